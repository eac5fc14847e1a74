//! Pinning, friction, slip and openings. benches/surfaces.py has the long versions.

use super::*;

/// The paper's drop, on a grid that just resolves it.
const DROP: &str = "simulate climb --set version=2 --set target=null --set control=null --set time={end:4,steps:40,scheme:'coupled'} \
                    --set domain={width:1.2,height:0.4,cells:[42,14]} --set interface={thickness:0.04,mobility:1e-4} \
                    --set initial.drops.0.center=[0.8,0] --set wall={contact_angle_deg:90} --frame-rate 0 --force --out run";

/// Downhill, in the last quarter of the run.
fn speed(changes: &str) -> f64 {
    let desk = Desk::new();
    desk.run(&format!("{DROP} {changes}"), 0);
    let centroids = desk.series("run", "centroid_x");
    centroids[30] - centroids[40]
}

#[test]
fn a_drop_sticks_below_the_critical_tilt_and_slides_above_it_also_with_slip() {
    let force = 24.5 * 2.0 * 85.0_f64.to_radians().cos();
    let critical = force / (900.0 * 0.98 * std::f64::consts::PI * 0.25 * 0.25 / 2.0);
    for wall in ["", "--set wall.slip_length=0.05"] {
        let [below, near, far] = [0.8, 1.1, 1.3].map(|share: f64| {
            let tilt = (share * critical).asin().to_degrees();
            speed(&format!(
                "--set wall.hysteresis_deg=[85,95] --set gravity.incline_deg={tilt} --set time.end=24 {wall}"
            ))
        });
        assert!(below.abs() < 0.02 * far, "{below} {far}");
        assert_close(&[1.1 - 0.2 * near / (far - near)], &[1.0], 0.05);
    }
}

#[test]
fn a_pinned_drop_rides_with_a_sliding_wall() {
    let line = "--set wall.hysteresis_deg=[50,130] --set gravity.incline_deg=0 --set wall.velocity=[-0.02,0]";
    assert_close(&[last(&Desk::new().json(&format!("{DROP} {line}")), "contact_left") - 0.55], &[-0.08], 0.01);
}

#[test]
fn friction_sets_the_speed_of_a_slow_line_and_is_the_relaxation_over_the_thickness() {
    let (friction, weight) =
        (1e4, 900.0 * 0.98 * 5.0_f64.to_radians().sin() * std::f64::consts::PI * 0.25 * 0.25 / 2.0);
    let line = "--set gravity.incline_deg=5 --set time.end=800";
    let found = speed(&format!("{line} --set wall.friction={friction}"));
    assert_close(&[found / 200.0], &[weight / (2.0 * 8.0_f64.sqrt() / 3.0 * friction)], 0.05);
    assert_close(&[speed(&format!("{line} --set wall.relaxation=400"))], &[found], 1e-9);
}

#[test]
fn a_pattern_has_a_surface_of_its_own() {
    let with = |pattern: &str| {
        speed(&format!("--set time.end=1.5 --set boundaries.bottom={{patterns:[{{from:0.1,to:1.15,{pattern}}}]}}"))
    };
    let plain = with("contact_angle_deg:90");
    assert!(with("slip_length:0.05") > 1.2 * plain && with("friction:300") < 0.6 * plain);
    let sticky = "--set boundaries.bottom={patterns:[{from:0.9,to:1.15,hysteresis_deg:[10,150]}]}";
    let summary = Desk::new().json(&format!("{DROP} --set time.end=1.5 {sticky}"));
    assert!((last(&summary, "contact_right") - 1.05).abs() < 1e-3 && last(&summary, "contact_left") < 0.45);
}

#[test]
fn a_drop_leaves_through_an_opening_and_is_accounted_for() {
    let (desk, channel) =
        (Desk::new(), "--set boundaries={left:{flow:'inlet',mean_speed:0.3},right:'open'} --set gravity.magnitude=0");
    let summary = desk
        .json(&format!("{DROP} {channel} --set domain={{width:1.2,height:0.6,cells:[42,20]}} --set initial.drops=[{{center:[0.8,0.3],radius:0.14}}] --set time.steps=60"));
    let (inside, outflow) = (desk.series("run", "volume"), desk.series("run", "outflow"));
    assert!(inside[60] < 1e-3 * inside[0] && summary["warnings"] == serde_json::json!([]), "{}", summary["warnings"]);
    assert_close(
        &inside.iter().zip(outflow).map(|(inside, outflow)| inside + outflow).collect::<Vec<_>>(),
        &[inside[0]; 61],
        0.01,
    );
}

#[test]
fn liquid_enters_where_it_was_and_backflow_stays_calm() {
    let desk = Desk::new();
    let line = "simulate water --set target=null --set control=null --set domain={width:3e-3,height:2e-3} --set wall.friction=0 --set interface.thickness=1.6e-4 --set time.end=0.02 --out run --force";
    let filling = "--set boundaries={left:{flow:'inlet',mean_speed:0.05},right:'open'} --set initial={polygons:[[[0,0],[1e-3,0],[1e-3,2e-3],[0,2e-3]]]}";
    let summary = desk.json(&format!("{line} {filling}"));
    assert_close(&[last(&summary, "volume"), -last(&summary, "outflow")], &[4e-6, 2e-6], 0.005);
    // A drop that spreads under an open sky draws air in beside itself.
    let summary = desk.json(&format!("{line} --set boundaries={{top:'open',right:'open'}} --set initial.drops.0.center=[0,0] --set wall.contact_angle_deg=60"));
    assert!(
        desk.largest_energy_gain("run") < 1e-3 && last(&summary, "outflow").abs() < 1e-3 * last(&summary, "volume")
    );
}

#[test]
fn check_gives_the_critical_tilt_and_the_threshold_voltage() {
    let numbers = &Desk::new().json("check unpin --set target=null")["numbers"];
    let window = 100.0_f64.to_radians().cos() - 115.0_f64.to_radians().cos();
    assert_close(
        &[number(&numbers["critical_tilt_deg"]).min(89.0)],
        &[(0.072 * window / (996.8 * 9.81 * 1.6e-6)).min(1.0).asin().to_degrees().min(89.0)],
        0.02,
    );
    assert_close(&[number(&numbers["threshold_voltage"])], &[(window * 2e-6 * 0.072 / (3.1 * 8.854e-12)).sqrt()], 1e-3);
}

#[test]
fn impossible_boundaries_name_their_cause() {
    let desk = Desk::new();
    for key in [
        "wall.friction=1",
        "wall.slip_length=0.1",
        "wall.hysteresis_deg=[80,100]",
        "wall.velocity=[1,0]",
        "boundaries.top=open",
        "domain.adaptive=true",
    ] {
        desk.assert_fails(&format!("check TINY --set {key}"), 2, "\"coupled\"");
    }
    let cases = [
        ("boundaries.left={flow:'inlet',mean_speed:1}", "no way out"),
        ("boundaries.left=inlet", "needs its speed"),
        ("boundaries.left={pressure:1}", "only an \"open\""),
        ("boundaries.left={flow:'open',friction:1}", "no wall"),
        ("boundaries.top={flow:'free-slip',velocity:[1,0]}", "does not feel"),
        ("wall.velocity=[0,1]", "slide along itself"),
        ("wall.hysteresis_deg=[100,80]", "receding angle comes first"),
        ("wall.friction=3", "either this or relaxation"),
        ("boundaries.bottom={patterns:[{from:0,to:1}]}", "patterns[0].contact_angle_deg"),
        ("boundaries.bottom=open", "patches need a wetted boundary"),
    ];
    for (change, cause) in cases {
        desk.assert_fails(&format!("check TINY --set time.scheme=coupled --set {change}"), 2, cause);
    }
}

#[test]
fn the_optimiser_gets_a_pinned_drop_moving_at_the_sharp_law() {
    let line =
        "TINY --set time.scheme=coupled --set wall.hysteresis_deg=[75,105] --set gravity.magnitude=0 --set time.end=2";
    let (desk, travel) = (Desk::new(), |summary: Value| last(&summary, "centroid_x") - 0.375);
    assert!(travel(desk.json(&format!("simulate {line} --out still"))).abs() < 5e-3);
    assert!(travel(desk.json(&format!("optimize {line}"))) > 0.05);
}
