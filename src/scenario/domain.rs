//! The mesh of a scenario, and the numerical choices that go with it.

use super::choices::{self, Choice};
use super::json::Problems;
use super::scales::Scales;
use super::spec::{MOST_TRIANGLES, Spec};
use super::validate;
use crate::mesh::{Forest, Mesh, Point, Selection, gmsh, simplex};
use crate::text::short;

/// The first adaptive mesh is fine within so many thicknesses of an interface.
const BAND: f64 = 4.5;
/// The coarsest mesh of a box has at least this many cells each way, or twice as many if they carry an imposed flow.
const FEWEST_COARSE_CELLS: f64 = 4.0;
/// Its finest may be this much off the given ones.
const CELL_SLACK: f64 = 0.07;

pub struct Meshed {
    pub mesh: Mesh,
    pub forest: Option<(Forest, Selection)>,
    pub scales: Scales,
    pub choices: Vec<Choice>,
    /// What the mesh file holds that is left out.
    pub omissions: Vec<String>,
}

/// Makes the mesh, from `file` if there is one, and settles what `spec` leaves open.
pub fn mesh(spec: &mut Spec, file: Option<&[u8]>, problems: &mut Problems) -> Option<Meshed> {
    let (mut given, omissions) = match file.map(gmsh::read) {
        Some(read) => read
            .map(|(mesh, omissions)| (Some(mesh), omissions))
            .map_err(|message| problems.add("domain.mesh", message))
            .ok()?,
        None => (None, Vec::new()),
    };
    given
        .iter_mut()
        .flat_map(|mesh| &mut mesh.points)
        .for_each(|point| *point = *point * spec.domain.scale.unwrap_or(1.0));
    let bounds = given
        .as_ref()
        .map(Mesh::bounds)
        .or_else(|| Some([Point::zero(), Point::new(spec.domain.width?, spec.domain.height?)]))?;
    let scales = Scales::new(spec, bounds);
    if !fits(spec, given.as_ref(), problems) {
        return None;
    }
    if !problems.0.is_empty() {
        // Nothing can be chosen from wrong data, but any mesh lets the other problems be found.
        let mesh = given.unwrap_or_else(|| Mesh::rectangle(bounds[1].x, bounds[1].y, [2, 2]));
        return Some(Meshed { mesh, forest: None, scales, choices: Vec::new(), omissions });
    }
    let coarse_cell = match &given {
        Some(mesh) => Some(largest_cell_at_interface(spec, mesh)),
        None => spec.domain.cells.map(|[nx, ny]| (scales.extent.x / nx as f64).max(scales.extent.y / ny as f64)),
    };
    let halved = |cell: f64, spec: &Spec| cell / f64::from(1 << spec.domain.refinements());
    let choices = choices::choose(spec, &scales, coarse_cell.map(|cell| halved(cell, spec)), problems);
    if !fits(spec, given.as_ref(), problems) {
        let thickness = short(spec.interface.thickness?);
        problems.add("domain", format!("its cells follow from the thickness {thickness}; set domain.adaptive, or give a smaller domain or a larger thickness"));
        return None;
    }
    let rectangle = |cells| Mesh::rectangle(scales.extent.x, scales.extent.y, cells);
    let (mesh, forest) = match (given, spec.domain.is_adaptive()) {
        (Some(mesh), true) => adapted(spec, &mesh, halved(coarse_cell?, spec), problems)?,
        (None, true) => {
            let fewest = FEWEST_COARSE_CELLS * if scales.imposed_speed > 0.0 { 2.0 } else { 1.0 };
            let (cells, halvings) =
                coarsest_cells(spec.domain.cells?.map(|count| count << spec.domain.refinements()), fewest);
            let coarse = rectangle(cells);
            adapted(spec, &coarse, simplex::side_of_box(&coarse.corners(0)) / f64::from(1 << halvings), problems)?
        }
        (given, false) => {
            let coarse = given.or_else(|| spec.domain.cells.map(rectangle))?;
            ((0..spec.domain.refinements()).fold(coarse, |mesh, _| mesh.refined()), None)
        }
    };
    Some(Meshed { mesh, forest, scales, choices, omissions })
}

/// Whether the mesh, as far as it is known, stays within the limit.
fn fits(spec: &Spec, given: Option<&Mesh>, problems: &mut Problems) -> bool {
    let triangles =
        given.map(|mesh| mesh.cells.len() as f64).or(spec.domain.cells.map(|[nx, ny]| 2.0 * nx as f64 * ny as f64));
    triangles.is_none_or(|triangles| validate::size(triangles, &spec.domain, problems))
}

/// Of those that the interface crosses at the start, also between their corners.
fn largest_cell_at_interface(spec: &Spec, mesh: &Mesh) -> f64 {
    let shapes = spec.shapes(&spec.initial);
    let depth = shapes.depth_in(mesh);
    let is_crossed = |&triangle: &usize| depth(mesh.centre(triangle)).abs() < 0.6 * mesh.cell_size(triangle);
    let crossed = (0..mesh.cells.len()).filter(is_crossed);
    crossed.map(|triangle| mesh.cell_size(triangle)).reduce(f64::max).unwrap_or_else(|| mesh.cell_size(0))
}

/// The fewest cells from which halving leads to about `finest`, and how often it takes.
fn coarsest_cells(finest: [usize; 2], fewest: f64) -> ([usize; 2], u32) {
    let coarse = |halvings: u32| {
        let exact = finest.map(|count| count as f64 / f64::from(1 << halvings));
        let suits =
            exact.iter().all(|count| count.round() >= fewest && (count.round() / count - 1.0).abs() <= CELL_SLACK);
        suits.then(|| (exact.map(|count| count.round() as usize), halvings))
    };
    (1..16).rev().find_map(coarse).unwrap_or((finest, 0))
}

/// A mesh that is fine around the start and all targets.
fn adapted(
    spec: &Spec,
    coarse: &Mesh,
    cell: f64,
    problems: &mut Problems,
) -> Option<(Mesh, Option<(Forest, Selection)>)> {
    let targets = spec.aim().into_iter().flat_map(|aim| aim.targets).map(|(_, shapes)| shapes);
    let shapes: Vec<_> = targets.chain([spec.shapes(&spec.initial)]).collect();
    let depths: Vec<_> = shapes.iter().map(|shapes| shapes.depth_in(coarse)).collect();
    let band = BAND * spec.interface.thickness.unwrap_or(cell);
    let distance = |point: Point| depths.iter().map(|depth| depth(point).abs()).fold(f64::INFINITY, f64::min) - band;
    // Cells eight times as large tell cheaply whether the band would hold too many, which they overstate.
    let sketch = Forest::new(coarse, 8.0 * cell).select(&&distance).leaves.len() - coarse.cells.len();
    if 64 * sketch > 2 * MOST_TRIANGLES {
        problems.add(
            "domain",
            format!(
                "even around the interface alone, these cells make more than the limit of {MOST_TRIANGLES} triangles"
            ),
        );
        return None;
    }
    let mut forest = Forest::new(coarse, cell);
    let selection = forest.select(&&distance);
    Some((forest.mesh(&selection), Some((forest, selection))))
}
