//! A chip's pictures and its part of the page, for someone who runs assays.

mod board;
mod colours;
mod outcome;
mod player;
mod plots;
mod show;
mod sketch;
mod stills;

pub use outcome::{banner, lives, products};
pub use player::player;
pub use plots::plots;
pub use show::Show;
pub use sketch::Sketch;
pub use stills::stills;
