//! The files that hold a control.

mod columns;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub use read::{Given, read, text};
pub use write::write;
