//! What a run costs: the distance from the targets, the errors of the volumes, the control, and a term of the caller's.

mod account;
mod cost;
mod distance;
mod goal;
mod misfit;
mod own_term;
mod target;
mod volumes;

pub use account::Account;
pub use cost::Cost;
pub use goal::Goal;
pub use own_term::own_term;
