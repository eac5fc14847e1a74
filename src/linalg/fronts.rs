//! The plan of a factorisation: which unknowns each node of a nested dissection eliminates, and which it passes on.

use std::ops::Range;

use super::elements::{FIXED, Layout, Tree};
use super::panel;
use crate::simd::SINGLES;

/// About how many subtrees are factored side by side. Each needs a workspace of its own.
const PARALLEL_SUBTREES: usize = 8;

pub struct Front {
    /// The positions in the elimination order of the subtree's unknowns; its own come last.
    pub subtree: Range<usize>,
    pub pivots: usize,
    pub size: usize,
    /// The parent's row for each row after the pivots, ascending.
    pub in_parent: Vec<u32>,
    /// The same, in stretches that one instruction can add.
    pub runs: Vec<Run>,
    /// The length of the subtree's panels.
    pub lines: usize,
    pub is_parallel: bool,
    pub source: Source,
}

/// Consecutive rows after the pivots that are consecutive in the parent too.
pub struct Run {
    pub first: u32,
    pub length: u32,
}

pub enum Source {
    Elements { elements: Range<usize>, rows: Vec<u32> },
    Halves(Box<[Front; 2]>),
}

impl Front {
    /// The root, and the free unknowns in elimination order.
    pub fn plan(tree: &Tree, layout: &Layout) -> (Self, Vec<u32>) {
        let mut spans = vec![(usize::MAX, 0); layout.unknowns];
        for (index, &dof) in layout.dofs.iter().enumerate().filter(|(_, dof)| **dof != FIXED) {
            let element = index / layout.per_element;
            let span = &mut spans[dof as usize];
            *span = (span.0.min(element), element);
        }
        let mut analysis = Analysis { layout, spans, order: Vec::new(), positions: vec![FIXED; layout.unknowns] };
        analysis.number(tree);
        (analysis.front(tree, 0).0, analysis.order)
    }

    #[inline]
    pub fn halves(&self) -> Option<&[Front; 2]> {
        if let Source::Halves(halves) = &self.source { Some(halves) } else { None }
    }

    fn placed(self, in_parent: Vec<u32>) -> Self {
        let mut first = 0;
        let run = |rows: &[u32]| {
            first += rows.len() as u32;
            Run { first: first - rows.len() as u32, length: rows.len() as u32 }
        };
        let runs = in_parent.chunk_by(|a, b| a + 1 == *b).flat_map(|rows| rows.chunks(SINGLES)).map(run).collect();
        Self { in_parent, runs, ..self }
    }
}

struct Analysis<'a> {
    layout: &'a Layout,
    /// The first and the last element that touches each unknown.
    spans: Vec<(usize, usize)>,
    order: Vec<u32>,
    positions: Vec<u32>,
}

impl Analysis<'_> {
    #[inline]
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
        own.sort_unstable_by_key(|&dof| self.layout.rank(dof));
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
                halves.map(|(half, border)| half.placed(border.into_iter().map(row).collect())),
            )),
            None => Source::Elements {
                elements: tree.elements.clone(),
                rows: self.dofs(tree).iter().map(position).map(row).collect(),
            },
        };
        let size = rows.len();
        let is_parallel = (end - start) * PARALLEL_SUBTREES > self.order.len();
        let lines = below + panel::spans(pivots, size).map(|(_, _, lines)| lines).sum::<usize>();
        (
            Front {
                subtree: start..end,
                pivots,
                size,
                in_parent: Vec::new(),
                runs: Vec::new(),
                lines,
                is_parallel,
                source,
            },
            rows.split_off(pivots),
        )
    }
}
