//! Meshes that are fine in places, all cut from one coarse mesh by newest-vertex bisection.
//!
//! Each coarse triangle is the root of a tree, which grows as meshes need it. Any two of the meshes
//! are nested triangle by triangle, so a linear field passes between them by averaging alone.

use super::{Boundary, Mesh, Point};

/// A cell may be larger than the finest by this share of its distance from where those are needed.
const GRADING: f64 = 0.5;

#[derive(Clone, Debug)]
pub struct Forest {
    points: Vec<Point>,
    /// The ends of the edge that each point halves. The coarse mesh's come first, and have none.
    parents: Vec<Option<[usize; 2]>>,
    edges: Vec<Edge>,
    nodes: Vec<Node>,
    roots: usize,
    /// The names and the edges of the coarse boundaries, and whether each edge runs as the boundary does.
    boundaries: Vec<(String, Vec<(usize, bool)>)>,
    /// The size of the finest cells: the side of the square that two of them would fill.
    pub cell: f64,
}

#[derive(Clone, Copy, Debug)]
struct Edge {
    ends: [usize; 2],
    /// The first of two. The half at `ends[0]` comes first.
    halves: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    /// Anticlockwise. It is cut from the first to the middle of the opposite side.
    corners: [usize; 3],
    /// Opposite each corner.
    sides: [usize; 3],
    size: f64,
    /// The first of two.
    children: Option<usize>,
}

/// One mesh of a forest.
#[derive(Clone, Debug)]
pub struct Selection {
    /// The node of each triangle.
    pub leaves: Vec<usize>,
    /// The forest's point for each vertex.
    vertices: Vec<usize>,
    is_cut: Vec<bool>,
    /// For each of the forest's points, whether only the finest cells meet there.
    is_fine: Vec<bool>,
}

/// Where the finest cells are needed.
pub trait Zone: Sized {
    /// The part of it within `distance` of `point`, or any larger part, unless there is none.
    fn near(&self, point: Point, distance: f64) -> Option<Self>;
}

/// The points at which a function, whose slope is at most one, is negative.
impl<F: Fn(Point) -> f64> Zone for &F {
    fn near(&self, point: Point, distance: f64) -> Option<Self> {
        (self(point) < distance).then_some(*self)
    }
}

/// The points within `reach` of a segment.
#[derive(Clone, Copy)]
pub struct Capsule {
    pub ends: [Point; 2],
    pub reach: f64,
}

impl Zone for Vec<Capsule> {
    fn near(&self, point: Point, distance: f64) -> Option<Self> {
        let is_near = |capsule: &Capsule| super::distance_to_segment(point, capsule.ends) < distance + capsule.reach;
        Some(self.iter().copied().filter(is_near).collect::<Self>()).filter(|near| !near.is_empty())
    }
}

impl Forest {
    pub fn new(coarse: &Mesh, cell: f64) -> Self {
        let edges = coarse.edges();
        let length = |edge: usize| (coarse.points[edges.ends[edge][0]] - coarse.points[edges.ends[edge][1]]).length();
        let root = |triangle: usize| {
            let (mut corners, mut sides) = (coarse.cells[triangle], edges.of_triangle[triangle]);
            let longest =
                (1..3).fold(0, |best, k| if length(sides[k]) > (1.0 + 1e-9) * length(sides[best]) { k } else { best });
            corners.rotate_left(longest);
            sides.rotate_left(longest);
            Node { corners, sides, size: (2.0 * coarse.area(triangle)).sqrt(), children: None }
        };
        let directed = |&ends: &[usize; 2]| edges.between(ends).map(|edge| (edge, edges.ends[edge] == ends));
        let boundary = |side: &Boundary| (side.name.clone(), side.edges.iter().filter_map(directed).collect());
        Self {
            points: coarse.points.clone(),
            parents: vec![None; coarse.points.len()],
            edges: edges.ends.iter().map(|&ends| Edge { ends, halves: None }).collect(),
            nodes: (0..coarse.cells.len()).map(root).collect(),
            roots: coarse.cells.len(),
            boundaries: coarse.boundaries.iter().map(boundary).collect(),
            cell,
        }
    }

    fn halves(&mut self, edge: usize) -> usize {
        let Edge { ends: [a, b], halves } = self.edges[edge];
        let first = halves.unwrap_or_else(|| {
            let middle = self.points.len();
            self.points.push((self.points[a] + self.points[b]) * 0.5);
            self.parents.push(Some([a, b]));
            self.edges.extend([[a, middle], [middle, b]].map(|ends| Edge { ends, halves: None }));
            self.edges.len() - 2
        });
        *self.edges[edge].halves.insert(first)
    }

    fn children(&mut self, node: usize) -> [usize; 2] {
        let Node { corners: [peak, left, right], sides, size, children } = self.nodes[node];
        let first = children.unwrap_or_else(|| {
            let halves = self.halves(sides[0]);
            let (middle, is_reversed) = (self.edges[halves].ends[1], usize::from(self.edges[halves].ends[0] != left));
            let (inner, size) = (self.edges.len(), size * std::f64::consts::FRAC_1_SQRT_2);
            self.edges.push(Edge { ends: [peak, middle], halves: None });
            self.nodes.extend([
                Node {
                    corners: [middle, peak, left],
                    sides: [sides[2], halves + is_reversed, inner],
                    size,
                    children: None,
                },
                Node {
                    corners: [middle, right, peak],
                    sides: [sides[1], inner, halves + 1 - is_reversed],
                    size,
                    children: None,
                },
            ]);
            self.nodes.len() - 2
        });
        self.nodes[node].children = Some(first);
        [first, first + 1]
    }

    fn is_finest(&self, node: usize) -> bool {
        self.nodes[node].size <= (1.0 + 1e-6) * self.cell
    }

    fn mark(&mut self, node: usize, zone: &impl Zone, is_cut: &mut Vec<bool>) {
        let Node { corners, sides, size, .. } = self.nodes[node];
        let [a, b, c] = corners.map(|corner| self.points[corner]);
        let distance = ((b - c).length() / 3.0) + (size - std::f64::consts::SQRT_2 * self.cell).max(0.0) / GRADING;
        if !self.is_finest(node)
            && let Some(near) = zone.near((a + b + c) * (1.0 / 3.0), distance)
        {
            let children = self.children(node);
            is_cut.resize(self.edges.len(), false);
            is_cut[sides[0]] = true;
            children.into_iter().for_each(|child| self.mark(child, &near, is_cut));
        }
    }

    /// The coarsest mesh that has the finest cells all over `zone`, and grows gently from there.
    pub fn select(&mut self, zone: &impl Zone) -> Selection {
        let mut is_cut = Vec::new();
        (0..self.roots).for_each(|root| self.mark(root, zone, &mut is_cut));
        self.closed(is_cut)
    }

    /// The coarsest mesh that refines both.
    pub fn overlay(&mut self, a: &Selection, b: &Selection) -> Selection {
        let is_cut = |edge: usize| a.is_cut.get(edge) == Some(&true) || b.is_cut.get(edge) == Some(&true);
        self.closed((0..self.edges.len()).map(is_cut).collect())
    }

    /// Cuts these edges, and as many more as it takes to leave no vertex hanging.
    fn closed(&mut self, mut is_cut: Vec<bool>) -> Selection {
        let (mut leaves, mut finer): (Vec<usize>, _) = ((0..self.roots).collect(), Vec::new());
        loop {
            for &leaf in &leaves {
                is_cut.resize(self.edges.len(), false);
                let sides = self.nodes[leaf].sides;
                if sides.iter().any(|&side| is_cut[side]) {
                    is_cut[sides[0]] = true;
                    finer.extend(self.children(leaf));
                } else {
                    finer.push(leaf);
                }
            }
            if finer.len() == leaves.len() {
                break;
            }
            std::mem::swap(&mut leaves, &mut finer);
            finer.clear();
        }
        let (mut vertices, mut is_fine) = (Vec::new(), vec![None; self.points.len()]);
        for (&leaf, corner) in leaves.iter().flat_map(|leaf| self.nodes[*leaf].corners.map(|corner| (leaf, corner))) {
            vertices.extend(is_fine[corner].is_none().then_some(corner));
            is_fine[corner] = Some(is_fine[corner] != Some(false) && self.is_finest(leaf));
        }
        Selection {
            leaves,
            vertices,
            is_cut,
            is_fine: is_fine.into_iter().map(|is_fine| is_fine == Some(true)).collect(),
        }
    }

    pub fn mesh(&self, selection: &Selection) -> Mesh {
        let mut numbers = vec![0; self.points.len()];
        selection.vertices.iter().enumerate().for_each(|(number, &point)| numbers[point] = number);
        let boundary = |(name, coarse): &(String, Vec<(usize, bool)>)| {
            let (mut edges, mut rest): (_, Vec<_>) = (Vec::new(), coarse.iter().rev().copied().collect());
            while let Some((edge, is_along)) = rest.pop() {
                let Edge { ends: [a, b], halves } = self.edges[edge];
                match halves.filter(|_| selection.is_cut[edge]) {
                    Some(first) => {
                        rest.extend([is_along, !is_along].map(|is_second| (first + usize::from(is_second), is_along)))
                    }
                    None => edges.push(if is_along { [numbers[a], numbers[b]] } else { [numbers[b], numbers[a]] }),
                }
            }
            Boundary { name: name.clone(), edges }
        };
        Mesh {
            points: selection.vertices.iter().map(|&point| self.points[point]).collect(),
            cells: selection
                .leaves
                .iter()
                .map(|&leaf| self.nodes[leaf].corners.map(|corner| numbers[corner]))
                .collect(),
            boundaries: self.boundaries.iter().map(boundary).collect(),
        }
    }

    fn scattered(&self, selection: &Selection, values: &[f64]) -> Vec<Option<f64>> {
        let mut all = vec![None; self.points.len()];
        selection.vertices.iter().zip(values).for_each(|(&point, &value)| all[point] = Some(value));
        all
    }

    /// A linear field on one mesh, at the vertices of another.
    pub fn interpolate(&self, from: &Selection, values: &[f64], to: &Selection) -> Vec<f64> {
        let mut all = Vec::with_capacity(self.points.len());
        for (known, parents) in self.scattered(from, values).into_iter().zip(&self.parents) {
            all.push(known.or_else(|| parents.map(|[a, b]| (all[a] + all[b]) / 2.0)).unwrap_or(0.0));
        }
        to.vertices.iter().map(|&point| all[point]).collect()
    }

    /// The transpose of [`Self::interpolate`], for `loads` on the vertices of `to`.
    pub fn restrict(&self, from: &Selection, loads: &[f64], to: &Selection) -> Vec<f64> {
        let mut all: Vec<f64> = self.scattered(to, loads).into_iter().map(|load| load.unwrap_or(0.0)).collect();
        let mut parents = self.parents.clone();
        from.vertices.iter().for_each(|&point| parents[point] = None);
        for (point, parents) in parents.into_iter().enumerate().rev() {
            parents.into_iter().flatten().for_each(|parent| all[parent] += all[point] / 2.0);
        }
        from.vertices.iter().map(|&point| all[point]).collect()
    }

    /// A value for each of the nodes `from`, at the nodes `to`. It is zero at those that are new.
    pub fn pass(&self, from: &[usize], values: &[f64], to: &[usize]) -> Vec<f64> {
        let mut all = vec![0.0; self.nodes.len()];
        from.iter().zip(values).for_each(|(&node, &value)| all[node] = value);
        to.iter().map(|&node| all[node]).collect()
    }
}

impl Selection {
    /// Whether only its finest cells meet at that vertex of `other`.
    pub fn is_fine_at(&self, other: &Self, vertex: usize) -> bool {
        self.is_fine.get(other.vertices[vertex]) == Some(&true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn around(forest: &mut Forest, centre: [f64; 2]) -> Selection {
        forest.select(&&|point: Point| ((point - centre.into()).length() - 0.2).abs() - 0.02)
    }

    #[test]
    fn a_mesh_has_no_hanging_vertex_and_is_fine_only_in_its_zone() {
        let wedge = crate::mesh::gmsh::read(include_bytes!("../../tests/meshes/wedge-41.msh")).unwrap().0;
        for coarse in [Mesh::rectangle(2.0, 1.0, [8, 4]), wedge] {
            let mut forest = Forest::new(&coarse, 1.0 / 128.0);
            let selection = around(&mut forest, [0.5, 0.1]);
            let mesh = forest.mesh(&selection);
            let outer = mesh.edges().triangles.iter().filter(|sides| sides[1] == crate::mesh::OUTSIDE).count();
            assert_eq!(outer, mesh.boundaries.iter().map(|side| side.edges.len()).sum::<usize>());
            let area: f64 = (0..mesh.cells.len()).map(|triangle| mesh.area(triangle).abs()).sum();
            let enclosed: f64 =
                (0..mesh.boundaries.len()).flat_map(|side| mesh.segments(side)).map(|[a, b]| a.cross(b).z / 2.0).sum();
            assert!((area - enclosed).abs() < 1e-12 && (mesh.cells.len() as f64) < area * 128.0 * 128.0);
            let depths: Vec<f64> =
                mesh.points.iter().map(|&point| (point - [0.5, 0.1].into()).length() - 0.2).collect();
            assert!(
                (0..depths.len()).all(|vertex| depths[vertex].abs() > 0.01 || selection.is_fine_at(&selection, vertex))
            );
        }
    }

    #[test]
    fn a_linear_field_passes_exactly_and_restriction_is_the_transpose() {
        let mut forest = Forest::new(&Mesh::rectangle(2.0, 1.0, [8, 4]), 1.0 / 32.0);
        let (from, to) = (around(&mut forest, [0.5, 0.1]), around(&mut forest, [0.9, 0.4]));
        let field =
            |selection, value: fn(&Point) -> f64| forest.mesh(selection).points.iter().map(value).collect::<Vec<_>>();
        let [linear, wavy]: [fn(&Point) -> f64; 2] = [|p| 3.0 * p.x - p.y, |p| (40.0 * p.x * p.y).sin()];
        assert_eq!(forest.interpolate(&from, &field(&from, linear), &to), field(&to, linear));
        let dot = |a: Vec<f64>, b: Vec<f64>| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let forwards = dot(forest.interpolate(&from, &field(&from, wavy), &to), field(&to, wavy));
        assert!((forwards - dot(forest.restrict(&from, &field(&to, wavy), &to), field(&from, wavy))).abs() < 1e-10);
    }
}
