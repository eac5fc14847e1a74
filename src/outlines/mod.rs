//! A chip's drops as outlines: the limit of the phase field between two plates as its interface gets thin.
//!
//! The flow in each fluid then has a potential, so a drop is one small dense system. docs/outlines.md states the model.
//! It knows no scenario and no mesh.
//!
//! `curve` is the geometry. `pressures` says what drives each vertex, `double_layer` how the fluids resist, and
//! `sticking` finds the speeds. `pace` chooses the steps of a `body`, and `surgery` cuts and joins bodies. A `swarm`
//! takes all of them through time.

mod ambient;
mod blur;
mod body;
mod curve;
mod double_layer;
mod far_field;
mod liquids;
mod narrows;
mod pace;
mod pressures;
mod setting;
mod sides;
mod start;
mod step;
mod sticking;
mod surgery;
mod swarm;
mod totals;
mod view;

pub use liquids::{Liquid, Mixture, Pull};
pub use setting::{Resolution, Setting};
pub use sides::Segment;
pub use start::Seed;
pub use swarm::Swarm;
