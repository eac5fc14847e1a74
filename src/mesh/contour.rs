//! The zero set of a piecewise linear function, and the region where it is positive.

use std::collections::{BTreeMap, HashSet};

use super::{Few, Mesh, Point};

/// A piece of the zero set, with the positive side on its left.
#[derive(Clone, Debug)]
pub struct Polyline {
    /// A closed line ends on its first point.
    pub points: Vec<Point>,
    /// The boundary edges on which an open line begins and ends, lower vertex first.
    pub ends: Option<[[usize; 2]; 2]>,
}

pub(super) fn crossing(points: &[Point], values: &[f64], [a, b]: [usize; 2]) -> Point {
    // In one order, so that all users of an edge get the very same point.
    let (a, b) = (a.min(b), a.max(b));
    points[a].towards(points[b], values[a] / (values[a] - values[b]))
}

pub(super) fn is_cut(corners: &[usize], values: &[f64]) -> bool {
    corners.iter().any(|&corner| (values[corner] > 0.0) != (values[corners[0]] > 0.0))
}

/// The sides of a triangle on which the zero line begins and ends, each with its lower vertex first.
pub(super) fn crossed_sides(triangle: &[usize], values: &[f64]) -> Option<[[usize; 2]; 2]> {
    let side = |from: bool| {
        let mut sides = (0..3).map(|k| [triangle[k], triangle[(k + 1) % 3]]);
        sides.find(|&[a, b]| (values[a] > 0.0) == from && (values[b] > 0.0) != from).map(|[a, b]| [a.min(b), a.max(b)])
    };
    Some([side(true)?, side(false)?])
}

/// On any `triangles`, in the plane or in space.
pub fn zero_lines(points: &[Point], triangles: &[Few<usize>], values: &[f64]) -> Vec<Polyline> {
    let crossed = triangles.iter().filter_map(|triangle| crossed_sides(triangle, values));
    let mut next: BTreeMap<_, _> = crossed.map(|[from, to]| (from, to)).collect();
    let entered: HashSet<[usize; 2]> = next.values().copied().collect();
    let mut open_starts = next.keys().copied().filter(|edge| !entered.contains(edge)).collect::<Vec<_>>().into_iter();
    let mut lines = Vec::new();
    while let Some(start) = open_starts.next().or_else(|| next.keys().next().copied()) {
        let mut line = vec![crossing(points, values, start)];
        let mut edge = start;
        while let Some(following) = next.remove(&edge) {
            edge = following;
            line.push(crossing(points, values, edge));
        }
        lines.push(Polyline { points: line, ends: (edge != start).then_some([start, edge]) });
    }
    lines
}

/// The size and the centre of the largest cell that the zero set crosses.
pub fn largest_cut_cell(mesh: &Mesh, values: &[f64]) -> Option<(f64, Point)> {
    let cut = (0..mesh.cells.len()).filter(|&cell| is_cut(&mesh.cells[cell], values));
    cut.map(|cell| (super::simplex::spacing(&mesh.corners(cell)), mesh.centre(cell))).max_by(|a, b| a.0.total_cmp(&b.0))
}

/// The part of a segment on which the function is positive.
fn positive_segment(mesh: &Mesh, values: &[f64], [a, b]: [usize; 2]) -> Option<[Point; 2]> {
    let end =
        |vertex: usize| if values[vertex] > 0.0 { mesh.points[vertex] } else { crossing(&mesh.points, values, [a, b]) };
    (values[a] > 0.0 || values[b] > 0.0).then(|| [end(a), end(b)])
}

/// The whole rim of the positive region in the plane, anticlockwise: the zero `lines` and the covered boundary.
pub fn positive_part(mesh: &Mesh, values: &[f64], lines: &[Polyline]) -> Vec<[Point; 2]> {
    let free = lines.iter().flat_map(|line| line.points.windows(2).map(|pair| [pair[0], pair[1]]));
    let edges = mesh.boundaries.iter().flat_map(|boundary| &boundary.facets);
    free.chain(edges.filter_map(|edge| positive_segment(mesh, values, [edge[0], edge[1]]))).collect()
}

/// The number of connected regions in which the function is positive.
pub fn positive_regions(mesh: &Mesh, values: &[f64]) -> usize {
    region_labels(mesh, values).0
}

/// That number, and the region of each vertex that is in one, counted from 0.
pub fn region_labels(mesh: &Mesh, values: &[f64]) -> (usize, Vec<Option<usize>>) {
    let mut parents: Vec<usize> = (0..mesh.points.len()).collect();
    for cell in &mesh.cells {
        let mut positive = cell.iter().copied().filter(|&vertex| values[vertex] > 0.0);
        let Some(first) = positive.next() else { continue };
        for edge in positive.map(|other| [first, other]) {
            let [a, b] = edge.map(|mut vertex| {
                while parents[vertex] != vertex {
                    parents[vertex] = parents[parents[vertex]];
                    vertex = parents[vertex];
                }
                vertex
            });
            parents[a.max(b)] = a.min(b);
        }
    }
    let (mut count, mut labels) = (0, vec![None; parents.len()]);
    for (vertex, &parent) in parents.iter().enumerate().filter(|&(vertex, _)| values[vertex] > 0.0) {
        labels[vertex] = if parent == vertex { Some(count) } else { labels[parent] };
        count += usize::from(parent == vertex);
    }
    (count, labels)
}

impl Mesh {
    /// Whether a linear function changes its sign on a boundary.
    pub fn is_crossed(&self, boundary: usize, values: &[f64]) -> bool {
        self.boundaries[boundary].facets.iter().any(|facet| is_cut(facet, values))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_disc_and_a_half_disc_give_a_closed_and_an_open_line() {
        let mesh = Mesh::rectangle(2.0, 1.0, [80, 40]);
        let depth = |p: &Point| 0.3 - (*p - [0.5, 0.5].into()).length().min((*p - [1.5, 0.0].into()).length());
        let values: Vec<f64> = mesh.points.iter().map(depth).collect();
        let lines = zero_lines(&mesh.points, &mesh.cells, &values);
        assert_eq!(lines.iter().map(|line| line.ends.is_some()).collect::<Vec<_>>(), [true, false]);
        assert_eq!(positive_regions(&mesh, &values), 2);
        let area: f64 = positive_part(&mesh, &values, &lines).iter().map(|[a, b]| a.cross(*b).z / 2.0).sum();
        assert!((area / (1.5 * std::f64::consts::PI * 0.09) - 1.0).abs() < 3e-3);
    }
}
