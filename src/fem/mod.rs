//! P1, Taylor–Hood and MINI elements on triangles, eight triangles at a time.

mod assembly;
mod basis;
mod constraints;
mod grid;
mod mini;
mod space;

pub use assembly::{Discretization, EdgeTerm, Form};
pub use basis::{EDGE_RULE, Linear, LinearLoad, POINTS, Sample, VectorField, VectorLoad, VectorSample};
pub use constraints::{Constraints, VelocityElement};
pub use grid::{Batch, BoundaryEdge, Grid};
pub use mini::{MiniBasis, Simplices};
pub use space::{Kernel, Space};
