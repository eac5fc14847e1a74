//! The threads of one simulation.
//!
//! Work reaches rayon's scheduler behind `dyn`. Otherwise that would be compiled anew for every loop, with
//! several copies of the loop's kernel inlined into it.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use rayon::iter::IndexedParallelIterator;
use rayon::iter::plumbing::{Producer, ProducerCallback};

/// A thread pool whose helpers stay awake while it works.
///
/// Parallel stretches last a fraction of a millisecond, about as long as it takes to wake a thread.
pub struct Team(rayon::ThreadPool);

struct RaiseOnDrop<'a>(&'a AtomicBool);

impl Drop for RaiseOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Release);
    }
}

impl Team {
    pub fn new(threads: usize) -> Result<Self, rayon::ThreadPoolBuildError> {
        rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(8 << 20).build().map(Self)
    }

    /// Runs `work`, whose uses of rayon go to this team.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        let (mut work, mut result) = (Some(work), None);
        self.run_on_first_thread(&mut || result = work.take().map(|work| work()));
        result.expect("the first thread does the work")
    }

    fn run_on_first_thread(&self, work: &mut (dyn FnMut() + Send)) {
        let (work, done, ready) = (Mutex::new(work), AtomicBool::new(false), AtomicUsize::new(1));
        self.0.broadcast(|thread| {
            if thread.index() > 0 {
                ready.fetch_add(1, Ordering::Release);
                while !done.load(Ordering::Acquire) {
                    if rayon::yield_now() == Some(rayon::Yield::Idle) {
                        std::thread::yield_now();
                    }
                }
                return;
            }
            let _release_helpers = RaiseOnDrop(&done);
            // A helper that began its loop in the middle of a stolen job would never finish that job.
            while ready.load(Ordering::Acquire) < thread.num_threads() {
                std::thread::yield_now();
            }
            work.lock().expect("only this thread takes it")();
        });
    }
}

/// Calls both, at once if a thread is free. Each learns whether it has moved to another thread.
#[inline(never)]
pub fn join(first: &mut (dyn FnMut(bool) + Send), second: &mut (dyn FnMut(bool) + Send)) {
    rayon::join_context(|context| first(context.migrated()), |context| second(context.migrated()));
}

pub trait Shared: IndexedParallelIterator {
    /// As rayon's `for_each`, and divided among the threads in the same way.
    fn share(self, work: impl Fn(Self::Item) + Sync) {
        let count = self.len();
        self.with_producer(Loop { count, work });
    }
}

impl<I: IndexedParallelIterator> Shared for I {}

struct Loop<W> {
    count: usize,
    work: W,
}

impl<T, W: Fn(T) + Sync> ProducerCallback<T> for Loop<W> {
    type Output = ();

    fn callback<P: Producer<Item = T>>(self, items: P) {
        let parts = rayon::current_num_threads().max(self.count / items.max_len().max(1));
        divide(items, self.count, parts, &self.work);
    }
}

/// Halves `items` until there are about twice `parts`. A half that another thread takes is divided afresh.
#[inline(never)]
fn divide<P: Producer>(items: P, count: usize, parts: usize, work: &(impl Fn(P::Item) + Sync)) {
    let half = count / 2;
    if parts == 0 || half < items.min_len().max(1) {
        for item in items.into_iter() {
            work(item);
        }
        return;
    }
    let task = |items: P, count: usize| {
        let mut items = Some(items);
        move |has_moved: bool| {
            let parts = if has_moved { rayon::current_num_threads().max(parts / 2) } else { parts / 2 };
            divide(items.take().expect("a task runs once"), count, parts, work);
        }
    };
    let (first, second) = items.split_at(half);
    join(&mut task(first, half), &mut task(second, count - half));
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;

    #[test]
    fn every_item_is_worked_on_once_with_its_own_number() {
        for (threads, count, least, most) in
            [(1, 0, 1, 9), (1, 5, 1, 1), (2, 1, 4, 9), (2, 1000, 7, 1000), (3, 97, 1, 1)]
        {
            let mut items = vec![0; count];
            let numbered = items.par_iter_mut().enumerate().with_min_len(least).with_max_len(most);
            Team::new(threads).unwrap().run(|| numbered.share(|(index, item)| *item += index + 1));
            assert_eq!(items, (1..=count).collect::<Vec<_>>());
        }
    }
}
