//! One control for several variants of a scenario.

use super::*;

const MEMBERS: &str =
    "--set ensemble=[{set:{'wall.contact_angle_deg':80},weight:3},{set:{'liquid.viscosity':20,'wall.relaxation':0}}]";
const ALONE: [&str; 2] = ["--set wall.contact_angle_deg=80", "--set liquid.viscosity=20 --set wall.relaxation=0"];

#[test]
fn the_objective_and_its_gradient_are_the_weighted_means_on_any_number_of_threads() {
    let desk = Desk::new();
    desk.write("u.csv", "0.1,-0.3,0.2,0.5,0\n0,-0.4,0,0.3,0.1\n");
    let summary = desk.json(&format!("gradient TINY {MEMBERS} --control u.csv --taylor --out run"));
    let [first, second] = ALONE.map(|changes| desk.json(&format!("gradient TINY {changes} --control u.csv --force")));
    let mean = |a: f64, b: f64| 0.75 * a + 0.25 * b;
    assert_close(
        &[number(&summary["objective"])],
        &[mean(number(&first["objective"]), number(&second["objective"]))],
        1e-14,
    );
    let gradient = flat(&first["gradient"]).into_iter().zip(flat(&second["gradient"])).map(|(a, b)| mean(a, b));
    assert_close(&flat(&summary["gradient"]), &gradient.collect::<Vec<_>>(), 1e-14);
    assert!(number(&summary["taylor"]["order"]) >= 1.9 && summary["members"][1]["objective"] == second["objective"]);
    assert!(desk.read("run/report.html").contains("wall.contact_angle_deg=80"));

    let mut threaded = Command::new(env!("CARGO_BIN_EXE_uphill"));
    let output = threaded
        .args(["gradient", "run", "--control=u.csv", "--threads=3", "--json", "--out=again"])
        .current_dir(desk.path(""))
        .output();
    assert_eq!(serde_json::from_slice::<Value>(&output.unwrap().stdout).unwrap()["gradient"], summary["gradient"]);
}

#[test]
fn an_optimum_is_replayed_over_its_ensemble_and_a_null_survives_the_run_folder() {
    let desk = Desk::new();
    let members = "--set time.scheme=coupled --set ensemble=[{},{set:{'wall.relaxation':null,'wall.friction':40}}]";
    let summary = desk.json(&format!("optimize TINY {members} --set ipopt.max_iter=3 --out run"));
    let replay = desk.json("simulate run --control run --out again");
    assert!(replay["members"] == summary["members"] && replay["objective"] == summary["objective"]);
    assert!(number(&summary["objective"]) < 0.9 * number(&desk.json("simulate run --out still")["objective"]));
}

#[test]
fn members_get_the_same_voltage_not_the_same_angle() {
    let desk = Desk::new();
    desk.write("v.csv", "V_A,V_B,V_C\n0,0,20\n0,0,20\n0,0,0\n");
    let line = "simulate @faults/voltage-sheet.json --control v.csv --force";
    let alone = desk.json(&format!("{line} --set control.volts.dielectric_thickness=2e-6"));
    let member = &desk.json(&format!("{line} --set ensemble=[{{set:{{'control.volts.dielectric_thickness':2e-6}}}}]"))
        ["members"][0];
    assert_close(&[number(&member["centroid"][0])], &[last(&alone, "centroid_x")], 1e-9);
}

#[test]
fn a_wrong_member_is_named() {
    let cases = [
        ("[{},{set:{'wall.frictio':1}}]", "ensemble[1].set: wall.frictio: unknown key"),
        ("[{set:{'control.patches':3}}]", "one control serves all"),
        ("[{set:{ensemble:[]}}]", "cannot set"),
        ("[{weight:0}]", "all its weights are 0"),
        ("[]", "at least 1"),
    ];
    for (members, cause) in cases {
        Desk::new().assert_fails(&format!("check TINY --set ensemble={members}"), 2, cause);
    }
}
