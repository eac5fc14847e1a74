//! A scenario that has passed all rules, and what can be asked of it.

use std::sync::Arc;

use serde_json::Value;

use super::format::attachments::Attachments;
use super::format::{Spec, option_file, spec};
use super::parts::Scales;
use super::{
    Actuation, Choice, Constraint, Domain, Geometry, OwnObjective, Resistance, Resolution, Timing, Tracking, Tuning,
    Unknown,
};
use crate::chip::recipe::Operation;
use crate::chip::{Board, Capacitance, Chip, Words};
use crate::control::Wired;
use crate::error::{Error, Result};
use crate::forward::{Census, Labels};
use crate::mesh::Point;
use crate::model::{Body, Enclosure, Physics, Shapes};
use crate::outlines;
use crate::text::headings::ChannelNames;
use crate::text::{Remarks, json};
use crate::time::{Intervals, is_same};

/// A validated droplet problem: the device, the fluids, the time grid, the target and the control.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub(super) spec: Spec,
    pub(crate) attachments: Attachments,
    pub(crate) geometry: Geometry,
    pub(crate) domain: Arc<Domain>,
    pub(crate) resolution: Resolution,
    /// If they are its model.
    pub(crate) outlines: Option<Outlines>,
    pub(crate) physics: Physics,
    pub(crate) enclosure: Enclosure,
    pub(crate) channels: ChannelNames,
    pub(crate) chip: Option<Arc<Chip>>,
    pub(crate) time: Timing,
    /// The intervals that a control has unless it brings its own.
    pub(crate) intervals: Intervals,
    pub(crate) programme: Option<Arc<Wired>>,
    pub(crate) initial: Shapes,
    pub(crate) labels: Labels,
    pub(crate) tracking: Option<Tracking>,
    /// It is empty if there is none.
    pub(crate) recipe: Vec<Operation>,
    pub(crate) constraints: Vec<Constraint>,
    pub(crate) unknowns: Vec<Unknown>,
    pub(crate) actuation: Option<Actuation>,
    pub(crate) tuning: Tuning,
    pub(crate) members: Vec<Member>,
    pub(crate) own_objective: Option<OwnObjective>,
    pub(crate) scales: Scales,
    /// The weakest force that moves a drop, as a share of the tension on its width.
    pub(crate) weakest_drive: Option<f64>,
    /// What the file left open.
    pub(crate) choices: Vec<Choice>,
    /// Whether some of its IPOPT options came from a file.
    pub(crate) has_option_file: bool,
    /// What is left out of its files, or may not be meant.
    pub(crate) remarks: Remarks,
}

/// What only the model of outlines needs.
#[derive(Clone, Debug)]
pub struct Outlines {
    pub resolution: outlines::Resolution,
    /// In the order of the labels' liquids.
    pub liquids: Vec<outlines::Liquid>,
}

/// One of the variants of a scenario that one control has to serve.
#[derive(Clone, Debug)]
pub struct Member {
    /// What sets it apart.
    pub label: String,
    /// The weights of an ensemble add up to one.
    pub weight: f64,
    pub scenario: Scenario,
}

impl Scenario {
    /// The scenario as a file, with every default and every choice filled in.
    pub fn to_json(&self) -> String {
        let mut value = self.to_value();
        let has_own_times = self.spec.control.as_ref().is_some_and(|control| control.switch_times.is_some());
        // Written out, an end that is left to a plan would become the next plan's deadline.
        if self.is_planned()
            && self.has_open_end()
            && !has_own_times
            && let Some(time) = value["time"].as_object_mut()
        {
            time.shift_remove("end");
        }
        format!("{value:#}\n")
    }

    pub(crate) fn to_value(&self) -> Value {
        let mut value = serde_json::json!(self.spec);
        json::prune(&mut value);
        value
    }

    /// What holds back a drop of this volume. It is taken to lie on a wall if any of the first ones does.
    pub(crate) fn resistance(&self, volume: f64) -> Resistance {
        let is_on_wall = self.initial.bodies(self.domain.bounds, self.physics.up).iter().any(|body| body.is_on_wall);
        self.spec.resistance(&Body { size: self.geometry.drop_radius(volume), is_on_wall }, &self.initial)
    }

    /// A drop's error is judged against its travel, or against this length if it goes less far.
    pub(crate) fn shortest_way(&self) -> f64 {
        self.spec.shortest_way() * self.scales.length
    }

    /// The objective of a run that misses its target altogether.
    pub(crate) fn objective_of_miss(&self) -> f64 {
        let duration = |target: &Tracking| target.tracking_weight * self.time.end + target.final_weight;
        self.spec.distance_of_miss(&self.scales) * self.tracking.as_ref().map_or(0.0, duration)
    }

    pub(crate) fn version(&self) -> u32 {
        self.spec.version
    }

    /// What it says of itself.
    pub fn description(&self) -> &str {
        self.spec.description.as_deref().unwrap_or_default()
    }

    /// Its own name, or else its file's.
    pub fn name(&self) -> &str {
        self.spec.name.as_deref().unwrap_or("scenario")
    }

    pub(crate) fn gravity_magnitude(&self) -> f64 {
        self.spec.gravity.as_ref().map_or(0.0, |gravity| gravity.magnitude)
    }

    pub(crate) fn incline_deg(&self) -> f64 {
        self.spec.gravity.as_ref().map_or(0.0, |gravity| gravity.incline_deg)
    }

    /// Whether it has a mesh of tetrahedra, and does not say which of its axes is up.
    pub(crate) fn is_up_assumed(&self) -> bool {
        self.dimension() == 3 && self.has_mesh_file() && self.spec.domain.up.is_none()
    }

    pub(crate) fn has_mesh_file(&self) -> bool {
        self.spec.domain.mesh.is_some()
    }

    pub(crate) fn has_unused_tolerance(&self) -> bool {
        self.spec.time.tolerance.is_some() && self.time.rule.is_none()
    }

    /// Whether the scenario is about bubbles in liquid, rather than drops.
    pub(crate) fn follows_gas(&self) -> bool {
        self.initial.is_only_bubbles()
    }

    /// The most iterations that a level of an optimisation may take, if the scenario sets `ipopt.max_iter`.
    pub fn iteration_limit(&self) -> Option<usize> {
        self.tuning.ipopt_number("max_iter").map(|limit| limit as usize)
    }

    /// Refuses a scenario whose file of IPOPT options could not be read.
    pub(crate) fn require_options(&self) -> Result<()> {
        match self.tuning.ipopt_option(option_file::KEY) {
            Some(crate::ipopt::Value::Text(path)) => Err(Error::input(format!(
                "ipopt.option_file_name: cannot read {path:?}, beside the scenario or in the working folder"
            ))),
            _ => Ok(()),
        }
    }

    /// Before it has counted the start.
    pub(crate) fn census(&self) -> Census {
        Census::new(self.physics.thickness, self.labels.clone())
    }

    pub(crate) fn target_labels(&self) -> Labels {
        self.spec.target.as_ref().map(|target| self.spec.labels(&target.shapes)).unwrap_or_default()
    }

    /// With constraints alone, the objective is the cost of the control. Outlines have a verdict, but no objective.
    pub(crate) fn has_objective(&self) -> bool {
        self.outlines.is_none()
            && (self.tracking.is_some() || self.own_objective.is_some() || !self.constraints.is_empty())
    }

    /// Refuses a scenario that can only be simulated.
    pub(crate) fn require_goal(&self) -> Result<()> {
        if self.own_objective.is_some() && self.sought().is_some() {
            return Err(Error::input("optimizer: an unknown is the objective, so it cannot have a term of one's own"));
        }
        self.require_goal_with(self.unknowns.len())
    }

    /// With any `keys` to vary, it needs no control.
    pub(crate) fn require_goal_with(&self, keys: usize) -> Result<()> {
        if self.outlines.is_some() {
            return Err(Error::needs_phase_field("adjoint, which a gradient and a search need"));
        }
        let sections = [("target", self.has_objective()), ("control", self.spec.control.is_some() || keys > 0)];
        let missing: Vec<&str> = sections.iter().filter(|(_, given)| !given).map(|(key, _)| *key).collect();
        if missing.is_empty() {
            Ok(())
        } else {
            Err(Error::input(format!("{}: required for a gradient or an optimisation", missing.join(" and "))))
        }
    }

    /// 3 if it has a depth or a mesh of tetrahedra, and otherwise 2.
    pub fn dimension(&self) -> usize {
        self.geometry.dimension()
    }

    /// As many as it has dimensions, or none if there is no point.
    pub(crate) fn coordinates(&self, point: Option<Point>) -> Vec<f64> {
        point.into_iter().flat_map(|point| point.coordinates(self.dimension())).collect()
    }

    pub(crate) fn board(&self) -> Option<&Board> {
        self.spec.board.as_deref()
    }

    /// How to speak of its chip, if it is one.
    pub(crate) fn chip_words(&self) -> Option<Words<'_>> {
        Some(Words { chip: self.chip.as_ref()?, is_in_si: self.is_in_si(), liquids: &self.labels.liquids })
    }

    /// If it is a chip whose control is a voltage.
    pub(crate) fn capacitance(&self) -> Option<Capacitance> {
        let volts = self.actuation.as_ref()?.volts?;
        Some(Capacitance::new(volts.capacitance, self.geometry.gap()?, self.physics.has_free_surface))
    }

    /// Whether a search with the phase field starts from a plan. That needs a chip whose start and targets are round drops.
    pub(crate) fn starts_from_plan(&self) -> bool {
        let is_round = |shapes: &Shapes| !shapes.discs.is_empty() && shapes.drops() == shapes.discs.len();
        // Earlier versions start a continuous search from no control, and so does the paper's setup.
        let may_plan = self.is_on_off() || (self.version() >= 4 && self.tuning.is_tuned && self.spec.is_plain_search());
        may_plan
            && self.chip.as_ref().is_some_and(|chip| !chip.pads.is_empty())
            && self.tracking.is_some()
            && self.target_shapes().chain([&self.initial]).all(is_round)
    }

    pub(crate) fn margin(&self) -> f64 {
        self.spec.control.as_ref().and_then(|control| control.margin).unwrap_or(0.0)
    }

    /// Whether a target has more drops than the start.
    pub(crate) fn divides(&self) -> bool {
        self.target_shapes().any(|shapes| shapes.drops() > self.initial.drops())
    }

    /// Whether it is in SI units, as far as one can tell.
    fn is_in_si(&self) -> bool {
        let has_volts = self.actuation.as_ref().is_some_and(|actuation| actuation.volts.is_some());
        has_volts
            || (self.physics.liquid.density > 500.0 && self.physics.surface_tension < 1.0 && self.scales.length < 0.02)
    }

    /// Whether a search is to find a programme.
    pub(crate) fn is_on_off(&self) -> bool {
        self.spec.is_on_off()
    }

    /// Whether a search is all planning, since there is no objective to go on with, or no end to take it at.
    pub(crate) fn is_planned(&self) -> bool {
        self.spec.has_task() && (!self.has_objective() || self.lacks_end())
    }

    /// Whether it leaves its end to a programme or a plan.
    pub(crate) fn has_open_end(&self) -> bool {
        self.choices.iter().any(|choice| choice.key == "time.end")
    }

    /// Whether that end is still to be found.
    pub(crate) fn lacks_end(&self) -> bool {
        self.has_open_end() && self.programme.is_none()
    }

    /// Whether a plan may give its frames voltages of their own.
    pub(crate) fn varies_voltage(&self) -> bool {
        let is_continuous = |control: &spec::Control| control.switching == Some(spec::Switching::Continuous);
        self.spec.control.iter().any(|control| is_continuous(control) && control.volts.is_some())
    }

    /// That of the frames of a plan.
    pub(crate) fn frame_time(&self) -> f64 {
        self.spec.control.as_ref().and_then(|control| control.frame_time).unwrap_or_else(|| self.intervals.shortest())
    }

    /// Whether its channels are either on or off.
    pub(crate) fn is_switched(&self) -> bool {
        self.programme.is_some() || self.is_on_off() || !self.recipe.is_empty()
    }

    /// If a search may move the switching times, how close it may bring them.
    pub(crate) fn shortest_interval(&self) -> Option<f64> {
        self.actuation.as_ref()?.shortest_interval
    }

    /// Whether these are its intervals after a search may have moved their switches.
    pub(crate) fn may_move_to(&self, intervals: &Intervals) -> bool {
        self.shortest_interval().is_some()
            && intervals.count() == self.intervals.count()
            && is_same(intervals.end(), self.intervals.end())
    }

    /// The shapes of the waypoints, and then of the final target.
    pub(crate) fn target_shapes(&self) -> impl Iterator<Item = &Shapes> {
        self.tracking.iter().flat_map(|tracking| &tracking.targets).map(|aim| &aim.shapes)
    }

    /// Changes this scenario and its members alike, in what no key stands for.
    pub(crate) fn amended(mut self, amend: &impl Fn(&mut Self)) -> Self {
        amend(&mut self);
        self.members.iter_mut().for_each(|member| amend(&mut member.scenario));
        self
    }
}
