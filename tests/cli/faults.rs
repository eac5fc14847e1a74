//! Inputs that once went wrong, each standing for a kind of fault. They are in tests/faults.

use super::*;

#[test]
fn energy_gained_by_a_closed_system_is_warned_of_before_and_after_and_coupled_gains_none() {
    let desk = Desk::new();
    assert!(warnings(&desk.json("check @faults/water-oil-energy-gain.json")).contains("capillary limit"));
    assert!(warnings(&desk.json("simulate @faults/water-oil-energy-gain.json")).contains("gains energy"));
    let coupled = desk.json("simulate @faults/water-oil-energy-gain.json --set time.scheme=coupled --out coupled");
    assert_eq!(warnings(&coupled), "[]");
    assert!(desk.largest_energy_gain("coupled") < 1e-4);
}

#[test]
fn water_in_air_is_warned_of_under_bdf2_and_rings_under_coupled() {
    let desk = Desk::new();
    assert!(warnings(&desk.json("check @faults/water-air-blowup.json")).contains("capillary limit"));
    desk.run("simulate @faults/water-air-blowup.json --set time.scheme=coupled --set time.steps=100 --out run", 0);
    assert_close(&[desk.ringing_period("run")], &[8.27e-3], 0.04);
    assert!(desk.largest_energy_gain("run") < 1e-4);
}

#[test]
fn water_in_air_stays_on_the_fast_factors_in_every_scheme() {
    for scheme in SCHEMES {
        let solver = &Desk::new().json(&format!("simulate @faults/water-air-slow.json {scheme}"))["solver"];
        assert!(number(&solver["solves"]) >= 20.0 && solver["pivoted_solves"] == 0, "{scheme} {solver}");
    }
}

#[test]
fn the_papers_added_mobility_is_named_and_under_coupled_a_drop_falls_freely() {
    let desk = Desk::new();
    assert!(warnings(&desk.json("check @faults/default-scheme-free-fall.json")).contains("adds τ/ρ_min"));
    let line = "simulate @faults/default-scheme-free-fall.json --set time.scheme=coupled --force";
    let fall = |changes: &str| 2.5e-3 - last(&desk.json(&format!("{line} {changes}")), "centroid_y");
    assert_close(&[fall("--set time.steps=50 --set domain.cells=[30,60]")], &[0.49e-3], 0.02);
}

#[test]
fn resolution_is_judged_wherever_the_interface_goes() {
    let desk = Desk::new();
    assert_eq!(warnings(&desk.json("check @faults/graded-mesh-pins.json")), "[]");
    assert!(warnings(&desk.json("simulate @faults/graded-mesh-pins.json")).contains("not resolved where it goes"));
}

#[test]
fn a_heavy_drop_at_rest_reads_the_angle_of_its_wall() {
    for angle in [90.0, 120.0] {
        let summary =
            Desk::new().json(&format!("simulate @faults/resting-drop.json --set wall.contact_angle_deg={angle}"));
        for side in ["angle_left_deg", "angle_right_deg"] {
            assert!((last(&summary, side) - angle).abs() < 2.0, "{} on {angle}°", last(&summary, side));
        }
    }
}

#[test]
fn a_mesh_in_millimetres_is_refused_until_it_is_scaled() {
    let desk = Desk::new();
    desk.assert_fails("simulate @faults/mesh-in-mm.json", 2, "domain.scale");
    let scaled = "--set domain.scale=1e-3 --set time={end:1e-5,steps:2}";
    let summary = desk.json(&format!("simulate @faults/mesh-in-mm.json {scaled} --out run"));
    assert_close(&[last(&summary, "volume")], &[std::f64::consts::FRAC_PI_2 * 1e-6], 0.02);
    assert_eq!(desk.json("simulate run --out again")["series"], summary["series"]);
}

#[test]
fn no_table_is_read_against_its_own_headings_or_times() {
    let (desk, line) = (Desk::new(), "simulate @faults/voltage-sheet.json --control");
    desk.assert_fails(&format!("{line} @faults/voltage-sheet-typo.csv"), 2, "V_A1");
    desk.assert_fails(&format!("{line} @faults/voltage-sheet-times.csv"), 2, "switch_times");
    let switches = "--set control.intervals=null --set control.switch_times=[0.002,0.004]";
    let summary = desk.json(&format!("{line} @faults/voltage-sheet-times.csv {switches}"));
    assert_eq!(last(&summary, "time"), 0.03);
}

#[test]
fn a_voltage_beyond_saturation_saturates() {
    let desk = Desk::new();
    desk.write("high.csv", "V_A,V_B,V_C\n30,0,0\n28,0,0\n0,0,0\n");
    let control = flat(&desk.json("simulate @faults/voltage-sheet.json --control high.csv")["control"]);
    assert_close(&[control[0], control[3]], &[1.0, 1.0], 1e-12);
}

#[test]
fn no_text_of_an_option_reaches_ipopt_as_a_format_or_overruns_it() {
    let desk = Desk::new();
    for text in ["100%n", "%s%s%s%s"] {
        desk.assert_fails(&format!("check @faults/tiny.json --set ipopt.mu_strategy={text}"), 2, text);
        desk.assert_fails(&format!("check @faults/tiny.json --set ipopt.{text}=1"), 2, text);
    }
    let long = "x".repeat(40_000);
    desk.assert_fails(&format!("check @faults/tiny.json --set ipopt.mu_strategy={long}"), 2, "limit of 200");
    desk.assert_fails(&format!("check @faults/tiny.json --set ipopt.{long}=1"), 2, "limit of 200");
}

#[test]
fn ipopt_with_relaxed_bounds_gives_its_final_point_clamped() {
    let summary = Desk::new().json("optimize @faults/relaxed-bounds.json");
    assert_close(&[number(&summary["objective"])], &[0.07826], 1e-4);
    assert!(flat(&summary["control"]).iter().all(|u| u.abs() <= 0.9));
}

#[test]
fn ipopt_option_files_yield_to_the_scenario_and_are_kept_with_the_run() {
    let desk = Desk::new();
    let summary = desk.json("optimize @faults/option-file.json --out run");
    assert!(summary["iterations"] == 6 && desk.read("run/ipopt.log").contains("objective"));
    assert!(!desk.path("elsewhere.log").exists() && warnings(&summary).contains("output_file"));
    let from_file = desk.json("optimize @faults/option-file.json --set ipopt.max_iter=null --out short");
    assert_eq!(from_file["iterations"], 2);
    assert_eq!(desk.json("optimize short/scenario.json --out again")["control"], from_file["control"]);
    desk.assert_fails("optimize @faults/tiny.json --set ipopt.option_file_name=none.opt", 2, "none.opt");
}

#[test]
fn ipopt_options_that_would_end_the_process_are_refused() {
    for command in ["check", "optimize"] {
        Desk::new().assert_fails(&format!("{command} @faults/equilibration.json"), 2, "nlp_scaling_method");
    }
}

#[test]
fn ipopt_names_a_failed_line_search() {
    let desk = Desk::new();
    desk.run("optimize @faults/line-search.json --out run", 1);
    assert_eq!(desk.summary("run")["status"], "line_search_failed");
}

#[test]
fn ipopt_is_not_needed_if_all_bounds_are_equal() {
    let summary = Desk::new().json("optimize @faults/tiny.json --set control.cos_bounds=[0.2,0.2]");
    assert_eq!(summary["status"], "converged");
    assert_close(&flat(&summary["control"]), &[0.2; 8], 1e-12);
}

#[test]
fn ipopt_options_of_random_text_end_in_a_run_or_a_refusal() {
    const NAMES: [&str; 16] = [
        "mu_strategy",
        "mu_init",
        "tol",
        "linear_solver",
        "nlp_scaling_method",
        "print_level",
        "file_print_level",
        "bound_relax_factor",
        "limited_memory_max_history",
        "derivative_test",
        "line_search_method",
        "linear_system_scaling",
        "start_with_resto",
        "option_file_name",
        "obj_scaling_factor",
        "dependency_detector",
    ];
    const WORDS: [&str; 22] = [
        "%n",
        "%s",
        "%99999d",
        "\\",
        "\"",
        " ",
        "\n",
        "\0",
        "é",
        "#",
        "-",
        "yes",
        "monotone",
        "ma27",
        "ma28",
        "mc19",
        "pardiso",
        "custom",
        "penalty",
        "first-order",
        "equilibration-based",
        "none",
    ];
    const NUMBERS: [f64; 9] = [0.0, 1.0, -1.0, 2.0, 12.0, 1e-3, 1e-300, 1e300, 2147483647.0];
    let (mut random, mut runs) = (fastrand::Rng::with_seed(10), 0);
    let tiny: Value = serde_json::from_slice(&std::fs::read(fixture("faults/tiny.json")).unwrap()).unwrap();
    for _ in 0..300 {
        let text = |random: &mut fastrand::Rng| {
            let words: String = (0..random.usize(1..3)).map(|_| random.choice(WORDS).unwrap()).collect();
            words.repeat(if random.u8(..10) == 0 { random.usize(..20_000) } else { 1 })
        };
        let name = if random.u8(..6) == 0 { text(&mut random) } else { random.choice(NAMES).unwrap().into() };
        let value = if random.bool() { Value::from(text(&mut random)) } else { random.choice(NUMBERS).into() };
        let (desk, mut scenario) = (Desk::new(), tiny.clone());
        scenario["ipopt"] = serde_json::json!({"max_iter": 2, name: value});
        desk.write("random.json", &scenario.to_string());
        let status = desk.command("optimize random.json --out run").output().unwrap().status.code();
        if status == Some(2) {
            assert!(!desk.path("run").exists(), "{}", scenario["ipopt"]);
            continue;
        }
        let word = desk.summary("run")["status"].as_str().unwrap().to_owned();
        let has_failed = ["failed", "line_search_failed", "infeasible"].contains(&word.as_str());
        assert!(word != "running" && status == Some(has_failed.into()), "{word} {status:?} {}", scenario["ipopt"]);
        runs += 1;
    }
    assert!(runs > 20, "{runs}");
}

#[test]
fn logs_are_ranked_by_feasible_rows_and_read_behind_a_prefix() {
    let comparison = Desk::new().json("compare @faults/infeasible-start.log @faults/prefixed.log");
    assert_eq!(comparison["runs"][0]["objective"], 2.0);
    assert!(comparison["runs"][1]["rows"].as_array().unwrap().len() > 1);
}

#[test]
fn unusual_meshes_are_read_and_what_is_left_out_is_said() {
    let desk = Desk::new();
    let line = |mesh: &str| format!("check @faults/onmesh.json --set domain.mesh={mesh}.msh");
    let sound = desk.json(&line("box"));
    assert!(warnings(&desk.json(&line("periodic"))).contains("periodic"));
    assert!(warnings(&desk.json(&line("baffle"))).contains("inside the domain"));
    for mesh in ["parametric-22", "version-2.000000"] {
        assert_eq!(desk.json(&line(mesh))["warnings"], sound["warnings"], "{mesh}");
    }
    desk.assert_fails(&format!("{} --set boundaries.nowhere=no-slip", line("latin1-name")), 2, "Wände");
}

#[test]
fn contact_points_on_an_upright_wall_have_their_height() {
    let wall = "--set boundaries.left={wetted:true} --set initial.drops=[{center:[0,0.25],radius:0.15}]";
    let start = &Desk::new().json(&format!("simulate @faults/tiny.json {wall}"))["series"][0];
    assert_close(&[number(&start["contact_left_y"]), number(&start["contact_right_y"])], &[0.1, 0.4], 0.01);
}
