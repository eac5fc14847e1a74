//! A sparse matrix as a sum of small dense ones, and the order in which to eliminate it.

use std::ops::Range;

use crate::simd::{Pack, WIDTH};

/// Marks an element's unknown whose value is prescribed.
pub const FIXED: u32 = u32::MAX;

/// The unknowns of the largest element that is factored.
pub const MOST_PER_ELEMENT: usize = 16;

/// A nested dissection: a range of elements, and the two halves that it is cut into.
pub struct Tree {
    pub elements: Range<usize>,
    pub halves: Option<Box<[Tree; 2]>>,
}

/// Which unknowns each element couples.
pub struct Layout {
    pub unknowns: usize,
    /// Unknowns from here on act as multipliers: their pivots are negative and come second.
    pub first_multiplier: usize,
    /// The unknowns from here on, the pressure's, may all change by one constant.
    pub first_floating: Option<usize>,
    pub coupling: Coupling,
    pub per_element: usize,
    /// `per_element` unknowns, or [`FIXED`], for each element in turn.
    pub dofs: Vec<u32>,
    /// Subtrees with at most this many elements are factored as dense blocks.
    pub leaf_elements: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Coupling {
    /// The symmetric part is factored.
    NearlySymmetric,
    /// The whole matrix is. Every field has one unknown at each of the `vertices`, and a diagonal.
    General { vertices: usize },
}

impl Layout {
    #[inline]
    pub fn is_symmetric(&self) -> bool {
        self.coupling == Coupling::NearlySymmetric
    }

    /// The order of a front's own unknowns. Vertex by vertex, its rows pass to its parent in long runs.
    pub fn rank(&self, dof: u32) -> (u32, u32) {
        match self.coupling {
            Coupling::NearlySymmetric => (0, dof),
            Coupling::General { vertices } => (dof % vertices as u32, dof),
        }
    }
    #[inline]
    pub fn element(&self, element: usize) -> &[u32] {
        &self.dofs[element * self.per_element..][..self.per_element]
    }

    pub fn elements(&self) -> usize {
        self.dofs.len() / self.per_element
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    /// (A + Aᵀ)/2
    Symmetric,
    /// (A − Aᵀ)/2
    Skew,
    Whole,
}

/// The symmetric or the skew [`Part`] of all element matrices, in batches. They go row by row, up to the diagonal.
pub struct ElementMatrices {
    pub entries_per_element: usize,
    pub packs: Vec<Pack>,
}

impl ElementMatrices {
    pub fn new(layout: &Layout) -> Self {
        let entries_per_element = layout.per_element * (layout.per_element + 1) / 2;
        let packs = vec![Pack::default(); layout.elements().div_ceil(WIDTH) * entries_per_element];
        Self { entries_per_element, packs }
    }

    #[inline]
    fn index(&self, element: usize, row: usize, column: usize) -> usize {
        element / WIDTH * self.entries_per_element + row * (row + 1) / 2 + column
    }

    #[inline]
    pub fn row(&self, element: usize, row: usize) -> impl Iterator<Item = f64> {
        self.packs[self.index(element, row, 0)..][..=row].iter().map(move |pack| pack.0[element % WIDTH])
    }

    /// Leaves out an entry that is not stored.
    #[inline]
    pub fn add(&mut self, element: usize, row: usize, column: usize, value: f64) {
        let index = self.index(element, row, column);
        if column <= row {
            self.packs[index].0[element % WIDTH] += value;
        }
    }

    /// Factors that bring the diagonal, for multipliers that of the Schur complement, near ±1.
    ///
    /// Scaled by them, every unknown has the same unit, so no tolerance depends on the user's units.
    pub fn unit_scales(&self, layout: &Layout, scales: &mut [f64]) {
        let size = layout.per_element;
        let batches = || layout.dofs.chunks(WIDTH * size).zip((0..).step_by(WIDTH));
        let entry = |first: usize, row: usize, column: usize| &self.packs[self.index(first, row, column)].0;
        scales.fill(0.0);
        for (dofs, first) in batches() {
            (0..size).for_each(|row| add_lanes(scales, 0, dofs[row..].iter().step_by(size), entry(first, row, row)));
        }
        let (primal, multipliers) = scales.split_at_mut(layout.first_multiplier);
        let inverse = |diagonal: &mut f64| *diagonal = if *diagonal > 0.0 { diagonal.recip() } else { 0.0 };
        primal.iter_mut().for_each(inverse);
        // An element's multipliers come last, and are never prescribed.
        let primals =
            layout.element(0).iter().take_while(|&&dof| dof == FIXED || (dof as usize) < primal.len()).count();
        for (dofs, first) in batches() {
            let mut sums = [[0.0; WIDTH]; MOST_PER_ELEMENT];
            for column in 0..primals {
                let mut inverses = [0.0; WIDTH];
                for (inverse, &dof) in inverses.iter_mut().zip(dofs[column..].iter().step_by(size)) {
                    *inverse = primal.get(dof as usize).copied().unwrap_or(0.0);
                }
                for row in primals..size {
                    let own = entry(first, row, column);
                    (0..WIDTH).for_each(|lane| sums[row][lane] += own[lane] * own[lane] * inverses[lane]);
                }
            }
            (primals..size)
                .for_each(|row| add_lanes(multipliers, primal.len(), dofs[row..].iter().step_by(size), &sums[row]));
        }
        multipliers.iter_mut().for_each(inverse);
        scales.iter_mut().for_each(|scale| *scale = scale.sqrt());
    }
}

/// Adds the magnitude of each lane to the sum of its unknown. `sums` begin with the unknown `first`.
fn add_lanes<'a>(sums: &mut [f64], first: usize, dofs: impl Iterator<Item = &'a u32>, lanes: &[f64; WIDTH]) {
    dofs.zip(lanes)
        .filter(|(dof, _)| **dof != FIXED)
        .for_each(|(&dof, value)| sums[dof as usize - first] += value.abs());
}
