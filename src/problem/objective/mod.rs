//! What a run costs: the distance from the targets, the errors of the volumes, the control, and a term of the caller's.

mod account;
mod assessor;
mod cost;
mod distance;
mod goal;
mod limit;
mod misfit;
mod own_term;
mod target;
mod volumes;

pub use account::Account;
pub use assessor::{Assessor, Seen};
pub use cost::Cost;
use goal::Goal;
pub use limit::{Limit, Reading};
use own_term::own_term;
pub use target::Target;
