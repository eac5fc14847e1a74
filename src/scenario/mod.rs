//! Scenario files: reading, overrides, validation, and the model that they describe.

mod areas;
mod attachments;
mod boundaries;
mod builtin;
mod chip;
mod choices;
mod dimensions;
mod domain;
mod members;
mod option_file;
mod own_objective;
mod plan_view;
mod programme;
mod scales;
mod schema;
mod settled;
mod spec;
#[cfg(test)]
mod tests;
mod timing;
mod validate;
mod variants;
mod walls;
mod wiring;

use std::path::Path;
use std::sync::Arc;

use attachments::read_file;
pub(crate) use attachments::{Attachments, COPIES};
use bytesize::ByteSize;
pub(crate) use choices::{CELL, Choice};
use domain::Meshed;
pub(crate) use members::{Member, Portable};
use own_objective::OwnObjective;
pub use own_objective::{Phase, Term};
pub(crate) use programme::{Frames, OPENDROP_COLUMNS, OPENDROP_ROWS, Programme};
use serde_json::Value;
pub(crate) use settled::{Actuation, Tracking, Tuning, Volts};
pub(crate) use spec::Relax;
use spec::Spec;
pub(crate) use timing::{StepRule, Timing};
pub(crate) use walls::cos_deg;
pub(crate) use wiring::Pad;
use wiring::Wiring;

use crate::error::{Error, Result};
use crate::fem::Grid;
use crate::mesh::{Forest, Mesh, Selection, largest_cut_cell};
use crate::model::{Enclosure, Model, Physics, Shapes};
use crate::text;
use crate::text::Remarks;
use crate::text::json::{self, Problems};

const LARGEST_SCENARIO: ByteSize = ByteSize::mb(8);
const MOST_PROBLEMS_SHOWN: usize = 40;

/// A validated droplet problem: the device, the fluids, the time grid, the target and the control.
#[derive(Clone, Debug)]
pub struct Scenario {
    spec: Spec,
    pub(crate) mesh: Arc<Mesh>,
    /// If the meshes follow the interface: what they are cut from, and which of them `mesh` is.
    pub(crate) forest: Option<(Arc<Forest>, Selection)>,
    pub(crate) attachments: Attachments,
    pub(crate) physics: Physics,
    pub(crate) enclosure: Enclosure,
    pub(crate) wiring: Wiring,
    pub(crate) time: Timing,
    /// Those of its programme.
    pub(crate) frames: Option<Frames>,
    pub(crate) initial: Shapes,
    pub(crate) tracking: Option<Tracking>,
    pub(crate) actuation: Option<Actuation>,
    pub(crate) tuning: Tuning,
    pub(crate) members: Vec<Member>,
    pub(crate) own_objective: Option<OwnObjective>,
    pub(crate) scales: scales::Scales,
    /// What the file left open.
    pub(crate) choices: Vec<Choice>,
    /// Whether some of its IPOPT options came from a file.
    pub(crate) has_option_file: bool,
    /// What is left out of its files, or may not be meant.
    pub(crate) remarks: Remarks,
}

impl Scenario {
    /// Reads a scenario file, or else takes the built-in scenario of that name.
    pub fn load(path_or_name: impl AsRef<Path>) -> Result<Self> {
        Self::load_with(path_or_name, &[])
    }

    /// Reads a scenario from text. The paths in it are relative to the working folder.
    pub fn from_json(text: &str) -> Result<Self> {
        Self::parse(text, &[], &|mesh| read_file(Path::new(""), mesh))
    }

    /// A copy with keys changed, each given as for `--set`: `"time.steps=200"`. What the file left open is chosen anew.
    pub fn with(&self, overrides: &[&str]) -> Result<Self> {
        let file = |path: &str| self.attachments.get(path).cloned().map_or_else(|| read_file(Path::new(""), path), Ok);
        let reopened: Vec<String> = self.choices.iter().map(|choice| format!("{}=null", choice.key)).collect();
        let overrides: Vec<&str> = reopened.iter().map(String::as_str).chain(overrides.iter().copied()).collect();
        let changed = Self::parse(&self.to_json(), &overrides, &file)?;
        Ok(changed.amended(&|scenario| scenario.own_objective.clone_from(&self.own_objective)))
    }

    /// The scenario as a file, with every default and every choice filled in.
    pub fn to_json(&self) -> String {
        format!("{:#}\n", self.to_value())
    }

    pub(crate) fn to_value(&self) -> Value {
        let mut value = serde_json::json!(self.spec);
        json::prune(&mut value);
        value
    }

    /// As [`Self::load`], with keys changed before the file is checked. A run folder stands for the scenario in it.
    pub fn load_with(path_or_name: impl AsRef<Path>, overrides: &[&str]) -> Result<Self> {
        let source = path_or_name.as_ref();
        let name = source.to_string_lossy();
        let built_in = builtin::scenario(&name).filter(|_| !source.is_file());
        let path = if source.is_dir() && built_in.is_none() { source.join("scenario.json") } else { source.to_owned() };
        let text = match built_in {
            Some(text) => text.to_owned(),
            None if !source.exists() && source.extension().is_none() => {
                let hint = text::suggestion(&name, Self::built_in_names());
                return Err(Error::input(format!("\"{name}\" is neither a file nor a built-in scenario{hint}")));
            }
            None => text::read(&path, LARGEST_SCENARIO)?,
        };
        let folder = path.parent().unwrap_or(Path::new(""));
        let mut scenario = Self::parse(&text, overrides, &|mesh| read_file(folder, mesh))
            .map_err(|error| error.within(path.display()))?;
        scenario.spec.name.get_or_insert_with(|| source.file_stem().unwrap_or_default().to_string_lossy().into_owned());
        Ok(scenario)
    }

    fn parse(text: &str, overrides: &[&str], file: &dyn Fn(&str) -> Result<Arc<[u8]>>) -> Result<Self> {
        let mut problems = Problems::default();
        let mut value = json::parse(text, &mut problems).map_err(Error::input)?;
        for assignment in overrides {
            json::set(&mut value, assignment)
                .unwrap_or_else(|message| problems.add(&format!("--set {assignment}"), message));
        }
        schema::conform(&mut value, &schema::SCHEMA, "", &mut problems);
        let scenario = match serde_json::from_value(value) {
            Ok(spec) => Self::assemble(spec, file, &mut problems),
            Err(error) if problems.0.is_empty() => return Err(Error::input(error)),
            Err(_) => None,
        };
        match (scenario, &problems.0[..]) {
            (Some(scenario), []) => Ok(scenario),
            (_, [only]) => Err(Error::input(only)),
            (_, all) => {
                let shown = &all[..all.len().min(MOST_PROBLEMS_SHOWN)];
                let more = if shown.len() < all.len() { "\n  …" } else { "" };
                Err(Error::input(format!("{} problems\n  {}{more}", all.len(), shown.join("\n  "))))
            }
        }
    }

    /// Goes as far as the problems found allow, so that as many as possible come at once.
    fn assemble(mut spec: Spec, file: &dyn Fn(&str) -> Result<Arc<[u8]>>, problems: &mut Problems) -> Option<Self> {
        spec.ipopt = std::mem::take(&mut spec.ipopt)
            .into_iter()
            .map(|(name, value)| (name.trim().to_lowercase(), value))
            .collect();
        let has_option_file = spec.ipopt.contains_key(option_file::KEY);
        // Beside the scenario, or else where IPOPT itself would look.
        let read =
            |path: &str| file(path).or_else(|_| read_file(Path::new(""), path)).map(|bytes| text::decode(&bytes));
        let mut remarks = Remarks::default();
        remarks.warnings.extend(option_file::include(&mut spec, read, problems));
        choices::apply_version(&mut spec, problems);
        let attachments = attachments::read(&mut spec, file, problems)?;
        let of_files = chip::include(&mut spec, &attachments, &mut remarks, problems)?;
        validate::relations(&spec, problems);
        plan_view::relations(&spec, problems);
        chip::relations(&spec, problems);
        remarks.warnings.extend(boundaries::relations(&spec, problems));
        if problems.0.iter().any(|problem| problem.starts_with("domain")) {
            return None;
        }
        let mesh_file = spec.domain.mesh.as_ref().map(|path| &*attachments[path]);
        let Meshed { mesh, forest, scales, choices, omissions: of_mesh } =
            domain::mesh(&mut spec, mesh_file, problems)?;
        remarks.warnings.extend(of_mesh);
        validate::resolve_boundaries(&mut spec, &mesh, problems);
        validate::walls(&spec, &mesh, problems);
        areas::check(&spec, &mesh, problems);
        boundaries::motion(&spec, &mesh, problems);
        validate::placement(&spec, &mesh, problems);
        if problems.0.is_empty() {
            validate::visibility(&spec, &mesh, problems);
        }
        if !problems.0.is_empty() {
            return None;
        }
        let wiring = spec.wiring(&mesh);
        let enclosure = spec.enclosure(&mesh, &scales, spec.interface.thickness?, wiring.electrodes.clone());
        let time = spec.timing(&scales, enclosure.walls())?;
        let frames = spec.programme.as_ref().map(|programme| programme.on(&wiring)).transpose();
        let mut frames = frames.map_err(|message| problems.add("control.programme", message)).ok()?;
        frames.iter_mut().for_each(|frames| frames.truncate(time.intervals()));
        let nominal = Self {
            members: Vec::new(),
            own_objective: None,
            physics: spec.physics_with(&scales, spec.interface.thickness?, spec.interface.mobility?),
            actuation: spec.actuation(wiring.electrodes.len()),
            wiring,
            time,
            frames,
            enclosure,
            initial: spec.shapes(&spec.initial),
            tracking: spec.tracking(),
            tuning: spec.tuning(),
            scales,
            choices: [of_files, choices].concat(),
            has_option_file,
            remarks,
            spec,
            mesh: Arc::new(mesh),
            forest: forest.map(|(forest, selection)| (Arc::new(forest), selection)),
            attachments,
        };
        Some(Self { members: nominal.make_members(problems), ..nominal })
    }

    pub(crate) fn version(&self) -> u32 {
        self.spec.version
    }

    pub(crate) fn model(&self) -> Model {
        let grid = Grid::new(Mesh::clone(&self.mesh), self.spec.domain.depth());
        Model::new(grid, self.physics, self.enclosure.clone(), self.initial.clone())
    }

    /// 3 if it has a depth or a mesh of tetrahedra, and otherwise 2.
    pub fn dimension(&self) -> usize {
        self.mesh.dimension()
    }

    /// What it says of itself.
    pub fn description(&self) -> &str {
        self.spec.description.as_deref().unwrap_or_default()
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

    /// What makes this another problem than `earlier`.
    pub(crate) fn changes_since(&self, earlier: &Self) -> Vec<String> {
        let mut now = self.clone();
        now.spec.name.clone_from(&earlier.spec.name);
        now.spec.schema.clone_from(&earlier.spec.schema);
        let mut changes = json::differences(&earlier.to_value(), &now.to_value());
        let others = self.attachments.iter().filter(|(name, file)| earlier.attachments.get(*name) != Some(file));
        changes
            .extend(others.map(|(name, _)| format!("the {} file is another", name.split('.').next().unwrap_or(name))));
        changes
    }

    /// The most iterations that a level of an optimisation may take, if the scenario sets `ipopt.max_iter`.
    pub fn iteration_limit(&self) -> Option<usize> {
        self.tuning.ipopt_number("max_iter").map(|limit| limit as usize)
    }

    /// The JSON Schema of scenario files.
    pub fn schema() -> String {
        format!("{:#}", *schema::SCHEMA)
    }

    /// Its own name, or else its file's.
    pub fn name(&self) -> &str {
        self.spec.name.as_deref().unwrap_or("scenario")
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

    pub(crate) fn has_objective(&self) -> bool {
        self.tracking.is_some() || self.own_objective.is_some()
    }

    /// Refuses a scenario that can only be simulated.
    pub(crate) fn require_goal(&self) -> Result<()> {
        let sections = [("target", self.has_objective()), ("control", self.spec.control.is_some())];
        let missing: Vec<&str> = sections.iter().filter(|(_, given)| !given).map(|(key, _)| *key).collect();
        if missing.is_empty() {
            Ok(())
        } else {
            Err(Error::input(format!("{}: required for a gradient or an optimisation", missing.join(" and "))))
        }
    }

    /// The size of the largest cell that the initial interface or a target's crosses.
    pub(crate) fn interface_cell_size(&self) -> f64 {
        let targets = self.tracking.iter().flat_map(|tracking| &tracking.targets).map(|(_, shapes)| shapes);
        let cut = targets
            .chain([&self.initial])
            .filter_map(|shapes| largest_cut_cell(&self.mesh, &shapes.depths(&self.mesh)));
        cut.map(|(size, _)| size).reduce(f64::max).unwrap_or_else(|| self.mesh.cell_size(0))
    }
}
