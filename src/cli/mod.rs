//! The `uphill` command: arguments, progress and exit codes. It uses only the public API.

mod arguments;
mod console;

use std::path::Path;
use std::process::ExitCode;

use arguments::{Arguments, Command, RunArguments, Source};
use clap::{CommandFactory, Parser};
use console::Console;
use serde_json::json;
use uphill::{Error, ErrorKind, Finished, Run, Scenario, Start};

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    main_with(std::env::args_os().collect()).into()
}

/// Runs the command with these words, the program's name first, and gives its exit status.
pub fn main_with(words: Vec<std::ffi::OsString>) -> u8 {
    let Arguments { command, common } = Arguments::parse_from(words);
    let console = Console::new(common);
    let outcome = run(command, &console);
    console.clear_bar();
    let Err(error) = outcome else { return 0 };
    log::error!("{error}");
    match error.kind() {
        ErrorKind::Input => 2,
        ErrorKind::Interrupted => 130,
        _ => 1,
    }
}

fn run(command: Command, console: &Console) -> Result<(), Error> {
    match command {
        Command::Optimize { run, resume } => conclude(console, optimize(console, &run, resume)?)?,
        Command::Simulate(run) => conclude(console, run.prepare(console, &run.source.load()?).simulate()?)?,
        Command::Gradient { run, taylor } => {
            conclude(console, run.prepare(console, &run.source.load()?).gradient(taylor)?)?
        }
        Command::Check { source, full, plot, .. } => {
            let check = uphill::check(&source.load()?, &console.options(), full)?;
            plot.iter().try_for_each(|path| check.write_plot(path))?;
            console.show(&check);
        }
        Command::Scenarios { name: Some(name) } => console.print(Scenario::built_in_text(&name)?),
        Command::Scenarios { name: None } => list_scenarios(console)?,
        Command::Verify { run } => console.show(&uphill::verify(run, &console.options())?),
        Command::Compare { runs, tolerance, plot } => {
            let comparison = uphill::compare(&runs, tolerance)?;
            plot.iter().try_for_each(|path| comparison.write_plot(path))?;
            console.show(&comparison);
        }
        Command::Report { run } => {
            let finished = uphill::report(run, &console.options())?;
            console.result(&finished, &finished.report().display().to_string());
        }
        Command::Schema => console.print(&Scenario::schema()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "uphill", &mut script);
            console.print(&String::from_utf8_lossy(&script));
        }
    }
    Ok(())
}

impl Source {
    fn load(&self) -> Result<Scenario, Error> {
        Scenario::load_with(&self.scenario, &self.set.iter().map(String::as_str).collect::<Vec<_>>())
    }
}

impl RunArguments {
    fn prepare(&self, console: &Console, scenario: &Scenario) -> Run {
        let start =
            self.control.clone().map(Start::File).or(self.angle.map(Start::Angle)).or(self.seed.map(Start::Seed));
        let mut run = Run::new(scenario, &console.options()).replace(self.force);
        if let Some(start) = start {
            run = run.start(start);
        }
        if let Some(folder) = &self.out {
            run = run.folder(folder);
        }
        if let Some(rate) = self.frame_rate {
            run = run.frame_rate(rate);
        }
        run
    }
}

fn optimize(console: &Console, arguments: &RunArguments, resume: bool) -> Result<Finished, Error> {
    let (scenario, source): (_, &Path) = (arguments.source.load()?, &arguments.source.scenario);
    let (run, show) = (arguments.prepare(console, &scenario), console.iteration_display(scenario.iteration_limit()));
    match resume {
        false => run.optimize(show),
        true if arguments.out.is_none() && source.join("checkpoint.json").exists() => run.folder(source).resume(show),
        true => run.resume(show),
    }
}

fn conclude(console: &Console, finished: Finished) -> Result<(), Error> {
    console.show(&finished);
    finished.error.map_or(Ok(()), Err)
}

fn list_scenarios(console: &Console) -> Result<(), Error> {
    let load = |name| Scenario::from_json(Scenario::built_in_text(name)?);
    let all = Scenario::built_in_names().map(load).collect::<Result<Vec<_>, _>>()?;
    let width = all.iter().map(|scenario| scenario.name().len()).max().unwrap_or(0);
    let entries = all.iter().map(|scenario| json!({"name": scenario.name(), "description": scenario.description()}));
    let lines = all.iter().map(|scenario| format!("{:width$}  {}\n", scenario.name(), scenario.description()));
    console.result(&entries.collect::<Vec<_>>(), &lines.collect::<String>());
    Ok(())
}
