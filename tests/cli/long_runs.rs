//! Chosen steps, leaks, and errors that must not go unnoticed. benches/long_runs.py has the long versions.

use super::*;

const THIRD: &str = "--set version=3 --set time.steps=null --frame-rate 0 --force --out run";

fn steps(desk: &Desk) -> usize {
    desk.series("run", "time").len() - 1
}

#[test]
fn layers_of_unlike_liquids_run_at_their_exact_speed() {
    for (change, exact) in [("", 0.4657e-3), ("--set gas.viscosity=1", 0.4192e-3)] {
        let summary = Desk::new().json(&format!("simulate @faults/layers.json {change}"));
        assert_close(&[last(&summary, "velocity_x")], &[exact], 0.02);
        assert_eq!(warnings(&summary), "[]");
    }
}

#[test]
fn two_drops_keep_their_volumes_for_ten_seconds_or_are_warned_of() {
    let desk = Desk::new();
    assert_eq!(warnings(&desk.json(&format!("simulate @faults/pair.json {THIRD}"))), "[]");
    let [drops, volumes] = ["drop", "volume"].map(|name| desk.column_of("run/drops.csv", name));
    assert!(steps(&desk) <= 300 && drops == [1.0, 2.0].repeat(steps(&desk) + 1));
    for drop in 0..2 {
        assert_close(&[volumes[volumes.len() - 2 + drop]], &[volumes[drop]], 0.01);
    }
    assert!(desk.read("run/report.html").contains("last area"));

    let leaky =
        desk.json("simulate @faults/pair.json --set time={end:2,steps:20} --set domain.adaptive=true --out old");
    assert!(warnings(&leaky).contains("exchange liquid without touching"));
    assert_eq!(desk.json("verify old")["key"], "interface.mobility_at_rest");
}

#[test]
fn a_plug_keeps_up_with_its_pump_or_is_warned_of() {
    let desk = Desk::new();
    assert_close(&[last(&desk.json(&format!("simulate @faults/slug.json {THIRD}")), "centroid_x")], &[1.9e-3], 0.005);
    assert!(steps(&desk) <= 300);
    assert!(warnings(&desk.json("simulate @faults/slug.json --set time.steps=100")).contains("seep"));
}

#[test]
fn a_pinned_drop_stays_put_however_its_friction_is_given() {
    let [first, second] = ["friction=1", "relaxation=8e-5"].map(|wall| {
        let desk = Desk::new();
        desk.run(
            &format!("simulate @faults/creep.json --set version=3 --set time.steps=50 --set wall.{wall} --out run"),
            0,
        );
        let centroids = desk.series("run", "centroid_x");
        centroids[10] - centroids[50]
    });
    assert!(first.abs() < 1e-5 && (first - second).abs() < 1e-8, "{first} {second}");
}

#[test]
fn verify_finds_a_wave_that_the_interface_damps() {
    let desk = Desk::new();
    desk.run("simulate @faults/wave.json --set time={end:0.01,steps:100} --set domain.adaptive=true --out run", 0);
    assert!(desk.json("verify run")["key"].as_str().unwrap().starts_with("interface."));
}

#[test]
fn steps_end_on_switches_and_waypoints() {
    let desk = Desk::new();
    let line = format!(
        "simulate TINY --seed 1 --set time.scheme=coupled --set control.intervals=null \
         --set control.switch_times=[0.377] --set target.waypoints=[{{until:0.613,drops:[{{center:[0.5,0],radius:0.25}}]}}] {THIRD}"
    );
    desk.run(&line, 0);
    let times = desk.series("run", "time");
    assert!([0.377, 0.613, 1.0].iter().all(|stop| times.iter().any(|time| (time - stop).abs() < 1e-9)));
}

#[test]
fn a_tenth_of_the_tolerance_gives_a_clearly_smaller_error() {
    let line =
        "simulate water --set target=null --set control=null --set time.end=0.01 --set interface.thickness=1.6e-4";
    let [usual, tenth, exact] = [1e-2, 1e-3, 1e-4].map(|tolerance| {
        last(
            &Desk::new()
                .json(&format!("{line} --set wall.contact_angle_deg=60 --set time.tolerance={tolerance} {THIRD}")),
            "centroid_y",
        )
    });
    assert_close(&[usual], &[exact], 0.01);
    assert!((tenth - exact).abs() < (usual - exact).abs() / 3.0, "{usual} {tenth} {exact}");
}

#[test]
fn a_mesh_with_z_up_is_warned_of_and_then_rests_also_with_unnamed_faces() {
    let (desk, short) = (Desk::new(), "--set time={end:2.5e-3,steps:2} --set interface.thickness=2.5e-4");
    let check = desk.json("check @faults/z-up.json");
    assert!(warnings(&check).contains("domain.up") && number(&check["numbers"]["triangles"]) < 1.3 * 62_000.0);
    for mesh in ["z-up.msh", "floor-only.msh"] {
        let summary = desk
            .json(&format!("simulate @faults/z-up.json {short} --set domain.up=z --set domain.mesh={mesh} --force"));
        // It would fall 3e-5 along the floor.
        assert!((last(&summary, "centroid_y") - 2e-3).abs() < 5e-6 && !warnings(&summary).contains("domain.up"));
    }
}

#[test]
fn a_block_wets_a_ledge_and_is_an_interface_where_it_overhangs() {
    let desk = Desk::new();
    desk.run("simulate @faults/ledge.json --out run", 0);
    let first = |name: &str| desk.series("run", name)[0];
    assert_close(&[first("contact_left"), first("contact_right")], &[2.7e-3, 4.2e-3], 0.002);
    assert_close(&[first("volume")], &[1.5e-6], 0.005);
    let block = "--set initial={polygons:[[[0,0],[2e-3,0],[2e-3,2e-3],[0,2e-3]]]}";
    desk.run(&format!("simulate @faults/ledge.json {block} --out run --force"), 0);
    assert_close(&[first("interface_energy")], &[0.065 * 3e-3], 0.05);
}
