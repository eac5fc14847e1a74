//! `report.html` and `figure.svg`, made from the files of a run folder.

pub mod chip;
pub mod comparison;
mod drops;
mod ensemble;
mod figure;
mod film;
mod html;
mod page;
mod plot;
mod plots;
mod scene;
mod scenery;
mod svg_file;
mod three_d;

pub use page::write;
pub use svg_file::write_svg;
