//! The domain: its shape and its named boundaries. How finely it is to be cut is a separate matter.

use std::sync::Arc;

use crate::mesh::{Few, Lattice, Mesh, Outline, Point, gmsh, simplex};
use crate::model::Shapes;
use crate::scenario::format::Spec;
use crate::text::Remarks;

/// A side of a box has so many facets each way, so that none meets all electrodes of a large grid.
const FACETS_ALONG_RECTANGLE: usize = 16;
const FACETS_ALONG_BOX: usize = 8;

#[derive(Clone, Debug)]
pub struct Domain {
    /// The lowest and the highest corner of the box around it.
    pub bounds: [Point; 2],
    pub borders: Vec<Border>,
    /// The cells of its Gmsh file, which are all that is known of its shape. Without any, it fills its bounds.
    pub drawn: Option<Arc<Mesh>>,
}

/// A named part of the boundary.
#[derive(Clone, Debug)]
pub struct Border {
    pub name: String,
    pub bounds: [Point; 2],
    /// The corners of its flat pieces, whose normals point out of the domain.
    pub facets: Vec<Few<Point>>,
}

/// How finely the domain is to be cut.
#[derive(Clone, Debug)]
pub struct Resolution {
    /// Along each axis of a box.
    pub cells: Option<Vec<usize>>,
    pub lattice: Lattice,
    /// How often those cells, or the file's, are halved.
    pub halvings: f64,
    /// Whether they are that fine only around the interface.
    pub is_adaptive: bool,
    /// In thicknesses: how much further they then reach than the interface needs.
    pub margin: f64,
}

impl Border {
    pub fn normals(&self) -> impl Iterator<Item = Point> {
        self.facets.iter().map(|facet| simplex::normal(facet).unit())
    }
}

fn borders_of(mesh: &Mesh) -> Vec<Border> {
    let border = |index: usize| Border {
        name: mesh.boundaries[index].name.clone(),
        bounds: mesh.bounds_of(index),
        facets: mesh.facets_of(index).collect(),
    };
    (0..mesh.boundaries.len()).map(border).collect()
}

impl Domain {
    /// From a Gmsh file, whose lengths are multiplied by `scale`.
    pub fn read(file: &[u8], scale: f64, remarks: &mut Remarks) -> Result<Self, String> {
        let (mut mesh, omissions) = gmsh::read(file)?;
        remarks.warnings.extend(omissions);
        mesh.points.iter_mut().for_each(|point| *point = *point * scale);
        Ok(Self { bounds: mesh.bounds(), borders: borders_of(&mesh), drawn: Some(Arc::new(mesh)) })
    }

    /// The rectangle or box of a scenario. It is centred on any board, and otherwise begins at the origin.
    pub fn of_box(spec: &Spec) -> Option<Self> {
        let extent = Point::of(&[spec.domain.width?, spec.domain.height?, spec.domain.depth.unwrap_or(0.0)]);
        let low = spec.board.as_ref().map_or(Point::zero(), |board| (board.bounds[0] + board.bounds[1] - extent) * 0.5);
        let bounds = [low, low + extent];
        let facets =
            if spec.domain.depth.is_some() { vec![FACETS_ALONG_BOX; 3] } else { vec![FACETS_ALONG_RECTANGLE; 2] };
        Some(Self { bounds, borders: borders_of(&Mesh::filling(bounds, &facets, Lattice::Checkerboard)), drawn: None })
    }

    /// A planar facet has two corners, and one in space three.
    pub fn dimension(&self) -> usize {
        self.borders[0].facets[0].len()
    }

    /// A distance below which two points count as one.
    pub fn tolerance(&self) -> f64 {
        1e-9 * (self.bounds[1] - self.bounds[0]).length()
    }

    pub fn border(&self, name: &str) -> Option<usize> {
        self.borders.iter().position(|border| border.name == name)
    }

    /// The border that `wall` and `control.patches` are about.
    pub fn bottom(&self) -> Option<usize> {
        self.borders.iter().position(|border| border.name.eq_ignore_ascii_case("bottom"))
    }

    /// How many facets of a border lie on the axis x = 0.
    pub fn facets_on_axis(&self, border: &Border) -> usize {
        border.facets.iter().filter(|ends| ends.iter().all(|end| end.x.abs() < self.tolerance())).count()
    }

    /// The signed area of the part of a polygon that lies within a planar domain.
    pub fn area_within(&self, outline: &Outline) -> f64 {
        let mut scratch = Default::default();
        let mut within = |convex: &[Point]| outline.moments_within(convex, &mut scratch).0;
        match &self.drawn {
            Some(mesh) => (0..mesh.cells.len()).map(|cell| within(&mesh.corners(cell))).sum(),
            None => within(&Outline::rectangle(self.bounds).corners),
        }
    }

    /// The size of the cells that are given, before they are halved: a box's `cells`, or the largest of the file's that
    /// the interface of `shapes` crosses.
    pub fn given_cell(&self, shapes: &Shapes, cells: Option<&[usize]>) -> Option<f64> {
        let Some(mesh) = &self.drawn else {
            let extent = self.bounds[1] - self.bounds[0];
            return cells?.iter().enumerate().map(|(axis, &count)| extent[axis] / count as f64).reduce(f64::max);
        };
        let depth = shapes.depth_in(mesh);
        // The interface may pass between a cell's corners.
        let is_crossed = |&cell: &usize| depth(mesh.centre(cell)).abs() < 0.6 * mesh.cell_size(cell);
        let sizes = (0..mesh.cells.len()).filter(is_crossed).map(|cell| mesh.cell_size(cell));
        sizes.reduce(f64::max).or(Some(mesh.cell_size(0)))
    }
}

impl Spec {
    pub fn resolution(&self) -> Resolution {
        Resolution {
            cells: self.domain.cells.clone(),
            lattice: self.domain.lattice(),
            halvings: self.domain.refinements(),
            is_adaptive: self.domain.is_adaptive(),
            margin: self.domain.margin.unwrap_or(0.0),
        }
    }
}
