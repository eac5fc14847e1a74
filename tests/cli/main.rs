//! The command as its users meet it.

mod adaptive;
mod assays;
mod chip_faults;
mod chips;
mod commands;
mod contact_line;
mod ensembles;
mod faults;
mod fits;
mod folders;
mod going_on;
mod interruption;
mod liquids;
mod long_runs;
mod lost_work;
mod outlines;
mod physics;
mod plans;
mod questions;
mod reference;
mod searches;
mod slow_drops;
mod stored;
mod surfaces;
mod three_d;
mod tutorial;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

/// `quick` cut down to a few cells and steps.
const TINY: &str = "quick --set domain.cells=[20,10] --set interface={thickness:0.04,mobility:1e-4} --set time.end=1 --set time.steps=20 \
                    --set target.relax=null --set control.intervals=2 --set control.patches=5";

/// A water drop that is coarse enough for a search to take seconds.
const COARSE: &str = "--set interface.thickness=2e-4 --frame-rate 0";

const SCHEMES: [&str; 3] = ["--set time.scheme=paper", "--set time.scheme=bdf2", "--set time.scheme=coupled"];

/// An empty working folder.
struct Desk(tempfile::TempDir);

impl Desk {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// In `line`, TINY and COARSE stand for those words, and a leading @ for the tests' folder.
    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_uphill"));
        for word in line.replace("TINY", TINY).replace("COARSE", COARSE).split_whitespace() {
            command.arg(word.strip_prefix('@').map_or_else(|| word.into(), fixture));
        }
        command.current_dir(&self.0).args(["--threads", "1"]);
        command
    }

    fn run(&self, line: &str, status: i32) -> Output {
        let output = self.command(line).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{line}\n{}", String::from_utf8_lossy(&output.stderr));
        output
    }

    fn json(&self, line: &str) -> Value {
        serde_json::from_slice(&self.run(&format!("{line} --json"), 0).stdout).unwrap()
    }

    fn assert_fails(&self, line: &str, status: i32, cause: &str) {
        let message = String::from_utf8(self.run(line, status).stderr).unwrap();
        assert!(message.contains(cause) && !message.contains("panicked"), "{cause} is not in {message}");
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    fn summary(&self, run: &str) -> Value {
        serde_json::from_str(&self.read(&format!("{run}/summary.json"))).unwrap()
    }

    fn series(&self, run: &str, name: &str) -> Vec<f64> {
        self.column_of(&format!("{run}/series.csv"), name)
    }

    fn column_of(&self, file: &str, name: &str) -> Vec<f64> {
        let mut table = csv::Reader::from_path(self.path(file)).unwrap();
        let column = table.headers().unwrap().iter().position(|heading| heading == name).unwrap();
        table.records().map(|row| row.unwrap()[column].parse().unwrap_or(f64::NAN)).collect()
    }

    /// In any one step, as a share of the interface's energy.
    fn largest_energy_gain(&self, run: &str) -> f64 {
        let parts =
            ["interface", "kinetic", "wall", "potential"].map(|part| self.series(run, &format!("{part}_energy")));
        let gain = |step: usize| parts.iter().map(|part| part[step] - part[step - 1]).sum::<f64>() / parts[0][0];
        (1..parts[0].len()).map(gain).fold(f64::MIN, f64::max)
    }

    /// From the times at which the liquid's vertical velocity changes its sign.
    fn ringing_period(&self, run: &str) -> f64 {
        let (time, velocity) = (self.series(run, "time"), self.series(run, "velocity_y"));
        let crossings: Vec<f64> = (2..time.len())
            .filter(|&m| velocity[m] * velocity[m - 1] < 0.0 && time[m] > 0.1 * time[time.len() - 1])
            .map(|m| time[m] - (time[m] - time[m - 1]) * velocity[m] / (velocity[m] - velocity[m - 1]))
            .collect();
        crossings[2] - crossings[0]
    }
}

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(name)
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

fn warnings(summary: &Value) -> String {
    summary["warnings"].to_string()
}

fn flat(matrix: &Value) -> Vec<f64> {
    matrix.as_array().unwrap().iter().flat_map(|row| row.as_array().unwrap()).map(number).collect()
}

fn column(summary: &Value, name: &str) -> Vec<f64> {
    summary["series"].as_array().unwrap().iter().map(|row| number(&row[name])).collect()
}

fn last(summary: &Value, name: &str) -> f64 {
    number(&summary["series"].as_array().unwrap().last().unwrap()[name])
}

/// Equal to within `tolerance` times the largest expected entry.
#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let size = expected.iter().fold(0.0_f64, |size, value| size.max(value.abs()));
    let is_close =
        found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance * size);
    assert!(is_close, "{found:?} is not {expected:?}");
}
