use std::ops::ControlFlow;

use super::*;
use crate::testing::tiny;
use crate::{Control, Options, optimize};

#[test]
fn hardware_limits_bind_and_hold() {
    let scenario = tiny(&[
        "optimizer.setup=tuned",
        "ipopt.max_iter=25",
        "control.max_change_in_time=0.1",
        "control.max_change_between_neighbors=0.3",
    ]);
    let control = optimize(&scenario, &Options::default(), None, |_| ControlFlow::Continue(())).unwrap().control;
    let in_time =
        Control::from_fn((2, 5), |row, column| control.at(row + 1, column) - control.at(row, column)).largest();
    let in_space =
        Control::from_fn((3, 4), |row, column| control.at(row, column + 1) - control.at(row, column)).largest();
    assert!(
        (0.099..=0.1 + 1e-8).contains(&in_time) && (0.299..=0.3 + 1e-8).contains(&in_space),
        "{in_time} {in_space}"
    );
}

#[test]
fn limits_that_contradict_the_bounds_are_infeasible() {
    let electrodes =
        "control.electrodes=[{from: 0, to: 0.5, cos_bounds: [-0.9, -0.5]}, {from: 0.5, to: 1, cos_bounds: [0.5, 0.9]}]";
    let scenario =
        tiny(&["control.patches=null", electrodes, "control.max_change_between_neighbors=0.1", "ipopt.max_iter=30"]);
    let outcome = optimize(&scenario, &Options::default(), None, |_| ControlFlow::Continue(())).unwrap();
    assert_eq!((outcome.status, outcome.evaluation), (Status::Infeasible, None));
}

#[test]
fn a_finer_level_starts_where_the_coarser_ended_and_a_callback_stops_it() {
    let scenario = tiny(&["domain.cells=[40,20]", "optimizer={setup: 'tuned', min_improvement: 1e-4}"]);
    let mut seen = Vec::new();
    let outcome = optimize(&scenario, &Options::default(), None, |iteration| {
        seen.push((iteration.level, iteration.objective));
        if (iteration.level, iteration.number) == (2, 3) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    let (coarse, fine) = seen.split_at(seen.len() - 4);
    let gain = coarse[0].1 - coarse.last().unwrap().1;
    assert!(fine.iter().all(|&(level, objective)| level == 2 && objective < fine[0].1 + 0.02 * gain), "{seen:?}");
    assert_eq!(outcome.unwrap().status, Status::Interrupted);
}

#[test]
fn the_search_stops_once_the_misfit_is_small_enough() {
    let outcome =
        optimize(&tiny(&["optimizer={setup: 'tuned', stop_at_misfit: 0.14}"]), &Options::default(), None, |_| {
            ControlFlow::Continue(())
        })
        .unwrap();
    assert!(
        outcome.status == Status::OnTarget && outcome.iterations > 0 && outcome.evaluation.unwrap().final_misfit < 0.14,
        "{outcome:?}"
    );
}
