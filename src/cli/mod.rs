//! The `uphill` command: arguments, progress and exit codes.

mod arguments;
mod console;
mod inspect;
mod optimize;
mod session;
mod solve;

use std::process::ExitCode;

use arguments::{Arguments, Command};
use clap::{CommandFactory, Parser};
use console::Console;

use crate::error::{ErrorKind, Result};
use crate::scenario::schema::SCHEMA;

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let Arguments { command, common } = Arguments::parse();
    let console = Console::new(common);
    let outcome = run(command, &console);
    console.clear_bar();
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    log::error!("{error}");
    ExitCode::from(match error.kind() {
        ErrorKind::Computation | ErrorKind::Output => 1,
        ErrorKind::Input => 2,
        ErrorKind::Interrupted => 130,
    })
}

fn run(command: Command, console: &Console) -> Result<()> {
    match command {
        Command::Optimize { run, resume } => optimize::optimize(console, &run, resume)?,
        Command::Simulate(run) => solve::simulate(console, &run)?,
        Command::Gradient { run, taylor } => solve::gradient(console, &run, taylor)?,
        Command::Check { source, full, .. } => inspect::check(console, &source, full)?,
        Command::Scenarios { name } => inspect::scenarios(console, name.as_deref())?,
        Command::Verify { run } => inspect::verify(console, &run)?,
        Command::Compare { runs, tolerance, plot } => inspect::compare(console, &runs, tolerance, plot.as_deref())?,
        Command::Report { run } => inspect::report(console, &run)?,
        Command::Schema => console.print(&format!("{:#}", *SCHEMA)),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "uphill", &mut script);
            console.print(&String::from_utf8_lossy(&script));
        }
    }
    Ok(())
}
