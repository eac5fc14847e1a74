//! P1 and MINI elements on triangles and tetrahedra, and Taylor–Hood elements on triangles, eight cells at a time.

mod assembly;
mod basis;
mod boundary;
mod constraints;
mod grid;
mod mini;
mod plain;
mod quadrature;
mod space;

pub use assembly::{Discretization, Form};
pub use basis::{Linear, LinearLoad, POINTS, Sample, VectorField, VectorLoad, VectorSample};
pub use boundary::{BoundaryFacet, FacetPoint, Piece};
pub use constraints::{Constraints, Prescribed, VelocityElement};
pub use grid::{Batch, Grid};
pub use mini::MiniBasis;
pub use plain::Mesh;
pub use quadrature::{Depth, mass_moments, points_in_cell};
pub use space::{Kernel, Space};
