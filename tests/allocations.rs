//! In a program of its own, because it counts every allocation of the process.

use std::alloc::System;

use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use uphill::{Options, Problem, Scenario};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

#[test]
fn the_time_loops_do_not_allocate() {
    let counts = [("bdf2", 20), ("bdf2", 120), ("coupled", 40)].map(|(scheme, steps)| {
        let changes = [
            &format!("time={{end: 1, steps: {steps}, scheme: '{scheme}'}}"),
            "target.relax=null",
            "target.centroid_weight=1",
        ];
        let scenario = Scenario::load("quick").unwrap().with(&changes).unwrap();
        let mut problem = Problem::new(&scenario, &Options::default().threads(1)).unwrap();
        let mut control = problem.zero_control();
        problem.gradient(&control).unwrap();
        control.values_mut().fill(0.3);

        let region = Region::new(ALLOCATOR);
        problem.gradient(&control).unwrap();
        region.change().allocations + region.change().reallocations
    });
    assert!(counts.iter().all(|&count| count < 20), "{counts:?}");
}
