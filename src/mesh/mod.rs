//! Meshes of triangles or tetrahedra, with named boundaries.

mod boxes;
mod cells;
mod contour;
mod cutting;
mod dissection;
mod distances;
mod facets;
mod forest;
pub mod gmsh;
mod isosurface;
mod locator;
pub mod loops;
mod outline;
mod point;
pub mod polygons;
pub mod simplex;

pub use boxes::{Lattice, simplices};
pub use cells::{Boundary, Mesh, bounds, cells_name};
pub use contour::{Polyline, largest_cut_cell, positive_part, positive_regions, region_labels, zero_lines};
pub use dissection::dissect;
pub use distances::signed_distances;
pub use facets::{Facets, OUTSIDE};
pub use forest::{Capsule, Forest, Selection, Sizes, Stagger};
pub use isosurface::Isosurface;
pub use locator::{Located, Locator};
pub use outline::{Outline, boxes_meet};
pub use point::{Point, Up};
pub use simplex::{Few, distance_to_segment};
