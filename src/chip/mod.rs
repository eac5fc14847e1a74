//! A digital microfluidic chip: its board, its electrodes, its programmes, and what happens to the drops on it.

mod board;

pub use board::Board;
