//! The mesh of a scenario, and the numerical choices that go with it.

use super::choices::{self, Choice};
use super::json::Problems;
use super::scales::Scales;
use super::spec::Spec;
use super::validate;
use crate::mesh::{Mesh, Point, gmsh, largest_cut_cell};
use crate::text::short;

pub struct Meshed {
    pub mesh: Mesh,
    pub scales: Scales,
    pub choices: Vec<Choice>,
    /// What the mesh file holds that is left out.
    pub omissions: Vec<String>,
}

/// Makes the mesh, from `file` if there is one, and settles what `spec` leaves open.
pub fn mesh(spec: &mut Spec, file: Option<&[u8]>, problems: &mut Problems) -> Option<Meshed> {
    let (given, omissions) = match file.map(gmsh::read) {
        Some(read) => {
            let (mut mesh, omissions) = read.map_err(|message| problems.add("domain.mesh", message)).ok()?;
            mesh.points.iter_mut().for_each(|point| *point = *point * spec.domain.scale.unwrap_or(1.0));
            validate::size(mesh.triangles.len() as f64, &spec.domain, problems).then_some(())?;
            (Some(refined(mesh, spec)), omissions)
        }
        None if spec.domain.cells.is_some() => (Some(rectangle(spec, problems)?), Vec::new()),
        None => (None, Vec::new()),
    };
    let bounds = given
        .as_ref()
        .map(Mesh::bounds)
        .or_else(|| Some([Point::zero(), Point::new(spec.domain.width?, spec.domain.height?)]))?;
    let scales = Scales::new(spec, bounds);
    if !problems.0.is_empty() {
        // Nothing can be chosen from wrong data, but any mesh lets the other problems be found.
        let mesh = given.unwrap_or_else(|| Mesh::rectangle(bounds[1].x, bounds[1].y, [2, 2]));
        return Some(Meshed { mesh, scales, choices: Vec::new(), omissions });
    }
    let cell =
        |mesh: &Mesh| largest_cut_cell(mesh, &spec.shapes(&spec.initial).depths(mesh)).map_or(0.0, |(size, _)| size);
    let given_cell = given.as_ref().map(cell);
    let choices = choices::choose(spec, &scales, given_cell, problems);
    let Some(mesh) = given.or_else(|| rectangle(spec, problems)) else {
        let reason = format!(
            "its cells follow from the thickness {}; give a smaller domain or a larger thickness",
            short(spec.interface.thickness?)
        );
        problems.add("domain", reason);
        return None;
    };
    Some(Meshed { mesh, scales, choices, omissions })
}

fn rectangle(spec: &Spec, problems: &mut Problems) -> Option<Mesh> {
    let (domain, [nx, ny]) = (&spec.domain, spec.domain.cells?);
    validate::size(2.0 * nx as f64 * ny as f64, domain, problems).then_some(())?;
    Some(refined(Mesh::rectangle(domain.width?, domain.height?, [nx, ny]), spec))
}

fn refined(mesh: Mesh, spec: &Spec) -> Mesh {
    (0..spec.domain.refine).fold(mesh, |mesh, _| mesh.refined())
}
