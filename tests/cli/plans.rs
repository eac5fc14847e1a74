//! Programmes that are planned for targets and recipes. benches/plans.py has the long versions.

use std::ops::ControlFlow;

use serde_json::json;

use super::assays::{OIL, assert_has, desk_with};
use super::*;

const TASK: &str = "chip.json --out run --force --set control.programme=null --set control.frame_time=0.2";
const TWO: &str = "--set initial.drops=[{on:17,volume:1.8e-9,name:'a',liquid:'dye'},{on:41,volume:1.8e-9,name:'b'}]";
const LARGE: &str = "--set initial.drops=[{center:[9.075e-3,-4.125e-3],volume:3.4e-9,name:'d'}]";
const SWAP: &str = "--set target.drops=[{on:41,volume:1.8e-9,name:'a'},{on:17,volume:1.8e-9,name:'b'}]";

fn plan(desk: &Desk, keys: &str) -> Value {
    let summary = desk.json(&format!("optimize {TASK} {keys} --strict"));
    assert!(summary["status"] == "on_target" && summary["assay"]["worked"] == true);
    summary
}

fn refused(desk: &Desk, keys: &str, cause: &str) {
    desk.assert_fails(&format!("optimize {TASK} {keys}"), 1, cause);
    let summary: Value = serde_json::from_str(&desk.read("run/summary.json")).unwrap();
    assert!(summary["status"] == "infeasible" && summary["assay"]["worked"] == false);
}

fn product<'a>(summary: &'a Value, name: &str) -> &'a Value {
    summary["assay"]["drops"].as_array().unwrap().iter().find(|drop| drop["name"] == name).unwrap()
}

fn frames(summary: &Value) -> usize {
    summary["control"].as_array().unwrap().len()
}

#[test]
fn two_drops_swap_places_and_each_channel_that_is_on_makes_a_hop() {
    let desk = desk_with("");
    let summary = plan(&desk, &format!("{TWO} {SWAP}"));
    assert!(
        frames(&summary) <= 9 && summary["events"].as_array().unwrap().len() == 1,
        "{}",
        desk.read("run/programme.csv")
    );
    let switches = flat(&summary["control"]).iter().filter(|&&u| u > 0.0).count();
    assert_eq!(switches, desk.column_of("run/arrivals.csv", "arrival_time").iter().filter(|&&time| time > 0.0).count());
    assert!(
        summary["members"]
            .as_array()
            .unwrap()
            .iter()
            .all(|member| member["outcome"].as_str().unwrap().starts_with("It works"))
    );

    for replay in ["simulate run --out again --force", &format!("simulate {TASK} {TWO} {SWAP} --control run")] {
        assert_eq!(desk.json(&replay.replace("--out run", "--out again"))["assay"], summary["assay"]);
    }
    assert_eq!(desk.json("optimize run --resume")["assay"], summary["assay"]);
    refused(&desk, &format!("{TWO} {SWAP} --set time.end=0.6"), "time.end allows 3");
}

#[test]
fn a_parked_drop_gives_way_in_a_corridor_of_dead_channels_and_returns() {
    let desk = desk_with("");
    let drops = |first: u32| format!("drops=[{{on:{first},volume:1.8e-9}},{{on:33,volume:1.8e-9,name:'b'}}]");
    let task = format!("--set initial.{} --set target.{}", drops(9), drops(57));
    let summary = plan(&desk, &format!("{task} --set control.dead=[24,26,27,40,42,43,32]"));
    assert_eq!(product(&summary, "b")["channels"], json!(["33"]));
    refused(&desk, &format!("{task} --set control.dead=[48,49,50,51]"), "past the dead channels");
}

#[test]
fn a_recipe_names_its_drops_and_holds_over_the_margin_on_any_number_of_threads() {
    let desk = desk_with("");
    let recipe = "--set recipe=[{mix:['a','b'],as:'m'},{split:'m',as:['half','rest']},{move:'half',to:59,wait:1}]";
    let summary = plan(&desk, &format!("{TWO} {recipe} {OIL}"));
    let half = product(&summary, "half");
    assert_close(&flat(&json!([half["range"]["volume"]])), &[1.8e-9; 2], 0.02);
    assert!(half["channels"] == json!(["59"]) && product(&summary, "rest")["shares"]["dye"] == 0.5);
    let anew = uphill::Scenario::load_with(desk.path("run"), &["control.programme=null"]).unwrap();
    let outcome = uphill::optimize(&anew, &uphill::Options::default().threads(3), None, |_| ControlFlow::Continue(()));
    assert_eq!(json!(outcome.unwrap().control), summary["control"]);

    let failed = desk.json("simulate run --out again --set control.dead=[59]");
    assert_has(&failed["warnings"], &["the recipe fails: recipe[2] (move \\\"half\\\") is not done"]);
}

#[test]
fn an_uneven_split_is_searched_and_ipopt_moves_its_times_and_voltages() {
    let desk = desk_with("");
    let task = format!("{LARGE} --set recipe=[{{split:'d',as:['most','rest'],shares:[3,2]}}]");
    let equal = plan(&desk, &task);
    assert_close(&flat(&json!([product(&equal, "rest")["range"]["volume"]])), &[1.36e-9; 2], 0.05);
    let tuned = plan(&desk, &format!("{task} --set control.shortest_interval=0.01 --set control.switching=continuous"));
    assert!(number(&tuned["assay"]["duration"]) < number(&equal["assay"]["duration"]));
    assert_eq!(desk.json("simulate run --out again")["assay"], tuned["assay"]);
}

#[test]
fn slow_drops_get_more_frames_and_drops_on_a_slope_are_held() {
    let desk = desk_with("");
    let task = format!("{TWO} --set recipe=[{{move:'a',to:11}}]");
    let usual = plan(&desk, &task);
    assert_eq!(frames(&usual), 3);
    assert!(frames(&plan(&desk, &format!("{task} --set ensemble=[{{set:{{'liquid.viscosity':0.03}}}}]"))) > 5);
    let slope = "--set wall={contact_angle_deg:110,friction:0.04} --set gravity={magnitude:9.81,incline_deg:10}";
    assert_eq!(product(&plan(&desk, &format!("{task} {slope}")), "b")["channels"], json!(["41"]));
}

#[test]
fn what_cannot_be_done_is_told_with_its_operation_and_its_cause() {
    let desk = desk_with("");
    let halve = format!("{LARGE} --set recipe=[{{split:'d',as:['x','y']}}]");
    refused(&desk, &format!("{halve} --set control.volts.max_voltage=170"), "the gap is too wide to cut");
    let reason = desk.read("run/summary.json");
    let voltage = reason.split(" V would do").next().unwrap().rsplit(' ').next().unwrap();
    assert!(!reason.contains("play opendrop.json"));
    desk.run(&format!("optimize run --out mended --set control.volts.max_voltage={voltage}"), 0);

    refused(
        &desk,
        &format!("{TWO} --set recipe=[{{move:'a',to:11}}] --set control.volts.max_voltage=120"),
        "V would do",
    );
    refused(
        &desk,
        &format!("{TWO} --set recipe=[{{dispense:'a',as:'x',volume:3e-9}}]"),
        "recipe[0] (dispense \"x\" from \"a\")",
    );
    refused(&desk, &format!("{TWO} --set target.drops=[{{on:9,volume:5e-9}}]"), "too little liquid");
    let low = "--set control.board.file=builtin:array --set initial.drops=[{on:3,volume:3.6e-9,name:'well'}]";
    refused(&desk, &format!("{low} --set recipe=[{{dispense:'well',as:'d'}}]"), "too little liquid to reach");
}

#[test]
fn a_wrong_recipe_is_refused_at_its_key() {
    let desk = desk_with("");
    for (recipe, problem) in [
        ("{move:'c',to:11}", "recipe[0].move: no drop is called \"c\""),
        ("{mix:['a','b'],as:'m'},{move:'a',to:11}", "recipe[1].move: \"a\" has been mixed or split"),
        ("{split:'a',as:['x','b']}", "recipe[0].as: another drop is called \"b\""),
        ("{split:'a',as:['x','y'],shares:[1]}", "recipe[0].shares: expected one for each"),
        ("{wait:1e9}", "recipe[0] (wait): its wait is longer than the limit"),
        ("{move:'a',to:99}", "recipe[0].to: there is no channel"),
        ("{move:'a',to:11,hops:2}", "recipe[0].hops: this goes with mix"),
    ] {
        desk.assert_fails(&format!("optimize {TASK} {TWO} --set recipe=[{recipe}]"), 2, problem);
    }
    let overlapping = "--set initial.drops.1.on=25 --set recipe=[{mix:['a','b']}]";
    desk.assert_fails(&format!("optimize {TASK} {TWO} {overlapping}"), 2, "is no drop of its own");
}

#[test]
fn a_plan_is_written_for_microdrop_and_plays_back_from_that() {
    let desk = desk_with("");
    std::fs::copy(fixture("../scenarios/array.svg"), desk.path("array.svg")).unwrap();
    let summary = plan(&desk, &format!("{TWO} {SWAP} --set control.board.file=array.svg"));
    assert_has(&summary["notes"], &["In MicroDrop", "300 frames a minute"]);
    let again = desk.json("simulate run --out again --set control.programme=microdrop.json");
    assert!(again["assay"]["worked"] == true && again["control"] == summary["control"]);
}

#[test]
fn a_reservoir_dispenses_and_keeps_its_name_while_a_drop_in_its_place_stays() {
    let desk = desk_with("");
    let start = "--set initial.drops=[{on:1,volume:7e-9,name:'well'}]";
    let summary =
        plan(&desk, &format!("{start} --set recipe=[{{dispense:'well',as:'d',to:43}}] --set control.margin=0.1"));
    assert!(
        product(&summary, "d")["channels"] == json!(["43"]) && number(&product(&summary, "well")["volume"]) > 4.5e-9
    );

    let drops = |first: u32| format!("drops=[{{on:{first},volume:1.8e-9}},{{on:43,volume:1.8e-9}}]");
    let summary = plan(&desk, &format!("--set initial.{} --set target.{}", drops(19), drops(41)));
    assert_eq!(summary["assay"]["drops"][1]["channels"], json!(["43"]));
}

#[test]
fn a_plan_is_verified_in_the_phase_field() {
    let desk = desk_with("");
    plan(&desk, &format!("{LARGE} --set recipe=[{{split:'d',as:['x','y']}}]"));
    let verification = desk.json("verify run");
    assert_has(&verification["advice"], &["The phase field agrees"]);
    assert!(number(&verification["time_error"]["shape"]) < 0.1);
}

#[test]
fn a_dilution_keeps_its_concentrations_over_the_margin() {
    let summary = Desk::new().json("optimize dilute --strict");
    for (name, share) in [("1:2", 0.5), ("1:4", 0.25), ("1:8", 0.125)] {
        assert_close(&flat(&json!([product(&summary, name)["range"]["shares"]["sample"]])), &[share; 2], 0.03);
    }
}

#[test]
fn a_reservoir_that_has_spread_makes_room_for_a_drop_at_its_exit() {
    let desk = desk_with("");
    let well = "--set control.board.file=builtin:array --set initial.drops=[{on:[2,3],volume:9e-9,name:'well'}]";
    let recipe = "--set recipe=[{dispense:'well',as:'d',volume:3.4e-9},{move:'d',to:43},{split:'d',as:['x','y']},\
                  {move:'x',to:11}]";
    let summary = plan(&desk, &format!("{well} {recipe} --set control.margin=0"));
    assert!(product(&summary, "x")["channels"] == json!(["11"]));
    assert!(product(&summary, "well")["channels"].as_array().unwrap().iter().all(|channel| channel != "0"));
}

#[test]
fn a_search_with_the_phase_field_starts_from_the_plan_and_ends_there_if_that_arrives() {
    let desk = desk_with("");
    let task = "--set version=3 --set interface.thickness=3e-4 --set control.switching=on-off --frame-rate 0 \
                --set target.drops=[{on:33,volume:1.8e-9}]";
    let summary = plan(&desk, &format!("{task} --set time.end=0.4"));
    assert!(summary["iterations"] == 0 && number(&summary["objective"]) > 0.0);
    assert_eq!(desk.read("run/iterations.csv").lines().count(), 1);

    let late = desk.json(&format!("optimize {TASK} {task} --set time.end=0.2 --set ipopt.max_iter=0"));
    assert!(late["status"] != "on_target" && late["verdict"]["reached"] == false);
    assert_has(&late["warnings"], &["the plan takes 2 frames, and time.end allows 1"]);
}

#[test]
fn drops_that_have_lain_corner_to_corner_go_on_at_different_times() {
    let desk = desk_with("");
    let recipe = "--set recipe=[{move:'a',to:17},{move:'b',to:26,wait:1},{move:'b',to:59},{mix:['a','b'],hops:0}]";
    assert_eq!(plan(&desk, &format!("{TWO} {recipe}"))["assay"]["drops"].as_array().unwrap().len(), 1);
}
