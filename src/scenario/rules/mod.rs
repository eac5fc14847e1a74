//! The rules that a schema cannot state: those between keys, and between keys and the domain.

pub mod areas;
pub mod boundaries;
pub mod constraints;
pub mod control;
pub mod dimensions;
pub mod drops;
pub mod keys;
pub mod model;
pub mod names;
pub mod plates;
pub mod shapes;
