//! What the rest of the program sees of a forward model: drops, outlines and observations, moment by moment.
//!
//! Runs, reports, stories, verdicts and searches are written against the two traits here. The phase field and
//! the outlines in `problem` implement them.

mod census;
mod compliance;
mod drops;
mod evaluation;
mod fields;
mod labels;
mod observation;
mod packed_surface;
mod picture;
mod tick;
mod traits;
mod verdict;

pub use census::{Census, Counted, DropRow};
pub use compliance::{Allowed, Compliance};
pub use drops::{Descent, Drop, Drops};
pub use evaluation::{Evaluation, LimitValue, Value};
pub use fields::{FieldView, Fields};
pub use labels::{Label, Labels};
pub use observation::Observation;
pub use packed_surface::PackedSurface;
pub use picture::{Lines, Picture, outlines_by_drop, outlines_of};
pub use tick::{Tick, is_sampled};
pub use traits::{ForwardModel, Moment, Observer, Purpose, TargetView, TossUp};
pub use verdict::Verdict;
