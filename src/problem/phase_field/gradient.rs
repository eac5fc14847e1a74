//! The adjoint run over what a forward run has left.

use serde::{Deserialize, Serialize};

use super::neighbours::{By, Neighbour, on_first_mesh};
use super::solver::Tape;
use super::{PhaseField, Request};
use crate::control::{Control, Schedule};
use crate::error::Result;
use crate::forward::Evaluation;
use crate::model::Adjoint;
use crate::problem::Stage;
use crate::problem::objective::{Assessor, Cost, Seen};
use crate::problem::stepping::{Backward, Drive, Track};

#[derive(Clone, Serialize, Deserialize)]
pub struct Gradient {
    pub evaluation: Evaluation,
    pub by_control: Control,
    /// By each time between two intervals, if the scenario lets those move.
    pub by_switches: Option<Vec<f64>>,
    pub by_keys: Vec<f64>,
}

/// Adds to the derivatives what each state itself counts for.
struct Collector<'a> {
    assessor: &'a mut Assessor,
    neighbours: Vec<Neighbour>,
    backward: Backward<'a>,
}

impl PhaseField {
    pub fn gradient(&mut self, schedule: &Schedule, request: Request, keys: &[By]) -> Result<Gradient> {
        self.value(schedule, Request { is_for_adjoint: true, ..request })?;
        let mut tape = self.tape.take().expect("a run that succeeds leaves its tape");
        let gradient = self.team.clone().run(|| self.backward(&mut tape, keys));
        self.tape = Some(tape);
        gradient
    }

    /// States that the tape does not hold are recomputed in its room.
    fn backward(&mut self, tape: &mut Tape, keys: &[By]) -> Result<Gradient> {
        let (neighbours, variants) = self.neighbours(tape, keys)?;
        let Tape { schedule, record, states, account, .. } = tape;
        let simulator = &mut self.simulator;
        simulator.go_to(record.latest());
        simulator.stepper.discard_factors();
        self.adjoints.resize_with(1, || Adjoint::new(&simulator.model));
        let backward = Backward {
            schedule,
            tolerance_factor: tape.accuracy.tolerance_factor(&simulator.physics),
            tracks: self
                .adjoints
                .iter_mut()
                .map(|adjoint| Track::new(adjoint, &schedule.control, keys.len()))
                .collect(),
            variants,
        };
        let mut collector = Collector { assessor: &mut self.assessor, neighbours, backward };
        collector.add_cost(&account.in_proportion);

        let drive = Drive::Control(schedule);
        let steps = record.steps();
        for number in (1..=steps).rev() {
            if states.around(number).is_none() {
                let first = states.restore() + 1;
                for again in (first..=number).map(|again| record.step(again)) {
                    self.options.step(Stage::Adjoint, steps - number, steps)?;
                    let (past, next) = states.push();
                    let taken =
                        simulator.advance(collector.backward.repetition(again, again.number == first), past, next);
                    taken.map_err(|failure| simulator.explain(failure, drive, again))?;
                }
                simulator.stepper.discard_factors();
            }
            self.options.step(Stage::Adjoint, steps - number, steps)?;
            let step = record.step(number);
            let (past, state) = states.around(number).expect("the states up to this step were recomputed");
            collector.add_state(Seen { step, model: &simulator.model, state })?;
            let undone = simulator.step_back(&mut collector.backward, step, past, state);
            undone.map_err(|failure| simulator.explain(failure, drive, step).within("in the adjoint"))?;
        }
        if !keys.is_empty() {
            let start = Seen { step: record.step(0), model: &self.origin.model, state: &self.origin.state };
            collector.add_start(start)?;
        }

        let Collector { assessor, neighbours, backward } = collector;
        let objective = &backward.tracks[0];
        let by_switches = |_| account.by_switches(assessor, &schedule.intervals, &objective.by_stretch);
        Ok(Gradient {
            evaluation: tape.evaluation,
            by_switches: self.device.scenario.shortest_interval().map(by_switches),
            by_control: objective.by_control.clone(),
            by_keys: objective.changes.iter().zip(&neighbours).map(|(change, key)| change / key.change).collect(),
        })
    }
}

impl Collector<'_> {
    /// `in_proportion` is the part of the objective that is in proportion to each interval's length.
    fn add_cost(&mut self, in_proportion: &[f64]) {
        let Backward { schedule, tracks, variants, .. } = &mut self.backward;
        let device = &self.assessor.device;
        let objective = &mut tracks[0];
        objective.by_control = Cost::gradient(device, schedule);
        objective.by_stretch.copy_from_slice(in_proportion);
        for (index, neighbour) in self.neighbours.iter().enumerate() {
            let theirs = Cost::total(&neighbour.assessor.device, &variants[index + 1].schedule);
            objective.changes[index] += theirs - Cost::total(device, schedule);
        }
    }

    fn add_state(&mut self, seen: Seen) -> Result<()> {
        let Backward { tracks, variants, .. } = &mut self.backward;
        let objective = &mut tracks[0];
        self.assessor.add_derivative(seen, objective.load(seen.model))?;
        for (index, neighbour) in self.neighbours.iter_mut().enumerate().filter(|(_, other)| !other.judges_alike) {
            let variant = &mut variants[index + 1];
            variant.enter(seen.model, seen.step.span());
            let theirs = Seen { step: neighbour.record.step(seen.step.number), model: &variant.model, ..seen };
            objective.changes[index] += neighbour.assessor.share(theirs)? - self.assessor.share(seen)?;
        }
        Ok(())
    }

    /// Once the first step is undone.
    fn add_start(&mut self, seen: Seen) -> Result<()> {
        let record = seen.step.record;
        let own = on_first_mesh(record, seen.state);
        for (index, Neighbour { assessor, record: their_record, start, .. }) in self.neighbours.iter_mut().enumerate() {
            let model = assessor.device.discretisation.model.clone();
            let theirs = Seen { step: their_record.step(0), model: &model, state: start };
            let tracks = &mut self.backward.tracks;
            tracks[0].changes[index] += assessor.share(theirs)? - self.assessor.share(seen)?;
            let start = on_first_mesh(record, start);
            for track in tracks {
                track.changes[index] += track.by_start().map_or(0.0, |load| load.times_change(&own, &start));
            }
        }
        Ok(())
    }
}
