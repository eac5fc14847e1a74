//! IPOPT behind a safe trait, for problems with bounds and linear inequalities.

#[cfg_attr(not(feature = "ipopt-sys"), path = "bridge.rs")]
#[cfg_attr(feature = "ipopt-sys", path = "published.rs")]
mod binding;
mod options;
mod rehearsal;
#[cfg(test)]
mod tests;
mod turn;

use std::any::Any;
use std::ffi::CString;
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::Path;

use binding::Application;
pub use binding::DESCRIPTION;
use options::set;
pub use options::{Refusal, Value, refusals};
pub use turn::Turn;

pub trait Tnlp {
    /// `None` at a trial point makes IPOPT shorten its step.
    fn objective(&mut self, x: &[f64]) -> Option<f64>;
    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> bool;
    /// The lower triangle by rows, at the point of the latest gradient. If there is none at the start,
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
    lower: Vec<f64>,
    upper: Vec<f64>,
    row_lower: Vec<f64>,
    row_upper: Vec<f64>,
    rows: Vec<i32>,
    columns: Vec<i32>,
    coefficients: Vec<f64>,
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

    /// Whether the bounds fix every variable.
    pub fn is_point(&self) -> bool {
        self.lower == self.upper
    }

    pub fn constraints(&self) -> usize {
        self.row_lower.len()
    }

    fn row_values(&self, x: &[f64]) -> Vec<f64> {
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
        let (from, to) = (self.row_values(&anchor), self.row_values(x));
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
    const SOLVED: Self = Self(0);
    const RESTORATION_FAILED: Self = Self(-2);
    const ERROR_IN_STEP: Self = Self(-3);
    const INVALID_OPTION: Self = Self(-12);
}

impl Turn {
    /// Improves `iterate`. No options file is read.
    pub fn solve(
        &self,
        tnlp: &mut dyn Tnlp,
        feasible: &FeasibleSet,
        iterate: &mut Iterate,
        options: &[(String, Value)],
        log: Option<&Path>,
    ) -> Result<Code, Refusal> {
        let variables = feasible.lower.len();
        assert!([&iterate.x, &iterate.z_lower, &iterate.z_upper].iter().all(|vector| vector.len() == variables));
        assert_eq!(iterate.lambda.len(), feasible.constraints());

        // There is nothing to choose, and IPOPT 3.14.11 crashes on that.
        if feasible.is_point() {
            iterate.x.clone_from(&feasible.lower);
            return Ok(Code::SOLVED);
        }
        let mut application = Application::new();
        set(&mut application, "option_file_name", &Value::Text(String::new()))?;
        let hessian_entries = tnlp.hessian().map_or(0, |entries| entries.len());
        if hessian_entries == 0 {
            set(&mut application, "hessian_approximation", &Value::Text("limited-memory".into()))?;
        }
        set(&mut application, "print_level", &Value::Integer(0))?;
        set(&mut application, "file_print_level", &Value::Integer(5))?;
        if let Some(path) = log.and_then(|path| CString::new(path.as_os_str().as_encoded_bytes()).ok()) {
            application.set_text(c"output_file", &path);
        }
        for (name, value) in options.iter().filter(|(name, _)| name != "option_file_name") {
            // Standard output is ours, so IPOPT's verbosity applies to its log.
            set(&mut application, if name == "print_level" { "file_print_level" } else { name }, value)?;
        }
        let mut callbacks = Callbacks { turn: self, tnlp, variables, hessian_entries, panic: None };
        let code = application.solve(feasible, iterate, &mut callbacks);
        if let Some(panic) = callbacks.panic {
            resume_unwind(panic);
        }
        if code == Code::INVALID_OPTION {
            let names: Vec<&str> = options.iter().map(|(name, _)| name.as_str()).collect();
            return Err(Refusal::of(&mut application, &format!("one of {}", names.join(", "))));
        }
        // From 3.14, a failed line search without constraints ends as an error in the step.
        Ok(if code == Code::ERROR_IN_STEP && feasible.constraints() == 0 { Code::RESTORATION_FAILED } else { code })
    }
}

/// Keeps a panic from unwinding through C++: it is held back until IPOPT has returned.
struct Callbacks<'a> {
    turn: &'a Turn,
    tnlp: &'a mut dyn Tnlp,
    variables: usize,
    hessian_entries: usize,
    panic: Option<Box<dyn Any + Send>>,
}

impl Callbacks<'_> {
    fn call(&mut self, callback: impl FnOnce(&mut dyn Tnlp) -> bool) -> i32 {
        if self.panic.is_some() {
            return 0;
        }
        self.turn
            .pause(|| catch_unwind(AssertUnwindSafe(|| callback(self.tnlp))))
            .map_err(|panic| self.panic = Some(panic))
            .map_or(0, i32::from)
    }

    /// IPOPT's outputs may not be initialised when it asks for them.
    fn objective(&mut self, x: &[f64], value: &mut MaybeUninit<f64>) -> i32 {
        self.call(|tnlp| tnlp.objective(x).map(|result| value.write(result)).is_some())
    }

    fn hessian(&mut self, factor: f64, values: &mut [MaybeUninit<f64>]) -> i32 {
        let write =
            |found: Vec<f64>| values.iter_mut().zip(found).for_each(|(slot, entry)| _ = slot.write(factor * entry));
        self.call(|tnlp| tnlp.hessian().map(write).is_some())
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [MaybeUninit<f64>]) -> i32 {
        let mut found = vec![0.0; x.len()];
        let outcome = self.call(|tnlp| tnlp.gradient(x, &mut found));
        gradient.iter_mut().zip(found).for_each(|(slot, slope)| _ = slot.write(slope));
        outcome
    }
}
