//! Gmsh meshes: formats 2.2 and 4.1, as text or binary.

mod parse;
#[cfg(test)]
mod tests;

use std::collections::{HashMap, HashSet};

use parse::Contents;

use super::cutting::oriented;
use super::{Boundary, Facets, Few, Mesh, OUTSIDE, Point, cells_name, positive_regions, simplex};

/// What Gmsh calls an entity of each dimension.
const ENTITIES: [&str; 4] = ["Point", "Curve", "Surface", "Volume"];

/// The boundary that is in no physical group.
pub const UNNAMED: &str = "unnamed";

/// Reads a mesh, and says what of the file is left out of it. An error says what to change in Gmsh.
pub fn read(bytes: &[u8]) -> Result<(Mesh, Vec<String>), String> {
    let contents = parse::contents(bytes)?;
    let (mut mesh, numbers) = cells(&contents)?;
    let mut omissions = name_boundaries(&mut mesh, &contents, &numbers)?;
    if contents.is_periodic {
        omissions.push("the mesh has periodic sides, which uphill does not join: they act as walls".into());
    }
    Ok((mesh, omissions))
}

/// The tetrahedra, or else the triangles, on the nodes that they use; and those nodes' new numbers.
fn cells(contents: &Contents) -> Result<(Mesh, HashMap<u64, usize>), String> {
    let Some(dimension) = [3, 2].into_iter().find(|&dimension| !contents.elements[dimension].is_empty()) else {
        return Err("it has no triangles. Gmsh saves only what is in a physical group: add \
                    Physical Surface(\"fluid\") = {...}; and mesh with gmsh -2"
            .into());
    };
    let mut tags: Vec<u64> = contents.elements[dimension].iter().flatten().copied().collect();
    tags.sort_unstable();
    tags.dedup();
    let node = |tag: &u64| match contents.nodes.get(tag) {
        Some(node) if node.iter().all(|x| x.is_finite()) => Ok(*node),
        _ => Err(format!("a cell uses node {tag}, which has no valid coordinates; save the mesh again")),
    };
    let nodes = tags.iter().map(node).collect::<Result<Vec<_>, _>>()?;
    let numbers: HashMap<u64, usize> = tags.iter().copied().zip(0..).collect();
    let points = nodes.iter().map(|node| Point::of(&node[..dimension])).collect();
    let mut mesh = Mesh { points, cells: Vec::new(), boundaries: Vec::new() };
    let tolerance = mesh.tolerance();
    if dimension == 2 && nodes.iter().any(|node| (node[2] - nodes[0][2]).abs() > tolerance) {
        return Err(
            "it is not flat in z, and has no tetrahedra. For a 3D mesh, add Physical Volume(\"fluid\") = {...}; \
                    and mesh with gmsh -3. Draw a planar one in the x-y plane"
                .into(),
        );
    }
    // Format 2.2 repeats a cell for every physical group that it is in.
    let mut seen = HashSet::new();
    for tags in &contents.elements[dimension] {
        let mut corners: Few<usize> = tags.iter().map(|tag| numbers[tag]).collect();
        corners.sort_unstable();
        if seen.insert(corners) {
            let cell = mesh.cells.len();
            mesh.cells.push(oriented(corners, &mesh.points));
            if mesh.measure(cell) <= 1e-9 * mesh.cell_size(cell).powi(dimension as i32) {
                return Err(format!("the cell at {} is flat; mesh again", place(&mesh, &corners)));
            }
        }
    }
    if positive_regions(&mesh, &vec![1.0; mesh.points.len()]) > 1 {
        let [side, part] = [dimension - 1, dimension].map(|dimension| ENTITIES[dimension].to_lowercase());
        return Err(format!(
            "it falls into separate pieces. Let neighbouring {part}s share their {side}s \
             (Coherence; or BooleanFragments), or keep one piece"
        ));
    }
    Ok((mesh, numbers))
}

/// Gives a sentence for each physical curve, or in 3D each surface, that is not all boundary.
fn name_boundaries(mesh: &mut Mesh, contents: &Contents, numbers: &HashMap<u64, usize>) -> Result<Vec<String>, String> {
    let mut omissions = Vec::new();
    let facets = Facets::new(mesh);
    let dimension = mesh.dimension();
    let [kind, part] = [dimension - 1, dimension].map(|dimension| ENTITIES[dimension].to_lowercase());
    let corners: Vec<Few<usize>> = facets.corners(mesh).collect();
    let at = |facet: usize| place(mesh, &corners[facet]);
    for (cell, sides) in facets.of_cell.iter().enumerate() {
        if let Some(&facet) = sides.iter().find(|&&facet| !facets.cells[facet].contains(&cell)) {
            let cells = cells_name(dimension);
            return Err(format!("three {cells} share the side at {}; remove overlapping {part}s", at(facet)));
        }
    }
    let is_outer = |facet: &usize| facets.cells[*facet][1] == OUTSIDE;
    let (mut owners, mut boundaries) = (HashMap::<usize, String>::new(), Vec::<Boundary>::new());
    for (group, elements) in contents.groups.iter().filter(|(group, _)| group.0 == dimension - 1) {
        let name = contents.names.get(group).cloned().unwrap_or_else(|| group.1.to_string());
        let facet_of = |tags: &Few<u64>| {
            facets.find(&tags.iter().map(|tag| numbers.get(tag).copied()).collect::<Option<Few<_>>>()?)
        };
        if !elements.iter().all(|element| facet_of(element).is_some_and(|facet| is_outer(&facet))) {
            omissions.push(format!(
                "the physical {kind} {name:?} is ignored where it lies inside the domain or off the mesh, so fluid passes \
                 through it; to make it a wall, cut it out as a thin slit"
            ));
        }
        for facet in elements.iter().filter_map(facet_of).filter(is_outer) {
            match owners.insert(facet, name.clone()) {
                Some(other) if other != name => {
                    return Err(format!(
                        "the boundary at {} is in both physical {kind}s \"{other}\" and \"{name}\"; keep it in one",
                        at(facet)
                    ));
                }
                Some(_) => {}
                None => add_facet(&mut boundaries, &name, corners[facet]),
            }
        }
    }
    let unnamed = (0..corners.len()).filter(is_outer).filter(|facet| !owners.contains_key(facet));
    unnamed.for_each(|facet| add_facet(&mut boundaries, UNNAMED, corners[facet]));
    mesh.boundaries = boundaries;
    Ok(omissions)
}

fn add_facet(boundaries: &mut Vec<Boundary>, name: &str, facet: Few<usize>) {
    match boundaries.iter_mut().find(|boundary| boundary.name == name) {
        Some(boundary) => boundary.facets.push(facet),
        None => boundaries.push(Boundary { name: name.into(), facets: vec![facet] }),
    }
}

fn place(mesh: &Mesh, vertices: &[usize]) -> String {
    let coordinates = simplex::centre(&mesh.places(vertices)).coordinates(mesh.dimension());
    format!("({})", coordinates.map(|x| (x as f32).to_string()).collect::<Vec<_>>().join(", "))
}
