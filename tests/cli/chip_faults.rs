//! Inputs for chips that once gave a wrong result without a word, or a crash, each with its right result.

use super::*;

/// A thick interface, to be quick.
const COARSE: &str = "--set interface.thickness=3.5e-4 --frame-rate 0 --out run --force";

fn simulate(desk: &Desk, scenario: &str, more: &str) -> Value {
    desk.json(&format!("simulate @faults/{scenario}.json {COARSE} {more}"))
}

#[track_caller]
fn assert_tells(text: &Value, parts: &[&str]) {
    for part in parts {
        assert!(text.to_string().contains(part), "{part:?} is not in {text:#}");
    }
}

fn printed(desk: &Desk, line: &str) -> String {
    String::from_utf8(desk.run(line, 0).stdout).unwrap()
}

#[test]
fn the_story_tells_of_a_drop_that_is_lost_and_of_one_that_does_not_split() {
    let desk = Desk::new();
    let skip = simulate(&desk, "chip/skip", "");
    assert_tells(&skip["events"], &["In frame 2, drop 1", "is lost: it stays on channel 58"]);
    assert_tells(&skip["warnings"], &["is lost"]);
    let stretched = simulate(&desk, "chip/nosplit", "--set interface.thickness=null");
    assert_tells(&stretched["events"], &["In frame 2, drop 1", "does not split", "lies over channels 83, 91 and 99"]);
}

#[test]
fn the_story_tells_each_time_that_a_drop_stays_behind() {
    let summary = simulate(&Desk::new(), "chip/twice", "--set interface.thickness=2.5e-4");
    let events = summary["events"].as_array().unwrap().iter().map(|event| event.as_str().unwrap());
    let behind: Vec<&str> = events.filter(|event| event.contains("stays behind")).map(|event| &event[..10]).collect();
    assert_eq!(behind, ["In frame 1", "In frame 3", "In frame 5"]);
}

#[test]
fn a_drop_that_slides_off_is_told_with_its_whole_volume_and_leaves_no_centroid() {
    let desk = Desk::new();
    let printed = printed(&desk, &format!("simulate @faults/chip/leaves.json {COARSE}"));
    assert!(
        (printed.contains("drop 1 (1.8") || printed.contains("drop 1 (1.7")) && printed.contains("leaves the chip"),
        "{printed}"
    );
    assert!(printed.contains("no drop is left at t = 0.3"), "{printed}");
    assert!(desk.summary("run")["series"].as_array().unwrap().last().unwrap()["centroid_x"].is_null());
    desk.run("report run", 0);
}

#[test]
fn drops_are_numbered_in_the_order_of_the_file() {
    let summary =
        simulate(&Desk::new(), "chip/chip", "--set initial.drops=[{on:5,volume:1.7e-9},{on:1,volume:1.8e-9}]");
    assert_tells(&summary["events"], &["is on channel 5 and drop 2"]);
}

#[test]
fn a_drop_starts_on_one_electrode_of_a_shared_channel_and_a_plan_does_not_jump_between_them() {
    let desk = Desk::new();
    let summary = simulate(&desk, "chip/chip", "--set control.board.file=bus.json");
    assert_close(&column(&summary, "centroid_x")[..1], &[1.375e-3], 0.01);
    assert_tells(&summary["warnings"], &["in 2 places"]);

    let found = desk.json(&format!("optimize @faults/chip/shared-channel.json {COARSE} --set ipopt.max_iter=0"));
    assert_eq!(found["verdict"]["reached"], true);
    for (frame, channel) in [2, 3, 4, 5].into_iter().enumerate() {
        assert_eq!(desk.column_of("run/programme.csv", &format!("on_{channel}"))[frame], 1.0);
    }
}

#[test]
fn each_member_turns_volts_into_angles_by_its_own_law() {
    let desk = Desk::new();
    for (key, value) in [("saturation_angle_deg", 100.0), ("dielectric_thickness", 8e-6)] {
        let short = "--set control.frame_time=0.008";
        let alone = simulate(&desk, "chip/chip", &format!("{short} --set control.volts.{key}={value}"));
        let both = simulate(
            &desk,
            "chip/chip",
            &format!("{short} --set ensemble=[{{}},{{set:{{'control.volts.{key}':{value}}}}}]"),
        );
        let travel = |place: f64| place - column(&alone, "centroid_x")[0];
        let of_member = travel(number(&both["members"][1]["centroid"][0]));
        assert_close(&[of_member], &[travel(last(&alone, "centroid_x"))], 0.05);
    }
}

#[test]
fn a_slip_in_a_programme_is_refused_or_read_as_it_was_meant() {
    let desk = Desk::new();
    let check = "check @faults/chip/chip.json --set control.programme";
    desk.assert_fails(&format!("{check}=typo.csv"), 2, "line 2");
    desk.assert_fails(&format!("{check}=order.csv"), 2, "frame");
    desk.assert_fails(&format!("{check}=missing.csv"), 2, "frame");
    let minutes = simulate(&desk, "chip/chip", "--set control.programme=minutes.csv --set control.frame_time=null");
    assert_eq!(last(&minutes, "time"), 120.0);
}

#[test]
fn channels_that_differ_only_in_case_or_sign_stay_apart() {
    let desk = Desk::new();
    let control = flat(&simulate(&desk, "chip/letter-case", "")["control"]);
    assert!(control[1] > 0.0 && control[2] == 0.0, "{control:?}");
    let table = desk.read("run/control.csv");
    let headings: std::collections::BTreeSet<&str> = table.lines().next().unwrap().split(',').collect();
    assert_eq!(headings.len(), control.len() + 2);
    assert_eq!(flat(&desk.json("simulate run --control run/control.csv --out again")["control"]), control);
}

#[test]
fn a_drop_that_cannot_be_meant_is_named_with_the_cause() {
    let desk = Desk::new();
    let check = "check @faults/chip/chip.json --set initial.drops";
    for (drops, cause) in [
        ("[{on:1,volume:1.8}]", "initial.drops[0]"),
        ("[{on:1,volume:18e-9}]", "initial.drops[0]"),
        ("[{center:[1.375e-3,1.375e-3],volume:1.8e-9}]", "initial.drops[0]"),
        ("[{on:1,volume:1.8e-9},{center:[2.5e-3,-1.375e-3],volume:1.8e-9}]", "overlap"),
        ("[{on:[1,5],volume:1.8e-9}]", "initial.drops[0].on"),
    ] {
        let output = desk.command(&format!("{check}={drops}")).output().unwrap();
        assert!(String::from_utf8_lossy(&output.stderr).contains(cause), "{drops}: {output:?}");
    }
    assert_tells(&desk.json("check @faults/chip/apart.json")["warnings"], &["merge"]);
}

#[test]
fn check_gives_the_pitch_and_warns_of_one_that_cannot_be() {
    let desk = Desk::new();
    assert_close(&[number(&desk.json("check @faults/chip/chip.json")["numbers"]["pitch"])], &[2.75e-3], 1e-6);
    let huge =
        desk.json("check @faults/chip/chip.json --set control.board.unit=2.75 --set initial.drops.0.volume=null");
    assert_tells(&huge["warnings"], &["makes the pitch 2.75"]);
    let drawn_in_mm =
        "--set control.board.file=../svg/mm_lengths.svg --set control.programme=stay.csv --set control.board.unit=2e-3";
    let output = desk.command(&format!("check @faults/chip/chip.json {drawn_in_mm}")).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("control.board.unit"), "{output:?}");
    assert_eq!(warnings(&desk.json("check @faults/chip/rise.json")), "[]");
}

#[test]
fn a_waypoint_may_end_on_a_switch_to_rounding() {
    let desk = Desk::new();
    desk.write("three.csv", "on_1\n1\n1\n1\n0\n");
    let drops = "drops:[{on:1,volume:1.8e-9}]";
    let programme =
        format!("--set control.programme={} --set control.frame_time=0.1", desk.path("three.csv").display());
    let summary = simulate(
        &desk,
        "chip/chip",
        &format!("{programme} --set target={{{drops},waypoints:[{{until:0.3,{drops}}}]}}"),
    );
    assert_eq!(summary["verdict"]["reached"], true);
}

#[test]
fn a_drop_rests_for_an_hour_in_some_hundred_steps() {
    let summary = simulate(&Desk::new(), "chip/rest", "--set interface.thickness=null");
    assert!(number(&summary["solver"]["steps"]) < 500.0, "{}", summary["solver"]);
}

#[test]
fn on_is_on_under_another_wall_and_off_is_off_to_rounding() {
    let desk = Desk::new();
    simulate(&desk, "chip/chip", "");
    desk.run("simulate run --control run --set wall.hysteresis_deg=[100,112] --out other", 0);
    assert_eq!(desk.read("other/voltages.csv"), desk.read("run/voltages.csv"));
    let resting = 110_f64.to_radians().cos();
    let bounds = format!(
        "--set control.volts=null --set wall={{contact_angle_deg:110}} --set control.cos_bounds=[{:.6},0.3]",
        resting + 5e-7
    );
    desk.run(&format!("check @faults/chip/chip.json --set control.switching=on-off {bounds}"), 0);
}

#[test]
fn opendrops_frames_play_in_the_order_of_their_list_with_their_times_and_magnets() {
    let desk = Desk::new();
    let frames = |text: &str| -> Vec<Value> {
        let all: Vec<Value> = serde_json::from_str(text).unwrap();
        all.iter().map(|frame| (0..8).map(|row| frame[format!("y{row}")].clone()).collect()).collect()
    };
    for name in ["from_zero", "no_numbers", "reordered", "magnet"] {
        let summary = simulate(&desk, "opendrop/chip", &format!("--set control.programme={name}.json"));
        let original = std::fs::read_to_string(fixture(&format!("faults/opendrop/{name}.json"))).unwrap();
        assert_eq!(frames(&desk.read("run/opendrop.json")), frames(&original), "{name}");
        assert_tells(&summary["notes"], &["600 frames a minute"]);
        assert_eq!(summary["control"][0].as_array().unwrap().len(), 4, "the magnet's button is no electrode");
    }
    let timed = simulate(&desk, "opendrop/chip", "--set control.programme=timed.json");
    assert_tells(&timed["notes"], &["in ms"]);
    let hasty = simulate(&desk, "opendrop/chip", "--set control.frame_time=0.04");
    assert_tells(&hasty["notes"], &["cannot play frames of 0.04 s"]);
}

#[test]
fn a_board_in_svg_with_opendrops_channels_gets_its_file() {
    let desk = Desk::new();
    simulate(&desk, "chip/chip", "--set control.board.file=../svg/shared_channel.svg --set control.frame_time=0.1");
    assert!(desk.read("run/opendrop.json").contains("\"y2\": \"1000"));
}

#[test]
fn each_drop_is_judged_by_itself_and_strict_fails_on_a_miss() {
    let desk = Desk::new();
    let line = format!(
        "simulate @faults/chip/chip.json {COARSE} --set initial.drops=[{{on:1,volume:1.8e-9}},{{on:5,volume:1.8e-9}}] \
         --strict -q --set target.drops=[{{on:2,volume:1.8e-9}},"
    );
    desk.run(&format!("{line}{{on:4,volume:1.8e-9}}]"), 3);
    let verdict = &desk.summary("run")["verdict"];
    assert!(verdict["reached"] == false && number(&verdict["drops"][0]["distance"]) < 2e-4);
    assert_close(&[number(&verdict["drops"][1]["distance"])], &[2.75e-3], 0.02);
    desk.run("report run --strict", 3);

    desk.run(&format!("{line}{{on:5,volume:1.6e-9}}]"), 3);
    assert_close(&[number(&desk.summary("run")["verdict"]["drops"][1]["volume_error"])], &[0.125], 0.05);
    desk.run(&format!("{line}{{on:5,volume:1.8e-9}}]"), 0);
}
