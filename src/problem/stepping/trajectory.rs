//! The stored states of a forward run: the latest, and checkpoints from which the adjoint recomputes the others.
//!
//! Each checkpoint takes the room of two states, so the segments between them get shorter by two. That needs no
//! knowledge of how many steps there will be, and recomputes no step twice.

use std::collections::VecDeque;

use crate::model::{Past, State};

#[derive(Default)]
pub struct Trajectory {
    /// How many states there is room for. Without, only those are kept that the next step needs.
    room: Option<usize>,
    /// The states of consecutive steps, up to the step `latest`.
    recent: VecDeque<State>,
    latest: usize,
    /// A step, with its state and the one before.
    checkpoints: Vec<(usize, Past<State>)>,
    /// Kept to be overwritten, so that a time loop allocates nothing.
    spare: Vec<State>,
}

/// The room that an adjoint of so many steps needs at least.
pub fn least_room(steps: usize) -> usize {
    ((4.5 * steps as f64).sqrt() as usize + 4).min(steps + 2)
}

impl Trajectory {
    /// Empty, for another run, with the memory that it has.
    pub fn with_room(mut self, room: Option<usize>) -> Self {
        self.spare.extend(self.checkpoints.drain(..).flat_map(|(_, past)| [past.last, past.older]));
        self.spare.extend(self.recent.drain(..));
        Self { room, latest: 0, ..self }
    }

    fn copy(spare: &mut Vec<State>, state: &State) -> State {
        let mut copy = spare.pop().unwrap_or_default();
        copy.assign(state);
        copy
    }

    pub fn start(&mut self, past: Past<&State>) {
        self.recent.extend([past.older, past.last].map(|state| Self::copy(&mut self.spare, state)));
    }

    /// Whether an adjoint can begin at the end of a run of so many steps.
    pub fn leads_back_from(&self, steps: usize) -> bool {
        self.room.is_some() && self.latest == steps
    }

    /// The two states before step `m` and its own, if they are there.
    pub fn around(&self, m: usize) -> Option<(Past<&State>, &State)> {
        let older = (self.recent.len() + m).checked_sub(self.latest + 3)?;
        Some((Past { older: &self.recent[older], last: &self.recent[older + 1] }, self.recent.get(older + 2)?))
    }

    /// The two latest states, and the place of the next.
    pub fn push(&mut self) -> (Past<&State>, &mut State) {
        let next = self.spare.pop().unwrap_or_default();
        self.recent.push_back(next);
        self.latest += 1;
        let mut states = self.recent.iter_mut().rev();
        let [next, last, older] = [(); 3].map(|()| states.next().expect("a trajectory begins with two states"));
        (Past { last, older }, next)
    }

    /// Lets go of the earliest states, until there is room for one more.
    pub fn make_room(&mut self) {
        while self.recent.len() > 2 && self.recent.len() + 2 * self.checkpoints.len() >= self.room.unwrap_or(0) {
            let step = self.latest + 2 - self.recent.len();
            let count = self.checkpoints.len();
            // A run that is longer than was planned for gets longer segments again, and more memory.
            let segment = |room: usize| room.saturating_sub(2 * count).max(count);
            if self.room.is_some_and(|room| self.checkpoints.last().is_none_or(|last| step >= last.0 + segment(room))) {
                let [older, last] = [0, 1].map(|index| Self::copy(&mut self.spare, &self.recent[index]));
                self.checkpoints.push((step, Past { last, older }));
            }
            self.spare.extend(self.recent.pop_front());
        }
    }

    /// Goes back to the latest checkpoint, and gives its step.
    pub fn restore(&mut self) -> usize {
        let (step, Past { last, older }) = self.checkpoints.pop().expect("a state is let go only after a checkpoint");
        self.spare.extend(self.recent.drain(..));
        self.recent.extend([older, last]);
        self.latest = step;
        step
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_state_comes_back_within_the_room_and_no_step_is_recomputed_twice() {
        for (steps, room) in (1..200).flat_map(|steps| [0, 1, 7].map(|more| (steps, least_room(steps) + more))) {
            let (mut states, mut taken) = (Trajectory::default().with_room(Some(room)), 0);
            let mut take = |states: &mut Trajectory| {
                let (past, next) = states.push();
                next.tally.outflow = past.last.tally.outflow + 1.0;
                taken += 1;
                assert!(states.recent.len() + 2 * states.checkpoints.len() <= room, "{steps} in {room}");
            };
            states.start(Past { last: &State::default(), older: &State::default() });
            for _ in 0..steps {
                states.make_room();
                take(&mut states);
            }
            for m in (1..=steps).rev() {
                if states.around(m).is_none() {
                    (states.restore()..m).for_each(|_| take(&mut states));
                }
                let (past, state) = states.around(m).unwrap();
                assert_eq!([past.older.tally.outflow, state.tally.outflow], [m.saturating_sub(2) as f64, m as f64]);
            }
            assert!(taken < 2 * steps);
        }
    }
}
