use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

use super::*;

const RUN: &str = "optimize TINY --set domain.cells=[40,20] --set optimizer.min_improvement=0.002";

/// Starts the run, and returns once it has printed a line with `cue`.
fn start(desk: &Desk, flags: &str, cue: &str) -> Child {
    let mut child =
        desk.command(&format!("{RUN} {flags}")).stderr(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    assert!(BufReader::new(child.stderr.as_mut().unwrap()).lines().any(|line| line.unwrap().contains(cue)));
    child
}

fn signal(child: &Child, name: &str) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status().unwrap().success());
}

#[test]
fn a_run_resumed_after_any_signal_loses_no_ground() {
    let desk = Desk::new();
    let undisturbed = number(&desk.json(&format!("{RUN} --out alone"))["objective"]);
    for (name, cue) in [
        ("INT", "level 1 of 2, iteration   2"),
        ("TERM", "level 2 of 2, iteration   0"),
        ("KILL", "level 2 of 2, iteration   0"),
    ] {
        let mut child = start(&desk, &format!("--out {name}"), cue);
        signal(&child, name);
        let (status, stopped) = (child.wait().unwrap().code(), desk.summary(name));
        if name != "KILL" {
            assert!(status == Some(130) && stopped["status"] == "interrupted");
            assert!(
                flat(&stopped["control"]).iter().any(|&u| u != 0.0)
                    && desk.path(&format!("{name}/report.html")).exists()
            );
        }
        desk.assert_fails(
            &format!("{RUN} --out {name} --resume --set wall.relaxation=0.3"),
            2,
            "wall.relaxation was 0.35 and is 0.3",
        );
        let resumed = desk.json(&format!("{RUN} --out {name} --resume"));
        assert_close(&[number(&resumed["objective"])], &[undisturbed], 0.01);
        assert!(name == "INT" || number(&resumed["objective"]) <= number(&stopped["objective"]));
        assert!(
            number(&resumed["iterations"]) > number(&stopped["iterations"])
                && desk.path(&format!("{name}/ipopt.earlier1.log")).exists()
        );
    }
}

#[test]
fn two_runs_cannot_share_a_folder_and_report_completes_an_interrupted_one() {
    let desk = Desk::new();
    let mut child = start(&desk, "--out run", "iteration   1");
    signal(&child, "STOP");
    let second = desk.command("simulate TINY --out run --force").output().unwrap();
    ["INT", "CONT"].iter().for_each(|name| signal(&child, name));
    child.wait().unwrap();
    assert!(
        second.status.code() == Some(2)
            && String::from_utf8_lossy(&second.stderr).contains("another uphill is running")
    );

    assert!(!desk.read("run/report.html").contains("id=\"film\""));
    desk.run("report run", 0);
    assert!(desk.read("run/report.html").contains("id=\"film\"") && desk.summary("run")["status"] == "interrupted");
}
