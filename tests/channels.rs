//! Imposed flows against their exact profiles.

use uphill::{Fields, Options, Problem, Scenario};

const HEIGHT: f64 = 1e-4;
const SLIP: f64 = 2e-5;
const SPEED: f64 = 1e-2;

/// Water alone in a channel with open ends, once its flow is steady.
fn steady(changes: &[&str]) -> Fields {
    let text = r#"{
        "version": 2, "domain": {"width": 2e-4, "height": 1e-4, "cells": [32, 32]},
        "boundaries": {"left": "open", "right": "open", "top": {"wetted": true}},
        "liquid": {"density": 998, "viscosity": 1e-3}, "gas": {"density": 1.2, "viscosity": 1.8e-5}, "surface_tension": 0.072,
        "wall": {"contact_angle_deg": 90, "slip_length": 2e-5}, "time": {"end": 0.1, "steps": 30},
        "initial": {"polygons": [[[-1, -1], [1, -1], [1, 1], [-1, 1]]]}
    }"#;
    let mut problem =
        Problem::new(&Scenario::from_json(text).unwrap().with(changes).unwrap(), &Options::default()).unwrap();
    let (control, mut last) = (problem.zero_control(), None);
    problem.watch(&control, |fields| last = Some(fields)).unwrap();
    last.unwrap()
}

/// The largest error of the velocity at any vertex, in units of `SPEED`.
fn error(fields: &Fields, exact: impl Fn(f64, f64) -> [f64; 2]) -> f64 {
    let error = |(point, velocity): (&[f64], &[f64])| {
        let [vx, vy] = exact(point[0], point[1]);
        (velocity[0] - vx).hypot(velocity[1] - vy) / SPEED
    };
    let largest = fields.mesh.points.chunks(2).zip(fields.velocity.chunks(2)).map(error).fold(0.0, f64::max);
    println!("measured: largest error of the profile {largest:.1e}");
    largest
}

fn poiseuille(slip: f64) -> impl Fn(f64, f64) -> [f64; 2] {
    move |_, y| [SPEED * (y * (HEIGHT - y) + slip * HEIGHT) / (HEIGHT * HEIGHT / 6.0 + slip * HEIGHT), 0.0]
}

#[test]
fn couette_flow_is_exact_with_and_without_slip() {
    let sliding = "boundaries.top.velocity=[1e-2, 0]";
    assert!(error(&steady(&[sliding]), |_, y| [SPEED * (y + SLIP) / (HEIGHT + 2.0 * SLIP), 0.0]) < 1e-4);
    assert!(error(&steady(&[sliding, "wall.slip_length=null"]), |_, y| [SPEED * y / HEIGHT, 0.0]) < 1e-4);
    let bottom = steady(&["wall.velocity=[1e-2, 0]", "boundaries.top=no-slip"]);
    assert!(error(&bottom, |_, y| [SPEED * (HEIGHT - y) / (HEIGHT + SLIP), 0.0]) < 1e-4);
}

#[test]
fn poiseuille_flow_follows_from_an_inlet_from_a_pressure_and_from_gravity() {
    let inlet = "boundaries.left={flow: 'inlet', mean_speed: 1e-2}";
    let gradient = 2e-3 * SPEED / (HEIGHT * HEIGHT / 6.0 + SLIP * HEIGHT);
    let pressure = format!("boundaries.left={{flow: 'open', pressure: {}}}", gradient * 2e-4);
    let gravity = format!("gravity={{magnitude: {}, incline_deg: -30}}", 2.0 * gradient / 998.0);
    for drive in [inlet, &pressure, &gravity] {
        assert!(error(&steady(&[drive]), poiseuille(SLIP)) < 3e-3, "{drive}");
    }
    assert!(error(&steady(&[inlet, "wall.slip_length=null"]), poiseuille(0.0)) < 5e-3);
    let fields = steady(&[inlet, "boundaries.right={flow: 'open', pressure: 7}"]);
    assert!((fields.pressure[16] - 7.0 - gradient * 1e-4).abs() < 0.01 * gradient * 1e-4, "{}", fields.pressure[16]);
}

#[test]
fn an_inlet_feeds_a_pipe_with_its_developed_profile() {
    let sides = "boundaries={bottom: {flow: 'inlet', mean_speed: 1e-2}, top: 'open', right: {wetted: true}}";
    let (fields, radius) = (steady(&["domain.axisymmetric=true", sides]), 2e-4);
    let shape =
        |r: f64| (radius * radius - r * r + 2.0 * SLIP * radius) / (radius * radius / 2.0 + 2.0 * SLIP * radius);
    assert!(error(&fields, |r, _| [0.0, SPEED * shape(r)]) < 5e-3);
}

#[test]
fn an_inlet_feeds_a_square_duct_with_its_developed_profile() {
    let quarter = "domain={width: 1e-4, height: 5e-5, depth: 5e-5, cells: [8, 12, 12]}";
    let sides = "boundaries={left: {flow: 'inlet', mean_speed: 1e-2}, right: 'open', back: 'free-slip'}";
    let fields = steady(&[quarter, sides, "wall.slip_length=null", "time.steps=8"]);
    // In the middle of a square duct the speed is 2.096 times the mean.
    let on_axis = fields
        .mesh
        .points
        .chunks(3)
        .zip(fields.velocity.chunks(3))
        .filter(|(point, _)| point[1].min(point[2]) > 4.9e-5);
    let speeds: Vec<f64> = on_axis.map(|(_, velocity)| velocity[0] / SPEED).collect();
    assert!(speeds.len() == 9 && speeds.iter().all(|speed| (speed / 2.096 - 1.0).abs() < 0.02), "{speeds:?}");
}
