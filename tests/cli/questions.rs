//! Constraints, unknown numbers and derivatives by any key.

use super::*;

const ALL_KINDS: &str = r#"--set constraints=[{quantity:"centroid_x",at:0.4,min:0.6},{quantity:"kinetic_energy",at:"end",max:1e-3},{quantity:"wetted_area",max:0.9},{quantity:"velocity_x",min:-0.01},{quantity:"volume",within:{boxes:[{from:[0,0.2],to:[1,0.5]}]},max:1e-3}]"#;

#[test]
fn derivatives_by_keys_are_those_of_differences() {
    let desk = Desk::new();
    for scheme in SCHEMES {
        let run = format!("TINY {scheme} --seed 1 --frame-rate 0 --force");
        let keys = ["liquid.density", "surface_tension", "gravity.incline_deg", "time.end", "initial.drops.0.radius"];
        let found = desk.json(&format!("gradient {run} --out base --by {}", keys.join(" --by ")));
        let scenario: Value = serde_json::from_str(&desk.read("base/scenario.json")).unwrap();
        for key in keys {
            let value = number(scenario.pointer(&format!("/{}", key.replace('.', "/"))).unwrap());
            let objective = |factor: f64| {
                number(&desk.json(&format!("simulate {run} --set {key}={}", factor * value))["objective"])
            };
            let difference = (objective(1.0001) - objective(0.9999)) / (2e-4 * value);
            assert_close(&[number(&found["sensitivities"][key])], &[difference], 2e-4);
        }
    }
    assert!(desk.read("base/report.html").contains("Sensitivities"));
}

#[test]
fn the_gradients_of_all_kinds_of_constraints_are_exact() {
    let found = Desk::new().json(&format!("gradient TINY --set time.scheme=coupled {ALL_KINDS} --seed 1 --taylor"));
    let orders: Vec<f64> =
        found["taylor_of_constraints"].as_array().unwrap().iter().map(|test| number(&test["order"])).collect();
    assert!(orders.len() == 5 && orders.iter().all(|&order| order > 1.9), "{orders:?}");
}

#[test]
fn the_least_time_is_found_and_a_shorter_one_is_infeasible() {
    let desk = Desk::new();
    let found = desk.json("optimize fastest COARSE --out run");
    let least = number(&found["unknowns"]["time.end"]);
    let replay = desk.json("simulate run --control run --out replay");
    assert_close(&[last(&replay, "time")], &[least], 1e-12);
    assert!(last(&replay, "centroid_x") > 3.99e-3 && last(&replay, "velocity_x") < 0.0202, "{replay}");
    desk.assert_fails("simulate fastest COARSE --control run", 2, "was found with time.end");
    assert_eq!(desk.json("optimize fastest COARSE --out run --resume")["constraints"][0]["met"], true);

    let fixed =
        format!("optimize fastest COARSE --set unknowns=null --set optimizer={{}} --set time.end={}", 0.9 * least);
    desk.assert_fails(&format!("{fixed} --out short"), 1, "no control was found that meets constraints[");
    assert_eq!(desk.summary("short")["status"], "infeasible");
}

#[test]
fn a_speed_limit_holds_throughout_in_both_setups() {
    let desk = Desk::new();
    let speed = |flags: &str| {
        desk.run(&format!("optimize TINY --frame-rate 0 --out run --force {flags}"), 0);
        desk.series("run", "velocity_x").into_iter().fold(0.0, f64::max)
    };
    let limit = 0.6 * speed("");
    for setup in ["tuned", "paper"] {
        let found = speed(&format!(
            r#"--set optimizer.setup={setup} --set constraints=[{{quantity:"velocity_x",max:{limit}}}]"#
        ));
        assert!((0.95..=1.01).contains(&(found / limit)), "{setup}: {found} of {limit}");
    }
    assert!(desk.read("run/report.html").contains("Constraints over time"));
}

#[test]
fn what_cannot_be_asked_is_refused_with_the_reason() {
    let desk = Desk::new();
    for (flags, cause) in [
        ("--set unknowns.0.key=domain.width", "shapes the mesh"),
        ("--set unknowns.0.key=wall.fricton", r#"did you mean "friction""#),
        ("--set unknowns.0.bounds=[0.1,0.01]", "lower bound comes first"),
        ("--set optimizer.minimize=wall.friction", "in unknowns"),
        ("--set constraints=null", "say in constraints"),
        ("--set constraints.0.quantity=height", "no exact gradient"),
        ("--set constraints.0.at=1", "after time.end"),
        (r#"--set ensemble=[{set:{"wall.friction":0.2}}]"#, "ensemble"),
    ] {
        desk.assert_fails(&format!("check fastest {flags}"), 2, cause);
    }
}
