mod error; mod fem; mod ipopt; mod linalg; mod mesh; mod model; mod optimize; mod scenario; mod simd; mod team; mod text;
pub use error::{Error, ErrorKind};
pub use optimize::*;
pub use scenario::Scenario;
pub fn dbg(p:&Problem){ eprintln!("{:?} {:?} bytes {}", p.durations, p.simulator.stepper.effort(), 0); }
