//! MUMPS is not thread-safe, and neither are IPOPT's counters, so threads take turns inside them.
//!
//! A turn is given up while IPOPT waits for one of our callbacks. So a callback may itself use IPOPT, and searches on
//! several threads spend their time side by side.

use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use super::Refusal;

/// The process whose thread has the turn, or 0. Unlike a mutex, this shows a forked child that the thread is gone.
static HOLDER: AtomicU32 = AtomicU32::new(0);

/// The right to call IPOPT.
pub struct Turn(());

/// False if a parent process had the turn when it forked this one.
fn wait() -> bool {
    let process = std::process::id();
    loop {
        match HOLDER.compare_exchange(0, process, Ordering::Acquire, Ordering::Relaxed) {
            Ok(_) => return true,
            Err(holder) if holder != process => return false,
            Err(_) => std::thread::sleep(Duration::from_micros(200)),
        }
    }
}

impl Turn {
    pub fn take() -> Result<Self, Refusal> {
        let cause = "it was forked while another thread was inside IPOPT; start workers by spawning them";
        if wait() { Ok(Self(())) } else { Err(Refusal::new("calls from this process", Some(cause))) }
    }

    /// Lets other threads in while `work` lasts, which must not unwind.
    pub(super) fn pause<T>(&self, work: impl FnOnce() -> T) -> T {
        HOLDER.store(0, Ordering::Release);
        let result = work();
        wait();
        result
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        HOLDER.store(0, Ordering::Release);
    }
}
