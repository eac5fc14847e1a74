//! The physics of outlines. benches/outlines.py has the accurate versions.

use std::f64::consts::PI;

use super::assays::{OIL, assert_has, desk_with, play, table};
use super::*;

/// A drop of 1.5 mm between plates without electrodes.
const BARE: &str = "--set control=null --set domain={width:0.012,height:0.012,gap:2.2e-4} \
                    --set initial.drops=[{center:[0.006,0.006],radius:1.5e-3}]";

#[test]
fn a_drop_on_a_slope_sticks_below_its_threshold_and_slides_at_the_exact_speed_above() {
    let desk = desk_with("");
    let wall = "--set wall={hysteresis_deg:[89.9,90.1],friction:0.04,slip_length:0}";
    let weight = 996.8 * 9.81 * PI * 1.5e-3 * 1.5e-3 * 2.2e-4;
    let hold = 8.0 * 0.072 * 0.1_f64.to_radians() * 1.5e-3;
    let drag = 12.0 * 1.018e-3 * PI * 1.5e-3 * 1.5e-3 / 2.2e-4 + 2.0 * 0.9428 * 0.04 * PI * 1.5e-3;
    let speed = |times_threshold: f64, end: f64| {
        let tilt = (times_threshold * hold / weight).asin().to_degrees();
        let summary = play(
            &desk,
            &format!("{BARE} {wall} --set gravity={{magnitude:9.81,incline_deg:{tilt}}} --set time.end={end}"),
        );
        -last(&summary, "velocity_x")
    };
    assert!(speed(0.99, 10.0).abs() < 1e-9 && speed(1.01, 10.0) > 1e-6);
    assert_close(&[speed(3.0, 0.5)], &[2.0 * hold / drag], 0.01);
}

#[test]
fn a_flow_carries_a_drop_at_any_speed() {
    let desk = Desk::new();
    for (speed, tolerance) in [(1e-3, 1e-3), (1e-7, 0.01)] {
        let keys = format!("--set boundaries.left.mean_speed={speed} --set time.end={}", 2e-4 / speed);
        let summary = desk.json(&format!("simulate @faults/slow/pancake.json --set model=outlines {keys} --force"));
        assert_close(&[last(&summary, "centroid_x") - 8e-4], &[2e-4], tolerance);
    }
}

#[test]
fn a_wall_stops_a_drop_and_an_opening_lets_it_out() {
    let desk = desk_with("");
    let slope = format!(
        "{BARE} --set wall={{contact_angle_deg:110}} --set gravity={{magnitude:9.81,incline_deg:30}} --set time.end=3"
    );
    let stopped = play(&desk, &format!("{slope} --set boundaries.left=free-slip --set model=outlines"));
    // Against the wall, it is about half a disc. A whole one would have its centroid at 1.5 mm.
    assert_close(&[last(&stopped, "centroid_x")], &[0.9e-3], 0.15);
    assert_close(&[last(&stopped, "volume")], &[PI * 1.5e-3 * 1.5e-3 * 2.2e-4], 1e-12);

    let gone = play(&desk, &slope);
    assert_has(&gone["warnings"], &["drop 1 (1.56 µl) leaves the chip"]);
    assert_close(&[last(&gone, "outflow")], &[PI * 1.5e-3 * 1.5e-3 * 2.2e-4], 1e-12);
}

#[test]
fn a_ring_of_electrodes_encloses_air() {
    let desk = desk_with(&table(&[&[16, 17, 18, 24, 26], &[16, 17, 18, 24, 26, 32, 33, 34]]));
    let summary = play(
        &desk,
        "--set initial.drops=[{on:17,volume:13.2e-9}] --set control.frame_time=1 --set domain={gap:2.2e-4,width:0.03,height:0.02}",
    );
    let film: Value = serde_json::from_str(&desk.read("run/drawing.json")).unwrap();
    let poses = film["film"]["drops"]["1"]["poses"].as_array().unwrap();
    assert_eq!(poses.last().unwrap()["path"].as_str().unwrap().matches('M').count(), 2, "{}", summary["events"]);
    assert_close(&[last(&summary, "volume")], &[13.2e-9], 1e-12);
}

#[test]
fn patterns_and_a_cover_of_its_own_move_a_drop_as_in_the_phase_field() {
    let desk = desk_with("");
    let keys = "--set cover={contact_angle_deg:100,patterns:[{from:0.0065,to:0.012,contact_angle_deg:70}]} --set time.end=0.02";
    let travel = |model: &str| last(&play(&desk, &format!("{BARE} {keys} --set model={model}")), "centroid_x") - 0.006;
    assert_close(&[travel("outlines")], &[travel("phase-field")], 0.05);
}

#[test]
fn in_air_a_drop_moves_the_same_beside_others_and_in_oil_it_feels_them() {
    let desk = desk_with(&table(&[&[17, 19]]));
    let arrival = |drops: &str, medium: &str| {
        play(
            &desk,
            &format!("--set initial.drops=[{{on:9,volume:1.8e-9}}{drops}] --set control.frame_time=0.3 {medium}"),
        );
        desk.column_of("run/arrivals.csv", "arrival_time")[0]
    };
    let beside = ",{on:11,volume:1.8e-9}";
    assert_eq!(arrival(beside, ""), arrival("", ""));
    let delay = arrival(beside, OIL) / arrival("", OIL) - 1.0;
    assert!((0.02..0.15).contains(&delay), "{delay}");
}

#[test]
fn random_programmes_keep_their_volumes_on_any_number_of_threads() {
    let mut random = fastrand::Rng::with_seed(1);
    let channels: Vec<u32> = (1..8).flat_map(|column| (0..4).map(move |row| 8 * column + row)).collect();
    let drops = "--set initial.drops=[{on:9,volume:3e-9},{on:26,volume:4e-9},{on:41,volume:2e-9},{on:58,volume:3e-9}]";
    let mut events = String::new();
    for medium in ["", OIL, "", OIL, "--set wall={contact_angle_deg:110}", ""] {
        let frame = |_| channels.iter().copied().filter(|_| random.f64() < 0.4).collect();
        let frames: Vec<Vec<u32>> = (0..10).map(frame).collect();
        let desk = desk_with(&table(&frames.iter().map(Vec::as_slice).collect::<Vec<_>>()));
        events += &play(&desk, &format!("{drops} {medium}"))["events"].to_string();
        let kept = desk
            .series("run", "volume")
            .into_iter()
            .zip(desk.series("run", "outflow"))
            .map(|(inside, left)| inside + left);
        kept.for_each(|volume| assert_close(&[volume], &[12e-9], 1e-12));
        assert!(desk.column_of("run/drops.csv", "volume").iter().all(|&volume| volume > 0.0));

        let scenario = uphill::Scenario::load(desk.path("run")).unwrap();
        let mut problem = uphill::Problem::new(&scenario, &uphill::Options::default().threads(3)).unwrap();
        let series = problem.simulate(&problem.default_control()).unwrap();
        assert_eq!(series.iter().map(|row| row.centroid_x).collect::<Vec<_>>(), desk.series("run", "centroid_x"));
    }
    assert!(events.matches("splits into").count() > 10 && events.matches("merge into").count() > 10);
}

#[test]
fn a_run_that_is_stopped_goes_on_to_the_same_files() {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering};

    let frames: [&[u32]; 5] = [&[25], &[17, 25, 33], &[17, 33], &[9, 41], &[10, 42]];
    let with_coverage = table(&frames)
        .lines()
        .zip(["until_coverage", "0", "0", "0", "0.9", "0"])
        .map(|(line, cell)| format!("{line},{cell}\n"))
        .collect::<String>();
    let desk = desk_with(&with_coverage);
    let whole = play(
        &desk,
        &format!("{OIL} --set initial.drops=[{{on:25,volume:3.4e-9,name:'s'}}] --set control.frame_time=0.3"),
    );
    let scenario = uphill::Scenario::load(desk.path("run")).unwrap();
    for calls in [3, 50, 90] {
        let (flag, count) = (Arc::new(AtomicBool::new(false)), std::sync::atomic::AtomicUsize::new(0));
        let stop =
            move |flag: &AtomicBool| flag.store(count.fetch_add(1, Ordering::Relaxed) >= calls, Ordering::Relaxed);
        let options = uphill::Options::default().stop_flag(flag.clone()).progress(move |_, _, _| stop(&flag));
        let stopped = uphill::Run::new(&scenario, &options).folder(desk.path("cut")).replace(true).simulate().unwrap();
        assert!(stopped.error.is_some() && desk.read("cut/report.html").contains("did not reach its end"));
        assert_eq!(desk.json("simulate cut --resume")["assay"], whole["assay"]);
        for file in ["drops.csv", "arrivals.csv", "capacitance.csv", "series.csv"] {
            assert!(desk.read(&format!("cut/{file}")) == desk.read(&format!("run/{file}")), "{file}");
        }
    }
}
