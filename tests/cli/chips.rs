//! Chips seen from above: boards, programmes and the search for one. benches/chips.py has the accurate versions.

use super::*;

/// One drop on the built-in board, with a thick interface.
const CHIP: &str = "route --set target=null --set initial.drops=[{on:17,volume:1.8e-9}] --set interface.thickness=3e-4 \
                    --set control.switching=null --set control.shortest_interval=null --set time=null --frame-rate 0";
const SEARCH: &str = "optimize route --set initial.drops=[{on:17,volume:1.8e-9}] --set target.drops=[{on:33,volume:1.8e-9}] \
                      --set interface.thickness=3.1e-4 --set time.end=0.12 --set ipopt.max_iter=2 --frame-rate 0 --out run";

fn replay(desk: &Desk, table: &str, more: &str) -> Value {
    desk.write("frames.txt", table);
    desk.json(&format!("simulate {CHIP} --set control.programme=frames.txt --out run --force {more}"))
}

fn events(summary: &Value) -> String {
    summary["events"].to_string()
}

#[test]
fn a_drop_in_a_wetting_gradient_has_the_exact_speed() {
    let desk = Desk::new();
    desk.write(
        "u.csv",
        &(0..100).map(|strip| format!("{}\t", 60.0 * 8e-5 * (f64::from(strip) - 49.5))).collect::<String>(),
    );
    let line = "simulate water --set domain={width:8e-3,height:8e-3,gap:1e-4} --set gravity=null --set target=null \
                --set wall={contact_angle_deg:90,friction:0.04,slip_length:0} --set initial.drops=[{center:[4e-3,4e-3],radius:1e-3}] \
                --set control={patches:100,intervals:1,cos_bounds:[-1,1]} --set time.end=0.02 --control u.csv \
                --set model=phase-field";
    let summary = desk.json(line);
    let (places, exact) =
        (column(&summary, "centroid_x"), 0.072 * 60.0 * 1e-6 / (12.0 * 1.018e-9 / 1e-4 + 2.0 * 0.04 * 0.9428e-3));
    assert_close(&[(places[10] - places[5]) / 0.01], &[exact], 0.02);
    assert_close(&[last(&summary, "volume")], &[std::f64::consts::PI * 1e-10], 0.01);
}

#[test]
fn a_replay_tells_which_drop_stays_behind_and_reruns_from_its_folder_and_from_opendrops_file() {
    let desk = Desk::new();
    let hop = replay(&desk, "on_25;on_33\n1;0\n0;1\n", "--set control.frame_time=0.05");
    assert_eq!(events(&hop), r#"["At the end, drop 1 (1.82 µl) is on channel 33."]"#);
    assert!(warnings(&hop) == "[]" && desk.read("run/report.html").contains(">33</text>"));
    std::fs::remove_file(desk.path("frames.txt")).unwrap();
    assert_eq!(desk.json("simulate run --out again")["series"], hop["series"]);
    assert_eq!(
        desk.json("simulate run --set control.programme=opendrop.json --out again --force")["series"],
        hop["series"]
    );
    assert_eq!(desk.json("simulate run --control run/programme.csv --out again --force")["series"], hop["series"]);

    let hasty = replay(&desk, "t_start [ms],t_end [ms],on_25,on_33\n0,4,1,0\n4,20,0,1\n", "");
    assert!(events(&hasty).contains("In frame 1, drop 1 (1.82 µl) stays behind on channel 17"), "{}", events(&hasty));
    assert!(!desk.path("run/opendrop.json").exists());
}

#[test]
fn drops_merge_and_split_with_their_volumes() {
    let table = "t_start,t_end,on_17,on_25,on_33\n0,0.03,0,1,0\n0.03,0.09,1,0,1\n";
    let summary = replay(&Desk::new(), table, "--set initial.drops=[{on:17,volume:1.7e-9},{on:33,volume:1.7e-9}]");
    let events = events(&summary);
    assert!(events.contains("merge into drop 3 (3.4") && events.contains("splits into drop 4 (1.7"), "{events}");
}

#[test]
fn check_draws_the_board_and_gives_the_voltage_that_moves_a_drop() {
    let desk = Desk::new();
    let printed = String::from_utf8(desk.run("check route --set target=null --plot board.svg", 0).stdout).unwrap();
    assert!(printed.contains("▒43▒") && desk.read("board.svg").contains(">59</text>"), "{printed}");
    let least = number(&desk.json("check route --set target=null")["numbers"]["hops"][0]["least_voltage"]);
    for (factor, has_moved) in [(0.8, false), (1.2, true)] {
        let more = format!("--set control.frame_time=0.3 --set control.volts.max_voltage={}", factor * least);
        assert_eq!(events(&replay(&desk, "on_25\n1\n", &more)).contains("is on channel 25"), has_moved);
    }
    assert!(
        warnings(&desk.json("check route --set target=null --set domain.gap=1e-3"))
            .contains("too small to be averaged")
    );
}

#[test]
fn wrong_programmes_and_drops_name_their_cause() {
    let desk = Desk::new();
    let cases = [
        ("on_99\n1\n", "names a channel that the chip lacks"),
        ("on_25\n0.5\n", "a channel is 0 or 1"),
        ("t_start,t_end,on_25\n0,1,1\n2,3,0\n", "line 3: this frame must start at 1"),
        ("t_start,t_end,V_25\n0,1,1\n", "\"V_25\" is neither"),
        (r#"[null, {"frame": 1, "y0": "01"}]"#, "y0 of frame 1"),
    ];
    for (table, cause) in cases {
        desk.write("frames.txt", table);
        desk.assert_fails(&format!("simulate {CHIP} --set control.programme=frames.txt"), 2, cause);
    }
    desk.assert_fails("check route --set initial.drops.0.on=99", 2, "there is no channel \"99\"");
    desk.assert_fails("check route --set domain.gap=null", 2, "needs domain.gap");
    desk.assert_fails("check route --set control.switching=continuous", 2, "control.shortest_interval");
}

#[test]
fn a_search_moves_the_times_and_reports_the_programme_that_it_writes() {
    let desk = Desk::new();
    // One iteration leaves the next more to gain than the steps' error.
    let search = format!("{SEARCH} --set time.tolerance=0.02 --set ipopt.max_iter=1");
    let found = desk.json(&search);
    assert!(number(&found["switch_times"][0]) < 0.035 && events(&found).contains("is on channel 33"));
    let line = "simulate run --set control.switch_times=null --set control.programme=programme.csv --out again";
    assert_close(&[number(&desk.json(line)["objective"])], &[number(&found["objective"])], 1e-6);
    let resumed = desk.json(&format!("{search} --resume"));
    assert!(number(&resumed["iterations"]) > number(&found["iterations"]));
    assert!(number(&resumed["objective"]) < number(&found["objective"]));
    // It goes on from the times that were found, not from the first ones.
    let objectives = desk.column_of("run/iterations.csv", "objective");
    assert!(objectives[2] < objectives[0], "{objectives:?}");
}

#[test]
fn a_search_with_equal_frames_switches_only_channels_near_the_drop() {
    let desk = Desk::new();
    let found = desk.json(&format!("{SEARCH} --set control.shortest_interval=null --set ipopt.max_iter=1"));
    let mut values = flat(&found["control"]);
    assert!(
        values.chunks(29).all(|row| row[0] == 0.0 && row[28] == 0.0) && events(&found).contains("is on channel 33")
    );
    values.sort_by(f64::total_cmp);
    values.dedup();
    assert!(values.len() == 2 && desk.read("run/voltages.csv").contains(",240.0"));
    let replayed = desk.json("simulate run --set control.programme=opendrop.json --out again");
    assert_close(&[number(&replayed["objective"])], &[number(&found["objective"])], 1e-6);
}

#[test]
fn a_gmsh_outline_and_an_ensemble_work_between_plates_and_a_tilted_chip_keeps_its_oil() {
    let desk = Desk::new();
    std::fs::copy(fixture("meshes/wedge-41.msh"), desk.path("outline.msh")).unwrap();
    let drop = "simulate water --set target=null --set control=null --set time.end=0.01 --set interface.thickness=2e-4 --force";
    let summary = desk.json(&format!(
        "{drop} --set domain={{mesh:'outline.msh',scale:8e-3,gap:2e-4}} --set initial.drops.0.center=[4e-3,2e-3] \
         --set ensemble=[{{}},{{set:{{'domain.gap':1e-4}}}}]"
    ));
    let [wide, narrow] = [0, 1].map(|member| 4e-3 - number(&summary["members"][member]["centroid"][0]));
    assert!(wide > 1.5 * narrow && narrow > 0.0, "{wide} {narrow}");

    let afloat = desk.json(&format!(
        "{drop} --set domain={{width:8e-3,height:6e-3,gap:2e-4}} --set initial.drops.0.center=[4e-3,3e-3] --set gas.density=998"
    ));
    assert!((last(&afloat, "centroid_x") - 4e-3).abs() < 0.02 * wide);
}
