//! The stored states of a forward run: one segment in full, and the starts of the earlier ones.

use std::ops::Range;

use crate::model::{Model, State};

pub struct Trajectory {
    steps: usize,
    segment: usize,
    /// The two states before the present segment, then its own.
    window: Vec<State>,
    /// The first two states of the window for every segment but the last, if they are kept.
    checkpoints: Vec<[State; 2]>,
}

impl Trajectory {
    pub fn new(model: &Model, steps: usize, segment: usize, keep_checkpoints: bool) -> Self {
        let count = if keep_checkpoints { steps.div_ceil(segment) - 1 } else { 0 };
        let zero = || State::zero(model);
        Self {
            steps,
            segment,
            window: (0..segment + 2).map(|_| zero()).collect(),
            checkpoints: (0..count).map(|_| [zero(), zero()]).collect(),
        }
    }

    pub fn segments(&self) -> usize {
        self.steps.div_ceil(self.segment)
    }

    /// The steps of a segment, counted from 1. Only the first segment may be short, since the
    /// last is the one that is never recomputed.
    pub fn steps_of(&self, index: usize) -> Range<usize> {
        let last = self.steps - (self.segments() - 1 - index) * self.segment;
        last.saturating_sub(self.segment) + 1..last + 1
    }

    /// Prepares a segment of a forward run that begins at `initial`.
    pub fn enter(&mut self, index: usize, initial: &State) {
        match index.checked_sub(1) {
            None => self.window[..2].iter_mut().for_each(|state| state.assign(initial)),
            Some(previous) => {
                let length = self.steps_of(previous).len();
                self.window.rotate_left(length);
            }
        }
        for (kept, state) in self.checkpoints.get_mut(index).into_iter().flatten().zip(&self.window) {
            kept.assign(state);
        }
    }

    /// Prepares a segment for recomputation.
    pub fn restore(&mut self, index: usize) {
        self.window.iter_mut().zip(&self.checkpoints[index]).for_each(|(state, kept)| state.assign(kept));
    }

    /// The two states before step `offset` of the present segment, latest first, and the one after it.
    pub fn around(&mut self, offset: usize) -> ([&State; 2], &mut State) {
        let (past, rest) = self.window.split_at_mut(offset + 2);
        ([&past[offset + 1], &past[offset]], &mut rest[0])
    }
}
