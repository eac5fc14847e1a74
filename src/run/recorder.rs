//! Watches a forward run and writes what it sees as it goes, so that little is lost if the run is cut short.

use std::time::{Duration, Instant};

use serde::Serialize;

use super::session::Session;
use crate::chip::Setting;
use crate::control::Frames;
use crate::diagnosis::Sight;
use crate::error::{Error, Result};
use crate::files::drawing::STILLS;
use crate::files::progress::{self, Progress, TableLengths};
use crate::files::{Command, Table, names, vtk};
use crate::forward::{FieldView, Moment, Observation, Tick};
use crate::scenario::state_file;

/// Frames for ParaView if no rate is given, and frames of the report's film.
const DEFAULT_FRAMES: f64 = 20.0;
const FILM_FRAMES: f64 = 20.0 * STILLS as f64;
const FILM_FRAMES_PER_INTERVAL: f64 = 10.0;
const PLOTTED_ROWS: f64 = 250.0;
const EXCERPT_ROWS: usize = 10;

/// A simulation saves its progress this often, unless that would take over a fiftieth of its time.
const BETWEEN_SAVES: Duration = Duration::from_secs(1);
const WORK_PER_SAVE: u32 = 50;

#[derive(Serialize)]
struct InterfacePoint {
    time: f64,
    line: usize,
    x: f64,
    y: f64,
    z: f64,
}

pub struct Recorder<'a> {
    session: &'a mut Session,
    progress: Progress,

    /// Which channels are on in each interval.
    frames: Frames,
    is_programme: bool,
    /// How many moments of the whole run are written for ParaView.
    vtk_count: f64,
    series: Table,
    drops: Table,
    interface: Option<Table>,
    next_save: Instant,
}

impl<'a> Recorder<'a> {
    pub fn new(session: &'a mut Session, progress: Progress) -> Result<Self> {
        let device = &session.device;
        let control = &session.schedule.control;
        let open =
            |name: &str, length: u64| Table::open(&session.folder, name, device.scenario.dimension() == 3, length);
        let vtk_count = session.frame_rate.map_or(DEFAULT_FRAMES, |rate| rate * device.scenario.time.end);
        Ok(Self {
            frames: device.basis.rounded(control),
            is_programme: device.basis.programme_of(&session.schedule).is_some(),
            series: open(names::SERIES, progress.lengths.series)?,
            drops: open(names::DROPS, progress.lengths.drops)?,
            interface: (vtk_count > 0.0).then(|| open(names::INTERFACE, progress.lengths.interface)).transpose()?,
            next_save: Instant::now() + BETWEEN_SAVES,
            vtk_count,
            progress: Progress { frame_rate: session.frame_rate, ..progress },
            session,
        })
    }

    pub fn record(&mut self, moment: &dyn Moment) -> Result<()> {
        let tick = moment.tick();
        if self.progress.step == Some(tick.step) {
            self.progress.census.take_up(moment.drops());
            return Ok(());
        }
        let row = moment.observation();
        if !(row.mass + row.kinetic_energy + row.interface_energy + row.dissipation + row.potential_energy).is_finite()
        {
            return Err(Error::computation(format!(
                "at t = {} the energies overflow; choose units in which the parameters are nearer to 1",
                tick.time
            )));
        }
        let have_drops_changed = self.progress.census.count(tick.time, moment.drops());
        let scenario = &self.session.device.scenario;
        let sight = Sight { scenario, tick, row: &row, census: &self.progress.census, fields: moment.fields() };
        self.progress.watch.check(sight, &mut self.session.warnings);
        self.tell(tick, have_drops_changed);
        self.draw(moment, &row, have_drops_changed);
        self.write_rows(moment, &row)?;
        if let Some(fields) = moment.fields().filter(|_| tick.is_last()) {
            self.session.folder.write(names::STATE, state_file::write(fields.model, fields.state))?;
        }
        self.progress.step = Some(tick.step);
        self.save(moment)
    }

    fn tell(&mut self, tick: Tick, have_drops_changed: bool) {
        let Some(words) = self.session.device.scenario.chip_words() else { return };
        let intervals = &self.session.schedule.intervals;
        let setting = Setting { words, frames: &self.frames, intervals, is_programme: self.is_programme };
        self.progress.story.follow(&setting, tick, &self.progress.census, have_drops_changed);
    }

    /// Keeps what the report and the summary show of this moment.
    fn draw(&mut self, moment: &dyn Moment, row: &Observation, have_drops_changed: bool) {
        let tick = moment.tick();
        let scenario = &self.session.device.scenario;
        let Progress { drawing, census, excerpt, .. } = &mut self.progress;
        if tick.is_sampled(PLOTTED_ROWS) {
            drawing.series.push(row.clone());
        }
        if tick.is_sampled(PLOTTED_ROWS) || have_drops_changed {
            drawing.drops.extend(census.rows());
        }
        let is_in_excerpt = match tick.equal_steps {
            Some(steps) => tick.step.is_multiple_of((steps / EXCERPT_ROWS).max(1)),
            None => tick.is_sampled(EXCERPT_ROWS as f64),
        };
        if is_in_excerpt || tick.is_last() {
            excerpt.push(row.clone());
        }
        // On a chip, each frame of the programme has a motion of its own to show.
        let hops = scenario.chip.as_ref().map_or(0, |_| scenario.intervals.count());
        if tick.is_sampled((FILM_FRAMES_PER_INTERVAL * hops as f64).clamp(FILM_FRAMES, 10.0 * FILM_FRAMES)) {
            drawing.pictures.push(moment.outlines());
            if let Some(fields) = moment.fields() {
                self.session.warnings.check_whereabouts(scenario, fields, tick.time);
            }
        }
    }

    fn write_rows(&mut self, moment: &dyn Moment, row: &Observation) -> Result<()> {
        self.series.push(row);
        self.series.flush()?;
        self.progress.census.rows().iter().for_each(|row| self.drops.push(row));
        self.drops.flush()?;
        let tick = moment.tick();
        match moment.fields() {
            Some(fields) if tick.is_sampled(self.vtk_count) => self.write_fields(tick, fields),
            _ => Ok(()),
        }
    }

    fn write_fields(&mut self, tick: Tick, fields: FieldView) -> Result<()> {
        let Some(table) = &mut self.interface else { return Ok(()) };
        vtk::write_moment(&self.session.folder, self.progress.vtk_times.len(), tick, fields)?;
        self.progress.vtk_times.push(tick.time);
        let interface = fields.model.measure_interface(fields.state, self.session.device.scenario.follows_gas());
        for (line, polyline) in interface.lines.iter().enumerate() {
            for point in &polyline.points {
                table.push(&InterfacePoint { time: tick.time, line, x: point.x, y: point.y, z: point.z });
            }
        }
        table.flush()
    }

    /// Events are saved at once. A simulation's whole state is saved now and then, and when it is about to stop.
    fn save(&mut self, moment: &dyn Moment) -> Result<()> {
        let session = &mut *self.session;
        let is_due = Instant::now() >= self.next_save || session.options.is_stopped();
        let saves_progress = is_due && session.summary.command == Command::Simulate;
        let clock = Instant::now();
        if saves_progress {
            let interface = self.interface.as_ref().map_or(0, |table| table.length);
            self.progress.lengths = TableLengths { series: self.series.length, drops: self.drops.length, interface };
            self.progress.warnings.clone_from(&session.warnings.raised);
            progress::write(&session.folder, &self.progress, &moment.bookmark())?;
            self.next_save = Instant::now() + BETWEEN_SAVES.max(WORK_PER_SAVE * clock.elapsed());
        }
        if saves_progress || session.summary.events != self.progress.story.sentences {
            self.sum_up();
            self.session.save()?;
        }
        Ok(())
    }

    fn sum_up(&mut self) {
        self.session.summary.series.clone_from(&self.progress.excerpt);
        self.session.summary.events.clone_from(&self.progress.story.sentences);
    }

    /// Gives the summary its rows and its events, also of a run that ended early.
    pub fn finish(mut self) -> Progress {
        self.sum_up();
        self.progress
    }
}
