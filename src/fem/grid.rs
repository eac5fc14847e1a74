//! A mesh made ready for integration, in the plane or around the axis x = 0.

use std::f64::consts::TAU;

use nalgebra_sparse::{CooMatrix, CsrMatrix};

use super::basis::{LINEAR, Linear, POINTS, Quadratic, WEIGHTS};
use crate::linalg::Tree;
use crate::mesh::{Edges, Mesh, Point, dissect};
use crate::simd::{Lanes, Pack, Packed, Vector, WIDTH, prefetch_all};

pub struct Grid {
    /// With its triangles in the order of `tree`.
    pub mesh: Mesh,
    /// The number that each triangle had before.
    pub order: Vec<usize>,
    pub edges: Edges,
    pub tree: Tree,
    pub axisymmetric: bool,
    /// The triangles in eights. The last is filled up with copies that weigh nothing.
    pub batches: Vec<Batch>,
    /// x and y as P1 fields.
    pub coordinates: [Vec<f64>; 2],
    /// The P1 mass matrix.
    mass: CsrMatrix<f64>,
    /// The integral of each P1 basis function.
    pub vertex_weights: Vec<f64>,
}

#[derive(Default)]
pub struct Batch {
    grads: [Vector<Pack>; 3],
    weights: [Pack; POINTS],
    inverse_radii: [Pack; POINTS],
    nodes: [[u32; WIDTH]; 6],
}

impl Batch {
    /// The gradient of the P1 basis function of `corner`.
    #[inline(always)]
    pub fn grad<R: Packed>(&self, corner: usize) -> Vector<R> {
        self.grads[corner].load()
    }

    #[inline(always)]
    pub fn weight<R: Packed>(&self, q: usize) -> R {
        R::load(&self.weights[q])
    }

    /// 1/r in an axisymmetric grid.
    #[inline(always)]
    pub fn inverse_radius<R: Packed>(&self, q: usize) -> R {
        R::load(&self.inverse_radii[q])
    }

    #[inline(always)]
    pub fn linear<L: Lanes>(&self, field: &[f64]) -> Linear<L> {
        Linear::new(self, &self.gather::<L, 3>(field))
    }

    #[inline(always)]
    pub fn quadratic<L: Lanes>(&self, field: &[f64]) -> Quadratic<L> {
        Quadratic::new(self, &self.gather::<L, 6>(field))
    }

    /// A field's values at the first `N` nodes of each triangle.
    #[inline(always)]
    pub fn gather<L: Lanes, const N: usize>(&self, field: &[f64]) -> [L; N] {
        let mut values = [L::constant(0.0); N];
        for i in 0..N {
            let mut lanes = [0.0; WIDTH];
            for lane in 0..WIDTH {
                lanes[lane] = field[self.nodes[i][lane] as usize];
            }
            values[i] = L::from_array(lanes);
        }
        values
    }
}

impl super::Simplices<2, 3> for Batch {
    const POINTS: usize = POINTS;

    #[inline(always)]
    fn barycentric(q: usize) -> [f64; 3] {
        LINEAR[q]
    }
    #[inline(always)]
    fn corner_grad(&self, corner: usize) -> &Vector<Pack> {
        &self.grads[corner]
    }
    #[inline(always)]
    fn point_weight(&self, q: usize) -> &Pack {
        &self.weights[q]
    }
    #[inline(always)]
    fn point_inverse_radius(&self, q: usize) -> &Pack {
        &self.inverse_radii[q]
    }
}

impl Grid {
    pub fn new(mut mesh: Mesh, axisymmetric: bool) -> Self {
        let (tree, order) = dissect(&mut mesh);
        let (edges, count) = (mesh.edges(), mesh.cells.len());
        let mut grid = Self {
            coordinates: <(Vec<_>, Vec<_>)>::into(mesh.points.iter().map(|point| (point.x, point.y)).unzip()),
            mesh,
            order,
            edges,
            tree,
            axisymmetric,
            batches: Vec::new(),
            mass: CsrMatrix::zeros(0, 0),
            vertex_weights: Vec::new(),
        };
        grid.batches = (0..count).step_by(WIDTH).map(|first| grid.batch(first)).collect();
        let mut mass = CooMatrix::new(grid.vertices(), grid.vertices());
        for (triangle, corners) in grid.mesh.cells.iter().enumerate() {
            let points = grid.quadrature(triangle);
            for (i, j) in (0..3).flat_map(|i| (0..3).map(move |j| (i, j))) {
                mass.push(
                    corners[i],
                    corners[j],
                    points.iter().map(|(shape, _, weight)| weight * shape[i] * shape[j]).sum(),
                );
            }
        }
        grid.mass = CsrMatrix::from(&mass);
        grid.vertex_weights = grid.moments(|_| 1.0).collect();
        grid
    }

    /// The mesh as it was given, from which the same grid follows again.
    pub fn original_mesh(&self) -> Mesh {
        let mut mesh = self.mesh.clone();
        self.order.iter().zip(&self.mesh.cells).for_each(|(&before, &corners)| mesh.cells[before] = corners);
        mesh
    }

    fn batch(&self, first: usize) -> Batch {
        let mut batch = Batch::default();
        for lane in 0..WIDTH {
            let triangle = (first + lane).min(self.mesh.cells.len() - 1);
            let corners = self.mesh.corners(triangle);
            for (i, grads) in batch.grads.iter_mut().enumerate() {
                let grad = (corners[(i + 2) % 3] - corners[(i + 1) % 3]).left() * (0.5 / self.mesh.area(triangle));
                (grads[0].0[lane], grads[1].0[lane]) = (grad.x, grad.y);
            }
            for (q, (_, position, weight)) in self.quadrature(triangle).into_iter().enumerate() {
                batch.weights[q].0[lane] = if triangle == first + lane { weight } else { 0.0 };
                batch.inverse_radii[q].0[lane] = if self.axisymmetric { position.x.recip() } else { 0.0 };
            }
            for (nodes, node) in batch.nodes.iter_mut().zip(self.triangle_nodes(triangle)) {
                nodes[lane] = node as u32;
            }
        }
        batch
    }

    /// Asks for the geometry of a batch that a kernel will need next.
    #[inline(always)]
    pub fn prefetch(&self, batch: usize) {
        if let Some(batch) = self.batches.get(batch) {
            prefetch_all(&batch.grads, 0);
            prefetch_all(&batch.weights, 0);
        }
    }

    /// The P1 basis, the position and the weight at each quadrature point of a triangle.
    pub fn quadrature(&self, triangle: usize) -> [([f64; 3], Point, f64); POINTS] {
        quadrature(&self.mesh, self.axisymmetric, triangle)
    }

    /// The extent of the domain across the plane at `position`: one, or the circumference.
    pub fn depth(&self, position: Point) -> f64 {
        depth(self.axisymmetric, position)
    }

    #[inline]
    pub fn vertices(&self) -> usize {
        self.mesh.points.len()
    }

    /// The number of P2 nodes: the vertices, then the middles of the edges.
    #[inline]
    pub fn nodes(&self) -> usize {
        self.vertices() + self.edges.ends.len()
    }

    pub fn triangle_nodes(&self, triangle: usize) -> [usize; 6] {
        let ([a, b, c], [d, e, f]) =
            (self.mesh.cells[triangle], self.edges.of_triangle[triangle].map(|edge| self.vertices() + edge));
        [a, b, c, d, e, f]
    }

    /// The integral of the P1 function `field` against the basis function of each vertex in turn.
    pub fn moments(&self, field: impl Fn(usize) -> f64) -> impl Iterator<Item = f64> {
        let (offsets, columns, values) = self.mass.csr_data();
        offsets.windows(2).map(move |row| (row[0]..row[1]).map(|entry| values[entry] * field(columns[entry])).sum())
    }

    /// The integral of the P1 function `field`.
    pub fn integral(&self, field: impl Fn(usize) -> f64) -> f64 {
        self.vertex_weights.iter().enumerate().map(|(vertex, weight)| weight * field(vertex)).sum()
    }

    /// The area or volume of the domain.
    pub fn measure(&self) -> f64 {
        self.integral(|_| 1.0)
    }
}

fn depth(axisymmetric: bool, position: Point) -> f64 {
    if axisymmetric { TAU * position.x } else { 1.0 }
}

fn quadrature(mesh: &Mesh, axisymmetric: bool, triangle: usize) -> [([f64; 3], Point, f64); POINTS] {
    let ([a, b, c], area) = (mesh.corners(triangle), mesh.area(triangle));
    std::array::from_fn(|q| {
        let position = a * LINEAR[q][0] + b * LINEAR[q][1] + c * LINEAR[q][2];
        (LINEAR[q], position, WEIGHTS[q] * area * depth(axisymmetric, position))
    })
}

/// As [`Grid::moments`], for a mesh that is needed only once.
pub fn mass_moments(mesh: &Mesh, axisymmetric: bool, field: &[f64]) -> Vec<f64> {
    let mut moments = vec![0.0; field.len()];
    for (triangle, corners) in mesh.cells.iter().enumerate() {
        for (shape, _, weight) in quadrature(mesh, axisymmetric, triangle) {
            let value: f64 = (0..3).map(|i| shape[i] * field[corners[i]]).sum();
            (0..3).for_each(|i| moments[corners[i]] += weight * value * shape[i]);
        }
    }
    moments
}
