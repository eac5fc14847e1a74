//! Derivatives by the scenario's own numbers.

use crate::problem::{Accuracy, By, Guide, Options, Problem, Request};
use crate::scenario::Scenario;

const KEYS: [&str; 10] = [
    "liquid.density",
    "gas.viscosity",
    "surface_tension",
    "gravity.incline_deg",
    "wall.friction",
    "wall.hysteresis_deg.1",
    "time.end",
    "control.electrodes.0.to",
    "initial.drops.0.radius",
    "target.drops.0.center.0",
];

#[test]
fn derivatives_by_ten_keys_are_central_differences_along_a_record_of_chosen_steps_and_meshes() {
    let changes = [
        "interface.thickness=2e-4",
        "domain.adaptive=true",
        "time.end=0.01",
        "wall={hysteresis_deg: [87, 93], friction: 0.1}",
        "control={intervals: 2, cos_bounds: [-0.5, 0.5], electrodes: [{from: 0, to: 2.93e-3}, {from: 2.93e-3, to: 5e-3}]}",
    ];
    let scenario = Scenario::load_with("water", &changes).unwrap();
    let mut problem = Problem::new(&scenario, &Options::default()).unwrap();
    let schedule = problem.device.schedule(problem.zero_control().with_values(&[-0.3, 0.4, 0.1, 0.3]));
    let keys = scenario.keys(&KEYS, "").unwrap();
    let by: Vec<By> = keys.iter().map(|key| (key, key.value)).collect();
    let slopes = problem.gradient_by(&schedule, Request::default(), &by).unwrap().objective.by_keys;

    for (key, slope) in keys.iter().zip(slopes) {
        let change = 1e-4 * key.slope_at(key.value);
        let objective = |change: f64| {
            let mut varied = problem.varied(scenario.with_numbers([(key, key.value + change)]).unwrap()).unwrap();
            let guide = Guide::Exactly(problem.record().unwrap());
            let request = Request { accuracy: Accuracy::ForDifferences, guide, is_for_adjoint: false };
            let schedule = problem.device.translated(&schedule, &varied.device);
            varied.value_as(&schedule, request).unwrap().evaluation.objective
        };
        let error = ((objective(change) - objective(-change)) / (2.0 * change) / slope - 1.0).abs();
        println!("measured: {} is off by {error:.1e}", key.name);
        assert!(error < 1e-4, "{}: {error:e}", key.name);
    }
}
