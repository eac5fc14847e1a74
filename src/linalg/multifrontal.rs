//! Block LDLᵀ of a scaled quasi-definite matrix along a nested dissection, in single precision.
//!
//! Each node of the tree eliminates the unknowns that only its elements touch, multipliers last,
//! which needs no pivoting. The halves of a node are independent, and their results are added in
//! a fixed order, so the numbers do not depend on the threads.

use std::ops::Range;

use super::elements::{ElementMatrices, FIXED, Layout, Tree};
use super::panel::{self, COLUMN_GROUP, Dense};
use crate::simd::{Lanes, Line, SINGLES, vectorized};

/// Smaller subtrees are not worth handing to another thread.
const PARALLEL_UNKNOWNS: usize = 2000;

pub struct Multifrontal {
    root: Front,
    /// The free unknowns in elimination order.
    pub order: Vec<u32>,
    workspace: Vec<f32>,
}

struct Front {
    /// The positions in the elimination order of the subtree's unknowns; its own come last.
    subtree: Range<usize>,
    pivots: usize,
    size: usize,
    /// The parent's row for each row after the pivots, ascending.
    in_parent: Vec<u32>,
    source: Source,
    panels: Vec<Line>,
    vector: Vec<f32>,
}

enum Source {
    Elements { elements: Range<usize>, rows: Vec<u32> },
    Halves(Box<[Front; 2]>),
}

impl Multifrontal {
    pub fn new(tree: &Tree, layout: &Layout) -> Self {
        let mut spans = vec![(usize::MAX, 0); layout.unknowns];
        for (index, &dof) in layout.dofs.iter().enumerate().filter(|(_, dof)| **dof != FIXED) {
            let (element, span) = (index / layout.per_element, &mut spans[dof as usize]);
            *span = (span.0.min(element), element);
        }
        let mut analysis = Analysis { layout, spans, order: Vec::new(), positions: vec![FIXED; layout.unknowns] };
        analysis.number(tree);
        let (root, _) = analysis.front(tree, 0);
        Self { workspace: vec![0.0; root.workspace()], root, order: analysis.order }
    }

    pub fn factor(&mut self, layout: &Layout, matrices: &ElementMatrices, scales: &[f64]) {
        self.root.factor(&Matrix { layout, matrices, scales }, &mut self.workspace);
    }

    /// Solves for the right-hand side `rhs(position)`; both it and `solution` are in [`Self::order`].
    pub fn solve(&mut self, rhs: &(impl Fn(usize) -> f32 + Sync), solution: &mut [f32]) {
        self.root.forward(rhs);
        self.root.backward(&[], solution);
    }

    pub fn factor_bytes(&self) -> usize {
        self.root.lines() * size_of::<Line>()
    }
}

struct Matrix<'a> {
    layout: &'a Layout,
    matrices: &'a ElementMatrices,
    scales: &'a [f64],
}

struct Analysis<'a> {
    layout: &'a Layout,
    /// The first and the last element that touches each unknown.
    spans: Vec<(usize, usize)>,
    order: Vec<u32>,
    positions: Vec<u32>,
}

impl Analysis<'_> {
    fn halves<'t>(&self, tree: &'t Tree) -> Option<&'t [Tree; 2]> {
        tree.halves.as_deref().filter(|_| tree.elements.len() > self.layout.leaf_elements)
    }

    fn is_inside(&self, dof: u32, tree: &Tree) -> bool {
        let (first, last) = self.spans[dof as usize];
        tree.elements.contains(&first) && tree.elements.contains(&last)
    }

    fn dofs(&self, tree: &Tree) -> &[u32] {
        &self.layout.dofs[tree.elements.start * self.layout.per_element..tree.elements.end * self.layout.per_element]
    }

    fn number(&mut self, tree: &Tree) {
        self.halves(tree).into_iter().flatten().for_each(|half| self.number(half));
        let is_own = |&dof: &u32| dof != FIXED && self.positions[dof as usize] == FIXED && self.is_inside(dof, tree);
        let mut own: Vec<u32> = self.dofs(tree).iter().copied().filter(is_own).collect();
        own.sort_unstable();
        own.dedup();
        for dof in own {
            self.positions[dof as usize] = self.order.len() as u32;
            self.order.push(dof);
        }
    }

    /// The front of `tree`, whose unknowns begin at `start`, and the positions of its remaining rows.
    fn front(&self, tree: &Tree, start: usize) -> (Front, Vec<u32>) {
        let position = |&dof: &u32| if dof == FIXED { FIXED } else { self.positions[dof as usize] };
        let halves = self.halves(tree).map(|[first, second]| {
            let first = self.front(first, start);
            let second = self.front(second, first.0.subtree.end);
            [first, second]
        });
        let mut rows: Vec<u32> = match &halves {
            Some([first, second]) => [&first.1[..], &second.1[..]].concat(),
            None => self.dofs(tree).iter().map(position).filter(|&position| position != FIXED).collect(),
        };
        rows.sort_unstable();
        rows.dedup();
        let row = |position: u32| rows.binary_search(&position).map_or(FIXED, |row| row as u32);
        let pivots = rows.iter().filter(|&&position| self.is_inside(self.order[position as usize], tree)).count();
        let end = halves.as_ref().map_or(start, |[_, second]| second.0.subtree.end) + pivots;
        let source = match halves {
            Some(halves) => Source::Halves(Box::new(
                halves.map(|(half, border)| Front { in_parent: border.into_iter().map(row).collect(), ..half }),
            )),
            None => Source::Elements {
                elements: tree.elements.clone(),
                rows: self.dofs(tree).iter().map(position).map(row).collect(),
            },
        };
        let size = rows.len();
        let panels = vec![Line::default(); panels(pivots, size).map(|(_, _, lines)| lines).sum()];
        let vector = vec![0.0; size + SINGLES];
        (Front { subtree: start..end, pivots, size, in_parent: Vec::new(), source, panels, vector }, rows.split_off(pivots))
    }
}

/// The first pivot, the width and the number of lines of each panel of a front.
#[inline(always)]
fn panels(pivots: usize, size: usize) -> impl DoubleEndedIterator<Item = (usize, usize, usize)> {
    (0..pivots.div_ceil(SINGLES)).map(move |index| {
        let first = index * SINGLES;
        let width = SINGLES.min(pivots - first);
        (first, width, width * (size - first).div_ceil(SINGLES))
    })
}

fn both(parallel: bool, first: impl FnOnce() + Send, second: impl FnOnce() + Send) {
    if parallel {
        rayon::join(first, second);
    } else {
        first();
        second();
    }
}

thread_local! {
    /// A panel's columns during its elimination. It stops growing after the first factorisation.
    static COLUMNS: std::cell::Cell<Vec<Line>> = const { std::cell::Cell::new(Vec::new()) };
}

impl Front {
    fn is_parallel(&self) -> bool {
        self.subtree.len() > PARALLEL_UNKNOWNS
    }

    fn stride(&self) -> usize {
        self.size.next_multiple_of(SINGLES)
    }

    fn dense_len(&self) -> usize {
        self.stride() * self.size.next_multiple_of(COLUMN_GROUP)
    }

    fn lines(&self) -> usize {
        self.panels.len() + if let Source::Halves(halves) = &self.source { halves.iter().map(Self::lines).sum() } else { 0 }
    }

    /// Room for this front and for those of its subtree that exist at the same time.
    fn workspace(&self) -> usize {
        self.dense_len()
            + match &self.source {
                Source::Elements { .. } => 0,
                Source::Halves(halves) if self.is_parallel() => halves[0].workspace() + halves[1].workspace(),
                Source::Halves(halves) => halves[0].workspace().max(halves[0].dense_len() + halves[1].workspace()),
            }
    }

    /// Factors the subtree, and leaves this front's Schur complement at the start of `workspace`.
    fn factor(&mut self, matrix: &Matrix, workspace: &mut [f32]) {
        let (values, rest) = workspace.split_at_mut(self.dense_len());
        let (parallel, mut dense) = (self.is_parallel(), Dense { values, size: self.size, stride: self.stride() });
        match &mut self.source {
            Source::Elements { elements, rows } => {
                dense.values.fill(0.0);
                for (element, rows) in elements.clone().zip(rows.chunks_exact(matrix.layout.per_element)) {
                    add_element(&mut dense, matrix, element, rows);
                }
            }
            Source::Halves(halves) => {
                let [first, second] = &mut **halves;
                let split = if parallel { first.workspace() } else { first.dense_len() };
                if parallel {
                    let (left, right) = rest.split_at_mut(split);
                    rayon::join(|| first.factor(matrix, left), || second.factor(matrix, right));
                } else {
                    first.factor(matrix, rest);
                    second.factor(matrix, &mut rest[split..]);
                }
                dense.values.fill(0.0);
                first.add_complement(rest, &mut dense);
                second.add_complement(&rest[split..], &mut dense);
            }
        }
        let mut columns = COLUMNS.take();
        columns.resize(columns.len().max(dense.stride), Line::default());
        vectorized!(L => self.eliminate::<L>(&mut dense, &mut columns));
        COLUMNS.set(columns);
    }

    #[inline(always)]
    fn eliminate<L: Lanes>(&mut self, dense: &mut Dense, columns: &mut [Line]) {
        let mut start = 0;
        for (first, width, lines) in panels(self.pivots, self.size) {
            panel::eliminate::<L::Singles>(dense, first, width, &mut self.panels[start..][..lines], columns);
            start += lines;
        }
    }

    fn add_complement(&self, own: &[f32], parent: &mut Dense) {
        for (j, &column) in self.in_parent.iter().enumerate() {
            let source = &own[(self.pivots + j) * (self.stride() + 1)..];
            let target = &mut parent.values[column as usize * parent.stride..][..parent.size];
            for (&row, value) in self.in_parent[j..].iter().zip(source) {
                target[row as usize] += value;
            }
        }
    }

    fn forward(&mut self, rhs: &(impl Fn(usize) -> f32 + Sync)) {
        let (parallel, first_pivot) = (self.is_parallel(), self.subtree.end - self.pivots);
        self.vector[self.pivots..].fill(0.0);
        for (i, value) in self.vector[..self.pivots].iter_mut().enumerate() {
            *value = rhs(first_pivot + i);
        }
        if let Source::Halves(halves) = &mut self.source {
            let [first, second] = &mut **halves;
            both(parallel, || first.forward(rhs), || second.forward(rhs));
            for half in halves.iter() {
                for (&row, value) in half.in_parent.iter().zip(&half.vector[half.pivots..]) {
                    self.vector[row as usize] += value;
                }
            }
        }
        vectorized!(L => self.forward_panels::<L>());
    }

    #[inline(always)]
    fn forward_panels<L: Lanes>(&mut self) {
        let mut start = 0;
        for (first, width, lines) in panels(self.pivots, self.size) {
            panel::forward::<L::Singles>(&self.panels[start..][..lines], width, &mut self.vector[first..]);
            start += lines;
        }
    }

    fn backward(&mut self, parent: &[f32], solution: &mut [f32]) {
        for (value, &row) in self.vector[self.pivots..].iter_mut().zip(&self.in_parent) {
            *value = parent[row as usize];
        }
        vectorized!(L => self.backward_panels::<L>());
        let (parallel, vector) = (self.is_parallel(), &self.vector);
        let (below, own) = solution.split_at_mut(self.subtree.len() - self.pivots);
        if let Source::Halves(halves) = &mut self.source {
            let [first, second] = &mut **halves;
            let (left, right) = below.split_at_mut(first.subtree.len());
            both(parallel, || first.backward(vector, left), || second.backward(vector, right));
        }
        own.copy_from_slice(&vector[..self.pivots]);
    }

    #[inline(always)]
    fn backward_panels<L: Lanes>(&mut self) {
        let mut end = self.panels.len();
        for (first, width, lines) in panels(self.pivots, self.size).rev() {
            end -= lines;
            panel::backward::<L::Singles>(&self.panels[end..][..lines], width, &mut self.vector[first..]);
        }
    }
}

fn add_element(dense: &mut Dense, matrix: &Matrix, element: usize, rows: &[u32]) {
    let dofs = matrix.layout.element(element);
    for (i, &row) in rows.iter().enumerate().filter(|(_, row)| **row != FIXED) {
        let row_scale = matrix.scales[dofs[i] as usize];
        for ((entry, &column), &dof) in matrix.matrices.row(element, i).zip(rows).zip(dofs) {
            if column != FIXED {
                let index = row.min(column) as usize * dense.stride + row.max(column) as usize;
                dense.values[index] += (entry * row_scale * matrix.scales[dof as usize]) as f32;
            }
        }
    }
}
