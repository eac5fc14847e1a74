use super::*;

#[test]
fn quick_pushes_the_drop_uphill_where_it_would_slide_down() {
    let desk = Desk::new();
    let summary = desk.json("optimize quick");
    assert!(
        number(&summary["objective"]) <= 0.375
            && last(&summary, "centroid_x") > 0.6
            && last(&summary, "misfit") < 0.005
    );
    assert!(desk.read("runs/quick/report.html").len() < 2_000_000);
    assert!(
        ["No control", "135°, everywhere", "Optimised control"]
            .iter()
            .all(|row| desk.read("runs/quick/figure.svg").contains(row))
    );
    for control in ["", "--angle 135"] {
        assert!(last(&desk.json(&format!("simulate quick {control} --out free --force")), "centroid_x") < 0.3);
    }
    let replay = desk.json("simulate runs/quick/scenario.json --control runs/quick --out replay");
    assert_eq!(replay["objective"], summary["objective"]);
}

#[test]
fn wrong_input_has_status_2_and_leaves_no_folder() {
    let desk = Desk::new();
    desk.write("wide.csv", "0,0,0\n0,0,0\n");
    desk.assert_fails("simulate quik", 2, "did you mean \"quick\"?");
    desk.assert_fails("simulate missing.json", 2, "cannot read missing.json");
    desk.assert_fails("simulate /dev/zero", 2, "larger than the limit");
    desk.assert_fails("simulate TINY --set time.steps=0", 2, "time.steps");
    desk.assert_fails("simulate TINY --control wide.csv", 2, "found 2 rows of 3");
    desk.assert_fails("simulate TINY --angle 200", 2, "between 0 and 180");
    desk.assert_fails("optimize TINY --set target=null", 2, "target: required");
    desk.assert_fails("optimize TINY --set ipopt.tol=-1", 2, "ipopt.tol");
    desk.assert_fails("optimize TINY --resume", 2, "holds no run");
    desk.assert_fails("gradient paper --memory 10M", 2, "needs at least");
    assert!(!desk.path("runs").exists());
}

#[test]
fn a_failed_solve_says_when_and_what_to_change_and_writes_no_nan() {
    let desk = Desk::new();
    desk.assert_fails(
        "simulate quick --set time.end=100 --set target.relax=null --seed 1 --out run",
        1,
        "raise time.steps",
    );
    let summary = desk.summary("run");
    assert!(
        summary["status"] == "failed"
            && summary["objective"].is_null()
            && summary["reason"].as_str().unwrap().contains("at t = ")
    );
    assert!(!desk.read("run/series.csv").contains("NaN") && !desk.read("run/report.html").contains("NaN"));
}

#[test]
fn check_warns_of_each_trap_and_not_of_a_sound_scenario() {
    let desk = Desk::new();
    let warnings = |changes: &str| {
        desk.json(&format!("check hold --set time.end=0.2 --set time.steps=5 --set control.switch_times=[] {changes}"))
            ["warnings"]
            .to_string()
    };
    assert_eq!(warnings(""), "[]");
    let traps = [
        ("domain.cells=[25,8]", "not resolved"),
        ("initial.drops.0.radius=0.05", "dissolve"),
        ("initial.drops=[{center:[0.65,0.2],radius:0.1}]", "touches no controlled wall"),
        ("initial.drops.0.center=[0.9,0]", "touches the side"),
        ("target.drops.0.radius=0.25", "another volume"),
        ("target.relax={contact_angle_deg:150,duration:0.5,steps:10}", "not settled"),
        ("optimizer={} --set target.tracking_weight=1e-9", "stop at the start"),
        ("target={drops:[{center:[0.22,0],radius:0.2}]}", "does not overlap"),
        ("time.steps=2", "above the limit"),
    ];
    for (change, warning) in traps {
        assert!(warnings(&format!("--set {change}")).contains(warning), "{change}");
    }
    let shrinking =
        desk.json("simulate TINY --set initial.drops.0.radius=0.1 --set interface.mobility=3e-4 --set time.steps=40");
    assert!(shrinking["warnings"].to_string().contains("of its volume"));
}

#[test]
fn a_run_opens_with_what_it_solves_and_the_first_run_has_notes_but_no_warning() {
    let desk = Desk::new();
    let output = desk.run("simulate quick --set target.relax=null --set time.steps=80 --angle 120 --set time.end=2 --set gravity.incline_deg=0", 0);
    let [result, log] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(log.starts_with("Simulating quick. The paper's drop") && !log.contains("warning"), "{log}");
    assert!(result.contains("coarse on purpose") && result.contains("of its volume"), "{result}");
    assert!(desk.read("runs/quick/report.html").contains("coarse on purpose"));
}

#[test]
fn verify_blames_the_coarse_side_and_joins_the_report() {
    let desk = Desk::new();
    desk.run("simulate TINY --set time.scheme=paper --set time.steps=4 --set domain.cells=[60,30] --set time.end=2 --seed 1 --out run", 0);
    let verification = desk.json("verify run");
    assert_eq!(verification["run"]["objective"], desk.summary("run")["objective"]);
    assert_eq!(verification["refine"], "time", "{verification}");
    assert!(desk.read("run/report.html").contains("On finer grids"));
}

#[test]
fn compare_ranks_runs_and_finds_where_logs_part() {
    let desk = Desk::new();
    let logs = "@reference/cases/optimize-defaults.ipopt.log @reference/cases/optimize-scaled.ipopt.log";
    let comparison = desk.json(&format!("compare {logs} --plot both.svg"));
    assert!(comparison["parts_at"] == 1 && comparison["ranking"][0].as_str().unwrap().contains("scaled"));
    assert!(desk.read("both.svg").contains("objective"));
    desk.assert_fails("compare both.svg", 2, "no IPOPT iteration table");
}

#[test]
fn a_run_with_a_mesh_and_volts_reruns_from_its_folder() {
    let desk = Desk::new();
    std::fs::copy(fixture("meshes/wedge-22-binary.msh"), desk.path("mine.msh")).unwrap();
    let volts = "{dielectric_thickness:1e-9,relative_permittivity:3,max_voltage:30,saturation_angle_deg:50}";
    let first = desk.json(&format!(
        "simulate TINY --set domain={{mesh:'mine.msh'}} --set control.volts={volts} --seed 4 --out run"
    ));
    std::fs::remove_file(desk.path("mine.msh")).unwrap();
    let again = desk.json("simulate run/scenario.json --control run/voltages.csv --out again");
    assert_close(&[number(&again["objective"])], &[number(&first["objective"])], 1e-9);
}

#[test]
fn names_stay_text() {
    let desk = Desk::new();
    let scenario = desk.run("scenarios hold", 0).stdout;
    let hostile = String::from_utf8(scenario).unwrap().replace("\"hold\"", r#""../<script>alert(1)</script>\u0001""#);
    desk.write("hostile.json", &hostile);
    desk.run("simulate hostile.json --set time.steps=20 --set time.end=1.1", 0);
    for file in ["report.html", "figure.svg"] {
        let text = desk.read(&format!("runs/script-alert-1---script/{file}"));
        assert!(text.contains("&lt;script&gt;alert") && !text.contains("<script>alert") && !text.contains('\u{1}'));
    }
}

#[test]
fn the_schema_and_the_completions_are_printed() {
    let desk = Desk::new();
    assert_eq!(desk.json("schema")["properties"]["time"]["properties"]["scheme"]["enum"][1], "bdf2");
    assert!(String::from_utf8(desk.run("completions bash", 0).stdout).unwrap().contains("--resume"));
}
