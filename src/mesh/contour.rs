//! The zero set of a piecewise linear function, and the region where it is positive.

use std::collections::{BTreeMap, HashSet};

use super::{Mesh, Point};

/// A piece of the zero set, with the positive side on its left.
#[derive(Clone, Debug)]
pub struct Polyline {
    /// A closed line ends on its first point.
    pub points: Vec<Point>,
    /// The boundary edges on which an open line begins and ends, lower vertex first.
    pub ends: Option<[[usize; 2]; 2]>,
}

fn crossing(mesh: &Mesh, values: &[f64], [a, b]: [usize; 2]) -> Point {
    // In one order, so that both users of an edge get the very same point.
    let (a, b) = (a.min(b), a.max(b));
    mesh.points[a].towards(mesh.points[b], values[a] / (values[a] - values[b]))
}

fn sides([a, b, c]: [usize; 3]) -> [[usize; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

pub fn zero_lines(mesh: &Mesh, values: &[f64]) -> Vec<Polyline> {
    let mut next = BTreeMap::new();
    for &corners in &mesh.cells {
        let side = |from: bool| {
            sides(corners).into_iter().find(|&[a, b]| (values[a] > 0.0) == from && (values[b] > 0.0) != from)
        };
        if let Some([a, b]) = side(true)
            && let Some([c, d]) = side(false)
        {
            next.insert([a.min(b), a.max(b)], [c.min(d), c.max(d)]);
        }
    }
    let entered: HashSet<[usize; 2]> = next.values().copied().collect();
    let mut open_starts = next.keys().copied().filter(|edge| !entered.contains(edge)).collect::<Vec<_>>().into_iter();
    let mut lines = Vec::new();
    while let Some(start) = open_starts.next().or_else(|| next.keys().next().copied()) {
        let (mut points, mut edge) = (vec![crossing(mesh, values, start)], start);
        while let Some(following) = next.remove(&edge) {
            edge = following;
            points.push(crossing(mesh, values, edge));
        }
        lines.push(Polyline { points, ends: (edge != start).then_some([start, edge]) });
    }
    lines
}

/// The size and the centre of the largest triangle that the zero set crosses.
pub fn largest_cut_cell(mesh: &Mesh, values: &[f64]) -> Option<(f64, Point)> {
    let is_cut =
        |&triangle: &usize| sides(mesh.cells[triangle]).iter().any(|&[a, b]| (values[a] > 0.0) != (values[b] > 0.0));
    let cut = (0..mesh.cells.len()).filter(is_cut).map(|triangle| (mesh.cell_size(triangle), mesh.centre(triangle)));
    cut.max_by(|a, b| a.0.total_cmp(&b.0))
}

/// The part of a segment on which the function is positive.
fn positive_segment(mesh: &Mesh, values: &[f64], [a, b]: [usize; 2]) -> Option<[Point; 2]> {
    let end = |vertex: usize| if values[vertex] > 0.0 { mesh.points[vertex] } else { crossing(mesh, values, [a, b]) };
    (values[a] > 0.0 || values[b] > 0.0).then(|| [end(a), end(b)])
}

/// The whole rim of the positive region, anticlockwise: the zero `lines` and the covered boundary.
pub fn positive_part(mesh: &Mesh, values: &[f64], lines: &[Polyline]) -> Vec<[Point; 2]> {
    let free = lines.iter().flat_map(|line| line.points.windows(2).map(|pair| [pair[0], pair[1]]));
    let edges = mesh.boundaries.iter().flat_map(|boundary| &boundary.edges);
    free.chain(edges.filter_map(|&edge| positive_segment(mesh, values, edge))).collect()
}

/// The number of connected regions in which the function is positive.
pub fn positive_regions(mesh: &Mesh, values: &[f64]) -> usize {
    let mut parents: Vec<usize> = (0..mesh.points.len()).collect();
    let mut regions = values[..parents.len()].iter().filter(|&&value| value > 0.0).count();
    for edge in mesh.cells.iter().flat_map(|&corners| sides(corners)) {
        if edge.iter().all(|&vertex| values[vertex] > 0.0) {
            let [a, b] = edge.map(|mut vertex| {
                while parents[vertex] != vertex {
                    parents[vertex] = parents[parents[vertex]];
                    vertex = parents[vertex];
                }
                vertex
            });
            parents[a] = b;
            regions -= usize::from(a != b);
        }
    }
    regions
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_disc_and_a_half_disc_give_a_closed_and_an_open_line() {
        let mesh = Mesh::rectangle(2.0, 1.0, [80, 40]);
        let depth = |p: &Point| 0.3 - (*p - [0.5, 0.5].into()).length().min((*p - [1.5, 0.0].into()).length());
        let values: Vec<f64> = mesh.points.iter().map(depth).collect();
        let lines = zero_lines(&mesh, &values);
        assert_eq!(lines.iter().map(|line| line.ends.is_some()).collect::<Vec<_>>(), [true, false]);
        assert_eq!(positive_regions(&mesh, &values), 2);
        let area: f64 = positive_part(&mesh, &values, &lines).iter().map(|[a, b]| a.cross(*b).z / 2.0).sum();
        assert!((area / (1.5 * std::f64::consts::PI * 0.09) - 1.0).abs() < 3e-3);
    }
}
