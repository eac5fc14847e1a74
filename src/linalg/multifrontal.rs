//! Block LDLᵀ or LU of a scaled quasi-definite matrix along a nested dissection, in single precision.
//!
//! Each node of the tree eliminates the unknowns that only its elements touch, in an order that
//! needs no pivoting. The halves of a node are independent, and their results are added in a
//! fixed order, so the numbers do not depend on the threads.

use super::assembled::FIELDS;
use super::elements::{FIXED, Layout, MOST_PER_ELEMENT, Tree};
use super::fronts::{Front, Source};
use super::matrices::Store;
use super::panel::{self, COLUMN_GROUP, Dense};
use super::substitution::{Block, Stored};
use crate::simd::{HalfLine, Lanes, Line, SINGLES, Singles, vectorized};

pub struct Multifrontal {
    root: Front,
    /// The free unknowns in elimination order.
    pub order: Vec<u32>,
    /// The solves are limited by memory, so half precision is tried first.
    half: Panels<HalfLine>,
    single: Panels<Line>,
    precision: Precision,
    substitution: Block,
    workspace: Vec<f32>,
}

/// In which the factors are stored.
#[derive(Clone, Copy, PartialEq)]
pub enum Precision {
    Half,
    Single,
}

/// The panels of all fronts, each subtree's before its root's: those of the matrix, and then those
/// of its transpose unless it is symmetric.
#[derive(Default)]
struct Panels<P>([Vec<P>; 2]);

pub struct Matrix<'a> {
    pub layout: &'a Layout,
    pub store: &'a Store,
    pub scales: &'a [f64],
    /// An unknown whose diagonal is weighted down, to take the free constant out of its field.
    pub anchor: Option<usize>,
}

impl Multifrontal {
    pub fn new(tree: &Tree, layout: &Layout) -> Self {
        let (root, order) = Front::plan(tree, layout);
        Self {
            half: Panels::default(),
            single: Panels::default(),
            precision: Precision::Half,
            substitution: Block::new(&root),
            workspace: vec![0.0; root.workspace()],
            root,
            order,
        }
    }

    pub fn factor(&mut self, matrix: &Matrix, precision: Precision) {
        self.precision = precision;
        let sizes = [self.root.lines, if matrix.layout.is_symmetric() { 0 } else { self.root.lines }];
        match precision {
            Precision::Half => self.root.factor(matrix, self.half.sized(sizes), &mut self.workspace),
            Precision::Single => self.root.factor(matrix, self.single.sized(sizes), &mut self.workspace),
        }
    }

    /// Solves for the right-hand side `rhs(position, unknown)`. `solution` is in [`Self::order`].
    pub fn solve(&mut self, rhs: &(impl Fn(usize, usize) -> f32 + Sync), solution: &mut [f32]) {
        let rhs = |position: usize| rhs(position, self.order[position] as usize);
        match self.precision {
            Precision::Half => self.half.solve(&mut self.substitution, &rhs, solution),
            Precision::Single => self.single.solve(&mut self.substitution, &rhs, solution),
        }
    }

    /// The bytes of a symmetric factor in half precision, and the floating-point operations that its fronts need at least.
    #[cfg(test)]
    pub fn cost(&self) -> (usize, f64) {
        fn flops(front: &Front) -> f64 {
            let own: f64 = (0..front.pivots).map(|pivot| ((front.size - pivot) as f64).powi(2)).sum();
            own + front.halves().into_iter().flatten().map(flops).sum::<f64>()
        }
        (self.root.lines * size_of::<HalfLine>(), flops(&self.root))
    }
}

impl<P: Stored> Panels<P> {
    fn sized(&mut self, sizes: [usize; 2]) -> [&mut [P]; 2] {
        self.0.iter_mut().zip(sizes).for_each(|(panels, size)| panels.resize(size, P::default()));
        self.0.each_mut().map(Vec::as_mut_slice)
    }

    fn solve(&self, substitution: &mut Block, rhs: &(impl Fn(usize) -> f32 + Sync), solution: &mut [f32]) {
        let [own, transposed] = &self.0;
        substitution.forward(own, rhs);
        substitution.backward(if transposed.is_empty() { own } else { transposed }, &[], solution);
    }
}

/// The first `lines` of each set of panels, and the rest.
fn split<P>(panels: [&mut [P]; 2], lines: usize) -> [[&mut [P]; 2]; 2] {
    let [own, transposed] = panels.map(|panels| panels.split_at_mut(lines.min(panels.len())));
    [[own.0, transposed.0], [own.1, transposed.1]]
}

thread_local! {
    /// A panel's columns during its elimination. It stops growing after the first factorisation.
    static COLUMNS: std::cell::Cell<Vec<Line>> = const { std::cell::Cell::new(Vec::new()) };
}

impl Front {
    fn stride(&self) -> usize {
        self.size.next_multiple_of(SINGLES)
    }

    /// With a spare line, since runs are added as whole lines.
    fn dense_len(&self) -> usize {
        self.stride() * self.size.next_multiple_of(COLUMN_GROUP) + SINGLES
    }

    /// Room for this front and for those of its subtree that exist at the same time.
    fn workspace(&self) -> usize {
        self.dense_len()
            + match &self.source {
                Source::Elements { .. } => 0,
                Source::Halves(halves) if self.is_parallel => halves[0].workspace() + halves[1].workspace(),
                Source::Halves(halves) => halves[0].workspace().max(halves[0].dense_len() + halves[1].workspace()),
            }
    }

    /// Factors the subtree, and leaves this front's Schur complement at the start of `workspace`.
    fn factor<P: Stored>(&self, matrix: &Matrix, panels: [&mut [P]; 2], workspace: &mut [f32]) {
        let [below, own] = split(panels, self.halves().map_or(0, |[first, second]| first.lines + second.lines));
        let (values, rest) = workspace.split_at_mut(self.dense_len());
        let mut dense =
            Dense { values, size: self.size, stride: self.stride(), is_symmetric: matrix.layout.is_symmetric() };
        match &self.source {
            Source::Elements { elements, rows } => {
                panel::clear(dense.values);
                for (element, rows) in elements.clone().zip(rows.chunks_exact(matrix.layout.per_element)) {
                    add_element(&mut dense, matrix, element, rows);
                }
            }
            Source::Halves(halves) => {
                let [first, second] = &**halves;
                let [of_first, of_second] = split(below, first.lines);
                let middle = if self.is_parallel { first.workspace() } else { first.dense_len() };
                if self.is_parallel {
                    let (left, right) = rest.split_at_mut(middle);
                    rayon::join(|| first.factor(matrix, of_first, left), || second.factor(matrix, of_second, right));
                } else {
                    first.factor(matrix, of_first, rest);
                    second.factor(matrix, of_second, &mut rest[middle..]);
                }
                panel::clear(dense.values);
                first.add_complement(rest, &mut dense);
                second.add_complement(&rest[middle..], &mut dense);
            }
        }
        self.eliminate(&mut dense, own);
    }

    fn eliminate<P: Stored>(&self, dense: &mut Dense, mut panels: [&mut [P]; 2]) {
        let mut columns = COLUMNS.take();
        columns.resize(columns.len().max(4 * dense.stride), Line::default());
        for (first, width, lines) in panel::spans(self.pivots, self.size) {
            let [these, rest] = split(panels, lines);
            for (stored, found) in these.into_iter().zip(panel::eliminate(dense, first, width, &mut columns)) {
                P::keep(stored, found);
            }
            panels = rest;
        }
        COLUMNS.set(columns);
    }

    fn add_complement(&self, own: &[f32], parent: &mut Dense) {
        vectorized!(L => self.add_runs::<<L as Lanes>::Singles>(own, parent));
    }

    /// Of a symmetric front this adds some entries above the diagonal too, which nothing reads.
    #[inline(always)]
    fn add_runs<S: Singles>(&self, own: &[f32], parent: &mut Dense) {
        let stride = self.stride();
        for run in &self.runs {
            let first = run.first as usize;
            let length = run.length as usize;
            let within = panel::before::<S>(length);
            let row = self.in_parent[first] as usize;
            let columns = if parent.is_symmetric { &self.in_parent[..first + length] } else { &self.in_parent[..] };
            let mut source = self.pivots * (stride + 1) + first;
            for &column in columns {
                let target = panel::line_at_mut(parent.values, column as usize * parent.stride + row);
                *target = S::load(panel::line_at(own, source)).mul_add(within, S::load(target)).store();
                source += stride;
            }
        }
    }
}

fn add_element(dense: &mut Dense, matrix: &Matrix, element: usize, rows: &[u32]) {
    // A prescribed unknown gets the scale zero and any row, which spares the inner loop a branch.
    let mut scales = [0.0; MOST_PER_ELEMENT];
    let mut places = [0; MOST_PER_ELEMENT];
    for (i, (&dof, &row)) in
        matrix.layout.element(element).iter().zip(rows).enumerate().filter(|(_, (_, row))| **row != FIXED)
    {
        (scales[i], places[i]) = (matrix.scales[dof as usize], row as usize);
        if matrix.anchor == Some(dof as usize) {
            dense.values[places[i] * (dense.stride + 1)] -= 1.0;
        }
    }
    let stride = dense.stride;
    match matrix.store {
        Store::Elements(matrices) => {
            for i in 0..rows.len() {
                for ((entry, &place), scale) in matrices.row(element, i).zip(&places).zip(&scales) {
                    dense.values[places[i].min(place) * stride + places[i].max(place)] +=
                        (entry * scales[i] * scale) as f32;
                }
            }
        }
        Store::Assembled(blocks) => blocks.for_each_new_block(element, |[i, j], block| {
            for (entries, j) in block.as_chunks::<{ FIELDS - 1 }>().0.iter().zip((j..).step_by(3)) {
                let column = &mut dense.values[places[j] * stride..][..stride];
                for (field, entry) in entries.iter().enumerate() {
                    column[places[3 * field + i]] += (entry * scales[3 * field + i] * scales[j]) as f32;
                }
            }
        }),
    }
}
