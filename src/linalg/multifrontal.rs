//! Block LDLᵀ of a scaled quasi-definite matrix along a nested dissection, in single precision.
//!
//! Each node of the tree eliminates the unknowns that only its elements touch, multipliers last,
//! which needs no pivoting. The halves of a node are independent, and their results are added in
//! a fixed order, so the numbers do not depend on the threads.

use std::ops::Range;

use super::elements::{ElementMatrices, FIXED, Layout, Tree};
use super::panel::{self, COLUMN_GROUP, Dense};
use super::substitution::Block;
use crate::simd::{HalfLine, Lanes, Line, SINGLES, vectorized};

/// About how many subtrees are factored side by side. Each needs a workspace of its own.
const PARALLEL_SUBTREES: usize = 8;

pub struct Multifrontal {
    root: Front,
    /// The free unknowns in elimination order.
    pub order: Vec<u32>,
    /// The panels of all fronts, each subtree's before its root's.
    panels: Vec<HalfLine>,
    substitution: Block,
    workspace: Vec<f32>,
}

pub(super) struct Front {
    /// The positions in the elimination order of the subtree's unknowns; its own come last.
    pub subtree: Range<usize>,
    pub pivots: usize,
    pub size: usize,
    /// The parent's row for each row after the pivots, ascending.
    pub in_parent: Vec<u32>,
    /// The length of the subtree's panels.
    pub lines: usize,
    is_parallel: bool,
    source: Source,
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
        let (panels, workspace) = (vec![HalfLine::default(); root.lines], vec![0.0; root.workspace()]);
        Self { substitution: Block::new(&root), panels, workspace, root, order: analysis.order }
    }

    pub fn factor(&mut self, layout: &Layout, matrices: &ElementMatrices, scales: &[f64]) {
        self.root.factor(&Matrix { layout, matrices, scales }, &mut self.panels, &mut self.workspace);
    }

    /// Solves for the right-hand side `rhs(position, unknown)`. `solution` is in [`Self::order`].
    pub fn solve(&mut self, rhs: &(impl Fn(usize, usize) -> f32 + Sync), solution: &mut [f32]) {
        let order = &self.order;
        self.substitution.forward(&self.panels, &|position| rhs(position, order[position] as usize));
        self.substitution.backward(&self.panels, &[], solution);
    }

    /// The factor's bytes, and the floating-point operations that its fronts need at least.
    #[cfg(test)]
    pub fn cost(&self) -> (usize, f64) {
        fn flops(front: &Front) -> f64 {
            let own: f64 = (0..front.pivots).map(|pivot| ((front.size - pivot) as f64).powi(2)).sum();
            own + front.halves().into_iter().flatten().map(flops).sum::<f64>()
        }
        (size_of_val(&self.panels[..]), flops(&self.root))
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
        let below: usize = halves.iter().flatten().map(|half| half.0.lines).sum();
        let source = match halves {
            Some(halves) => Source::Halves(Box::new(
                halves.map(|(half, border)| Front { in_parent: border.into_iter().map(row).collect(), ..half }),
            )),
            None => Source::Elements {
                elements: tree.elements.clone(),
                rows: self.dofs(tree).iter().map(position).map(row).collect(),
            },
        };
        let (size, is_parallel) = (rows.len(), (end - start) * PARALLEL_SUBTREES > self.order.len());
        let lines = below + panel::spans(pivots, size).map(|(_, _, lines)| lines).sum::<usize>();
        (
            Front { subtree: start..end, pivots, size, in_parent: Vec::new(), lines, is_parallel, source },
            rows.split_off(pivots),
        )
    }
}

thread_local! {
    /// A panel's columns during its elimination. It stops growing after the first factorisation.
    static COLUMNS: std::cell::Cell<Vec<Line>> = const { std::cell::Cell::new(Vec::new()) };
}

impl Front {
    fn stride(&self) -> usize {
        self.size.next_multiple_of(SINGLES)
    }

    fn dense_len(&self) -> usize {
        self.stride() * self.size.next_multiple_of(COLUMN_GROUP)
    }

    pub fn halves(&self) -> Option<&[Front; 2]> {
        if let Source::Halves(halves) = &self.source { Some(halves) } else { None }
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
    fn factor(&self, matrix: &Matrix, panels: &mut [HalfLine], workspace: &mut [f32]) {
        let (below, own) = panels.split_at_mut(self.halves().map_or(0, |[first, second]| first.lines + second.lines));
        let (values, rest) = workspace.split_at_mut(self.dense_len());
        let (parallel, mut dense) = (self.is_parallel, Dense { values, size: self.size, stride: self.stride() });
        match &self.source {
            Source::Elements { elements, rows } => {
                dense.values.fill(0.0);
                for (element, rows) in elements.clone().zip(rows.chunks_exact(matrix.layout.per_element)) {
                    add_element(&mut dense, matrix, element, rows);
                }
            }
            Source::Halves(halves) => {
                let [first, second] = &**halves;
                let panels = below.split_at_mut(first.lines);
                let split = if parallel { first.workspace() } else { first.dense_len() };
                if parallel {
                    let (left, right) = rest.split_at_mut(split);
                    rayon::join(|| first.factor(matrix, panels.0, left), || second.factor(matrix, panels.1, right));
                } else {
                    first.factor(matrix, panels.0, rest);
                    second.factor(matrix, panels.1, &mut rest[split..]);
                }
                dense.values.fill(0.0);
                first.add_complement(rest, &mut dense);
                second.add_complement(&rest[split..], &mut dense);
            }
        }
        let mut columns = COLUMNS.take();
        columns.resize(columns.len().max(2 * dense.stride), Line::default());
        vectorized!(L => self.eliminate::<L>(&mut dense, own, &mut columns));
        COLUMNS.set(columns);
    }

    #[inline(always)]
    fn eliminate<L: Lanes>(&self, dense: &mut Dense, panels: &mut [HalfLine], columns: &mut [Line]) {
        let mut start = 0;
        for (first, width, lines) in panel::spans(self.pivots, self.size) {
            panel::eliminate::<L::Singles>(dense, first, width, &mut panels[start..][..lines], columns);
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
