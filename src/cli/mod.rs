//! The `uphill` command: arguments, progress and exit codes. It uses only the public API.

mod arguments;
mod console;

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
    let is_strict = common.strict;
    let console = Console::new(common);
    let outcome = run(command, &console);
    console.clear_bar();
    let error = match outcome {
        Ok(()) if is_strict && console.has_warned() => return 3,
        Ok(()) => return 0,
        Err(error) => error,
    };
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
        Command::Simulate { run, resume } => conclude(console, simulate(console, &run, resume)?)?,
        Command::Gradient { run, taylor, by } => {
            conclude(console, run.prepare(console, &run.source.load()?).gradient_by(&words(&by), taylor)?)?
        }
        Command::Fit { run, data, columns, vary } => {
            conclude(console, run.prepare(console, &run.source.load()?).fit(data, &words(&columns), &words(&vary))?)?
        }
        Command::Check { source, full, plot, .. } => {
            let check = uphill::check(&source.load()?, &console.options(), full)?;
            plot.iter().try_for_each(|path| check.write_plot(path))?;
            console.note_warnings(&check.warnings);
            console.show(&check);
        }
        Command::Scenarios { name: Some(name) } => console.print(Scenario::built_in_text(&name)?),
        Command::Scenarios { name: None } => list_scenarios(console)?,
        Command::Verify { run, levels } => console.show(&uphill::verify_on_levels(run, &console.options(), levels)?),
        Command::Compare { runs, tolerance, plot } => {
            let comparison = uphill::compare(&runs, tolerance)?;
            plot.iter().try_for_each(|path| comparison.write_plot(path))?;
            console.show(&comparison);
        }
        Command::Report { run } => {
            let finished = uphill::report(run, &console.options())?;
            console.note_warnings(finished.warnings());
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

fn words(arguments: &[String]) -> Vec<&str> {
    arguments.iter().map(String::as_str).collect()
}

impl Source {
    fn load(&self) -> Result<Scenario, Error> {
        Scenario::load_with(&self.scenario, &words(&self.set))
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

    /// A run folder that is given as the scenario is resumed in place. `state` is the file that it needs for that.
    fn resumed(&self, run: Run, state: &str) -> Run {
        let source = &self.source.scenario;
        if self.out.is_none() && source.join(state).exists() { run.folder(source) } else { run }
    }
}

fn simulate(console: &Console, arguments: &RunArguments, resume: bool) -> Result<Finished, Error> {
    let run = arguments.prepare(console, &arguments.source.load()?);
    if resume { arguments.resumed(run, "summary.json").resume_simulation() } else { run.simulate() }
}

fn optimize(console: &Console, arguments: &RunArguments, resume: bool) -> Result<Finished, Error> {
    let scenario = arguments.source.load()?;
    let run = arguments.prepare(console, &scenario);
    let show = console.iteration_display(scenario.iteration_limit());
    if resume { arguments.resumed(run, "checkpoint.json").resume(show) } else { run.optimize(show) }
}

fn conclude(console: &Console, finished: Finished) -> Result<(), Error> {
    console.note_warnings(finished.warnings());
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
