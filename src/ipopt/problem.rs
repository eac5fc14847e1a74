//! A problem as IPOPT sees it, and what IPOPT says of it.

pub trait Tnlp {
    /// `None` at a trial point makes IPOPT shorten its step.
    fn objective(&mut self, x: &[f64]) -> Option<f64>;
    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> bool;
    /// The bounds of each nonlinear constraint. These follow the linear ones of the feasible set.
    fn nonlinear_bounds(&self) -> Vec<[f64; 2]> {
        Vec::new()
    }
    fn nonlinear_values(&mut self, _x: &[f64]) -> Option<Vec<f64>> {
        Some(Vec::new())
    }
    /// One gradient after the other.
    fn nonlinear_gradients(&mut self, _x: &[f64]) -> Option<Vec<f64>> {
        Some(Vec::new())
    }
    /// The Lagrangian's lower triangle by rows, at the point of the latest gradient. If there is none at the start,
    /// IPOPT makes its own limited-memory approximation.
    fn hessian(&self) -> Option<Vec<f64>> {
        None
    }
    /// Whether to go on.
    fn iteration(&mut self, row: &Row) -> bool;
}

/// One row of IPOPT's iteration table, with the names that `iterations.csv` gives its columns.
#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
#[serde(default)]
pub struct Row {
    pub iteration: usize,
    pub objective: f64,
    pub inf_pr: f64,
    pub inf_du: f64,
    pub mu: f64,
    pub step_norm: f64,
    pub alpha_du: f64,
    pub alpha_pr: f64,
    pub line_search_trials: usize,
    /// 1 in IPOPT's restoration phase.
    pub restoration: u8,
}

/// Bounds on the variables, and on the rows of a sparse matrix times the variables.
#[derive(Clone, Debug, Default)]
pub struct FeasibleSet {
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
    pub(super) row_lower: Vec<f64>,
    pub(super) row_upper: Vec<f64>,
    pub(super) rows: Vec<i32>,
    pub(super) columns: Vec<i32>,
    pub(super) coefficients: Vec<f64>,
}

impl FeasibleSet {
    pub fn new(bounds: impl Iterator<Item = [f64; 2]>) -> Self {
        let (lower, upper) = bounds.map(|[lower, upper]| (lower, upper)).unzip();
        Self { lower, upper, ..Self::default() }
    }

    pub fn constrain(&mut self, terms: &[(usize, f64)], [lower, upper]: [f64; 2]) {
        for &(column, coefficient) in terms {
            assert!(column < self.lower.len());
            self.rows.push(self.row_lower.len() as i32);
            self.columns.push(column as i32);
            self.coefficients.push(coefficient);
        }
        self.row_lower.push(lower);
        self.row_upper.push(upper);
    }

    /// With a coefficient for each variable.
    pub fn constrain_all(&mut self, coefficients: &[f64], bounds: [f64; 2]) {
        self.constrain(&coefficients.iter().copied().enumerate().collect::<Vec<_>>(), bounds);
    }

    pub fn add_variable(&mut self, [lower, upper]: [f64; 2]) {
        self.lower.push(lower);
        self.upper.push(upper);
    }

    /// Its part in which no variable is farther than `radius` from `centre`, which lies within the bounds.
    pub fn around(&self, centre: &[f64], radius: f64) -> Self {
        let lower = self.lower.iter().zip(centre).map(|(lower, x)| lower.max(x - radius)).collect();
        let upper = self.upper.iter().zip(centre).map(|(upper, x)| upper.min(x + radius)).collect();
        Self { lower, upper, ..self.clone() }
    }

    /// The same region for variables of which those in `columns` are split in two: the positive part in its place, and
    /// the negative part after all others. Their bounds must lie on both sides of zero.
    pub fn split(&self, columns: &[usize]) -> Self {
        let mut split = self.clone();
        let mut twins = vec![None; self.variables()];
        for &column in columns {
            twins[column] = Some(split.variables() as i32);
            split.lower[column] = 0.0;
            split.lower.push(0.0);
            split.upper.push(-self.lower[column]);
        }
        for ((&row, &column), coefficient) in self.rows.iter().zip(&self.columns).zip(&self.coefficients) {
            if let Some(twin) = twins[column as usize] {
                split.rows.push(row);
                split.columns.push(twin);
                split.coefficients.push(-coefficient);
            }
        }
        split
    }

    /// Whether the bounds fix every variable.
    pub fn is_point(&self) -> bool {
        self.lower == self.upper
    }

    pub fn variables(&self) -> usize {
        self.lower.len()
    }

    pub fn bounds(&self) -> impl Iterator<Item = [f64; 2]> {
        self.lower.iter().zip(&self.upper).map(|(&lower, &upper)| [lower, upper])
    }

    pub fn constraints(&self) -> usize {
        self.row_lower.len()
    }

    pub(super) fn row_values(&self, x: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.constraints()];
        for ((&row, &column), coefficient) in self.rows.iter().zip(&self.columns).zip(&self.coefficients) {
            values[row as usize] += coefficient * x[column as usize];
        }
        values
    }

    /// How far `x` lies outside the bounds, and how far outside the linear constraints.
    pub fn violations(&self, x: &[f64]) -> [f64; 2] {
        let excess = |values: &[f64], lower: &[f64], upper: &[f64]| {
            values
                .iter()
                .zip(lower)
                .zip(upper)
                .map(|((value, lower), upper)| (lower - value).max(value - upper))
                .fold(0.0, f64::max)
        };
        [excess(x, &self.lower, &self.upper), excess(&self.row_values(x), &self.row_lower, &self.row_upper)]
    }

    /// Moves a point that lies just outside into the region: onto the bounds, and then towards the
    /// point nearest to zero, as far as the linear constraints need.
    pub fn pull_inside(&self, x: &mut [f64]) {
        let mut anchor = vec![0.0; x.len()];
        self.clamp(x);
        self.clamp(&mut anchor);
        let from = self.row_values(&anchor);
        let to = self.row_values(x);
        let share =
            |row: usize| (to[row].clamp(self.row_lower[row], self.row_upper[row]) - from[row]) / (to[row] - from[row]);
        let share = (0..self.constraints()).map(share).fold(1.0, f64::min);
        if (0.0..1.0).contains(&share) {
            x.iter_mut().zip(anchor).for_each(|(x, anchor)| *x = anchor + share * (*x - anchor));
        }
    }

    pub fn clamp(&self, x: &mut [f64]) {
        x.iter_mut().zip(&self.lower).zip(&self.upper).for_each(|((x, &lower), &upper)| *x = x.clamp(lower, upper));
    }
}

/// Variables and multipliers.
#[derive(Clone, Debug)]
pub struct Iterate {
    pub x: Vec<f64>,
    pub z_lower: Vec<f64>,
    pub z_upper: Vec<f64>,
    pub lambda: Vec<f64>,
}

impl Iterate {
    pub fn cold(x: &[f64], feasible: &FeasibleSet) -> Self {
        Self {
            x: x.to_vec(),
            z_lower: vec![0.0; x.len()],
            z_upper: vec![0.0; x.len()],
            lambda: vec![0.0; feasible.constraints()],
        }
    }
}

/// IPOPT's `ApplicationReturnStatus`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Code(pub i32);

impl Code {
    pub(super) const SOLVED: Self = Self(0);
    pub(super) const RESTORATION_FAILED: Self = Self(-2);
    pub(super) const ERROR_IN_STEP: Self = Self(-3);
    pub(super) const INVALID_OPTION: Self = Self(-12);
}
