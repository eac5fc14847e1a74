//! From a recipe, or a target, to the frames of a programme. It knows no scenario.
//!
//! Operations are planned one after another, each as early as those before it allow, so that they run side by side.
//! Each drop is played as outlines along its own way, in every world of the `lab`. So a cut is searched from the very
//! shape in which its drop arrives.
//!
//! A `draft` holds the drops and what they have claimed of the `floor`. `routing` leads several drops at once, each along
//! a `path` through the `traffic` of those that have the `right_of_way`. `search` finds the few frames of `cuts` at their
//! `sites`, of `mergers`, and of the last touches of `moves`. The `agenda` says what comes next, and `causes` why
//! something cannot be done.

mod agenda;
mod causes;
mod cuts;
mod draft;
mod floor;
mod lab;
mod mergers;
mod moves;
mod mutation;
mod path;
mod right_of_way;
mod routing;
mod search;
mod seeds;
mod sites;
mod targets;
mod traffic;
mod traveller;
mod tuning;

pub use agenda::{Plan, plan};
pub use causes::Refusal;
pub use lab::{Brief, Dose, World};
pub use targets::{Item, Station, operations_for};
