//! The command line.

use std::path::PathBuf;

use bytesize::ByteSize;
use clap::{Args, Parser, Subcommand};

/// Finds how to switch the contact angle under a droplet so that it goes where you want it.
#[derive(Parser)]
#[command(
    name = "uphill",
    version,
    after_help = "Start with: uphill optimize quick\n\nExit status: 0 done, 1 the computation failed, 2 wrong input, 3 a warning under --strict, 130 interrupted."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
#[command(next_help_heading = "Common options")]
pub struct Common {
    /// Print the result as JSON, and nothing else, on standard output
    #[arg(long, global = true)]
    pub json: bool,
    /// Threads to use; results do not depend on it [default: as many as pay off]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// The most memory to use, such as 200M or 4G [default: half of the machine's or container's]
    #[arg(long, global = true, value_name = "SIZE")]
    pub memory: Option<ByteSize>,
    /// End with exit status 3 if there is a warning, such as a missed target
    #[arg(long, global = true)]
    pub strict: bool,
    /// Print only errors
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    pub quiet: bool,
    /// Print the solvers' effort too
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    pub verbose: u8,
}

#[derive(Subcommand)]
pub enum Command {
    /// Find the control with IPOPT
    Optimize {
        #[command(flatten)]
        run: RunArguments,
        /// Go on with the run in the folder, after an interruption
        #[arg(long, conflicts_with = "force")]
        resume: bool,
    },
    /// Run the droplet once, under a given control or none
    Simulate {
        #[command(flatten)]
        run: RunArguments,
        /// Go on with the run in the folder, after an interruption
        #[arg(long, conflicts_with = "force")]
        resume: bool,
    },
    /// Compute the objective and its adjoint gradient
    Gradient {
        #[command(flatten)]
        run: RunArguments,
        /// Check that the Taylor remainder falls with order 2
        #[arg(long)]
        taylor: bool,
        /// Also differentiate by this key of the scenario, such as wall.friction; repeatable
        #[arg(long, value_name = "KEY")]
        by: Vec<String>,
    },
    /// Find the numbers of a scenario with which it fits measured data
    Fit {
        #[command(flatten)]
        run: RunArguments,
        /// A table of time and any columns of series.csv
        #[arg(long, value_name = "FILE")]
        data: PathBuf,
        /// The names of the table's columns, in place of its header, such as time,wetted_area
        #[arg(long, value_name = "NAMES", value_delimiter = ',')]
        columns: Vec<String>,
        /// A key of the scenario to fit, such as wall.friction; repeatable
        #[arg(long, value_name = "KEY", required = true)]
        vary: Vec<String>,
    },
    /// Validate a scenario; print its derived numbers, warnings, and the time and memory to expect
    Check {
        #[command(flatten)]
        source: Source,
        /// Relax the target and compute the first gradient even if that takes long
        #[arg(long)]
        full: bool,
        /// Also draw a chip with its drops into this SVG file
        #[arg(long, value_name = "FILE")]
        plot: Option<PathBuf>,
        #[command(flatten)]
        unused: Unused,
    },
    /// List the built-in scenarios, or print one to edit
    Scenarios { name: Option<String> },
    /// Replay a run's control on finer grids, and say how far its result moves
    Verify {
        /// A run folder
        run: PathBuf,
        /// How many meshes and lengths of step, with the run's own; 3 or more give the orders of convergence
        #[arg(long, value_name = "N", default_value = "2")]
        levels: usize,
    },
    /// Show IPOPT logs or run folders side by side, and rank them
    Compare {
        #[arg(required = true, value_name = "LOG_OR_RUN")]
        runs: Vec<PathBuf>,
        /// The relative difference of objectives at which runs count as parted
        #[arg(long, default_value = "1e-4", value_parser = non_negative)]
        tolerance: f64,
        /// Also plot them into this SVG file
        #[arg(long, value_name = "FILE")]
        plot: Option<PathBuf>,
    },
    /// Write a run's report again
    Report {
        /// A run folder
        run: PathBuf,
    },
    /// Print the JSON Schema of scenario files, for editors
    Schema,
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Source {
    /// A JSON file, a run folder, or the name of a built-in scenario
    pub scenario: PathBuf,
    /// Override a key, such as time.steps=200; repeatable
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

/// Common flags that `check` accepts, though it writes no folder.
#[derive(Args)]
pub struct Unused {
    #[arg(long, hide = true)]
    out: Option<PathBuf>,
    #[arg(long, hide = true)]
    force: bool,
}

#[derive(Args)]
pub struct RunArguments {
    #[command(flatten)]
    pub source: Source,
    /// The control, or the optimiser's start: a CSV file or a run folder
    #[arg(long, value_name = "FILE", group = "start")]
    pub control: Option<PathBuf>,
    /// Use this contact angle on every patch at all times
    #[arg(long, value_name = "DEG", group = "start", value_parser = angle, allow_negative_numbers = true)]
    pub angle: Option<f64>,
    /// Use a random control within the bounds, made from this seed
    #[arg(long, value_name = "SEED", group = "start")]
    pub seed: Option<u64>,
    /// The run folder [default: runs/NAME]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Replace a run that is in the folder
    #[arg(long)]
    pub force: bool,
    /// Frames for ParaView per unit of time; 0 writes none [default: 20 in the whole run]
    #[arg(long, value_name = "RATE", value_parser = non_negative)]
    pub frame_rate: Option<f64>,
}

fn non_negative(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| value.is_finite() && *value >= 0.0).ok_or("expected a number of at least 0")
}

fn angle(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value| (0.0..=180.0).contains(value)).ok_or("expected degrees between 0 and 180")
}
