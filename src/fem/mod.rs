//! P1 and MINI elements on triangles and tetrahedra, and Taylor–Hood elements on triangles, eight cells at a time.

mod assembly;
mod basis;
mod batch;
mod boundary;
mod constraints;
mod grid;
mod mini;
mod plain;
mod quadrature;
mod space;
mod triangle_rule;

pub use assembly::{Discretization, Form};
pub use basis::{Linear, LinearLoad, Sample, VectorField, VectorLoad, VectorSample, quadratic_shape};
pub use batch::Batch;
pub use boundary::{BoundaryFacet, FacetPoint, Piece};
pub use constraints::{Constraints, Prescribed, VelocityElement};
pub use grid::Grid;
pub use mini::MiniBasis;
pub use plain::Mesh;
pub use quadrature::{Depth, points_in_cell};
pub use space::{Kernel, Space};
pub use triangle_rule::POINTS;
