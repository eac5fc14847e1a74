//! P1, Taylor–Hood and MINI elements on triangles, eight triangles at a time.

mod assembly;
mod basis;
mod boundary;
mod constraints;
mod grid;
mod mini;
mod plain;
mod space;

pub use assembly::{Discretization, EdgeTerm, Form};
pub use basis::{Linear, LinearLoad, POINTS, Sample, VectorField, VectorLoad, VectorSample};
pub use boundary::{BoundaryEdge, EdgePoint};
pub use constraints::{Constraints, Hold, VelocityElement};
pub use grid::{Batch, Grid, mass_moments};
pub use mini::{MiniBasis, Simplices};
pub use plain::Mesh;
pub use space::{Kernel, Space};
