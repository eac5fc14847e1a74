//! Signs that a result will not mean what its user expects.

use serde::{Deserialize, Serialize};

use crate::chip::events::{self, Event, Weight};
use crate::control::{Control, Schedule};
use crate::error::{Error, ErrorKind, Result};
use crate::forward::{Compliance, Observation, Verdict};
use crate::mesh::Lattice;
use crate::model::{Flow, Model};
use crate::problem::taylor::{LEAST_ORDER, Taylor};
use crate::problem::{Basis, Device, Work};
use crate::scenario::{Scenario, Timing, Tuning, Unknown};
use crate::search::{Optimality, objective_scale};
use crate::text::{Remarks, listed, short, significant, some_listed};

/// The remedy for most that goes wrong under the other schemes, and one that makes nothing else worse.
pub(super) const USE_COUPLED: &str = "set time.scheme to \"coupled\"";
/// The share of a drop's travel that may be false.
pub(super) const FALSE_TRAVEL: f64 = 0.05;
const VOLUME_LOSS: f64 = 0.1;
const COUPLED_VOLUME_LOSS: f64 = 0.02;
/// The shares of the solves that may need the pivoted LU, and of the steps that may be split.
const PIVOTED_SOLVES: f64 = 0.01;
const SPLIT_STEPS: f64 = 0.25;
const UNSETTLED: f64 = 0.01;
const MOST_NAMED: usize = 5;

/// IPOPT's default tolerance, and the margin above it within which it stops after next to no progress.
const IPOPT_TOLERANCE: f64 = 1e-8;
const TOLERANCE_MARGIN: f64 = 100.0;

/// The staggered lattice does with fewer.
pub(super) fn fewest_cells_per_interface(scenario: &Scenario) -> f64 {
    if scenario.resolution.lattice == Lattice::Staggered { 3.5 } else { 4.0 }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Warning {
    /// Each is raised only once, unless it is empty.
    topic: String,
    message: String,
}

/// A run's warnings and notes. Each warning is printed when it is raised.
#[derive(Clone, Debug, Default)]
pub struct Warnings {
    pub raised: Vec<Warning>,
    /// What is worth knowing about a result, but is no fault. These are shown beside it.
    pub notes: Vec<String>,
    noted: Vec<&'static str>,
    is_silent: bool,
}

pub(super) fn percent(fraction: f64) -> String {
    format!("{} %", significant(100.0 * fraction, 2))
}

impl Warnings {
    pub fn add(&mut self, topic: &'static str, message: String) {
        let is_new =
            self.raised.iter().all(|known| (topic.is_empty() || known.topic != topic) && known.message != message);
        if is_new && !self.noted.contains(&topic) {
            if !self.is_silent {
                log::warn!("{message}");
            }
            self.raised.push(Warning { topic: topic.into(), message });
        }
    }

    /// A copy that logs no further warnings, for a run that may not count.
    pub fn silent(&self) -> Self {
        Self { is_silent: true, ..self.clone() }
    }

    /// Takes over what a silent copy has gathered.
    pub fn adopt(&mut self, copy: Self) {
        copy.raised[self.raised.len()..].iter().for_each(|warning| log::warn!("{}", warning.message));
        *self = Self { is_silent: false, ..copy };
    }

    /// A note takes the place of all later warnings and notes on its topic.
    pub fn note(&mut self, topic: &'static str, message: String) {
        if !self.noted.contains(&topic) && !self.notes.contains(&message) {
            self.noted.push(topic);
            self.notes.push(message);
        }
    }

    /// Makes a warning of a trial solve that failed. Any other error stays one.
    pub fn add_failure(&mut self, error: Error) -> Result<()> {
        (error.kind() == ErrorKind::Computation)
            .then(|| self.add("solve", format!("a first solve fails: {error}")))
            .ok_or(error)
    }

    /// Those of an earlier run.
    pub fn stored(messages: &[String], notes: &[String]) -> Self {
        Self {
            raised: messages.iter().map(|message| Warning { topic: String::new(), message: message.clone() }).collect(),
            notes: notes.to_vec(),
            ..Self::default()
        }
    }

    pub fn messages(&self) -> Vec<String> {
        self.raised.iter().map(|warning| warning.message.clone()).collect()
    }

    /// Contact with a wall that has no wetting of its own. One that slips, and that the drop starts on, is a mirror.
    pub fn check_sides(&mut self, model: &Model, phi: &[f64], time: f64) {
        let mesh = &model.grid.mesh;
        let is_mirror = |index: usize| {
            let is_axis = model.grid.is_axisymmetric() && mesh.bounds_of(index)[1].x < mesh.tolerance();
            model.enclosure.sides[index].flow == Flow::FreeSlip && (is_axis || model.starts_on(index))
        };
        let mut plain = mesh.boundaries.iter().enumerate().filter(|(index, _)| {
            !model.enclosure.sides[*index].is_wetted && !model.enclosure.sides[*index].is_passage()
        });
        if let Some((_, boundary)) = plain.find(|(index, _)| mesh.is_crossed(*index, phi) && !is_mirror(*index)) {
            self.add("side", format!("the drop touches the side {:?} at t = {}, where its angle is 90°; enlarge the domain or make that side wetted", boundary.name, short(time)));
        }
    }

    /// `largest` is the gradient's largest entry at the start, and `objective` the value there.
    pub fn check_gradient(&mut self, tuning: &Tuning, largest: f64, objective: f64) {
        let scale = tuning.ipopt_number("obj_scaling_factor").unwrap_or_else(|| objective_scale(tuning, objective));
        self.check_scaled_gradient(tuning, (scale * largest).abs());
    }

    /// `largest` is that entry as IPOPT sees it.
    pub fn check_scaled_gradient(&mut self, tuning: &Tuning, largest: f64) {
        if largest < TOLERANCE_MARGIN * tuning.ipopt_number("tol").unwrap_or(IPOPT_TOLERANCE) {
            let remedy = if tuning.is_tuned {
                "the control has no hold on the objective there, so try another start or target.centroid_weight"
            } else {
                "set optimizer.setup to \"tuned\", or ipopt.obj_scaling_factor"
            };
            self.add(
                "gradient",
                format!(
                    "the gradient (about {}) is so small that IPOPT would stop at the start; {remedy}",
                    significant(largest, 1)
                ),
            );
        }
    }

    pub fn check_optimality(&mut self, tuning: &Tuning, optimality: Optimality) {
        if let Some(wanted) = tuning.optimality.filter(|&wanted| optimality.projected_gradient > wanted) {
            self.add("optimality", format!(
                "the search ends with the optimality {}, short of the {} that was asked for. Unless a limit has ended it, \
                 the objective has kinks there, as where a contact line comes loose",
                significant(optimality.projected_gradient, 2),
                short(wanted)
            ));
        }
    }

    pub fn check_verdict(&mut self, verdict: &Verdict) {
        if !verdict.reached {
            let advice =
                if verdict.is_of_recipe { "" } else { "; it may take more time, more intervals or a stronger control" };
            self.add("verdict", format!("{verdict}{advice}"));
        }
    }

    /// Of a scenario whose unknowns or fitted keys have their last values.
    /// For a scenario whose numbers have been varied.
    pub fn check_choices(&mut self, scenario: &Scenario) {
        let stale = scenario.stale_choices();
        if !stale.is_empty() {
            self.add("stale", format!(
                "the numerical settings were chosen for the first values. For those that were found, {}; start again from these",
                listed(stale)
            ));
        }
    }

    pub fn check_unknowns(&mut self, scenario: &Scenario) {
        self.check_choices(scenario);
        for Unknown { key, bounds, sign } in &scenario.unknowns {
            let end = if *sign == Some(1.0) { bounds[0] } else { bounds[1] };
            if sign.is_some() && key.value == end {
                self.add(
                    "bound",
                    format!("{} has reached its bound {}, so the constraints may allow more", key.name, short(end)),
                );
            }
        }
    }

    pub fn check_constraints(&mut self, constraints: &[Compliance]) {
        if let Some(failures) = Compliance::failures(constraints) {
            self.add("constraints", format!("the control does not meet {failures}"));
        }
    }

    /// `failures` are sentences of a chip's story.
    pub fn check_story(&mut self, failures: &[String]) {
        let count = match failures.len() {
            0 => return,
            1 => "something goes wrong on the chip".into(),
            count => format!("{count} things go wrong on the chip; this is the first"),
        };
        self.add("story", format!("{count}. {}", failures[0]));
    }

    pub fn check_doubts(&mut self, events: &[Event]) {
        let kinds = [
            (Weight::Unmixed, "mixing", "a drop may not be mixed"),
            (Weight::TossUp, "toss-up", "an event is a toss-up"),
        ];
        for (weight, topic, doubt) in kinds {
            let texts = events::texts(events, weight);
            let Some(first) = texts.first() else { continue };
            let count =
                if texts.len() > 1 { format!(", {} times; this is the first", texts.len()) } else { String::new() };
            self.add(topic, format!("{doubt}{count}. {first}"));
        }
    }

    pub fn add_remarks(&mut self, remarks: &Remarks) {
        remarks.warnings.iter().for_each(|warning| self.add("", warning.clone()));
        self.notes.extend(remarks.notes.iter().cloned());
    }

    pub fn check_relaxation(&mut self, unsettled: f64) {
        if unsettled > UNSETTLED {
            self.add("relaxation", format!("the target's relaxation has not settled: {} of its volume moved in the last tenth; raise target.relax.duration", percent(unsettled)));
        }
    }

    pub fn check_taylor(&mut self, taylor: &Taylor) {
        if let Some(order) = taylor.order.filter(|&order| order < LEAST_ORDER).map(short) {
            self.add(
                "taylor",
                format!("the Taylor remainder falls with order {order} only; see docs/model.md for why it may"),
            );
        }
    }

    pub fn check_control(&mut self, basis: &Basis, control: &Control) {
        let excess = basis.feasible.violations(control.values())[1];
        if excess > 1e-8 {
            self.add("limits", format!("the given control exceeds the hardware limits by {}", short(excess)));
        }
    }

    pub fn check_dead_channels(&mut self, device: &Device, schedule: &Schedule) {
        let Some(programme) = &schedule.programme else { return };
        let needs = |&column: &usize| {
            let frames = programme.frames.iter().zip(1..).filter(|(on, _)| on[column]);
            let frames: Vec<String> = frames.map(|(_, number): (_, usize)| number.to_string()).collect();
            let plural = if frames.len() == 1 { "" } else { "s" };
            let name = &device.scenario.channels.names()[column];
            (!frames.is_empty()).then(|| format!("{name} in frame{plural} {}", some_listed(frames, MOST_NAMED)))
        };
        let dead = device.scenario.actuation.iter().flat_map(|actuation| &actuation.dead);
        let needed: Vec<String> = dead.filter_map(needs).collect();
        if !needed.is_empty() {
            self.add(
                "dead",
                format!("the programme needs channels that are dead, and stay off: {}", needed.join("; ")),
            );
        }
    }

    pub fn check_volume(&mut self, series: &[Observation], scenario: &Scenario) {
        let mut volumes = series.iter().map(|row| row.accounted_volume(scenario.follows_gas()));
        let Some(start) = volumes.next() else { return };
        let largest = series.iter().map(|row| row.dispersed_volume(scenario.follows_gas())).fold(start, f64::max);
        let loss = (start - volumes.fold(start, f64::min)) / largest;
        let (allowed, remedy) = if scenario.physics.is_coupled {
            (COUPLED_VOLUME_LOSS, "lower interface.thickness and the cells' size together")
        } else {
            (VOLUME_LOSS, USE_COUPLED)
        };
        if loss > allowed {
            self.add("loss", format!("the drop loses {} of its volume; {remedy}", percent(loss)));
        } else if loss > COUPLED_VOLUME_LOSS {
            let loss = percent(loss);
            self.note("shrinking", format!("The drop loses {loss} of its volume, as drops do in the paper's model. The coupled scheme keeps it."));
        }
    }

    pub fn check_work(&mut self, Work { effort, steps, split_steps }: Work, time: &Timing) {
        if effort.pivoted_solves as f64 > PIVOTED_SOLVES * effort.solves as f64 {
            self.add("pivoted", format!(
                "{} of {} solves fell back on the pivoted LU, which is right but tens of times slower; to avoid that, {}",
                effort.pivoted_solves, effort.solves, time.remedy()
            ));
        }
        if split_steps as f64 > SPLIT_STEPS * steps as f64 {
            self.add(
                "split",
                format!(
                    "{split_steps} of {steps} steps had to be split, so the step is too long for the motion; {}",
                    time.remedy()
                ),
            );
        }
    }
}
