//! The search for a programme, whose channels are either on or off.
//!
//! It starts from a plan, and ends there if that reaches the target. Otherwise IPOPT varies the channels near the plan
//! as if they could have any value, under a growing price on those in between, and the result is rounded. If the
//! switching times may move, IPOPT moves those in any case. A stage's result counts only if it is better on the
//! scenario's own grid.

mod durations;
mod judge;
mod shares;
mod stage;
mod stages;

pub use stages::search;
