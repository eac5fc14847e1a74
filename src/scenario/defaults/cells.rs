//! The mesh that is chosen: one whose own force on a drop is a small share of the weakest that drives it.
//!
//! That force has two parts. The lattice holds an interface in its rows, and the coarse cells beyond an adaptive mesh's
//! band push at the tails of φ. Both fall exponentially, so a far weaker drive costs only a few times as much.

use super::numerics::{Chooser, whole_above};
use crate::mesh::{self, Point, cells_name, simplices};
use crate::scenario::format::spec::{Lattice, MOST_REFINEMENTS, Scheme};
use crate::scenario::parts::Named;
use crate::text::{short, significant};

/// The share of the weakest drive that either part may have.
const ALLOWED_SHARE: f64 = 0.015;
/// The band pushes only briefly before each new mesh, which hardly shows beside a control's jerks.
const ALLOWED_PUSH_UNDER_CONTROL: f64 = 0.1;
/// The lattice's hold falls by the factor e when ε over a cell's size grows by the inverse of this.
const HOLD_DECAY: f64 = 14.0;
/// The band's push falls by the factor e in the inverse of so many thicknesses.
const PUSH_DECAY: f64 = 2.7;
/// A weaker drive counts as this one, since the solvers' errors then matter as much as the mesh's.
const WEAKEST_DRIVE: f64 = 3e-5;
/// A checkerboard's hold is over 5 % of a weaker drive.
const WEAKEST_ON_CHECKERBOARD: f64 = 0.025;
/// Two liquids whose viscosities differ by more than this factor get smaller cells.
const UNLIKE_VISCOSITIES: f64 = 100.0;
/// The least size over ε of those cells.
const SMALLEST_CELL: f64 = 0.4;
/// A box with more cells gets an adaptive mesh. The staggered lattice fills the same box with half as many.
const MOST_UNIFORM_CELLS: f64 = 4_000.0;
const MOST_UNIFORM_STAGGERED_CELLS: f64 = 2_000.0;
const MOST_UNIFORM_CELLS_IN_VERSION_2: f64 = 12_000.0;

/// A cell's size over ε, and what larger cells would do.
struct Cell {
    size: f64,
    harm: String,
}

impl Chooser<'_> {
    pub fn preferred_adaptivity(&mut self) {
        let domain = &self.spec.domain;
        let is_small = domain.cells.as_ref().is_some_and(|cells| simplices(cells) <= MOST_UNIFORM_CELLS_IN_VERSION_2);
        let is_refined_by_hand = domain.mesh.is_some() && domain.refine.is_some();
        if self.defaults().prefers_adaptive && self.spec.version >= 3 && !is_small && !is_refined_by_hand {
            self.adapt("so that the cost goes with the drops, not with the chip".into());
        }
    }

    fn adapt(&mut self, reason: String) {
        self.choices.settle("domain.adaptive", &mut self.spec.domain.adaptive, || (true, reason));
    }

    /// `given_cell` is the size of the cells at the interface, if the file gives them.
    pub fn mesh(&mut self, bounds: [Point; 2], given_cell: Option<f64>, thickness: f64) {
        let drive = self.spec.weakest_drive(self.scales, bounds);
        let drive = drive.map(|drive| Named { value: drive.value.max(WEAKEST_DRIVE), ..drive });
        if given_cell.is_none() && self.spec.is_coupled() {
            self.adaptivity(drive, thickness);
        }
        if self.spec.domain.mesh.is_none() && self.usual_lattice() == mesh::Lattice::Staggered {
            let reason = "its vertices are all alike, so it hardly holds the interface back";
            self.choices
                .settle("domain.lattice", &mut self.spec.domain.lattice, || (Lattice::Staggered, reason.into()));
        }
        match given_cell {
            Some(cell) => self.refinement(cell, drive, thickness),
            None => self.cells(drive, thickness),
        }
        self.spec.domain.refine.get_or_insert(0.0);
        self.margin(drive);
    }

    /// The uniform meshes of earlier versions, and those of the paper's scheme, stay as they were.
    fn usual_lattice(&self) -> mesh::Lattice {
        let spec = &self.spec;
        let is_new = spec.version >= 4 && spec.time.scheme != Some(Scheme::Paper);
        match spec.domain.lattice {
            None if is_new || spec.domain.is_adaptive() => mesh::Lattice::Staggered,
            _ => spec.domain.lattice(),
        }
    }

    fn adaptivity(&mut self, drive: Option<Named>, thickness: f64) {
        let lattice = self.usual_lattice();
        let dimension = self.spec.geometry().dimension();
        let counts = self.counts(lattice, self.cell(lattice, drive).size * thickness);
        let uniform = simplices(&counts) * (dimension as f64 * self.spec.domain.refinements()).exp2();
        let most_uniform = match lattice {
            _ if !self.has_version_3() => MOST_UNIFORM_CELLS_IN_VERSION_2,
            mesh::Lattice::Checkerboard => MOST_UNIFORM_CELLS,
            mesh::Lattice::Staggered => MOST_UNIFORM_STAGGERED_CELLS,
        };
        if uniform > most_uniform {
            self.adapt(format!("a uniform mesh would have {} {}", short(uniform), cells_name(dimension)));
        }
        let would_pin = lattice == mesh::Lattice::Checkerboard && self.spec.domain.lattice.is_none();
        if let Some(drive) =
            drive.filter(|drive| self.has_version_3() && would_pin && drive.value < WEAKEST_ON_CHECKERBOARD)
        {
            self.adapt(format!("this version's uniform mesh would resist {}", drive.name));
        }
    }

    fn cell(&self, lattice: mesh::Lattice, drive: Option<Named>) -> Cell {
        let defaults = self.defaults();
        let mut cell = Cell { size: defaults.checkerboard_cell, harm: defaults.harm_of_larger_cells.into() };
        if lattice == mesh::Lattice::Staggered {
            cell.size = defaults.cell;
            if let Some(drive) = drive.filter(|drive| ALLOWED_SHARE * drive.value < defaults.hold) {
                let foldings = (defaults.hold / (ALLOWED_SHARE * drive.value)).ln();
                let size = (defaults.cell.recip() + foldings / HOLD_DECAY).recip();
                cell = Cell { size, harm: format!("would resist {}", described(drive)) };
            }
        }
        let ratio = (self.spec.liquid.viscosity / self.spec.gas.viscosity).ln().abs().exp();
        // A cell's ∇φ is a little off the true normal, so shear across the interface feels some of the larger viscosity.
        if defaults.resolves_shear && ratio > UNLIKE_VISCOSITIES && self.spec.is_coupled() && !self.spec.has_gas() {
            let size = (defaults.checkerboard_cell * (UNLIKE_VISCOSITIES / ratio).cbrt()).max(SMALLEST_CELL);
            cell = Cell { size: size.min(cell.size), harm: "resist the shear between such unlike liquids".into() };
        }
        cell
    }

    /// The cells of a box that have this `size` once they are halved: an even number each way.
    fn counts(&self, lattice: mesh::Lattice, size: f64) -> Vec<usize> {
        let dimension = self.spec.geometry().dimension();
        let sides = lattice.best_cell(dimension) * (size * self.spec.domain.refinements().exp2());
        let count = |axis: usize| 2 * whole_above(self.scales.extent[axis] / (2.0 * sides[axis])).min(1e9) as usize;
        (0..dimension).map(count).collect()
    }

    fn cells(&mut self, drive: Option<Named>, thickness: f64) {
        let lattice = self.spec.domain.lattice();
        let Cell { size, harm } = self.cell(lattice, drive);
        let counts = self.counts(lattice, size * thickness);
        let reason = format!("cells of {} ε, since larger ones {harm}", significant(size, 2));
        self.choices.settle("domain.cells", &mut self.spec.domain.cells, || (counts, reason));
    }

    /// How often the cells of an adaptive Gmsh mesh are halved. Those at the interface have the size `given`.
    fn refinement(&mut self, given: f64, drive: Option<Named>, thickness: f64) {
        if !self.spec.domain.is_refined_as_needed() {
            return;
        }
        let size = self.cell(mesh::Lattice::Staggered, drive).size;
        // A fraction spares the smaller of the cells a halving.
        let halvings = whole_above(100.0 * (given / (size * thickness)).log2()) / 100.0;
        let reason =
            format!("brings the cells at the interface from {} to at most {} ε", short(given), significant(size, 2));
        let choice = (halvings.clamp(0.0, MOST_REFINEMENTS), reason);
        self.choices.settle("domain.refine", &mut self.spec.domain.refine, || choice);
    }

    fn margin(&mut self, drive: Option<Named>) {
        let Some(drive) = drive.filter(|_| self.spec.domain.is_adaptive()) else { return };
        let allowed = if self.spec.control.is_some() { ALLOWED_PUSH_UNDER_CONTROL } else { ALLOWED_SHARE };
        let margin = (self.defaults().push / (allowed * drive.value)).ln() / PUSH_DECAY;
        let tenths = (10.0 * margin).round();
        if tenths > 0.0 {
            let reason = format!("so that the coarse cells do not resist {}", described(drive));
            self.choices.settle("domain.margin", &mut self.spec.domain.margin, || (tenths / 10.0, reason));
        }
    }
}

fn described(drive: Named) -> String {
    format!("{}, about {} of the tension", drive.name, significant(drive.value, 1))
}
