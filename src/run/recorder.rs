//! Watches a forward run and writes what it sees as it goes, so that little is lost if the run is cut short.

use std::time::{Duration, Instant};

use super::session::Session;
use super::tables::Tables;
use crate::diagnosis::Sight;
use crate::error::{Error, Result};
use crate::files::drawing::STILLS;
use crate::files::progress::{self, Progress};
use crate::files::{Command, names, vtk};
use crate::forward::{Moment, Observation, Tick};
use crate::problem::Narrator;
use crate::scenario::state_file;

/// Frames for ParaView if no rate is given, and frames of the report's film.
const DEFAULT_FRAMES: f64 = 20.0;
const FILM_FRAMES: f64 = 20.0 * STILLS as f64;
const PLOTTED_ROWS: f64 = 250.0;
const EXCERPT_ROWS: usize = 10;
/// The tables of outlines have a row for each step in a run of up to so many frames, and no more rows in a longer one.
const FRAMES_IN_FULL: usize = 400;

/// A simulation saves its progress this often, and its events at once, unless that would take over a fiftieth of its time.
const BETWEEN_SAVES: Duration = Duration::from_secs(1);
const WORK_PER_SAVE: u32 = 50;

pub struct Recorder<'a> {
    session: &'a mut Session,
    progress: Progress,
    narrator: Narrator,
    tables: Tables,
    /// How many moments of the whole run are written for ParaView.
    vtk_count: f64,
    /// One of so many steps gets a row, beside the key moments.
    row_stride: usize,
    next_save: Instant,
    next_news: Instant,
}

/// A moment's place in the run.
#[derive(Clone, Copy)]
struct Place {
    tick: Tick,
    /// That which has led to it.
    frame: usize,
    /// Whether a drop has come or gone.
    have_drops_changed: bool,
    /// Whether one has, or a frame ends.
    is_key: bool,
}

impl<'a> Recorder<'a> {
    pub fn new(session: &'a mut Session, progress: Progress) -> Result<Self> {
        let scenario = &session.device.scenario;
        let has_fields = scenario.outlines.is_none();
        let vtk_count = session.frame_rate.map_or(DEFAULT_FRAMES, |rate| rate * scenario.time.end);
        if !has_fields && session.frame_rate.is_some_and(|rate| rate > 0.0) {
            session.warnings.add("fields", Error::needs_phase_field("fields for ParaView").to_string());
        }
        Ok(Self {
            narrator: Narrator::new(&session.device, &session.schedule).with_toss_ups(),
            tables: Tables::open(session, progress.lengths, has_fields && vtk_count > 0.0)?,
            vtk_count,
            row_stride: if has_fields { 1 } else { session.schedule.intervals.count().div_ceil(FRAMES_IN_FULL) },
            next_save: Instant::now() + BETWEEN_SAVES,
            next_news: Instant::now(),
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
        let have_drops_changed = self.narrator.follow(moment, &mut self.progress.census, &mut self.progress.story);
        let intervals = moment.intervals().unwrap_or(&self.session.schedule.intervals);
        let ends_frame = tick.ends_frame(intervals);
        let place = Place {
            tick,
            frame: intervals.just_before(tick.time),
            have_drops_changed,
            is_key: have_drops_changed || ends_frame,
        };
        if *intervals != self.session.schedule.intervals && ends_frame {
            self.progress.drawing.intervals = Some(intervals.clone());
        }

        let scenario = &self.session.device.scenario;
        let sight = Sight { scenario, tick, row: &row, census: &self.progress.census, fields: moment.fields() };
        self.progress.watch.check(sight, &mut self.session.warnings);
        self.keep_rows(place, &row);
        self.draw(place, moment);
        self.write(place, moment, &row)?;
        self.progress.step = Some(tick.step);
        self.save(moment)
    }

    /// Those that the report and the summary show.
    fn keep_rows(&mut self, place: Place, row: &Observation) {
        let tick = place.tick;
        let Progress { drawing, census, excerpt, .. } = &mut self.progress;
        if tick.is_sampled(PLOTTED_ROWS) {
            drawing.series.push(row.clone());
        }
        if drawing.film.is_none() && (tick.is_sampled(PLOTTED_ROWS) || place.have_drops_changed) {
            drawing.drops.extend(census.rows());
        }
        let is_in_excerpt = match tick.equal_steps {
            Some(steps) => tick.step.is_multiple_of((steps / EXCERPT_ROWS).max(1)),
            None => tick.is_sampled(EXCERPT_ROWS as f64),
        };
        if is_in_excerpt || tick.is_last() {
            excerpt.push(row.clone());
        }
    }

    /// A chip has a film of each drop, and other devices a picture at equal times.
    fn draw(&mut self, place: Place, moment: &dyn Moment) {
        let tick = place.tick;
        let Progress { drawing, census, .. } = &mut self.progress;
        match &mut drawing.film {
            Some(film) if place.is_key || film.wants(tick.step) => {
                let drops: Vec<_> = census.drops.iter().map(|drop| (drop.number, &drop.now)).collect();
                film.shoot(&moment.outlines(), &drops, place.is_key);
            }
            None if tick.is_sampled(FILM_FRAMES) => drawing.pictures.push(moment.outlines()),
            _ => return,
        }
        if let Some(fields) = moment.fields() {
            self.session.warnings.check_whereabouts(&self.session.device.scenario, fields, tick.time);
        }
    }

    fn write(&mut self, place: Place, moment: &dyn Moment, row: &Observation) -> Result<()> {
        let tick = place.tick;
        if place.is_key || tick.step.is_multiple_of(self.row_stride) {
            self.tables.push(self.session, row, &self.progress.census, place.frame);
        }
        self.tables.push_arrivals(std::mem::take(&mut self.progress.story.arrivals));
        if let Some(fields) = moment.fields().filter(|_| self.vtk_count > 0.0 && tick.is_sampled(self.vtk_count)) {
            vtk::write_moment(&self.session.folder, self.progress.vtk_times.len(), tick, fields)?;
            self.progress.vtk_times.push(tick.time);
            self.tables.push_interface(tick.time, fields, self.session.device.scenario.follows_gas());
        }
        if tick.is_last() {
            let scenario = &self.session.device.scenario;
            let state = match moment.fields() {
                Some(fields) => state_file::of_fields(fields.model, fields.state),
                None => state_file::of_outlines(
                    &scenario.initial,
                    &scenario.labels.liquids,
                    &moment.outlines(),
                    &self.progress.census,
                ),
            };
            self.session.folder.write(names::STATE, state)?;
        }
        self.tables.flush_now_and_then()
    }

    /// Events are saved soon. A simulation's whole state is saved now and then, and when it is about to stop.
    fn save(&mut self, moment: &dyn Moment) -> Result<()> {
        let session = &mut *self.session;
        let clock = Instant::now();
        let saves_progress =
            (clock >= self.next_save || session.options.is_stopped()) && session.summary.command == Command::Simulate;
        if saves_progress {
            self.progress.lengths = self.tables.flush()?;
            self.progress.warnings.clone_from(&session.warnings.raised);
            progress::write(&session.folder, &self.progress, &moment.bookmark())?;
        }
        // Outlines run for no longer than a few saves take, so their events can wait.
        let has_news = session.summary.events.len() != self.progress.story.events.len() && moment.fields().is_some();
        if saves_progress || (has_news && clock >= self.next_news) {
            // The summary must not tell of a time that the tables lack.
            self.tables.flush()?;
            self.sum_up();
            self.session.save()?;
            self.next_news = Instant::now() + WORK_PER_SAVE * clock.elapsed();
        }
        if saves_progress {
            self.next_save = self.next_news.max(Instant::now() + BETWEEN_SAVES);
        }
        Ok(())
    }

    fn sum_up(&mut self) {
        self.session.summary.series.clone_from(&self.progress.excerpt);
        self.session.summary.events = self.progress.story.events.iter().map(|event| event.text.clone()).collect();
    }

    /// Writes the last rows, and gives the summary its rows and its events, also of a run that ended early.
    pub fn finish(mut self) -> (Progress, Result<()>) {
        self.sum_up();
        let flushed = self.tables.flush().map(drop);
        (self.progress, flushed)
    }
}
