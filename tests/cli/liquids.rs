//! Real liquids in SI units, from scenarios that give nothing numerical. benches/liquids.py has the long versions.

use std::f64::consts::PI;

use serde_json::json;

use super::*;

/// Water in air, on a wall of 90° without gravity, around an axis.
fn water(size: [f64; 2], end: f64, initial: Value) -> Value {
    json!({
        "version": 2,
        "domain": {"width": size[0], "height": size[1], "axisymmetric": true},
        "liquid": {"density": 998, "viscosity": 1e-3},
        "gas": {"density": 1.2, "viscosity": 1.8e-5},
        "surface_tension": 0.072,
        "wall": {"contact_angle_deg": 90},
        "time": {"end": end},
        "initial": initial,
    })
}

fn simulate(scenario: &Value, changes: &str) -> (Desk, Value) {
    let desk = Desk::new();
    desk.write("drop.json", &scenario.to_string());
    let summary = desk.json(&format!("simulate drop.json --frame-rate 0 --out run {changes}"));
    (desk, summary)
}

fn volume_change(desk: &Desk) -> f64 {
    let volumes = desk.series("run", "volume");
    volumes.iter().map(|volume| (volume / volumes[0] - 1.0).abs()).fold(0.0, f64::max)
}

#[test]
fn with_all_defaults_a_drop_rings_at_lambs_period_and_gains_no_energy() {
    let outline = (0..=60).map(|index| {
        let (sin, cos) = (PI / 120.0 * f64::from(index)).sin_cos();
        let radius = 1e-3 * (1.0 + 0.02 * (3.0 * sin * sin - 1.0));
        [radius * cos, radius * sin]
    });
    let polygon: Vec<_> = [[0.0, 0.0]].into_iter().chain(outline).collect();
    let (desk, summary) =
        simulate(&water([1.6e-3; 2], 0.018, json!({"polygons": [polygon]})), "--set boundaries.bottom=free-slip");
    assert_close(&[desk.ringing_period("run")], &[8.27e-3], 0.04);
    assert!(desk.largest_energy_gain("run") < 1e-4 && summary["warnings"] == json!([]));
}

#[test]
fn a_drop_keeps_its_volume_while_it_spreads_or_beads() {
    for (angle, size) in [(30, [2.4e-3, 1.3e-3]), (150, [1.4e-3, 2.4e-3])] {
        let scenario = water(size, 0.01, json!({"drops": [{"center": [0, 0], "radius": 1e-3}]}));
        let (desk, _) = simulate(&scenario, &format!("--set wall.contact_angle_deg={angle}"));
        assert!(volume_change(&desk) < 0.005, "{angle}°: {}", volume_change(&desk));
    }
}

#[test]
fn a_drop_of_four_thicknesses_does_not_dissolve() {
    let line = "simulate climb --set target=null --set time.scheme=coupled --set initial.drops.0.radius=0.08 \
                --set domain.cells=[60,30] --out run";
    let desk = Desk::new();
    desk.run(line, 0);
    assert!(volume_change(&desk) < 0.01, "{}", volume_change(&desk));
}

#[test]
fn a_thrown_drop_keeps_its_speed_in_air_in_every_scheme() {
    let drop = json!({"drops": [{"center": [0, 1.5e-3], "radius": 1e-3, "velocity": [0, 0.2]}]});
    for scheme in ["coupled", "bdf2"] {
        let (_, summary) = simulate(&water([2e-3, 4e-3], 2e-3, drop.clone()), &format!("--set time.scheme={scheme}"));
        assert_close(&[last(&summary, "centroid_y") - 1.5e-3], &[0.4e-3], 0.02);
    }
}

#[test]
fn each_choice_is_shown_with_its_reason_and_yields_to_a_given_value() {
    let desk = Desk::new();
    let choices = |changes: &str| {
        let check = desk.json(&format!("check water --set target=null {changes}"));
        let pair = |choice: &Value| (choice["key"].as_str().unwrap().to_owned(), choice["value"].clone());
        assert!(
            check["choices"].as_array().unwrap().iter().all(|choice| choice["reason"].as_str().unwrap().len() > 10)
        );
        Value::Object(check["choices"].as_array().unwrap().iter().map(pair).collect())
    };
    let (open, thinner) = (choices(""), choices("--set interface.thickness=4e-5"));
    assert_eq!(open.as_object().unwrap().len(), 11, "{open}");
    assert!(thinner["interface.thickness"].is_null());
    assert_close(&[number(&thinner["domain.cells"][0])], &[2.0 * number(&open["domain.cells"][0])], 0.03);
    let steps = |changes: &str| number(&choices(&format!("--set version=2 {changes}"))["time.steps"]);
    assert!(steps("--set interface.thickness=4e-5") > steps(""));
    assert!(
        number(&choices("--set domain.cells=[40,12]")["interface.thickness"]) > number(&open["interface.thickness"])
    );
    desk.assert_fails("check water --set version=1", 2, "interface.thickness: this key is required");
}

#[test]
fn a_run_keeps_what_was_chosen_and_its_report_says_why() {
    let (desk, summary) =
        simulate(&water([1.5e-3; 2], 1e-3, json!({"drops": [{"center": [0, 0], "radius": 1e-3}]})), "");
    assert!(desk.read("run/report.html").contains(summary["choices"][1]["reason"].as_str().unwrap()));
    let again = desk.json("simulate run/scenario.json --out again");
    assert!(again["choices"].is_null() && again["series"] == summary["series"]);
}

#[test]
fn random_fluids_keep_their_volume_and_gain_no_energy_on_the_fast_factors() {
    let mut random = fastrand::Rng::with_seed(2);
    for case in 0..6 {
        let mut between = |low: f64, high: f64| low * (high / low).powf(random.f64());
        let (radius, viscosity) = (between(1e-5, 2e-3), between(5e-4, 1.0));
        let time = (998.0 * radius.powi(3) / 0.072).sqrt() + viscosity * radius / 0.072;
        let mut scenario = water([2.0 * radius; 2], time, json!({"drops": [{"center": [0, 0], "radius": radius}]}));
        scenario["liquid"]["viscosity"] = viscosity.into();
        scenario["gas"] = json!({"density": 998.0 / between(1.0, 1e4), "viscosity": viscosity / between(1.0, 1e4)});
        scenario["gravity"] = json!({"magnitude": 9.81 * f64::from(case % 2), "incline_deg": 0});
        scenario["wall"]["contact_angle_deg"] = (20 + 28 * case).into();
        let (desk, summary) = simulate(&scenario, "");
        assert!(volume_change(&desk) < 0.01 && desk.largest_energy_gain("run") < 1e-4, "{scenario}");
        assert_eq!(summary["solver"]["pivoted_solves"], 0, "{scenario}");
    }
}
