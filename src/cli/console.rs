//! Standard output for results; standard error for the log and the progress bar.

use std::fmt::Display;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use log::{Level, LevelFilter, Log, Metadata, Record};
use serde::Serialize;
use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
use uphill::{Iteration, Options, Stage};

use super::arguments::Common;

/// Iterations to expect on a level that has no limit, for the time left.
const USUAL_ITERATIONS: usize = 40;

/// Whether a warning was raised, shown or not. Like the logger, it belongs to the process.
static HAS_WARNED: AtomicBool = AtomicBool::new(false);

/// A logger that notices warnings even if it is told to keep quiet about them.
struct Noticing(env_logger::Logger);

impl Log for Noticing {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.level() <= Level::Warn || self.0.enabled(metadata)
    }

    fn log(&self, record: &Record) {
        if record.level() == Level::Warn && record.target().starts_with("uphill") {
            HAS_WARNED.store(true, Ordering::Relaxed);
        }
        self.0.log(record);
    }

    fn flush(&self) {
        self.0.flush();
    }
}

pub struct Console {
    common: Common,
    bar: ProgressBar,
}

/// Writes log lines above the bar.
struct AboveBar(ProgressBar);

impl Write for AboveBar {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.suspend(|| io::stderr().write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stderr().flush()
    }
}

impl Console {
    pub fn new(common: Common) -> Self {
        let target = if common.quiet { ProgressDrawTarget::hidden() } else { ProgressDrawTarget::stderr() };
        let style = ProgressStyle::with_template("{prefix} {bar:24} {pos}/{len}, about {eta} left  {wide_msg}")
            .expect("the template is valid");
        let bar = ProgressBar::with_draw_target(None, target).with_style(style);
        let level = match (common.quiet, common.verbose) {
            (true, _) => LevelFilter::Error,
            (_, 0) => LevelFilter::Info,
            _ => LevelFilter::Debug,
        };
        let mut logger = env_logger::Builder::new();
        logger
            .filter_level(level)
            // What these say of a drawing, the board's reader says in its own words.
            .filter_module("usvg", LevelFilter::Off)
            .filter_module("simplecss", LevelFilter::Off)
            .parse_default_env()
            .target(env_logger::Target::Pipe(Box::new(AboveBar(bar.clone()))));
        logger.format(|out, record| match record.level() {
            Level::Error => writeln!(out, "error: {}", record.args()),
            Level::Warn => writeln!(out, "warning: {}", record.args()),
            _ => writeln!(out, "{}", record.args()),
        });
        let logger = logger.build();
        let most = logger.filter().max(LevelFilter::Warn);
        if log::set_boxed_logger(Box::new(Noticing(logger))).is_ok() {
            log::set_max_level(most);
        }
        HAS_WARNED.store(false, Ordering::Relaxed);
        Self { common, bar }
    }

    /// Those of a stored run were not raised by this command, but count too.
    pub fn note_warnings(&self, warnings: &[String]) {
        HAS_WARNED.fetch_or(!warnings.is_empty(), Ordering::Relaxed);
    }

    pub fn has_warned(&self) -> bool {
        HAS_WARNED.load(Ordering::Relaxed)
    }

    /// Options for a computation that signals stop. The bar follows its steps, or during
    /// iterations only names them.
    pub fn options(&self) -> Options {
        let stop = Arc::new(AtomicBool::new(false));
        // With a handler, passing a file size limit is an error that can be reported.
        for (signal, flag) in [(SIGINT, stop.clone()), (SIGTERM, stop.clone()), (SIGXFSZ, Arc::default())] {
            if let Err(error) = signal_hook::flag::register(signal, flag) {
                log::warn!("signal {signal} will end the program without a summary: {error}");
            }
        }
        let mut options = Options::default().threads(self.common.threads.unwrap_or(0).into()).stop_flag(stop);
        if let Some(size) = self.common.memory {
            options = options.memory(size.as_u64());
        }
        let bar = self.bar.clone();
        if bar.is_hidden() {
            options
        } else {
            options.progress(move |stage, done, total| show_step(&bar, stage, done, total))
        }
    }

    /// A callback that logs each iteration. `limit` is the most that a level may take.
    pub fn iteration_display(&self, limit: Option<usize>) -> impl FnMut(&Iteration) -> ControlFlow<()> {
        let mut level = 0;
        move |iteration| {
            if std::mem::replace(&mut level, iteration.level) != iteration.level {
                self.bar.reset();
            }
            self.show_iteration(iteration, limit);
            ControlFlow::Continue(())
        }
    }

    fn show_iteration(&self, iteration: &Iteration, limit: Option<usize>) {
        let level = if iteration.levels > 1 {
            format!("level {} of {}, ", iteration.level, iteration.levels)
        } else {
            String::new()
        };
        let violation =
            iteration.violation.map_or_else(String::new, |violation| format!("   violation {violation:.2e}"));
        log::info!(
            "{level}iteration {:3}   objective {:.7e}   optimality {:.2e}{violation}",
            iteration.number,
            iteration.objective,
            iteration.optimality
        );
        self.bar.set_prefix(format!("{level}iterations"));
        self.bar.set_length(limit.unwrap_or(USUAL_ITERATIONS.max(iteration.number + 5)) as u64);
        self.bar.set_position(iteration.number as u64);
    }

    pub fn clear_bar(&self) {
        self.bar.finish_and_clear();
    }

    /// Prints text that was asked for. A reader that has gone away is no error.
    pub fn print(&self, text: &str) {
        self.clear_bar();
        writeln!(io::stdout(), "{}", text.trim_end()).ok();
    }

    pub fn show(&self, result: &(impl Serialize + Display)) {
        self.result(result, &result.to_string());
    }

    pub fn result(&self, value: &impl Serialize, for_people: &str) {
        if self.common.json {
            self.print(&format!("{:#}", serde_json::json!(value)));
        } else if !self.common.quiet {
            self.print(for_people);
        }
    }
}

fn show_step(bar: &ProgressBar, stage: Stage, done: usize, total: usize) {
    if bar.prefix().ends_with("iterations") && stage != Stage::Replay {
        return bar.set_message(format!("{stage} {done}/{total}"));
    }
    if done == 0 {
        bar.reset();
        bar.set_length(total as u64);
        bar.set_prefix(stage.to_string());
        bar.set_message("");
    }
    bar.set_position(done as u64);
}
