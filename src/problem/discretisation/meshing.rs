//! The mesh on which a scenario's runs begin.

use std::sync::Arc;

use crate::error::{Error, Result};
use crate::mesh::{Forest, Lattice, Mesh, Point, Selection, Sizes, Stagger, cells_name, largest_cut_cell, simplex};
use crate::scenario::{Resolution, Scenario};
use crate::text::short;

/// The grading of an adaptive mesh is the finest cells' size over this share of the radius. So the far cells shrink with
/// the finest, and their error falls as fast.
const GRADING_SCALE: f64 = 0.07;
const LEAST_GRADING: f64 = 0.15;
/// An adaptive box has between these shares of the given cells along each axis.
const FEWEST_OF_GIVEN: f64 = 0.96;
const MOST_OF_GIVEN: f64 = 1.13;
/// A drop is not seen in cells that are more than this many times as large.
const LARGEST_CELL: f64 = 10.0;

pub struct Meshing {
    pub mesh: Mesh,
    /// If the meshes follow the interface: what they are cut from, and which of them `mesh` is.
    pub forest: Option<(Arc<Forest>, Selection)>,
}

impl Meshing {
    pub fn new(scenario: &Scenario) -> Result<Self> {
        let meshing = if scenario.resolution.is_adaptive { Self::adaptive(scenario)? } else { Self::uniform(scenario) };
        meshing.require_visible_drops(scenario)?;
        Ok(meshing)
    }

    fn uniform(scenario: &Scenario) -> Self {
        let Resolution { lattice, halvings, .. } = scenario.resolution;
        let refined = |mesh: Mesh| (0..halvings as u32).fold(mesh, |mesh, _| mesh.refined());
        let mesh = match (&scenario.domain.drawn, lattice) {
            (Some(drawn), _) => refined(Mesh::clone(drawn)),
            (None, Lattice::Checkerboard) => {
                refined(Mesh::filling(scenario.domain.bounds, box_cells(scenario), lattice))
            }
            (None, Lattice::Staggered) => Mesh::filling(scenario.domain.bounds, &finest_cells(scenario), lattice),
        };
        Self { mesh, forest: None }
    }

    fn adaptive(scenario: &Scenario) -> Result<Self> {
        let Resolution { lattice, halvings, .. } = scenario.resolution;
        if let Some((drawn, cell)) =
            scenario.domain.drawn.as_ref().zip(scenario.domain.given_cell(&scenario.initial, None))
        {
            return Self::around_shapes(scenario, drawn, None, cell / halvings.exp2());
        }
        let (cells, levels) = coarsest_cells(scenario, &finest_cells(scenario));
        let [low, high] = scenario.domain.bounds;
        let coarse = Mesh::filling([low, high], &cells, lattice);
        let stagger = Stagger { pitch: (high.x - low.x) / cells[0] as f64, middle: (low.x + high.x) / 2.0 };
        let spacing = (0..coarse.cells.len()).map(|cell| simplex::spacing(&coarse.corners(cell))).fold(0.0, f64::max);
        let stagger = (lattice == Lattice::Staggered).then_some(stagger);
        Self::around_shapes(scenario, &coarse, stagger, spacing / f64::from(1 << levels))
    }

    /// Cuts `coarse` down to cells of the size `cell` around the start and all targets.
    fn around_shapes(scenario: &Scenario, coarse: &Mesh, stagger: Option<Stagger>, cell: f64) -> Result<Self> {
        let defaults = scenario.geometry.defaults();
        let depths: Vec<_> =
            scenario.target_shapes().chain([&scenario.initial]).map(|shapes| shapes.depth_in(coarse)).collect();
        let band = defaults.first_band * scenario.physics.thickness;
        let distance =
            |point: Point| depths.iter().map(|depth| depth(point).abs()).fold(f64::INFINITY, f64::min) - band;

        // Cells eight times as large tell cheaply whether the band would hold too many, which they overstate.
        let dimension = coarse.dimension();
        let margin = scenario.resolution.margin * scenario.physics.thickness;
        let mut sketch = Forest::new(coarse, stagger, Sizes { cell: 8.0 * cell, margin, grading: 1.0 });
        let sketch = sketch.select(&&distance).leaves.len() - coarse.cells.len();
        let overstatement = 2 * (dimension - 1).pow(2);
        if sketch << (3 * dimension) > overstatement * defaults.most_cells {
            return Err(Error::input(format!(
                "domain: even around the interface alone, these cells make more than the limit of {} {}",
                defaults.most_cells,
                cells_name(dimension)
            )));
        }
        let grading = (cell / (GRADING_SCALE * scenario.scales.length)).clamp(LEAST_GRADING, 1.0);
        let mut forest = Forest::new(coarse, stagger, Sizes { cell, margin, grading });
        let selection = forest.select(&&distance);
        Ok(Self { mesh: forest.mesh(&selection), forest: Some((Arc::new(forest), selection)) })
    }

    /// A drop that falls between the vertices is a mistake of units.
    fn require_visible_drops(&self, scenario: &Scenario) -> Result<()> {
        let [low, high] = scenario.domain.bounds;
        let depths = scenario.initial.depths(&self.mesh);
        let bodies = scenario.initial.bodies([low, high], scenario.physics.up);
        let largest = bodies.iter().map(|body| body.size).fold(0.0, f64::max);
        let holds_vertex = depths.iter().any(|&depth| (depth > 0.0) != scenario.follows_gas());
        if holds_vertex && largest_cut_cell(&self.mesh, &depths).is_none_or(|(cell, _)| cell <= LARGEST_CELL * largest)
        {
            return Ok(());
        }
        let remedy = match scenario.has_mesh_file() {
            true => "If the mesh is in another unit, set domain.scale, such as 1e-3 from millimetres to metres",
            false => "Check its place and its unit, or raise domain.cells",
        };
        let extent: Vec<String> = (high - low).coordinates(scenario.dimension()).map(short).collect();
        Err(Error::input(format!(
            "initial: the mesh, which measures {}, holds no drop: it lies outside or within one cell. {remedy}",
            extent.join(" by ")
        )))
    }

    /// The size of the largest cell that the initial interface or a target's crosses.
    pub fn interface_cell(&self, scenario: &Scenario) -> f64 {
        let all_shapes = scenario.target_shapes().chain([&scenario.initial]);
        let cut = all_shapes.filter_map(|shapes| largest_cut_cell(&self.mesh, &shapes.depths(&self.mesh)));
        cut.map(|(size, _)| size).reduce(f64::max).unwrap_or_else(|| self.mesh.cell_size(0))
    }
}

fn box_cells(scenario: &Scenario) -> &[usize] {
    scenario.resolution.cells.as_ref().expect("the cells of a box are given or chosen")
}

/// Those of a box, after they have been halved.
fn finest_cells(scenario: &Scenario) -> Vec<usize> {
    box_cells(scenario).iter().map(|count| count << scenario.resolution.halvings as u32).collect()
}

/// The fewest cells from which halving leads to about `finest`, and how often they are halved.
fn coarsest_cells(scenario: &Scenario, finest: &[usize]) -> (Vec<usize>, u32) {
    // An imposed flow needs twice as many, unless one cell spans the box.
    let factor = if scenario.scales.imposed_speed > 0.0 { 2.0 } else { 1.0 };
    let fewest =
        scenario.geometry.defaults().fewest_coarse_cells.map(|count| if count > 1.0 { factor * count } else { count });
    let coarse = |levels: u32| {
        let exact = || finest.iter().map(|&count| count as f64 / f64::from(1 << levels));
        let rounded = |count: f64| (FEWEST_OF_GIVEN * count).ceil().max(count.floor());
        let suits = |(count, fewest): (f64, f64)| rounded(count) >= fewest && rounded(count) <= MOST_OF_GIVEN * count;
        exact().zip(fewest).all(suits).then(|| (exact().map(|count| rounded(count) as usize).collect(), levels))
    };
    (1..16).rev().find_map(coarse).unwrap_or((finest.to_vec(), 0))
}
