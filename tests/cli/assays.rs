//! What a replay with outlines tells of a programme, and what the hardware has. benches/assays.py has long ones.

use serde_json::json;

use super::*;

pub const OIL: &str = "--set gas={density:913,viscosity:4.6e-3} --set surface_tension=0.04 \
                       --set wall={hysteresis_deg:[148,152],friction:0.01}";
const TWO: &str = "--set initial.drops=[{on:17,volume:1.2e-9,name:'s',liquid:'sample'},{on:33,volume:2.2e-9,name:'b',liquid:'buffer'}]";

/// A table that has these channels on in each frame.
pub fn table(frames: &[&[u32]]) -> String {
    let used: std::collections::BTreeSet<u32> = frames.concat().into_iter().collect();
    let line = |cell: &dyn Fn(&u32) -> String| used.iter().map(cell).collect::<Vec<_>>().join(",") + "\n";
    let rows = frames.iter().map(|on| line(&|channel| u8::from(on.contains(channel)).to_string()));
    line(&|channel| format!("on_{channel}")) + &rows.collect::<String>()
}

pub fn desk_with(programme: &str) -> Desk {
    let desk = Desk::new();
    std::fs::copy(fixture("chips/water.json"), desk.path("chip.json")).unwrap();
    desk.write("frames.txt", programme);
    desk
}

pub fn play(desk: &Desk, more: &str) -> Value {
    desk.json(&format!("simulate chip.json --out run --force {more}"))
}

#[track_caller]
pub fn assert_has(text: &Value, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.to_string().contains(part), "{part} is not in {text}"));
}

#[test]
fn version_4_chooses_outlines_where_they_serve_and_they_name_what_they_lack() {
    let desk = desk_with(&table(&[&[25]]));
    let model = |more: &str| {
        let choices = desk.json(&format!("check chip.json {more}"))["choices"].clone();
        choices.as_array().unwrap().iter().find(|choice| choice["key"] == "model").cloned().unwrap_or_default()
    };
    assert_has(&model(""), &["\"outlines\"", "as fast"]);
    assert_has(&model("--set interface.thickness=3e-4"), &["phase-field", "interface.thickness is given"]);
    assert!(model("--set version=3").is_null());

    let with_target = "chip.json --set target.drops=[{on:25,volume:1.8e-9}]";
    assert!(desk.json(&format!("simulate {with_target}"))["verdict"]["reached"] == true);
    desk.assert_fails(&format!("gradient {with_target} --force"), 2, "set model to \"phase-field\"");
    desk.assert_fails(&format!("optimize {with_target} --force"), 2, "set model to \"phase-field\"");
    desk.assert_fails("check water --set model=outlines", 2, "domain.gap");
    let own_liquid = format!("check chip.json {TWO} --set liquids.sample.viscosity=0.01 --set model=phase-field");
    desk.assert_fails(&own_liquid, 2, "liquids.sample: only outlines");
}

#[test]
fn each_frame_gets_a_verdict_and_the_shortest_frames_work() {
    let desk = desk_with(&table(&[&[25], &[33], &[33], &[34]]));
    let summary = play(&desk, "--strict");
    let times = desk.column_of("run/arrivals.csv", "arrival_time");
    assert_eq!(desk.column_of("run/arrivals.csv", "channel"), [25.0, 33.0, 33.0, 34.0]);
    assert!(times[2] == 0.0 && [0, 1, 3].iter().all(|&row| (0.02..0.04).contains(&times[row])), "{times:?}");
    assert_has(&summary["notes"], &["least time to spare", "could be as short as"]);
    let shortest = number(&summary["assay"]["shortest_frame"]);
    let quick = play(&desk, &format!("--strict --set control.frame_time={shortest}"));
    assert!(shortest < 0.05 && quick["assay"]["worked"] == true && quick["assay"]["late_frames"] == json!([]));

    let hasty = play(&desk, "--set control.frame_time=0.012");
    assert!(hasty["assay"]["worked"] == false && desk.column_of("run/arrivals.csv", "arrival_time")[0].is_nan());
    assert_has(&hasty["notes"], &["Late", "drop 1 in frame"]);
    assert!(desk.read("run/report.html").contains("The programme did not work."));
}

#[test]
fn names_and_shares_follow_mergers_and_splits_in_both_models() {
    let desk = desk_with(&table(&[&[25], &[17, 25, 33], &[17, 33]]));
    for model in ["", "--set interface.thickness=3e-4 --set control.frame_time=0.06"] {
        let summary = play(&desk, &format!("{TWO} {model}"));
        assert_has(&summary["events"], &[r#"merge into drop 3 \"s+b\" (3.4"#, "% sample and 6"]);
        assert_has(&summary["warnings"], &["perhaps not mixed"]);
        let shares = desk.column_of("run/drops.csv", "share_sample");
        assert_close(&shares[shares.len() - 2..], &[1.2 / 3.4; 2], if model.is_empty() { 1e-12 } else { 0.02 });
        assert!(
            desk.read("run/drops.csv")
                .starts_with("time,drop,volume,centroid_x,centroid_y,name,share_sample,share_buffer")
        );
    }

    let round: [&[u32]; 4] = [&[33, 34], &[26, 34], &[25, 26], &[25, 33]];
    let frames = [&[&[25][..]][..], &round, &round, &round, &round, &[&[17, 25, 33], &[17, 33]]].concat();
    desk.write("frames.txt", &table(&frames));
    assert_has(&play(&desk, &format!("{TWO} --strict"))["events"], &["splits into"]);
}

#[test]
fn a_target_with_a_name_must_be_that_drop() {
    let desk = desk_with(&table(&[&[9, 41]]));
    let start = "--set initial.drops=[{on:17,volume:1.8e-9,name:'a'},{on:33,volume:1.8e-9,name:'b'}]";
    let wanted = |first: &str| {
        format!("{start} --set target.drops=[{{on:9,volume:1.8e-9,name:'{first}'}},{{on:41,volume:1.8e-9}}]")
    };
    assert!(play(&desk, &wanted("a"))["assay"]["worked"] == true);
    assert_has(&play(&desk, &wanted("b"))["warnings"], &["the target is missed: b ends"]);
    desk.assert_fails(&format!("check chip.json {}", wanted("c")), 2, "no drop at the start is called \"c\"");
}

#[test]
fn a_liquid_of_its_own_moves_as_if_it_were_the_scenarios() {
    let desk = desk_with("t_start,t_end,on_25\n0,0.5,1");
    let wall = "{hysteresis_deg:[104,112],friction:0.03}";
    play(&desk, &format!("--set liquid={{density:1100,viscosity:4e-3}} --set surface_tension=0.05 --set wall={wall}"));
    let expected = desk.column_of("run/arrivals.csv", "arrival_time");
    let own = format!("--set liquids.blood={{density:1100,viscosity:4e-3,surface_tension:0.05,wall:{wall}}}");
    play(&desk, &format!("{own} --set initial.drops.0.liquid=blood"));
    assert_close(&desk.column_of("run/arrivals.csv", "arrival_time"), &expected, 1e-6);
}

#[test]
fn dead_channels_stay_off_and_are_warned_of_in_any_member() {
    let desk = desk_with(&table(&[&[25], &[33]]));
    let summary = play(&desk, "--set control.dead=[33]");
    assert_has(&summary["warnings"], &["dead, and stay off: 33 in frame 2", "stays behind on channel 25"]);
    desk.assert_fails("check chip.json --set control.dead=[333]", 2, "control.dead[0]: there is no channel");

    let summary = play(&desk, "--set ensemble=[{},{set:{'control.dead':[33]}}]");
    assert!(summary["assay"]["worked"] == false && summary["members"][0]["failures"].is_null());
    assert_has(&summary["warnings"], &["in the member (control.dead=[33])", "stays behind"]);
}

#[test]
fn frames_have_voltages_and_end_on_their_coverage() {
    let desk = desk_with(
        "t_start,t_end,on_25,on_33,on_41,voltage,until_coverage\n0,1,1,0,0,240,0.9\n1,2,0,1,0,170,0.9\n2,3,0,0,1,60,\n",
    );
    let summary = play(&desk, "");
    let times = desk.column_of("run/arrivals.csv", "arrival_time");
    assert_close(&desk.column_of("run/arrivals.csv", "coverage")[..2], &[0.9; 2], 0.01);
    assert!(times[1] > 1.5 * times[0] && (1.05..1.2).contains(&last(&summary, "time")), "{times:?}");
    assert_has(&summary["events"], &["In frame 3, drop 1 (1.8 µl) stays behind on channel 33"]);
    assert_eq!(desk.column_of("run/voltages.csv", "V_33"), [0.0, 170.0, 0.0]);
    assert_eq!(
        desk.json("simulate run --set control.programme=programme.csv --out again")["series"],
        summary["series"]
    );

    let full = 8.854e-12 * 2.6 / 13e-6 * 2.75e-3 * 2.75e-3;
    let highest = desk.column_of("run/capacitance.csv", "C_on").into_iter().fold(0.0, f64::max);
    assert_close(&[highest], &[0.9 * full], 0.01);
    desk.assert_fails("check chip.json --set control.volts.max_voltage=200", 2, "frame 1 has 240 V");
    desk.assert_fails("check chip.json --set model=phase-field", 2, "only outlines end a frame");
}

#[test]
fn a_microdrop_protocol_is_played_and_its_other_columns_are_named() {
    let fields = [
        "depth",
        "uuid",
        "type",
        "name",
        "repetitions",
        "duration_s",
        "electrodes",
        "routes",
        "voltage",
        "frequency",
        "magnet_on",
    ];
    let mut protocol = json!({
        "schema_version": 1,
        "protocol_metadata": {"electrode_to_channel": {"a": 17, "b": 25, "c": 26, "d": 18, "e": 33}},
        "fields": fields,
        "rows": [
            [0, "1", "group", "Mix", 2, 1.0, [], [], 100, 10000, false],
            [1, "2", "step", "Round", 1, 0.1, [], [["a", "b", "c", "d", "a"]], 240, 10000, false],
            [0, "3", "step", "Leave", 1, 0.2, [], [["b", "e"]], 200, 10000, true],
        ],
    });
    let desk = desk_with(&protocol.to_string());
    let summary = play(&desk, "--set control.frame_time=null");
    assert!(summary["assay"]["worked"] == true && summary["assay"]["duration"] == 1.4);
    assert_eq!(desk.column_of("run/arrivals.csv", "channel")[7..], [26.0, 18.0, 17.0, 25.0, 33.0]);
    assert_has(&summary["warnings"], &["are set, but are not followed", "magnet_on"]);
    assert_has(&summary["notes"], &["frequency"]);

    protocol["rows"][2][7] = json!([["b", "f"]]);
    desk.write("frames.txt", &protocol.to_string());
    desk.assert_fails("check chip.json", 2, "\"on_f\" names a channel that the chip lacks");
    protocol["rows"][0][4] = json!(900_000);
    desk.write("frames.txt", &protocol.to_string());
    desk.assert_fails("check chip.json", 2, "limit");
}

#[test]
fn a_fit_finds_the_friction_from_a_capacitance() {
    let desk = desk_with(&table(&[&[25], &[33]]));
    play(&desk, "--set wall.friction=0.11");
    std::fs::copy(desk.path("run/capacitance.csv"), desk.path("measured.csv")).unwrap();
    let found = desk.json("fit chip.json --data measured.csv --vary wall.friction --out fit");
    assert!(found["status"] == "converged", "{found}");
    assert_close(&[number(&found["fitted"]["wall.friction"]["value"])], &[0.11], 0.01);
}

#[test]
fn verify_refines_outlines_and_asks_the_phase_field() {
    let desk = desk_with(&table(&[&[17, 25, 33], &[17, 33]]));
    play(&desk, "--set initial.drops=[{on:25,volume:3.4e-9}] --set control.frame_time=0.06");
    let found = desk.json("verify run");
    let opinion = &found["events"]["second_opinions"][0];
    assert!(opinion["agrees"] == true && opinion["frame"] == 2 && found["events"]["toss_ups"] == json!([]), "{found}");
    assert!(
        number(&found["space_error"]["volume"]) < 0.01
            && desk.read("run/report.html").contains("the phase field gives")
    );
}

#[test]
fn what_a_slightly_different_wall_would_alter_is_a_toss_up() {
    // So large a drop only just splits.
    let desk = desk_with(&table(&[&[17, 25, 33], &[17, 33]]));
    let outcome = |volume: f64| {
        play(&desk, &format!("--set initial.drops=[{{on:25,volume:{volume}}}] --set control.frame_time=0.5"))
    };
    let [mut splits, mut stays] = [3.4e-9, 5e-9];
    assert!(!warnings(&outcome(splits)).contains("toss-up") && !warnings(&outcome(stays)).contains("toss-up"));
    for _ in 0..8 {
        let middle = (splits + stays) / 2.0;
        *if last(&outcome(middle), "drops") > 1.0 { &mut splits } else { &mut stays } = middle;
    }
    for volume in [splits, stays] {
        assert_has(&outcome(volume)["warnings"], &["Frame 2 is a toss-up"]);
    }

    desk.write("frames.txt", &table(&[&[25]]));
    let [mut weak, mut strong] = [100.0, 240.0];
    let hop = |voltage: f64| play(&desk, &format!("--set control.volts.max_voltage={voltage}"));
    for _ in 0..8 {
        let middle = (weak + strong) / 2.0;
        *if hop(middle)["assay"]["worked"] == true { &mut strong } else { &mut weak } = middle;
    }
    hop(strong);
    assert_has(&desk.json("verify run")["advice"], &["The programme is a toss-up"]);
}

#[test]
fn a_run_goes_on_from_the_drops_of_another_with_their_names_and_shares() {
    let desk = desk_with(&table(&[&[25]]));
    play(&desk, TWO);
    desk.write("frames.txt", &table(&[&[25, 33], &[33, 41]]));
    let summary = desk.json("simulate chip.json --set initial={run:'run'} --out later --strict");
    let drop = &summary["assay"]["drops"][0];
    assert!(drop["name"] == "s+b" && drop["channels"] == json!(["33", "41"]), "{drop}");
    assert_close(&[number(&drop["volume"]) / 3.4e-9, number(&drop["shares"]["buffer"])], &[1.0, 2.2 / 3.4], 1e-12);
    desk.assert_fails("check later --set model=phase-field", 2, "initial.run: only outlines");
}
