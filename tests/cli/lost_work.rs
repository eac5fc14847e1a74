//! Work that must outlive a signal or a full disk, and files of the user's that must outlive a run.

use std::process::{Child, Stdio};
use std::time::Duration;

use super::*;

const SEARCH: &str = "optimize @faults/chip/search.json --frame-rate 0 --set ipopt.max_iter=4";
const ASSAY: &str = "simulate @faults/chip/twice.json";

fn start(desk: &Desk, line: &str) -> Child {
    desk.command(line).stderr(Stdio::null()).stdout(Stdio::null()).spawn().unwrap()
}

/// Sends a signal as soon as the file has so many lines with `cue`, and gives the exit status.
fn stop_at(desk: &Desk, mut child: Child, file: &str, (cue, count): (&str, usize), signal: &str) -> Option<i32> {
    while std::fs::read_to_string(desk.path(file)).unwrap_or_default().matches(cue).count() < count {
        assert!(child.try_wait().unwrap().is_none(), "the run ended before it could be stopped");
        std::thread::sleep(Duration::from_millis(2));
    }
    assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap().success());
    child.wait().unwrap().code()
}

#[test]
fn a_killed_search_for_a_programme_replays_to_its_objective_and_goes_on_where_it_was() {
    let desk = Desk::new();
    stop_at(&desk, start(&desk, &format!("{SEARCH} --out run")), "run/iterations.csv", ("\n", 4), "KILL");
    let killed = desk.summary("run");
    let replayed = desk.json("simulate run --control run --out replay");
    assert_close(&[number(&replayed["objective"])], &[number(&killed["objective"])], 1e-6);

    let log = String::from_utf8(desk.run(&format!("{SEARCH} --out run --resume"), 0).stderr).unwrap();
    let resumed = desk.summary("run");
    assert!(!log.contains("iteration   0") && !log.contains("iteration   1"), "{log}");
    assert!(number(&resumed["iterations"]) > number(&killed["iterations"]) && resumed["iterations"] == 4);
    assert!(
        number(&resumed["objective"]) < 0.999 * number(&killed["objective"]) && resumed["verdict"]["reached"] == true
    );
}

#[test]
fn a_simulation_keeps_its_rows_and_events_and_goes_on_to_the_same_result() {
    let desk = Desk::new();
    let alone = desk.json(&format!("{ASSAY} --out alone"));
    for signal in ["TERM", "KILL"] {
        let child = start(&desk, &format!("{ASSAY} --out {signal}"));
        let status = stop_at(&desk, child, &format!("{signal}/summary.json"), ("stays behind", 2), signal);
        assert!(desk.series(signal, "time").last().unwrap() > &0.05);
        if signal == "TERM" {
            assert!(status == Some(130) && desk.path("TERM/figure.svg").exists());
        }
        desk.assert_fails(&format!("{ASSAY} --out {signal}"), 2, "--resume");
        desk.assert_fails(&format!("simulate {signal} --resume --angle 100"), 2, "another control");

        let log = String::from_utf8(desk.run(&format!("simulate {signal} --resume"), 0).stderr).unwrap();
        assert!(signal == "KILL" || !log.contains("after step 0"), "{log}");
        let resumed = desk.summary(signal);
        assert!(
            resumed["events"] == alone["events"]
                && resumed["warnings"] == alone["warnings"]
                && resumed["status"] == "done"
        );
        // From there on it may choose other steps.
        assert!(desk.series(signal, "time").is_sorted_by(|earlier, later| earlier < later));
        assert_close(&desk.series(signal, "centroid_x")[..10], &desk.series("alone", "centroid_x")[..10], 1e-12);
        assert_close(&[last(&resumed, "centroid_x")], &[last(&alone, "centroid_x")], 1e-3);
        assert_eq!(
            desk.read(&format!("{signal}/fields.pvd")).lines().count(),
            desk.read("alone/fields.pvd").lines().count()
        );
        assert!(!desk.path(&format!("{signal}/progress.cbor")).exists());
    }
    assert_eq!(desk.json("simulate alone --resume"), alone);
}

#[test]
fn a_simulation_that_runs_out_of_room_keeps_whole_rows_and_goes_on() {
    let desk = Desk::new();
    let line = "simulate TINY --set time.steps=400 --frame-rate 0 --out run";
    let inner = desk.command(line);
    let mut limited = Command::new("sh");
    limited.args(["-c", "ulimit -f 100; exec \"$0\" \"$@\""]).arg(inner.get_program()).args(inner.get_args());
    assert_eq!(limited.current_dir(desk.path("")).output().unwrap().status.code(), Some(1));
    assert!((20..400).contains(&desk.series("run", "time").len()));
    desk.run(&format!("{line} --resume"), 0);
    desk.run(&line.replace("run", "alone"), 0);
    assert_close(&desk.series("run", "centroid_x"), &desk.series("alone", "centroid_x"), 1e-6);
}

#[test]
fn nothing_that_uphill_did_not_write_is_replaced() {
    let desk = Desk::new();
    for name in ["frames.csv", "series.csv", "report.html", "board.json"] {
        desk.write(name, "mine");
        desk.assert_fails("simulate @faults/chip/chip.json --out . --force", 2, name);
        assert_eq!(desk.read(name), "mine");
        std::fs::remove_file(desk.path(name)).unwrap();
    }
    desk.write("mine.svg", "<svg/>");
    desk.assert_fails("check @faults/chip/chip.json --plot mine.svg", 2, "mine.svg");
    assert_eq!(desk.read("mine.svg"), "<svg/>");
}
