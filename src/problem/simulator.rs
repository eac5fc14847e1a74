//! Steps in time under a control.

use std::sync::Arc;

use super::{Control, Options, Stage};
use crate::error::{Error, Result};
use crate::mesh::Point;
use crate::model::{Adjoint, Model, Physics, Scheme, Setting, State, Step, StepFailure, Stepper};
use crate::scenario::cos_deg;
use crate::scenario::{Relax, Timing};
use crate::text::short;

/// Equal steps, and the switches of the control among them.
pub struct Timeline {
    pub steps: usize,
    pub tau: f64,
    scheme: Scheme,
    /// The ends of the intervals, in steps.
    switches: Vec<f64>,
}

impl Timeline {
    pub fn new(time: &Timing) -> Self {
        let mut timeline = Self { steps: time.steps, tau: time.step(), scheme: time.scheme, switches: Vec::new() };
        timeline.switches = time.switches.iter().map(|&time| timeline.in_steps(time)).collect();
        timeline
    }

    /// A time in steps, made whole if only rounding keeps it from being so.
    pub fn in_steps(&self, time: f64) -> f64 {
        let position = time / self.tau;
        if (position - position.round()).abs() <= 1e-9 * position { position.round() } else { position }
    }

    /// The intervals that step `m` overlaps, and the share of the step that each takes.
    fn shares(&self, m: usize) -> impl Iterator<Item = (usize, f64)> {
        let (from, to) = (m as f64 - 1.0, m as f64);
        let first = self.switches.partition_point(|&switch| switch <= from) - 1;
        let spans = self.switches[first..].windows(2).take_while(move |span| span[0] < to);
        (first..).zip(spans.map(move |span| span[1].min(to) - span[0].max(from)))
    }

    /// A two-step formula must not reach across a switch, where the solution has a kink.
    fn step(&self, physics: &Physics, m: usize) -> Step {
        let next_switch = self.switches[self.switches.partition_point(|&switch| switch <= m as f64 - 2.0)];
        Step::new(self.scheme, physics, self.tau, next_switch < m as f64)
    }
}

pub struct Simulator {
    pub model: Arc<Model>,
    pub timeline: Timeline,
    pub stepper: Stepper,
    /// The cosine at each wall point in the latest step.
    pub cosines: Vec<f64>,
}

impl Simulator {
    pub fn new(model: Arc<Model>, timeline: Timeline) -> Self {
        Self { stepper: Stepper::new(&model), cosines: vec![0.0; model.wall.points.len()], model, timeline }
    }

    pub fn impose(&mut self, control: &Control, m: usize) {
        let mean = |column: usize| self.timeline.shares(m).map(|(row, share)| share * control.at(row, column)).sum();
        self.model.wall.cosines(mean, &mut self.cosines);
    }

    pub fn advance(&mut self, control: &Control, m: usize, past: [&State; 2], next: &mut State) -> Result<()> {
        self.impose(control, m);
        let (model, step) = (&self.model, &self.timeline.step(&self.model.physics, m));
        let setting = Setting { model, physics: &model.physics, step, cosines: &self.cosines, past };
        self.stepper
            .advance(setting, next)
            .map_err(|failure| explain(failure, &model.physics, &self.timeline, m, "time.steps"))
    }

    /// Undoes step `m`, and adds its share to `gradient`.
    pub fn retreat(
        &mut self,
        adjoint: &mut Adjoint,
        control: &Control,
        m: usize,
        (past, state): ([&State; 2], &State),
        gradient: &mut Control,
    ) -> Result<()> {
        self.impose(control, m);
        let (model, step) = (&self.model, &self.timeline.step(&self.model.physics, m));
        let setting = Setting { model, physics: &model.physics, step, cosines: &self.cosines, past };
        let failed =
            |failure| explain(failure, &model.physics, &self.timeline, m, "time.steps").within("in the adjoint");
        adjoint.retreat(&mut self.stepper, setting, state).map_err(failed)?;
        let columns = gradient.shape().1;
        for (row, share) in self.timeline.shares(m) {
            for (channel, derivative) in model.wall.channels().zip(&adjoint.by_cosine) {
                if let Some(column) = channel {
                    gradient.values_mut()[row * columns + column] += share * derivative;
                }
            }
        }
        Ok(())
    }

    /// φ after it has settled on a level plate, and φ at nine tenths of that time.
    pub fn relax(&mut self, phi: &[f64], relax: &Relax, options: &Options) -> Result<[Vec<f64>; 2]> {
        let (model, steps) = (&self.model, relax.steps);
        let physics = &Physics { gravity: Point::new(0.0, -model.physics.gravity.length()), ..model.physics };
        let timeline = Timeline {
            steps,
            tau: relax.duration / steps as f64,
            scheme: Scheme::Bdf2,
            switches: vec![0.0, steps as f64],
        };
        let (mut states, mut earlier) = ([(); 3].map(|()| State::at_rest(&model.grid, phi)), phi.to_vec());
        self.cosines.fill(cos_deg(relax.contact_angle_deg));
        self.stepper.start(&states[0]);
        for m in 1..=steps {
            options.step(Stage::Relaxation, m - 1, steps)?;
            states.rotate_left(1);
            let [older, last, next] = &mut states;
            let setting = Setting {
                model,
                physics,
                step: &timeline.step(physics, m),
                cosines: &self.cosines,
                past: [last, older],
            };
            let failed = |failure| {
                explain(failure, physics, &timeline, m, "target.relax.steps").within("while relaxing the target")
            };
            self.stepper.advance(setting, next).map_err(failed)?;
            if m == steps * 9 / 10 {
                earlier.copy_from_slice(next.phi());
            }
        }
        Ok([states[2].phi().to_vec(), earlier])
    }
}

fn explain(failure: StepFailure, physics: &Physics, timeline: &Timeline, m: usize, key: &str) -> Error {
    let (tau, steps, limit) = (timeline.tau, timeline.steps, physics.bdf2_step_limit());
    let advice = match (timeline.scheme, key) {
        (Scheme::Bdf2, _) if tau > limit => format!(
            "The step {} is above the limit {} of bdf2: raise {key} to at least {}",
            short(tau),
            short(limit),
            (tau * steps as f64 / limit).ceil()
        ),
        (Scheme::Bdf2, "time.steps") => {
            format!("Raise {key}, or set time.scheme to \"paper\", which is stable for every step")
        }
        _ => format!("Raise {key} or domain.cells, and check that all values are in one set of units"),
    };
    Error::computation(format!("at t = {} (step {m} of {steps}) {failure}. {advice}", short(tau * m as f64)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_switch_inside_a_step_is_shared_and_restarts_the_two_steps_that_span_it() {
        let timeline = Timeline { steps: 8, tau: 1.0, scheme: Scheme::Bdf2, switches: vec![0.0, 2.25, 6.0, 8.0] };
        assert_eq!(timeline.shares(3).collect::<Vec<_>>(), [(0, 0.25), (1, 0.75)]);
        assert_eq!(timeline.shares(7).collect::<Vec<_>>(), [(2, 1.0)]);
        let physics = crate::Scenario::load("quick").unwrap().physics;
        assert_eq!((1..=8).filter(|&m| timeline.step(&physics, m).rate[2] == 0.0).collect::<Vec<_>>(), [1, 3, 4, 7]);
    }
}
