//! P1 and Taylor–Hood elements on triangles, eight triangles at a time.

mod assembly;
mod basis;
mod constraints;
mod grid;
mod space;

pub use assembly::{Discretization, EdgeTerm, Form};
pub use basis::{EDGE_RULE, Linear, LinearLoad, POINTS, Sample, VectorField, VectorLoad, VectorSample};
pub use constraints::Constraints;
pub use grid::{Batch, BoundaryEdge, Grid};
pub use space::{Kernel, Space};
