//! A mesh made ready for integration: in the plane, around the axis x = 0, or in space.

use rayon::prelude::*;

use super::Batch;
use super::quadrature::{self, Depth};
use crate::linalg::{Rows, Tree};
use crate::mesh::{Facets, Mesh, Point, dissect, simplex};
use crate::simd::{WIDTH, prefetch_all};

pub struct Grid {
    /// With its cells in the order of `tree`.
    pub mesh: Mesh,
    /// The number that each cell had before.
    pub order: Vec<usize>,
    /// In the plane all, since they carry the P2 nodes.
    pub facets: Facets,
    pub tree: Tree,
    pub depth: Depth,
    /// The cells in eights. The last is filled up with copies that weigh nothing.
    pub batches: Vec<Batch>,
    /// Each as a P1 field.
    pub coordinates: Vec<Vec<f64>>,
    /// The P1 mass matrix.
    mass: Rows<f64>,
    /// The integral of each P1 basis function.
    pub vertex_weights: Vec<f64>,
}

impl Grid {
    pub fn new(mut mesh: Mesh, depth: Depth) -> Self {
        let (tree, order) = dissect(&mut mesh);
        let coordinate = |axis: usize| mesh.points.iter().map(|point| point[axis]).collect();
        let mut grid = Self {
            coordinates: (0..mesh.dimension()).map(coordinate).collect(),
            facets: if mesh.dimension() == 2 { Facets::new(&mesh) } else { Facets::outer(&mesh) },
            mass: Rows::empty(),
            mesh,
            order,
            tree,
            depth,
            batches: Vec::new(),
            vertex_weights: Vec::new(),
        };
        let firsts = (0..grid.mesh.cells.len()).into_par_iter().step_by(WIDTH);
        grid.batches = firsts.map(|first| grid.batch(first)).collect();
        let points = quadrature::rule(grid.dimension()).points;
        grid.mass = grid.summed(|batch, lane, [i, j]| {
            points.iter().zip(&batch.weights).map(|((shape, _), weight)| weight.0[lane] * shape[i] * shape[j]).sum()
        });
        grid.vertex_weights = grid.moments(|_| 1.0).collect();
        grid
    }

    fn batch(&self, first: usize) -> Batch {
        let mut batch = Batch::default();
        for lane in 0..WIDTH {
            let cell = (first + lane).min(self.mesh.cells.len() - 1);
            let grads = simplex::gradients(&self.mesh.corners(cell));
            let components = grads.iter().flat_map(|grad| grad.coordinates(self.dimension()));
            batch.grads.iter_mut().zip(components).for_each(|(pack, component)| pack.0[lane] = component);
            for (q, (_, position, weight)) in self.quadrature(cell).enumerate() {
                batch.weights[q].0[lane] = if cell == first + lane { weight } else { 0.0 };
                if self.is_axisymmetric() {
                    batch.inverse_radii.get_or_insert_default()[q].0[lane] = position.x.recip();
                }
            }
            for (nodes, node) in batch.nodes.iter_mut().zip(self.cell_nodes(cell)) {
                nodes[lane] = node as u32;
            }
        }
        batch
    }

    /// Asks for the geometry of a batch of triangles that a kernel will need next.
    #[inline(always)]
    pub fn prefetch(&self, batch: usize) {
        if let Some(batch) = self.batches.get(batch) {
            prefetch_all(&batch.grads.as_chunks::<6>().0[0], 0);
            prefetch_all(&batch.weights, 0);
        }
    }

    /// The P1 basis, the position and the weight at each quadrature point of a cell.
    pub fn quadrature(&self, cell: usize) -> impl Iterator<Item = ([f64; 4], Point, f64)> {
        quadrature::points(&self.mesh, self.depth, cell)
    }

    #[inline(always)]
    pub fn is_axisymmetric(&self) -> bool {
        self.depth == Depth::AroundAxis
    }

    #[inline]
    pub fn dimension(&self) -> usize {
        self.coordinates.len()
    }

    #[inline]
    pub fn vertices(&self) -> usize {
        self.mesh.points.len()
    }

    /// The number of P2 nodes in the plane: the vertices, then the middles of the edges.
    #[inline]
    pub fn nodes(&self) -> usize {
        self.vertices() + self.facets.cells.len()
    }

    /// Its vertices, and then in the plane its other P2 nodes.
    pub fn cell_nodes(&self, cell: usize) -> impl Iterator<Item = usize> {
        self.mesh.cells[cell]
            .into_iter()
            .chain(self.facets.of_cell.get(cell).into_iter().flatten().map(|edge| self.vertices() + edge))
    }

    /// Those in the middles of the edges.
    pub fn middles(&self) -> impl Iterator<Item = Point> {
        self.facets.corners(&self.mesh).map(|ends| simplex::centre(&self.mesh.places(&ends)))
    }

    /// The integral of the P1 function `field` against the basis function of each vertex in turn.
    pub fn moments(&self, field: impl Fn(usize) -> f64) -> impl Iterator<Item = f64> {
        (0..self.mass.len()).map(move |row| self.mass.row(row).map(|(column, entry)| entry * field(column)).sum())
    }

    /// The vertices that share a cell with `vertex`.
    pub fn neighbours(&self, vertex: usize) -> impl Iterator<Item = usize> {
        self.mass.row(vertex).map(|(column, _)| column)
    }

    /// Those of all vertices.
    pub fn pattern(&self) -> Rows<()> {
        self.mass.pattern()
    }

    /// The P1 stiffness matrix.
    pub fn laplacian(&self) -> Rows<f64> {
        let dimension = self.dimension();
        self.summed(|batch, lane, corners| {
            let [a, b] = corners.map(|corner| &batch.grads[corner * dimension..][..dimension]);
            let measure: f64 = batch.weights.iter().map(|weight| weight.0[lane]).sum();
            measure * a.iter().zip(b).map(|(a, b)| a.0[lane] * b.0[lane]).sum::<f64>()
        })
    }

    /// The matrix of the vertices, from the `entry` between two corners of the cell in a lane of a batch.
    fn summed(&self, entry: impl Fn(&Batch, usize, [usize; 2]) -> f64 + Sync) -> Rows<f64> {
        let uses = self.mesh.cells.iter().enumerate().flat_map(|(cell, corners)| {
            corners.iter().zip(0_u8..).map(move |(&vertex, corner)| ([vertex, cell], corner))
        });
        let cells = Rows::gathered(self.vertices(), uses);
        Rows::summed([self.vertices(); 2], |vertex, sums| {
            for (cell, &corner) in cells.row(vertex) {
                for (other, &column) in self.mesh.cells[cell].iter().enumerate() {
                    sums.add(column, entry(&self.batches[cell / WIDTH], cell % WIDTH, [corner.into(), other]));
                }
            }
        })
    }

    /// The integral of the P1 function `field`.
    pub fn integral(&self, field: impl Fn(usize) -> f64) -> f64 {
        self.vertex_weights.iter().enumerate().map(|(vertex, weight)| weight * field(vertex)).sum()
    }

    /// The integral over a cell of a `function` of the P1 `field`.
    pub fn integral_in(&self, cell: usize, field: &[f64], function: impl Fn(f64) -> f64) -> f64 {
        let corners = &self.mesh.cells[cell];
        let points = quadrature::rule(self.dimension()).points.iter().zip(&self.batches[cell / WIDTH].weights);
        let value = |shape: &[f64; 4]| corners.iter().zip(shape).map(|(&corner, shape)| shape * field[corner]).sum();
        points.map(|((shape, _), weight)| weight.0[cell % WIDTH] * function(value(shape))).sum()
    }

    /// That of the P1 `field` in a cell.
    pub fn gradient(&self, cell: usize, field: &[f64]) -> Point {
        let of_corner = |(corner, &vertex): (usize, &usize)| self.basis_gradient(cell, corner) * field[vertex];
        self.mesh.cells[cell].iter().enumerate().map(of_corner).sum()
    }

    /// That of the P1 basis function of one of its corners.
    pub fn basis_gradient(&self, cell: usize, corner: usize) -> Point {
        let slopes = &self.batches[cell / WIDTH].grads[corner * self.dimension()..][..self.dimension()];
        Point::from_fn(|axis| slopes.get(axis).map_or(0.0, |slope| slope.0[cell % WIDTH]))
    }

    /// The area or volume of the domain.
    pub fn measure(&self) -> f64 {
        self.integral(|_| 1.0)
    }
}
