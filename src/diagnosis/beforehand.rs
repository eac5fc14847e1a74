//! The warnings that need no solve.

use std::f64::consts::PI;

use super::mesh_numbers::MeshNumbers;
use super::sizes::{dispersed_volume, radii};
use super::warnings::{USE_COUPLED, fewest_cells_per_interface};
use super::{Numbers, Warnings};
use crate::chip::SMALLEST_RADIUS;
use crate::mesh::gmsh::UNNAMED;
use crate::mesh::simplex;
use crate::model::{Model, Scheme, Shapes};
use crate::problem::Device;
use crate::scenario::{Geometry, Measure, Scenario};
use crate::text::{short, significant};

const VOLUME_MISMATCH: f64 = 0.05;
/// How many times b the `paper` scheme may add. In the paper's own problem it is 5.
const ADDED_MOBILITY: f64 = 100.0;
/// The least radius, in thicknesses, of a drop that has a bulk.
const SMALLEST_DROP: f64 = 3.0;

impl Warnings {
    /// All that can be said without a solve.
    pub fn of_device(device: &Device, numbers: &Numbers) -> Self {
        let mut warnings = Self::default();
        warnings.add_remarks(&device.scenario.remarks);
        warnings.check_device(device, numbers);
        warnings
    }

    pub fn check_device(&mut self, device: &Device, numbers: &Numbers) {
        let scenario = &device.scenario;
        if scenario.domain.border(UNNAMED).is_some() {
            self.note("unnamed", format!("The parts of the mesh's boundary that are in no physical group are the boundary {UNNAMED:?}: by default a wall that is not wetted."));
        }
        if scenario.has_unused_tolerance() && scenario.outlines.is_none() {
            self.note(
                "tolerance",
                "The steps are equal, since time.steps is given; time.tolerance is not used.".into(),
            );
        }
        if scenario.margin() > 0.0 && scenario.outlines.is_none() {
            self.note("margin", "The phase field does not play control.margin; only a plan keeps it.".into());
        }
        if scenario.own_objective.is_some() {
            self.add(
                "own",
                "the run folder cannot hold an objective of one's own; a rerun or verify from it leaves that out"
                    .into(),
            );
        }
        self.check_gap(device);
        self.check_target_volume(device);
        if let Some((discretisation, numbers)) = device.discretisation().ok().zip(numbers.mesh.as_ref()) {
            self.check_phase_field(device, &discretisation.model, numbers);
        }
    }

    fn check_phase_field(&mut self, device: &Device, model: &Model, numbers: &MeshNumbers) {
        let scenario = &device.scenario;
        self.check_resolution(scenario, numbers);
        self.check_step(scenario, numbers);
        self.check_size(device, model);
        let phi = scenario.initial.phase_field(&model.grid.mesh, model.physics.thickness);
        self.check_sides(model, &phi, 0.0);
        self.check_up(scenario, model, &phi);
        let is_moved = (model.is_driven() && scenario.chip.is_none()) || scenario.initial.is_moving();
        let sign = if scenario.follows_gas() { -1.0 } else { 1.0 };
        if scenario.actuation.is_some()
            && model.wall.drives().all(|(site, ..)| sign * model.wall.sample(site, &phi) < -0.9)
            && !is_moved
        {
            self.add(
                "contact",
                "the drop touches no controlled wall at the start, so the control has no hold on it".into(),
            );
        }
        self.check_target(scenario, model, &phi);
    }

    fn check_resolution(&mut self, scenario: &Scenario, numbers: &MeshNumbers) {
        let fewest = fewest_cells_per_interface(scenario);
        if numbers.cells_per_interface_width >= fewest {
            return;
        }
        let cells = significant(numbers.cells_per_interface_width, 2);
        let has_same_grid = |quick: Scenario| {
            quick.resolution.cells == scenario.resolution.cells
                && quick.domain.bounds == scenario.domain.bounds
                && quick.physics.thickness == scenario.physics.thickness
        };
        let is_quick = scenario.name() == "quick"
            && Scenario::built_in_text("quick").and_then(Scenario::from_json).is_ok_and(has_same_grid);
        if is_quick {
            return self.note("resolution", format!(
                "quick's grid is coarse on purpose, with {cells} cells across the interface. Next, run `uphill optimize climb` \
                 for the accurate answer, or `uphill optimize water` for a real drop."
            ));
        }
        self.add(
            "resolution",
            format!(
                "the interface is not resolved: {cells} cells across it, fewer than {fewest}. The grid may pin the \
             drop or flatter the objective; refine the mesh to cells of {}, and check the result with `uphill verify`",
                significant(Geometry::Plane.defaults().checkerboard_cell * scenario.physics.thickness, 2)
            ),
        );
    }

    /// CAD programs draw z up. A mesh of theirs has its floor across z, and gravity along that floor.
    fn check_up(&mut self, scenario: &Scenario, model: &Model, phi: &[f64]) {
        let wetted = model.wall.points.iter().filter(|point| point.at.sample(phi).abs() < 0.9);
        let mut normals =
            wetted.map(|point| simplex::normal(&model.wall.pieces[point.piece].corners).unit()).peekable();
        let is_in_doubt = scenario.is_up_assumed() && model.physics.gravity.length() > 0.0 && normals.peek().is_some();
        if is_in_doubt && normals.all(|normal| normal.z.abs() > 0.9) {
            self.add("up", "gravity points along −y, which lies in the wetted wall; if the mesh's z is up, set domain.up to \"z\", and otherwise to \"y\"".into());
        }
    }

    fn check_step(&mut self, scenario: &Scenario, numbers: &MeshNumbers) {
        let step = short(numbers.step);
        let steps_for = |limit: f64| short((scenario.time.end / limit).ceil());
        let solvable = numbers.bdf2_step_limit;
        let capillary = numbers.capillary_step_limit;
        let remedy = || format!("{USE_COUPLED}, or raise time.steps to {}", steps_for(solvable.min(capillary)));
        match scenario.time.scheme {
            Scheme::Bdf2 if numbers.step > solvable => self.add(
                "step",
                format!("the step {step} is above the limit {} of bdf2, so a solve may fail; {}", short(solvable), remedy()),
            ),
            Scheme::Bdf2 if numbers.step > capillary => self.add("step", format!(
                "the step {step} is above the capillary limit of bdf2, about {}, so the run may gain energy or blow up; {}",
                significant(capillary, 2),
                remedy()
            )),
            Scheme::Paper if numbers.added_mobility > ADDED_MOBILITY * numbers.mobility => self.add("step", format!(
                "the paper scheme adds τ/ρ_min = {} to the mobility, {} times interface.mobility. That brakes and dissolves the drop, \
                 whatever the mobility is set to; {USE_COUPLED}",
                short(numbers.added_mobility),
                significant(numbers.added_mobility / numbers.mobility, 2)
            )),
            Scheme::Paper if numbers.added_mobility > numbers.mobility => self.note("step", format!(
                "The paper's scheme is of first order: at this step it adds {} times the mobility, which brakes the drop.",
                significant(numbers.added_mobility / numbers.mobility, 2)
            )),
            _ => {}
        }
    }

    fn check_gap(&mut self, device: &Device) {
        let Some(chip) = &device.scenario.chip else { return };
        let of_targets = device.scenario.target_shapes().flat_map(|shapes| &shapes.discs).map(|disc| disc.size);
        let least = radii(device).into_iter().chain(of_targets).fold(f64::INFINITY, f64::min);
        if least < SMALLEST_RADIUS * chip.gap {
            self.add("gap", format!(
                "a drop of radius {} is too small to be averaged over the gap of {}; below {SMALLEST_RADIUS} gaps, simulate it in 3D",
                short(least),
                short(chip.gap)
            ));
        }
    }

    /// Where φ is conserved, curvature shifts it in the bulk by about ε/R. A drop that cannot fill that shift vanishes.
    fn check_size(&mut self, device: &Device, model: &Model) {
        if model.physics.is_coupled {
            if device.scenario.scales.length < SMALLEST_DROP * model.physics.thickness {
                let length = short(device.scenario.scales.length);
                let thickness = short(model.physics.thickness);
                self.add(
                    "size",
                    format!(
                        "the interface, {thickness} thick, is too thick for a drop or a capillary length of {length}; \
                     lower interface.thickness and the cells' size together"
                    ),
                );
            }
            return;
        }
        // Twice the domain, for the mirror image of a drop on a wall.
        let capacity = 2.0 * model.grid.measure() * model.physics.thickness;
        let critical = if model.grid.is_axisymmetric() {
            (2.0_f64.powf(1.0 / 6.0) / (3.0 * PI) * capacity).powf(0.25)
        } else {
            (6.0_f64.sqrt() / (8.0 * PI) * capacity).cbrt()
        };
        if let Some(radius) = radii(device).into_iter().find(|&radius| radius < critical) {
            let radius = short(radius);
            let critical = short(critical);
            self.add("size", format!("a drop of radius {radius} is small enough to dissolve (below {critical}); {USE_COUPLED}, or shrink the domain"));
        }
    }

    fn check_target_volume(&mut self, device: &Device) {
        let scenario = &device.scenario;
        if scenario.tracking.is_none() {
            return;
        }
        let volume = dispersed_volume(device, &scenario.initial);
        if (scenario.chip.is_some() || !scenario.enclosure.sides.iter().any(|side| side.is_passage()))
            && let Some(other) = scenario
                .target_shapes()
                .map(|shapes| dispersed_volume(device, shapes))
                .find(|other| (other - volume).abs() > VOLUME_MISMATCH * volume)
        {
            self.add(
                "volume",
                format!(
                    "the target has another volume than the drop ({} against {}), so it cannot be reached",
                    short(other),
                    short(volume)
                ),
            );
        }
    }

    fn check_target(&mut self, scenario: &Scenario, model: &Model, initial: &[f64]) {
        let Some(target) = &scenario.tracking else { return };
        // A search for a programme starts from a plan, and needs no gradient at rest.
        if scenario.actuation.is_none() || scenario.is_on_off() {
            return;
        }
        let overlaps = |shapes: &Shapes| {
            let phi = shapes.phase_field(&model.grid.mesh, model.physics.thickness);
            phi.iter().zip(initial).any(|(a, b)| if scenario.follows_gas() { a.max(*b) < 0.0 } else { a.min(*b) > 0.0 })
        };
        let is_overlap = target.measure == Measure::Overlap;
        if is_overlap && target.centroid_weight == 0.0 && !scenario.target_shapes().any(overlaps) {
            self.add("overlap", "the drop does not overlap its target, so the misfit has no gradient towards it; set target.measure to \"distance\", or give target.centroid_weight".into());
        }
        // A gradient entry is seldom more than a tenth of the misfit of disjoint shapes.
        if !scenario.tuning.is_tuned && model.enclosure.sides.iter().any(|side| side.pins()) {
            self.add("gradient", "a pinned drop has next to no gradient; set optimizer.setup to \"tuned\", which first softens the pinning".into());
        } else if !scenario.tuning.is_tuned {
            self.check_gradient(&scenario.tuning, 0.1 * scenario.objective_of_miss(), 1.0);
        }
    }
}
