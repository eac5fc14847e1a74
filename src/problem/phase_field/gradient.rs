//! The adjoint run over what a forward run has left.

use serde::{Deserialize, Serialize};

use super::collector::Collector;
use super::neighbours::By;
use super::solver::Tape;
use super::{PhaseField, Request};
use crate::control::{Control, Schedule};
use crate::error::Result;
use crate::forward::Value;
use crate::model::Adjoint;
use crate::problem::Stage;
use crate::problem::objective::Seen;
use crate::problem::stepping::{Backward, Drive, Track};

#[derive(Clone, Serialize, Deserialize)]
pub struct Gradient {
    pub value: Value,
    pub objective: Slopes,
    /// The objective's by each time between two intervals, if the scenario lets those move.
    pub by_switches: Option<Vec<f64>>,
    pub limits: Vec<Slopes>,
}

/// The derivatives of one function.
#[derive(Clone, Serialize, Deserialize)]
pub struct Slopes {
    pub by_control: Control,
    pub by_keys: Vec<f64>,
}

impl PhaseField {
    pub fn gradient(&mut self, schedule: &Schedule, request: Request, keys: &[By]) -> Result<Gradient> {
        let value = self.value(schedule, Request { is_for_adjoint: true, ..request })?;
        let mut tape = self.tape.take().expect("a run that succeeds leaves its tape");
        let gradient = self.team.clone().run(|| self.backward(&mut tape, value, keys));
        self.tape = Some(tape);
        gradient
    }

    /// States that the tape does not hold are recomputed in its room.
    fn backward(&mut self, tape: &mut Tape, value: Value, keys: &[By]) -> Result<Gradient> {
        let (neighbours, variants) = self.neighbours(tape, keys)?;
        let Tape { schedule, record, states, account, .. } = tape;
        let simulator = &mut self.simulator;
        simulator.go_to(record.latest());
        simulator.stepper.discard_factors();
        self.adjoints.resize_with(1 + value.limits.len(), || Adjoint::new(&simulator.model));
        let backward = Backward {
            schedule,
            tolerance_factor: tape.accuracy.tolerance_factor(&simulator.physics),
            tracks: self
                .adjoints
                .iter_mut()
                .map(|adjoint| Track::new(adjoint, &schedule.control, neighbours.len()))
                .collect(),
            variants,
        };
        let mut collector = Collector::new(&mut self.assessor, neighbours, backward, account);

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
            collector.add_state(Seen { step, model: &simulator.model, state, cosines: &[] })?;
            let undone = simulator.step_back(&mut collector.backward, step, past, state);
            undone.map_err(|failure| simulator.explain(failure, drive, step).within("in the adjoint"))?;
        }
        if !keys.is_empty() {
            let start =
                Seen { step: record.step(0), model: &self.origin.model, state: &self.origin.state, cosines: &[] };
            collector.add_start(start)?;
        }

        let Collector { assessor, neighbours, backward, .. } = collector;
        let by_switches = |_| account.by_switches(assessor, &schedule.intervals, &backward.tracks[0].by_stretch);
        let slopes = |track: &Track| {
            let mut by_keys = vec![0.0; keys.len()];
            for (change, neighbour) in track.changes.iter().zip(&neighbours) {
                by_keys[neighbour.key] += neighbour.factor * change;
            }
            Slopes { by_control: track.by_control.clone(), by_keys }
        };
        Ok(Gradient {
            value,
            objective: slopes(&backward.tracks[0]),
            by_switches: self.device.scenario.shortest_interval().map(by_switches),
            limits: backward.tracks[1..].iter().map(slopes).collect(),
        })
    }
}
