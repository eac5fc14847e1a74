mod chips;
mod keys;
mod three_d;

use super::phase_field::Gradient;
use super::*;
use crate::error::Result;
use crate::testing::tiny;
use crate::{Control, ErrorKind, Scenario};

const SCHEMES: [&str; 3] = ["time.scheme=paper", "time.scheme=bdf2", "time.scheme=coupled"];

const OFF_GRID: &[&str] = &["control.intervals=5", "control.patches=7"];
const GMSH: &[&str] = &["domain={mesh: 'tests/meshes/wedge-41.msh'}"];
const AXISYMMETRIC: &[&str] = &[
    "domain.axisymmetric=true",
    "boundaries.left=free-slip",
    "gravity.incline_deg=0",
    "initial.drops=[{center: [0, 0.1], radius: 0.42}]",
    "target.drops=[{center: [0, 0], radius: 0.5}]",
];
const TWO_PLATES: &[&str] = &[
    "boundaries.top={flow: 'free-slip', contact_angle_deg: 110, relaxation: 0.1}",
    "initial.polygons=[[[0.1, -1], [0.45, -1], [0.45, 1], [0.1, 1]]]",
    "control.patches=null",
    "control.electrodes=[{from: 0.03, to: 0.31, channel: 'a'}, {from: 0.33, to: 0.72, cos_bounds: [-0.2, 0.8]}, {boundary: 'top', from: 0.2, to: 0.61, channel: 'a'}, {boundary: 'top', from: 0, to: 0.17}]",
];
const PATTERNS: &[&str] = &["boundaries.bottom={patterns: [{from: 0.11, to: 0.58, contact_angle_deg: 100}]}"];
const SWITCH_TIMES: &[&str] = &["control.intervals=null", "control.switch_times=[0.07, 0.09, 0.41]"];
const VOLTS: &[&str] = &[
    "control.volts={dielectric_thickness: 1e-9, relative_permittivity: 3, max_voltage: 40, saturation_angle_deg: 40}",
];
const WAYPOINTS: &[&str] =
    &["target.waypoints=[{until: 0.32, caps: [{foot: [0, 0], volume: 0.1, contact_angle_deg: 70}]}]"];
const FINAL_WEIGHT: &[&str] = &["target.final_weight=0.7", "target.tracking_weight=0.2"];
const CENTROID: &[&str] = &["target.centroid_weight=20"];
const DISTANCE: &[&str] = &["target.measure=distance"];
const SPARSITY: &[&str] = &["control.sparsity=0.01"];
const BUBBLE: &[&str] =
    &["initial={bubbles: [{center: [0.4, 0], radius: 0.25}]}", "target={bubbles: [{center: [0.6, 0], radius: 0.25}]}"];

/// These need `coupled`.
const FRICTION: &[&str] = &["wall.relaxation=null", "wall.friction=20"];
const SLIP: &[&str] = &["wall.slip_length=0.05"];
const HYSTERESIS: &[&str] = &["wall.hysteresis_deg=[80, 100]"];
const STUCK: &[&str] = &["wall.hysteresis_deg=[20, 160]"];
const SLIDING_WALL: &[&str] = &["wall.velocity=[0.2, 0]"];
const CHANNEL: &[&str] =
    &["boundaries.left={flow: 'inlet', mean_speed: 0.3}", "boundaries.right={flow: 'open', pressure: 5}"];
const BACKFLOW: &[&str] = &["boundaries.top=open", "boundaries.left=open", "initial.drops.0.center=[0.2, 0]"];
const ADAPTIVE: &[&str] = &[
    "domain={width: 1.6, height: 0.8, cells: [48, 24], adaptive: true}",
    "initial.drops.0.velocity=[0.6, 0]",
    "gravity={magnitude: 3, incline_deg: -80}",
    "wall.slip_length=0.5",
    "target.drops.0.center=[1.1, 0]",
];
const CHOSEN_STEPS: &[&str] = &["version=3", SCHEMES[2], "time.steps=null", "time.tolerance=1e-3"];

fn problem(scenario: &Scenario) -> Problem {
    Problem::new(scenario, &Options::default()).unwrap()
}

fn budget(scenario: &Scenario, options: &Options, with_adjoint: bool) -> Result<memory::Budget> {
    memory::Needs::new(scenario, &Meshing::new(scenario)?.mesh).budget(options, with_adjoint)
}

fn taylor_test(
    problem: &mut Problem,
    control: &Control,
    gradient: &Control,
    is_varied: impl Fn(usize) -> bool,
) -> Result<taylor::Taylor> {
    taylor::test(problem, &problem.device.schedule(control.clone()), gradient, is_varied)
}

/// The worst Taylor order in the direction that `keep` leaves of a random one, given the row.
fn taylor_order(overrides: &[&str], keep: impl Fn(usize, usize) -> bool) -> f64 {
    let mut problem = problem(&tiny(overrides));
    let (control, (rows, _)) = (problem.device.basis.random(5), problem.device.basis.shape());
    let (_, gradient) = problem.gradient(&control).unwrap();
    let taylor = taylor_test(&mut problem, &control, &gradient, |row| keep(row, rows)).unwrap();
    println!("orders {:.3?}", taylor.orders);
    taylor.order.unwrap()
}

#[test]
fn the_gradient_is_exact_in_the_first_and_last_interval_on_and_off_the_grid() {
    for (scheme, grid) in SCHEMES.into_iter().flat_map(|scheme| [(scheme, &[][..]), (scheme, OFF_GRID)]) {
        let overrides = [grid, &[scheme]].concat();
        assert!(taylor_order(&overrides, |_, _| true) >= 1.9, "{overrides:?}");
        assert!(taylor_order(&overrides, |row, _| row == 0) >= 1.9, "{overrides:?}");
        assert!(taylor_order(&overrides, |row, rows| row + 1 == rows) >= 1.9, "{overrides:?}");
    }
}

#[test]
fn the_gradient_is_exact_for_each_feature_and_for_all_together() {
    let features = [GMSH, AXISYMMETRIC, TWO_PLATES, PATTERNS, SWITCH_TIMES, VOLTS, WAYPOINTS, FINAL_WEIGHT, CENTROID];
    let (together, planar) = (features.concat(), [&features[..1], &features[2..]].concat().concat());
    for feature in features.into_iter().chain([BUBBLE, &together, &planar]) {
        for scheme in SCHEMES {
            assert!(taylor_order(&[feature, &[scheme]].concat(), |_, _| true) >= 1.9, "{scheme} {feature:?}");
        }
    }
}

#[test]
fn the_gradient_of_the_distance_is_exact() {
    for feature in [&[][..], WAYPOINTS, AXISYMMETRIC, BUBBLE, ADAPTIVE] {
        assert!(taylor_order(&[DISTANCE, feature, &[SCHEMES[2]]].concat(), |_, _| true) >= 1.9, "{feature:?}");
    }
}

#[test]
fn the_distance_of_a_shifted_disc_is_half_the_squared_miss_around_it_whatever_the_thickness() {
    let misfit = |thickness: f64, shift: f64| {
        let keys = [
            "domain={width: 1, height: 1, cells: [100, 100]}".into(),
            format!("interface.thickness={thickness}"),
            "initial.drops=[{center: [0.3, 0.5], radius: 0.15}]".into(),
            format!("target.drops=[{{center: [{}, 0.5], radius: 0.15}}]", 0.3 + shift),
            "time={end: 1e-3, steps: 1}".to_owned(),
        ];
        let mut problem = problem(&tiny(&[DISTANCE, &keys.each_ref().map(String::as_str)].concat()));
        problem.simulate(&problem.zero_control()).unwrap()[0].misfit.unwrap()
    };
    let area = std::f64::consts::PI * 0.15 * 0.15;
    for thickness in [0.01, 0.02] {
        let near = misfit(thickness, 0.03) / (area / 0.15 * 0.03 * 0.03 / 2.0);
        // The mean distances of two discs from the centre of one of them.
        let far = misfit(thickness, 0.45) / (area * (0.45 + 0.15 * 0.15 / (8.0 * 0.45) - 2.0 / 3.0 * 0.15));
        assert!((near - 1.0).abs() < 0.02 && (far - 1.0).abs() < 0.02, "{thickness}: {near} {far}");
    }
}

#[test]
fn sparsity_adds_its_weight_times_the_integral_of_the_controls_size() {
    let mut control = problem(&tiny(&[])).zero_control();
    control.values_mut()[..2].copy_from_slice(&[0.5, -0.25]);
    let [plain, sparse] = [&[][..], SPARSITY].map(|keys| problem(&tiny(keys)).value(&control).unwrap());
    // Each coefficient covers a fifth of the floor for 0.2 of the time.
    assert!((sparse.objective - plain.objective - 0.01 * 0.75 * 0.04).abs() < 1e-12);
    assert!(taylor_order(SPARSITY, |_, _| true) >= 1.9);
}

#[test]
fn the_gradient_is_exact_for_real_surfaces_and_open_channels() {
    let features = [FRICTION, SLIP, HYSTERESIS, SLIDING_WALL, CHANNEL];
    let (together, round) =
        (features.concat(), [AXISYMMETRIC, FRICTION, SLIP, HYSTERESIS, &["boundaries.top=open"]].concat());
    let (on_mesh, adaptive) = ([GMSH, SLIP, HYSTERESIS].concat(), [&together, ADAPTIVE].concat());
    for feature in features.into_iter().chain([STUCK, BACKFLOW, &together, &round, &on_mesh, &adaptive]) {
        assert!(taylor_order(&[feature, &[SCHEMES[2]]].concat(), |_, _| true) >= 1.9, "{feature:?}");
    }
}

#[test]
fn the_gradient_is_exact_across_changes_of_mesh() {
    let relaxed = ["target.relax={contact_angle_deg: 130, duration: 1, steps: 10}"];
    for feature in [&[][..], &relaxed, WAYPOINTS, CENTROID] {
        let overrides = [ADAPTIVE, feature, &[SCHEMES[2]]].concat();
        let (mut problem, mut sizes) = (problem(&tiny(&overrides)), Vec::new());
        problem.watch(&problem.device.basis.random(5), |fields| sizes.push(fields.phi.len())).unwrap();
        sizes.dedup();
        assert!(sizes.len() > 3 && taylor_order(&overrides, |_, _| true) >= 1.9, "{sizes:?} {feature:?}");
    }
}

#[test]
fn steps_of_unequal_length_keep_the_second_order_and_the_exact_gradient() {
    let follow = |steps: usize| {
        let mut problem = problem(&tiny(&[SCHEMES[2], "control.intervals=1"]));
        let mut record = problem.device.discretisation().unwrap().origin().record;
        let control = problem.device.basis.random(5);
        // Each pair of steps is cut at a third.
        let time = |m: usize| 0.6 * ((m as f64 - (m % 2) as f64 / 3.0) / steps as f64).powi(2);
        record.entries.extend((1..=steps).map(|m| stepping::Entry { time: time(m), parts: 1, mesh: None }));
        let request = Request { guide: Guide::Exactly(record.into()), ..Request::default() };
        let Gradient { value, objective: Slopes { by_control: gradient, .. }, .. } =
            problem.gradient_as(&problem.device.schedule(control.clone()), request).unwrap();
        assert_eq!(problem.record().unwrap().entries[3].time, time(3));
        assert!(taylor_test(&mut problem, &control, &gradient, |_| true).unwrap().order.unwrap() >= 1.9);
        value.evaluation.final_misfit
    };
    let [coarse, middle, fine] = [16, 32, 64].map(follow);
    assert!((coarse - middle) / (middle - fine) > 3.5, "{coarse} {middle} {fine}");
}

#[test]
fn the_gradient_is_exact_through_steps_that_had_to_be_split() {
    let mut problem = problem(
        &Scenario::load("water")
            .unwrap()
            .with(&["version=2", "domain.cells=[48,14]", "time.steps=10", "wall.friction=0"])
            .unwrap(),
    );
    let control = problem.device.basis.random(5);
    let (_, gradient) = problem.gradient(&control).unwrap();
    assert!(problem.solver.work().split_steps > 0);
    let taylor = taylor_test(&mut problem, &control, &gradient, |_| true).unwrap();
    assert!(taylor.order.unwrap() >= 1.9, "{taylor:?}");
}

#[test]
fn the_taylor_test_catches_a_gradient_that_is_one_percent_off() {
    let mut problem = problem(&tiny(&[]));
    let control = problem.device.basis.random(5);
    let (_, mut gradient) = problem.gradient(&control).unwrap();
    gradient.values_mut().iter_mut().for_each(|entry| *entry *= 1.01);
    let taylor = taylor_test(&mut problem, &control, &gradient, |_| true);
    assert!(taylor.unwrap().order.unwrap() < 1.5);
}

#[test]
fn results_are_identical_for_every_thread_count_and_whatever_ran_before() {
    for scheme in [&SCHEMES[1..2], &SCHEMES[2..], &[ADAPTIVE, HYSTERESIS, &SCHEMES[2..]].concat()] {
        let scenario = tiny(&[&["domain.cells=[48,24]"], scheme].concat());
        let results = [1, 2, 3].map(|threads| {
            let mut problem = Problem::new(&scenario, &Options::default().threads(threads)).unwrap();
            (1..threads).for_each(|seed| drop(problem.gradient(&problem.device.basis.random(seed as u64))));
            problem.gradient(&problem.device.basis.random(9)).unwrap()
        });
        assert!(results[0] == results[1] && results[0] == results[2], "{scheme:?}");
    }
}

#[test]
fn checkpointing_gives_the_same_gradient_and_too_little_memory_is_refused() {
    let adaptive = [ADAPTIVE, &SCHEMES[2..]].concat();
    for scheme in SCHEMES.chunks(1).chain([&adaptive[..]]) {
        let scenario = tiny(&[scheme, &["time.steps=47"]].concat());
        let gradient = |options: &Options| {
            let mut problem = Problem::new(&scenario, options)?;
            problem.gradient(&problem.device.basis.random(1))
        };
        let all = budget(&scenario, &Options::default(), true).unwrap().bytes;
        let tight = Options::default()
            .memory(all - (all - budget(&scenario, &Options::default(), false).unwrap().bytes) * 5 / 8);
        assert!(budget(&scenario, &tight, true).unwrap().segment < 20);
        let ((value, expected), (same_value, found)) =
            (gradient(&Options::default()).unwrap(), gradient(&tight).unwrap());
        assert_eq!(value, same_value);
        assert!(found.values().iter().zip(expected.values()).all(|(a, b)| (a - b).abs() < 1e-6 * expected.largest()));
        let refusal = gradient(&Options::default().memory(1_000_000)).unwrap_err();
        assert!(refusal.kind() == ErrorKind::Input && refusal.to_string().contains("needs at least"));
    }
}

#[test]
fn remainders_at_the_solvers_noise_give_no_order() {
    let mut problem = problem(&tiny(&["wall.relaxation=1e7", "control.regularization=0"]));
    let control = problem.zero_control();
    let (_, gradient) = problem.gradient(&control).unwrap();
    let taylor = taylor_test(&mut problem, &control, &gradient, |_| true).unwrap();
    assert!(gradient.largest() > 0.0 && taylor.order.is_none(), "{taylor:?}");
}

#[test]
fn the_gradient_is_exact_with_the_wedge_and_between_unlike_liquids() {
    let (wedge, unlike) = (&["version=3", "wall.slip_length=1e-7", SCHEMES[2]][..], &["gas.viscosity=0.05"][..]);
    let all = [FRICTION, HYSTERESIS, SLIDING_WALL, PATTERNS, CHANNEL, unlike].concat();
    for feature in [&[][..], AXISYMMETRIC, BUBBLE, HYSTERESIS, unlike, &all] {
        assert!(taylor_order(&[wedge, feature].concat(), |_, _| true) >= 1.9, "{feature:?}");
    }
}

#[test]
fn the_gradient_is_exact_with_chosen_steps_an_adaptive_mesh_and_checkpoints_at_once() {
    let below_runaway = ["gravity.magnitude=1.5", "initial.drops.0.velocity=[0.3, 0]", "wall.slip_length=1e-4"];
    let scenario = tiny(&[ADAPTIVE, CHOSEN_STEPS, &below_runaway].concat());
    let [least, all] = [false, true].map(|adjoint| budget(&scenario, &Options::default(), adjoint).unwrap().bytes);
    let mut limits = (1..16).map(|share| Options::default().memory(least + (all - least) * share / 16));
    let tight = limits.find(|options| budget(&scenario, options, true).is_ok()).unwrap();
    let mut problem = Problem::new(&scenario, &tight).unwrap();
    let control = problem.device.basis.random(5);
    let (_, gradient) = problem.gradient(&control).unwrap();

    let entries = problem.record().unwrap().entries.clone();
    let steps: Vec<f64> = entries.windows(2).map(|pair| pair[1].time - pair[0].time).collect();
    assert!(steps.iter().any(|&step| step > 2.0 * steps[0]), "{steps:?}");
    assert!(entries.iter().filter(|entry| entry.mesh.is_some()).count() > 2);
    assert!(2 * budget(&scenario, &tight, true).unwrap().segment < steps.len());
    let taylor = taylor_test(&mut problem, &control, &gradient, |_| true).unwrap();
    println!("orders {:.3?}", taylor.orders);
    assert!(taylor.order.unwrap() >= 1.9);
}

#[test]
fn a_line_that_outruns_the_wedge_is_no_trouble_for_newtons_method() {
    let mut problem = problem(&tiny(&[ADAPTIVE, CHOSEN_STEPS, &["wall.slip_length=null"]].concat()));
    let series = problem.simulate(&problem.device.basis.random(5)).unwrap();
    assert!(
        series.iter().any(|row| row.angle_right_deg > Some(160.0)) && problem.solver.work().effort.pivoted_solves == 0
    );
}
