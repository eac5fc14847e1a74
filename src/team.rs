//! The threads of one simulation.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

/// A thread pool whose helpers stay awake while it works.
///
/// Parallel stretches last a fraction of a millisecond, about as long as it takes to wake a thread.
pub struct Team {
    pool: Option<rayon::ThreadPool>,
    /// The one that has the pool's threads. A forked child has not.
    process: u32,
}

impl Drop for Team {
    fn drop(&mut self) {
        if self.process != std::process::id() {
            // Ending a pool takes locks that its lost threads may hold.
            std::mem::forget(self.pool.take());
        }
    }
}

struct RaiseOnDrop<'a>(&'a AtomicBool);

impl Drop for RaiseOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Release);
    }
}

impl Team {
    pub fn new(threads: usize) -> Result<Self, rayon::ThreadPoolBuildError> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(8 << 20).build()?;
        Ok(Self { pool: Some(pool), process: std::process::id() })
    }

    /// Runs `work`, whose uses of rayon go to this team.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        let pool = self.pool.as_ref().expect("it is taken only at the end");
        if self.process != std::process::id() {
            return Self::new(pool.current_num_threads()).expect("a forked process can start threads").run(work);
        }
        let work = Mutex::new(Some(work));
        let done = AtomicBool::new(false);
        let ready = AtomicUsize::new(1);
        let mut results = pool.broadcast(|thread| {
            if thread.index() > 0 {
                ready.fetch_add(1, Ordering::Release);
                while !done.load(Ordering::Acquire) {
                    if rayon::yield_now() == Some(rayon::Yield::Idle) {
                        std::thread::yield_now();
                    }
                }
                return None;
            }
            let _release_helpers = RaiseOnDrop(&done);
            // A helper that began its loop in the middle of a stolen job would never finish that job.
            while ready.load(Ordering::Acquire) < thread.num_threads() {
                std::thread::yield_now();
            }
            let work = work.lock().ok()?.take()?;
            Some(work())
        });
        results.swap_remove(0).expect("the first thread does the work")
    }
}
