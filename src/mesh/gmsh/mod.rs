//! Gmsh meshes: formats 2.2 and 4.1, as text or binary.

mod parse;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, HashMap, HashSet};

use super::{Boundary, Mesh, OUTSIDE, Point, positive_regions};

/// What a file holds, under Gmsh's own node tags.
#[derive(Default)]
struct Contents {
    nodes: HashMap<u64, [f64; 3]>,
    triangles: Vec<[u64; 3]>,
    /// Line elements by the tag of their physical group.
    lines: BTreeMap<i64, Vec<[u64; 2]>>,
    curve_names: HashMap<i64, String>,
    is_periodic: bool,
}

/// Reads a mesh, and says what of the file is left out of it. An error says what to change in Gmsh.
pub fn read(bytes: &[u8]) -> Result<(Mesh, Vec<String>), String> {
    let contents = parse::contents(bytes)?;
    let (mut mesh, numbers) = triangles(&contents)?;
    let mut omissions = name_boundaries(&mut mesh, &contents, &numbers)?;
    if contents.is_periodic {
        omissions.push("the mesh has periodic sides, which uphill does not join: they act as walls".into());
    }
    Ok((mesh, omissions))
}

/// The triangles, anticlockwise, on the nodes that they use; and those nodes' new numbers.
fn triangles(contents: &Contents) -> Result<(Mesh, HashMap<u64, usize>), String> {
    if contents.triangles.is_empty() {
        return Err("it has no triangles. Gmsh saves only what is in a physical group: add \
                    Physical Surface(\"fluid\") = {...}; and mesh with gmsh -2"
            .into());
    }
    let mut tags = contents.triangles.concat();
    tags.sort_unstable();
    tags.dedup();
    let node = |tag: &u64| match contents.nodes.get(tag) {
        Some(node) if node.iter().all(|x| x.is_finite()) => Ok(*node),
        _ => Err(format!("a triangle uses node {tag}, which has no valid coordinates; save the mesh again")),
    };
    let nodes = tags.iter().map(node).collect::<Result<Vec<_>, _>>()?;
    let numbers: HashMap<u64, usize> = tags.iter().copied().zip(0..).collect();
    let points = nodes.iter().map(|&[x, y, _]| Point::new(x, y)).collect();
    let mut mesh = Mesh { points, cells: Vec::new(), boundaries: Vec::new() };
    let tolerance = mesh.tolerance();
    if nodes.iter().any(|node| (node[2] - nodes[0][2]).abs() > tolerance) {
        return Err("it is not flat in z: a 3D mesh. Draw the geometry in the x-y plane and mesh with gmsh -2".into());
    }
    // Format 2.2 repeats a triangle for every physical group that it is in.
    let mut seen = HashSet::new();
    for corners in &contents.triangles {
        let mut corners = corners.map(|tag| numbers[&tag]);
        corners.sort_unstable();
        if seen.insert(corners) {
            let index = mesh.cells.len();
            mesh.cells.push(corners);
            if mesh.area(index).abs() <= 1e-9 * mesh.cell_size(index).powi(2) {
                return Err(format!("the triangle at {} has no area; mesh again", place(mesh.centre(index))));
            }
            if mesh.area(index) < 0.0 {
                mesh.cells[index].swap(1, 2);
            }
        }
    }
    if positive_regions(&mesh, &vec![1.0; mesh.points.len()]) > 1 {
        return Err("it falls into separate pieces. Let neighbouring surfaces share their curves \
                    (Coherence; or BooleanFragments), or keep one piece"
            .into());
    }
    Ok((mesh, numbers))
}

/// Gives a sentence for each physical curve that is not all boundary.
fn name_boundaries(mesh: &mut Mesh, contents: &Contents, numbers: &HashMap<u64, usize>) -> Result<Vec<String>, String> {
    let mut omissions = Vec::new();
    let edges = mesh.edges();
    let at = |edge: usize| place(mesh.points[edges.ends[edge][0]].towards(mesh.points[edges.ends[edge][1]], 0.5));
    for (triangle, sides) in edges.of_triangle.iter().enumerate() {
        if let Some(&edge) = sides.iter().find(|&&edge| !edges.triangles[edge].contains(&triangle)) {
            return Err(format!("three triangles share the edge at {}; remove overlapping surfaces", at(edge)));
        }
    }
    let is_outer = |edge: &usize| edges.triangles[*edge][1] == OUTSIDE;
    let (mut owners, mut boundaries) = (HashMap::<usize, String>::new(), Vec::<Boundary>::new());
    for (tag, lines) in &contents.lines {
        let name = contents.curve_names.get(tag).cloned().unwrap_or_else(|| tag.to_string());
        let edge_of = |[a, b]: &[u64; 2]| edges.between([*numbers.get(a)?, *numbers.get(b)?]);
        if !lines.iter().all(|line| edge_of(line).is_some_and(|edge| is_outer(&edge))) {
            omissions.push(format!(
                "the physical curve {name:?} is ignored where it lies inside the domain or off the mesh, so fluid passes \
                 through it; to make it a wall, cut it out as a thin slit"
            ));
        }
        for edge in lines.iter().filter_map(edge_of).filter(is_outer) {
            match owners.insert(edge, name.clone()) {
                Some(other) if other != name => {
                    return Err(format!(
                        "the boundary at {} is in both physical curves \"{other}\" and \"{name}\"; keep it in one",
                        at(edge)
                    ));
                }
                Some(_) => {}
                None => match boundaries.iter_mut().find(|boundary| boundary.name == name) {
                    Some(boundary) => boundary.edges.push(edges.ends[edge]),
                    None => boundaries.push(Boundary { name: name.clone(), edges: vec![edges.ends[edge]] }),
                },
            }
        }
    }
    if let Some(edge) = (0..edges.ends.len()).filter(is_outer).find(|edge| !owners.contains_key(edge)) {
        return Err(format!(
            "the boundary at {} is in no physical group. Name every boundary curve, as in \
             Physical Curve(\"bottom\") = {{1}}; and save without Mesh.SaveAll",
            at(edge)
        ));
    }
    mesh.boundaries = boundaries;
    Ok(omissions)
}

fn place(point: Point) -> String {
    format!("({}, {})", point.x as f32, point.y as f32)
}
