//! Takes the phase field through time.
//!
//! `step_control` chooses a step's length, `meshes` its mesh, and `guide` says what is taken from an earlier run instead.
//! `march` retries a step until it stands, and leaves a `record`. `simulator` takes one step of that, and
//! `backward` undoes it, with a `variant` for each number that it differentiates by.

mod accuracy;
mod backward;
mod guide;
mod march;
mod meshes;
mod record;
mod simulator;
mod span;
mod step_control;
mod trajectory;
mod variant;

pub use accuracy::Accuracy;
pub use backward::{Backward, Track, add_by_cosine};
pub use guide::Guide;
pub use march::{Course, Origin, Reached};
pub use meshes::AdaptedMesh;
pub use record::{Entry, Record, StepOf, Steps};
pub use simulator::{Drive, Simulator};
pub use span::Span;
pub use step_control::Pace;
pub use trajectory::{Trajectory, least_room};
pub use variant::Variant;
