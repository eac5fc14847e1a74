//! A scenario with all that follows from it without a solve. It is built once for a run.

use std::sync::Arc;

use super::basis::Translation;
use super::discretisation::Meshing;
use super::discretisation::memory::Needs;
use super::outline_setting::setting_of;
use super::stepping::{AdaptedMesh, Origin, Record};
use super::{Basis, Options};
use crate::control::{Control, Schedule};
use crate::error::{Error, Result};
use crate::fem::Grid;
use crate::mesh::{Forest, Selection, largest_cut_cell};
use crate::model::{Model, Shapes};
use crate::outlines::Setting;
use crate::scenario::{Scenario, Unknown};

/// In thicknesses: how far from an outline its cells have to be fine.
const NEAR: f64 = 2.0;

pub struct Device {
    pub scenario: Scenario,
    pub basis: Basis,
    pub numerics: Numerics,
}

/// What only one of the models needs.
pub enum Numerics {
    Mesh(Arc<Discretisation>),
    Outlines(Arc<Setting>),
}

/// The phase field on the mesh of the start.
pub struct Discretisation {
    pub model: Arc<Model>,
    forest: Option<(Arc<Forest>, Selection)>,
    /// The size of the largest cell that the initial interface or a target's crosses.
    pub interface_cell: f64,
    pub needs: Needs,
}

impl Device {
    pub fn new(scenario: &Scenario, options: &Options, with_adjoint: bool) -> Result<Arc<Self>> {
        let numerics = match setting_of(scenario) {
            Some(setting) => Numerics::Outlines(setting),
            None => Numerics::Mesh(Discretisation::new(scenario, options, with_adjoint)?.into()),
        };
        Ok(Arc::new(Self { scenario: scenario.clone(), basis: Basis::new(scenario)?, numerics }))
    }

    /// Of a scenario that differs in some numbers, on the same mesh.
    pub fn varied(&self, scenario: Scenario) -> Result<Arc<Self>> {
        let numerics = match setting_of(&scenario) {
            Some(setting) => Numerics::Outlines(setting),
            None => Numerics::Mesh(self.discretisation()?.varied(&scenario).into()),
        };
        Ok(Arc::new(Self { basis: Basis::new(&scenario)?, scenario, numerics }))
    }

    /// If its model is outlines: the same with a wall that holds the drops a little more, and a little less.
    pub fn with_other_walls(&self) -> Option<[Arc<Self>; 2]> {
        let Numerics::Outlines(setting) = &self.numerics else { return None };
        Some(setting.with_other_walls().map(|other| {
            let numerics = Numerics::Outlines(other.into());
            Arc::new(Self { scenario: self.scenario.clone(), basis: self.basis.clone(), numerics })
        }))
    }

    /// That of the phase field. It refuses outlines.
    pub fn discretisation(&self) -> Result<&Arc<Discretisation>> {
        match &self.numerics {
            Numerics::Mesh(discretisation) => Ok(discretisation),
            Numerics::Outlines(_) => Err(Error::needs_phase_field("mesh")),
        }
    }

    /// With other `values` of its unknowns, on the same mesh.
    pub fn at(self: &Arc<Self>, values: &[f64]) -> Result<Arc<Self>> {
        if values.is_empty() { Ok(self.clone()) } else { self.varied(self.scenario.at(values)?) }
    }

    /// Refuses bounds of unknowns at which the scenario breaks a rule.
    pub fn require_movable_unknowns(&self) -> Result<()> {
        for (index, Unknown { key, bounds, .. }) in self.scenario.unknowns.iter().enumerate() {
            for &bound in bounds {
                let explain =
                    |error: Error| error.within(format!("unknowns[{index}].bounds: with {} = {bound}", key.name));
                let basis =
                    self.scenario.with_numbers([(key, bound)]).and_then(|there| Basis::new(&there)).map_err(explain)?;
                if basis.feasible.constraints() > 0 && !basis.feasible.bounds().eq(self.basis.feasible.bounds()) {
                    let reason = "the control has other bounds, which its limits on changes cannot follow";
                    return Err(explain(Error::input(reason)));
                }
            }
        }
        Ok(())
    }

    /// What `schedule` comes to in a `varied` device. Its times stretch, and outside a search for unknowns on is
    /// on, and volts are volts.
    pub fn translated(&self, schedule: &Schedule, varied: &Self) -> Schedule {
        let is_programme = schedule.unknowns.is_empty() && self.basis.programme_of(schedule).is_some();
        let is_of_hardware = schedule.voltages.is_some() || is_programme;
        let control = match is_of_hardware {
            true => Translation::new(schedule, &self.basis, &varied.basis).control,
            false => schedule.control.clone(),
        };
        let intervals = match varied.scenario.time.end == self.scenario.time.end {
            true => schedule.intervals.clone(),
            false => varied.scenario.intervals.clone(),
        };
        Schedule { control, intervals, ..schedule.clone() }
    }

    /// A control at the scenario's own times. That of its programme brings the rest of the programme with it.
    pub fn schedule(&self, control: Control) -> Schedule {
        let of_programme = self.scenario.programme.is_some().then(|| self.default_schedule());
        let same = of_programme.filter(|schedule| schedule.control == control);
        same.unwrap_or_else(|| Schedule::new(control, self.scenario.intervals.clone()))
    }

    /// Whether a stored control has the scenario's shape, and times that the scenario allows.
    pub fn suits(&self, schedule: &Schedule) -> bool {
        let times = schedule.intervals.times();
        let is_in_order = times.first() == Some(&0.0) && times.is_sorted_by(|a, b| a < b);
        let has_times = schedule.intervals == self.scenario.intervals
            || (is_in_order && self.scenario.may_move_to(&schedule.intervals));
        has_times && schedule.control.shape() == self.basis.shape()
    }

    /// The scenario's programme, and without one no control at all.
    pub fn default_schedule(&self) -> Schedule {
        let intervals = self.scenario.intervals.clone();
        match &self.scenario.programme {
            Some(programme) => self.basis.play(programme.clone(), intervals),
            None => Schedule::new(self.basis.zero(), intervals),
        }
    }
}

impl Discretisation {
    fn new(scenario: &Scenario, options: &Options, with_adjoint: bool) -> Result<Self> {
        let meshing = Meshing::new(scenario)?;
        let interface_cell = meshing.interface_cell(scenario);
        let Meshing { mesh, forest } = meshing;
        let needs = Needs::new(scenario, &mesh);
        // Building the model takes time and memory itself, so this is refused before.
        needs.budget(options, with_adjoint)?;
        let model = options.team(mesh.cells.len())?.run(|| {
            let grid = Grid::new(mesh, scenario.geometry.depth());
            Model::new(grid, scenario.physics, scenario.enclosure.clone(), scenario.initial.clone())
        });
        Ok(Self { model: Arc::new(model), forest, interface_cell, needs })
    }

    fn varied(&self, scenario: &Scenario) -> Self {
        let model =
            Model::new(self.model.grid.clone(), scenario.physics, scenario.enclosure.clone(), scenario.initial.clone());
        Self { model: model.into(), forest: self.forest.clone(), ..*self }
    }

    pub fn cells(&self) -> usize {
        self.model.grid.mesh.cells.len()
    }

    /// Whether its mesh is fine around the start and the targets of a scenario whose shapes may have moved.
    pub fn is_fine_for(&self, scenario: &Scenario) -> bool {
        let Some((_, selection)) = &self.forest else { return true };
        let mesh = &self.model.grid.mesh;
        let is_fine = |shapes: &Shapes| {
            let depths = shapes.depths(mesh);
            let mut near = (0..depths.len()).filter(|&vertex| depths[vertex].abs() < NEAR * scenario.physics.thickness);
            near.all(|vertex| selection.is_fine_at(selection, vertex))
                && largest_cut_cell(mesh, &depths).is_none_or(|(cell, _)| cell < 1.1 * self.interface_cell)
        };
        scenario.target_shapes().chain([&scenario.initial]).all(is_fine)
    }

    pub(super) fn origin(&self) -> Origin {
        let mut record = Record::default();
        if let Some((forest, selection)) = &self.forest {
            record.forest = Some(forest.clone());
            record.entries[0].mesh = Some(AdaptedMesh::new(selection.clone(), &self.model));
        }
        Origin::new(self.model.clone(), self.model.start(), record)
    }
}
