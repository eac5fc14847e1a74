//! The same facts in three dimensions.

use super::{CENTROID, CHANNEL, FRICTION, HYSTERESIS, SLIP, VOLTS, budget, problem, taylor_order};
use crate::problem::basis;
use crate::testing::tiny;
use crate::{ErrorKind, Options, Problem};

/// Half a drop beside a mirror.
const IN_3D: &[&str] = &[
    "domain={width: 1, height: 0.5, depth: 0.36, cells: [12, 6, 4]}",
    "boundaries.front=free-slip",
    "interface={thickness: 0.07, mobility: 2e-4}",
    "time={end: 0.3, steps: 6, scheme: 'coupled'}",
    "initial.drops.0.center=[0.375, 0, 0]",
    "target.drops.0.center=[0.625, 0, 0.05]",
];
const GRID: &[&str] = &["control.patches=[5, 3]"];
const POLYGONS: &[&str] = &[
    "control.patches=null",
    "control.electrodes=[{polygon: [[0.1, 0], [0.43, 0], [0.43, 0.3], [0.3, 0.11], [0.1, 0.3]], channel: 'a'}, {polygon: [[0.45, 0.02], [0.8, 0.1], [0.5, 0.33]]}, {from: 0.81, to: 1, channel: 'a'}]",
];
const PATTERNS: &[&str] =
    &["boundaries.bottom={patterns: [{polygon: [[0.2, -1], [0.6, 0.2], [0.1, 0.21]], contact_angle_deg: 100}]}"];
const GMSH: &[&str] = &["domain={mesh: 'tests/meshes/solid-41.msh'}"];
const TWO_PLATES: &[&str] = &[
    "boundaries.top={contact_angle_deg: 110}",
    "initial={boxes: [{from: [0.2, 0, 0], to: [0.5, 0.5, 0.2]}]}",
    "control.patches=null",
    "control.electrodes=[{from: 0.3, to: 0.72}, {boundary: 'top', along: 'z', from: 0.1, to: 0.25}]",
];
const WAYPOINTS: &[&str] =
    &["target.waypoints=[{until: 0.16, caps: [{foot: [0.3, 0, 0], volume: 0.03, contact_angle_deg: 70}]}]"];
const BUBBLE: &[&str] = &[
    "initial={bubbles: [{center: [0.4, 0, 0], radius: 0.25}]}",
    "target={bubbles: [{center: [0.6, 0, 0], radius: 0.25}]}",
];
const SLIDING_WALL: &[&str] = &["wall.velocity=[0.2, 0, 0]"];
const BACKFLOW: &[&str] = &["boundaries.top=open", "boundaries.back=open", "initial.drops.0.center=[0.4, 0, 0.2]"];
const ADAPTIVE: &[&str] = &[
    "domain={width: 1.8, height: 0.6, depth: 0.3, cells: [24, 8, 4], adaptive: true}",
    "initial.drops.0.velocity=[1.5, 0, 0]",
    "interface.thickness=0.06",
    "wall.slip_length=0.5",
];

#[test]
fn the_gradient_is_exact_for_each_kind_of_mesh_shape_and_control() {
    let together = [GMSH, POLYGONS, PATTERNS, VOLTS, WAYPOINTS, CENTROID].concat();
    for feature in [&[], GRID, POLYGONS, PATTERNS, GMSH, TWO_PLATES, VOLTS, WAYPOINTS, CENTROID, BUBBLE, &together] {
        assert!(taylor_order(&[IN_3D, feature].concat(), |_, _| true) >= 1.9, "{feature:?}");
    }
}

#[test]
fn the_gradient_is_exact_for_real_surfaces_and_open_channels() {
    let features = [FRICTION, SLIP, HYSTERESIS, SLIDING_WALL, CHANNEL];
    let (together, on_mesh) = ([&features.concat(), GRID].concat(), [GMSH, SLIP, HYSTERESIS, CHANNEL].concat());
    let wedge = [HYSTERESIS, GRID, &["version=3", "wall.slip_length=1e-7", "gas.viscosity=0.5"]].concat();
    for feature in features.into_iter().chain([BACKFLOW, &together, &on_mesh, &wedge]) {
        assert!(taylor_order(&[IN_3D, feature].concat(), |_, _| true) >= 1.9, "{feature:?}");
    }
}

#[test]
fn the_gradient_is_exact_across_changes_of_mesh() {
    let overrides = [IN_3D, ADAPTIVE, GRID, CENTROID, &["time.end=0.6", "time.steps=10"]].concat();
    let (mut problem, mut sizes) = (problem(&tiny(&overrides)), Vec::new());
    problem.watch(&problem.device.basis.random(5), |fields| sizes.push(fields.phi.len())).unwrap();
    sizes.dedup();
    assert!(sizes.len() > 2 && taylor_order(&overrides, |_, _| true) >= 1.9, "{sizes:?}");
}

#[test]
fn results_are_identical_for_every_thread_count_and_whatever_ran_before() {
    let scenario = tiny(&[IN_3D, ADAPTIVE, HYSTERESIS, GRID].concat());
    let results = [1, 2, 3].map(|threads| {
        let mut problem = Problem::new(&scenario, &Options::default().threads(threads)).unwrap();
        if threads == 2 {
            problem.gradient(&problem.device.basis.random(1)).unwrap();
        }
        problem.gradient(&problem.device.basis.random(9)).unwrap()
    });
    assert!(results[0] == results[1] && results[0] == results[2]);
}

#[test]
fn checkpointing_gives_the_same_gradient_and_too_little_memory_is_refused() {
    let scenario = tiny(&[IN_3D, &["time.steps=24"]].concat());
    let gradient = |memory: u64| {
        let mut problem = Problem::new(&scenario, &Options::default().memory(memory))?;
        problem.gradient(&problem.device.basis.random(1)).map(|(_, gradient)| gradient)
    };
    let all = budget(&scenario, &Options::default(), true).unwrap().bytes;
    let (expected, found) = (gradient(all).unwrap(), gradient(all - 400_000).unwrap());
    assert!(budget(&scenario, &Options::default().memory(all - 400_000), true).unwrap().segment < 20);
    assert!(found.values().iter().zip(expected.values()).all(|(a, b)| (a - b).abs() < 1e-5 * expected.largest()));
    assert_eq!(gradient(all / 2).unwrap_err().kind(), ErrorKind::Input);
}

#[test]
fn an_electrode_has_the_area_of_its_polygon_on_any_mesh_and_a_grid_has_four_neighbours() {
    for mesh in [&[], GMSH] {
        let channels = problem(&tiny(&[IN_3D, mesh, POLYGONS].concat())).device.basis.channels.clone();
        let areas = [0.33 * 0.3 - 0.33 * 0.19 / 2.0 + 0.19 * 0.36, (0.35 * 0.31 - 0.05 * 0.08) / 2.0];
        assert!(
            channels.iter().zip(areas).all(|(channel, area)| (channel.measure - area).abs() < 1e-12),
            "{channels:?}"
        );
    }
    let scenario = tiny(&[IN_3D, GRID].concat());
    let pairs = basis::neighbouring_channels(&scenario);
    assert!(pairs.len() == 4 * 3 + 5 * 2 && [[1, 6], [5, 6], [6, 7], [6, 11]].iter().all(|pair| pairs.contains(pair)));
}
