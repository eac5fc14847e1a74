//! The boundary conditions of `coupled`.

use std::collections::BTreeMap;

use super::boundary::Boundaries;
use crate::fem::Constraints;
use crate::mesh::Point;

/// What is the same in every step.
pub struct Conditions {
    pub constraints: Constraints,
    /// The velocities that are prescribed and not zero, by vertex.
    pub prescribed: BTreeMap<usize, Point>,
    pub boundaries: Boundaries,
}
