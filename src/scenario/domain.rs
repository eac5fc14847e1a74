//! The mesh of a scenario, and the numerical choices that go with it.

use super::choices::{self, Choice};
use super::scales::Scales;
use super::spec::{MOST_TETRAHEDRA, MOST_TRIANGLES, Spec};
use super::{dimensions, plan_view};
use crate::mesh::{Forest, Mesh, Point, Selection, cells_name, gmsh, simplex, simplices};
use crate::text::json::Problems;
use crate::text::short;

/// The first adaptive mesh is fine within so many thicknesses of an interface, in the plane and in 3D. That covers the
/// mesh of the first step, if the drops start at rest.
const BANDS: [f64; 2] = [4.5, 3.0];
/// The grading of an adaptive mesh is the finest cells' size over this share of the radius, within these limits. So
/// the far cells shrink with the finest, and their error falls as fast.
const GRADING_SCALE: f64 = 0.07;
const GRADINGS: [f64; 2] = [0.15, 1.0];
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
    dimensions::settle(
        spec,
        given.as_ref().map_or(spec.domain.depth.is_some(), |mesh| mesh.dimension() == 3),
        problems,
    );
    if problems.0.iter().any(|problem| problem.starts_with("domain.cells")) {
        return None;
    }
    let far_corner = || Some(Point::of(&[spec.domain.width?, spec.domain.height?, spec.domain.depth.unwrap_or(0.0)]));
    let placed = |extent: Point| {
        let low = spec.board.as_ref().map_or(Point::zero(), |board| (board.bounds[0] + board.bounds[1] - extent) * 0.5);
        [low, low + extent]
    };
    let bounds = given.as_ref().map(Mesh::bounds).or_else(|| far_corner().map(placed))?;
    let cuboid = |cells: &[usize]| {
        let mut mesh = Mesh::cuboid(bounds[1] - bounds[0], cells);
        mesh.points.iter_mut().for_each(|point| *point = *point + bounds[0]);
        mesh
    };
    plan_view::place_discs(spec, bounds, problems);
    let scales = Scales::new(spec, bounds);
    if !fits(spec, given.as_ref(), problems) {
        return None;
    }
    if !problems.0.is_empty() {
        // Nothing can be chosen from wrong data, but any mesh lets the other problems be found.
        let mesh = given.unwrap_or_else(|| cuboid(&vec![2; spec.domain.dimension()]));
        return Some(Meshed { mesh, forest: None, scales, choices: Vec::new(), omissions });
    }
    let coarse_cell = match &given {
        Some(mesh) => Some(largest_cell_at_interface(spec, mesh)),
        None => spec
            .domain
            .cells
            .iter()
            .flatten()
            .enumerate()
            .map(|(axis, &count)| scales.extent[axis] / count as f64)
            .reduce(f64::max),
    };
    let halved = |cell: f64, spec: &Spec| cell / spec.domain.refinements().exp2();
    let choices = choices::choose(spec, &scales, coarse_cell.map(|cell| halved(cell, spec)), problems);
    if !fits(spec, given.as_ref(), problems) {
        let thickness = short(spec.interface.thickness?);
        problems.add("domain", format!("its cells follow from the thickness {thickness}; set domain.adaptive, or give a smaller domain or a larger thickness"));
        return None;
    }
    let (mesh, forest) = match (given, spec.domain.is_adaptive()) {
        (Some(mesh), true) => adapted(spec, &scales, &mesh, halved(coarse_cell?, spec), problems)?,
        (None, true) => {
            let fewest = FEWEST_COARSE_CELLS * if scales.imposed_speed > 0.0 { 2.0 } else { 1.0 };
            let finest: Vec<usize> =
                spec.domain.cells.iter().flatten().map(|count| count << spec.domain.refinements() as u32).collect();
            let (cells, halvings) = coarsest_cells(&finest, fewest);
            let coarse = cuboid(&cells);
            adapted(
                spec,
                &scales,
                &coarse,
                simplex::side_of_box(&coarse.corners(0)) / f64::from(1 << halvings),
                problems,
            )?
        }
        (given, false) => {
            let coarse = given.or_else(|| Some(cuboid(spec.domain.cells.as_ref()?)))?;
            ((0..spec.domain.refinements() as u32).fold(coarse, |mesh, _| mesh.refined()), None)
        }
    };
    Some(Meshed { mesh, forest, scales, choices, omissions })
}

fn limit(dimension: usize) -> usize {
    if dimension == 2 { MOST_TRIANGLES } else { MOST_TETRAHEDRA }
}

/// Whether the mesh, as far as it is known, stays within the limit.
fn fits(spec: &Spec, given: Option<&Mesh>, problems: &mut Problems) -> bool {
    let (domain, dimension) = (&spec.domain, spec.domain.dimension());
    let coarse = given.map(|mesh| mesh.cells.len() as f64).or(domain.cells.as_deref().map(simplices));
    let cells = coarse.unwrap_or(0.0) * (dimension as f64 * domain.refinements()).exp2();
    // An adaptive mesh has that many only in a band.
    let most = limit(dimension) * if domain.is_adaptive() { 64 } else { 1 };
    if cells > most as f64 {
        let path = if domain.mesh.is_some() { "domain.mesh" } else { "domain.cells" };
        let (cells, name, each) = (short(cells), cells_name(dimension), if domain.is_3d { "six" } else { "two" });
        problems.add(path, format!("{cells} {name} are more than the limit of {most} (a cell has {each})"));
    }
    cells <= most as f64
}

/// Of those that the interface crosses at the start, also between their corners.
fn largest_cell_at_interface(spec: &Spec, mesh: &Mesh) -> f64 {
    let shapes = spec.shapes(&spec.initial);
    let depth = shapes.depth_in(mesh);
    let is_crossed = |&cell: &usize| depth(mesh.centre(cell)).abs() < 0.6 * mesh.cell_size(cell);
    let crossed = (0..mesh.cells.len()).filter(is_crossed);
    crossed.map(|cell| mesh.cell_size(cell)).reduce(f64::max).unwrap_or_else(|| mesh.cell_size(0))
}

/// The fewest cells from which halving leads to about `finest`, and how often it takes.
fn coarsest_cells(finest: &[usize], fewest: f64) -> (Vec<usize>, u32) {
    // A coarse cell costs far more in space, and one is enough across a shallow box.
    let fewest = if finest.len() == 2 { [fewest; 3] } else { [fewest * 0.75, fewest * 0.75, 1.0] };
    let coarse = |halvings: u32| {
        let exact = || finest.iter().map(|&count| count as f64 / f64::from(1 << halvings));
        let suits =
            |(count, fewest): (f64, f64)| count.round() >= fewest && (count.round() / count - 1.0).abs() <= CELL_SLACK;
        exact().zip(fewest).all(suits).then(|| (exact().map(|count| count.round() as usize).collect(), halvings))
    };
    (1..16).rev().find_map(coarse).unwrap_or((finest.to_vec(), 0))
}

/// A mesh that is fine around the start and all targets.
fn adapted(
    spec: &Spec,
    scales: &Scales,
    coarse: &Mesh,
    cell: f64,
    problems: &mut Problems,
) -> Option<(Mesh, Option<(Forest, Selection)>)> {
    let targets = spec.tracking().into_iter().flat_map(|tracking| tracking.targets).map(|(_, shapes)| shapes);
    let shapes: Vec<_> = targets.chain([spec.shapes(&spec.initial)]).collect();
    let depths: Vec<_> = shapes.iter().map(|shapes| shapes.depth_in(coarse)).collect();
    let band = BANDS[coarse.dimension() - 2] * spec.interface.thickness.unwrap_or(cell);
    let distance = |point: Point| depths.iter().map(|depth| depth(point).abs()).fold(f64::INFINITY, f64::min) - band;
    let grading = (cell / (GRADING_SCALE * scales.length)).clamp(GRADINGS[0], GRADINGS[1]);
    // Cells eight times as large tell cheaply whether the band would hold too many, which they overstate.
    let sketch = Forest::new(coarse, 8.0 * cell, 1.0).select(&&distance).leaves.len() - coarse.cells.len();
    let (most, name) = (limit(coarse.dimension()), cells_name(coarse.dimension()));
    if sketch << (3 * coarse.dimension()) > (coarse.dimension() - 1).pow(2) * 2 * most {
        problems.add(
            "domain",
            format!("even around the interface alone, these cells make more than the limit of {most} {name}"),
        );
        return None;
    }
    let mut forest = Forest::new(coarse, cell, grading);
    let selection = forest.select(&&distance);
    Some((forest.mesh(&selection), Some((forest, selection))))
}
