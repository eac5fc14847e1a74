//! The same facts for a chip that is seen from above.

use super::problem;
use crate::Scenario;
use crate::problem::taylor;

const SMALL: &[&str] = &[
    "initial.drops=[{on: 17, volume: 1.8e-9}]",
    "target.drops=[{on: 25, volume: 1.8e-9}]",
    "target.volume_weight=0.02",
    "interface.thickness=3.5e-4",
    "time.end=0.009",
    "control.frame_time=0.003",
];
const BETWEEN_WALLS: &[&str] = &[
    "domain={width: 8e-3, height: 3e-3, gap: 2e-4, adaptive: false}",
    "boundaries={top: {hysteresis_deg: [80, 100]}, bottom: 'free-slip'}",
    "gas={density: 913, viscosity: 4.6e-3}",
    "gravity={magnitude: 9.81, incline_deg: 20}",
    "cover={contact_angle_deg: 120}",
    "wall.patterns=[{polygon: [[2e-3, 0], [4e-3, 1e-3], [3e-3, 3e-3]], contact_angle_deg: 100}]",
    "control.board=null",
    "control.patches=[4, 2]",
    "initial.drops=[{center: [3e-3, 2e-3], radius: 1.4e-3}]",
    "target.drops=[{center: [5e-3, 2e-3], radius: 1.4e-3}]",
];

const WAYPOINT_INSIDE_A_FRAME: &[&str] =
    &["target.tracking_weight=1", "target.waypoints=[{until: 0.0041, drops: [{on: 17, volume: 1.8e-9}]}]"];

#[test]
fn the_gradient_is_exact_by_the_voltages_and_by_the_switching_times() {
    for feature in [&[][..], &["wall={contact_angle_deg: 110}"], BETWEEN_WALLS, WAYPOINT_INSIDE_A_FRAME] {
        let mut problem = problem(&Scenario::load("route").unwrap().with(&[SMALL, feature].concat()).unwrap());
        let schedule = problem.device.schedule(problem.device.basis.random(5));
        let gradient = problem.gradient_as(&schedule, Default::default()).unwrap();
        let of_voltages = taylor::test(&mut problem, &schedule, &gradient.objective.by_control, |_| true).unwrap();
        let of_times = taylor::test_switch_times(&mut problem, &schedule, &gradient.by_switches.unwrap()).unwrap();
        println!("measured: orders {:.3?} and {:.3?}", of_voltages.orders, of_times.orders);
        assert!(of_voltages.order.unwrap() >= 1.9 && of_times.order.unwrap() >= 1.9, "{feature:?}");
    }
}
