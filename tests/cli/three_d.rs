//! Three dimensions. benches/three_d.py has the same checks on finer meshes.

use std::f64::consts::PI;

use crate::{Desk, assert_close, last, number};

/// A quarter of a drop that is a hundred times as viscous as water.
const QUARTER: &str = r#"{
    "version": 2, "domain": {"width": 2e-3, "height": 2e-3, "depth": 2e-3, "cells": [16, 16, 16]},
    "boundaries": {"left": "free-slip", "front": "free-slip"},
    "liquid": {"density": 998, "viscosity": 0.1}, "gas": {"density": 1.2, "viscosity": 1.8e-5}, "surface_tension": 0.072,
    "interface": {"thickness": 1.4e-4, "mobility": 4e-8}, "wall": {"contact_angle_deg": 60}, "time": {"end": 0.06, "steps": 15},
    "initial": {"drops": [{"center": [0, 0, 0], "radius": 1e-3}]}
}"#;

const SMALL: &str = "climb3d --set domain.cells=[12,6,6] --set interface={thickness:0.08,mobility:1e-4} --set time={end:1,steps:10} \
                     --set target.relax=null --set control.intervals=2 --set control.patches=[4,2]";

#[test]
fn a_drop_spreads_as_around_an_axis_and_settles_as_a_cap() {
    let desk = Desk::new();
    desk.write("drop.json", QUARTER);
    let summary = desk.json("simulate drop.json --out solid --frame-rate 0");
    let section = "--set domain={width:2e-3,height:2e-3,cells:[16,16],axisymmetric:true} --set boundaries={} --set initial.drops.0.center=[0,0]";
    desk.run(&format!("simulate drop.json {section} --out round --frame-rate 0"), 0);
    for column in ["contact_right", "height", "centroid_y"] {
        assert_close(&desk.series("solid", column), &desk.series("round", column), 0.02);
    }
    assert_close(&[4.0 * last(&summary, "volume")], &desk.series("round", "volume")[..1], 0.005);
    assert!((last(&summary, "angle_right_deg") - 60.0).abs() < 2.0 && desk.largest_energy_gain("solid") < 1e-6);
    let radius = (2e-9_f64 / (2.5 * 0.25)).cbrt();
    assert_close(&[last(&summary, "pressure_jump")], &[2.0 * 0.072 / radius], 0.03);
    assert_close(&desk.series("solid", "centroid_z"), &desk.series("solid", "centroid_x"), 1e-4);
    assert!(!desk.read("round/series.csv").contains("_z"));
}

#[test]
fn a_planar_problem_between_two_mirrors_has_the_planar_answer() {
    let desk = Desk::new();
    let planar = "simulate TINY --set target=null --set wall.contact_angle_deg=70 --set time={end:0.6,steps:12,scheme:'coupled'} --frame-rate 0 \
                  --set initial={polygons:[[[0.2,0],[0.6,0],[0.5,0.25],[0.3,0.25]]]}";
    desk.run(&format!("{planar} --set domain.cells=[40,20] --out planar"), 0);
    let mirrors = "--set domain.depth=0.025 --set domain.cells=[40,20,1] --set boundaries.front=free-slip --set boundaries.back=free-slip";
    desk.run(&format!("{planar} {mirrors} --out solid"), 0);
    for column in ["centroid_x", "centroid_y", "contact_left", "contact_right", "height", "angle_left_deg"] {
        assert_close(&desk.series("solid", column), &desk.series("planar", column), 0.01);
    }
}

#[test]
fn a_drop_that_falls_out_of_an_opening_is_accounted_for() {
    let desk = Desk::new();
    desk.write("drop.json", QUARTER);
    let falling = "--set boundaries.bottom=open --set initial.drops.0={center:[0,1e-3,0],radius:7e-4,velocity:[0,-0.1,0]} \
                   --set boundaries.top=open --set time={end:0.01,steps:12}";
    let summary = desk.json(&format!("simulate drop.json {falling} --out run --frame-rate 0"));
    let start = desk.series("run", "volume")[0];
    assert!(last(&summary, "outflow") > 0.3 * start && (start / (PI / 3.0 * 7e-4_f64.powi(3)) - 1.0).abs() < 0.1);
    assert_close(&[last(&summary, "volume") + last(&summary, "outflow")], &[start], 0.02);
}

#[test]
fn an_optimisation_keeps_its_limits_and_leaves_a_run_that_can_be_verified() {
    let desk = Desk::new();
    let free = number(&desk.json(&format!("simulate {SMALL} --out free"))["objective"]);
    let summary = desk.json(&format!(
        "optimize {SMALL} --set control.max_change_between_neighbors=0.3 --set ipopt.max_iter=4 --out run"
    ));
    assert!(number(&summary["objective"]) < 0.95 * free);
    for row in crate::flat(&summary["control"]).chunks(8) {
        assert!(
            (0..8)
                .all(|k| (k % 4 == 3 || (row[k] - row[k + 1]).abs() < 0.3001) && (row[k] - row[k % 4]).abs() < 0.3001),
            "{row:?}"
        );
    }
    assert!(
        desk.read("run/interface.csv").starts_with("time,line,x,y,z\n")
            && desk.read("run/surface.pvd").contains("surface_00010.vtu")
    );
    desk.run(&format!("simulate {SMALL} --set time={{end:0.1,steps:2}} --out short"), 0);
    let verification = desk.json("verify short");
    assert_eq!(number(&verification["finer_mesh"]["triangles"]), 8.0 * number(&verification["run"]["triangles"]));
    assert!(
        verification["run"]["centroid"][2].is_number() && desk.read("short/report.html").contains("tetrahedra × steps")
    );
}

#[test]
fn what_does_not_suit_the_dimension_is_named() {
    let desk = Desk::new();
    let polygon =
        |corners: &str| format!("climb3d --set control.patches=null --set control.electrodes=[{{polygon:{corners}}}]");
    let cases = [
        (
            "climb3d --set time.scheme=bdf2 --set wall.friction=null".into(),
            "domain.depth: a 3D domain needs time.scheme \"coupled\"",
        ),
        ("climb3d --set initial.drops.0.center=[0.4,0]".into(), "initial.drops[0].center: expected 3 items, found 2"),
        ("climb3d --set domain.cells=[32,16]".into(), "domain.cells: expected 3 items"),
        ("climb3d --set domain.axisymmetric=true --set gravity=null".into(), "only a planar domain"),
        ("climb3d --set wall.velocity=[0,1,0]".into(), "has the normal [0, -1, 0]"),
        ("climb3d --set domain.cells=[900,900,900]".into(), "tetrahedra are more than the limit"),
        ("climb3d --set initial.drops.0.center=[0.4,0,2]".into(), "it lies outside the domain"),
        ("climb3d --memory 100M".into(), "needs at least"),
        ("water --set initial.drops.0.center=[2e-3,0,0]".into(), "3 need domain.depth"),
        ("water --set control.patches=[3,3]".into(), "this needs a 3D domain"),
        (polygon("[[0,0],[1,0],[1,1]]").replace("climb3d", "water"), "polygon: this needs a 3D domain"),
        (polygon("[[0,0],[0.4,0.4],[0.4,0],[0,0.3]]"), "its sides cross"),
        (polygon("[[0,0],[0.2,0.2],[0.4,0.4]]"), "it has no area"),
        (polygon("[[2,0],[3,0],[3,1]]"), "it misses its boundary"),
        (polygon("[[0,0],[1,0],[1,1]]},{polygon:[[0.5,0.1],[0.6,0.1],[0.6,0.2]]"), "it overlaps control.electrodes[0]"),
        (polygon("[[0,0],[1,0],[1,1]],from:0"), "give either from and to, or a polygon"),
    ];
    for (arguments, cause) in cases {
        desk.assert_fails(&format!("check {arguments}"), 2, cause);
    }
}
