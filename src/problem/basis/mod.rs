//! What the coefficients of a control mean: the channels, their bounds and voltages, and the hardware's limits.

mod channels;
mod limits;
mod patches;
mod space;
mod translation;

pub use channels::Channel;
#[cfg(test)]
pub use limits::neighbouring_channels;
pub use patches::wall_patches;
pub use space::Basis;
pub use translation::Translation;
