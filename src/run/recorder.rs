//! Watches a forward run and writes its series, its drops, its frames and its interface lines.

use serde::Serialize;

use crate::diagnosis::{Story, Warnings, Watch};
use crate::error::{Error, Result};
use crate::files::drawing::{Frame, STILLS};
use crate::files::{Drawing, Folder, Summary, Table, names, vtk};
use crate::problem::{Census, Control, Fields, Observation, Problem, Snapshot};

/// Frames for ParaView if no rate is given, and frames of the report's film.
const DEFAULT_FRAMES: f64 = 20.0;
const FILM_FRAMES: f64 = 20.0 * STILLS as f64;
const FILM_FRAMES_PER_INTERVAL: f64 = 10.0;
const PLOTTED_ROWS: f64 = 250.0;

#[derive(Serialize)]
struct InterfacePoint {
    time: f64,
    line: usize,
    x: f64,
    y: f64,
    z: f64,
}

fn frame_name(kind: &str, index: usize) -> String {
    format!("{}/{kind}_{index:05}.vtu", names::FRAMES)
}

pub struct Recorder<'a> {
    folder: &'a Folder,
    watch: Watch<'a>,
    census: Census,
    story: Option<Story>,
    /// How many frames to write in the whole run.
    frame_count: f64,
    /// The times of those written.
    frames: Vec<f64>,
    is_3d: bool,
    series: Table<'a>,
    drops: Table<'a>,
    interface: Table<'a>,
    drawing: Drawing,
    excerpt: Vec<Observation>,
}

impl<'a> Recorder<'a> {
    /// `frame_rate` is in frames per unit of time; 0 writes none.
    pub fn new(
        folder: &'a Folder,
        (problem, control): (&Problem, &Control),
        frame_rate: Option<f64>,
        warnings: &'a mut Warnings,
    ) -> Result<Self> {
        let (time, is_3d) = (&problem.device.scenario.time, problem.device.scenario.dimension() == 3);
        Ok(Self {
            folder,
            watch: Watch::new(warnings),
            census: Census::default(),
            story: Story::new(&problem.device, control),
            frame_count: frame_rate.map_or(DEFAULT_FRAMES, |rate| rate * time.end),
            frames: Vec::new(),
            is_3d,
            series: Table::new(folder, names::SERIES, is_3d)?,
            drops: Table::new(folder, names::DROPS, is_3d)?,
            interface: Table::new(folder, names::INTERFACE, is_3d)?,
            drawing: Drawing::new(problem),
            excerpt: Vec::new(),
        })
    }

    pub fn record(&mut self, snapshot: &Snapshot) -> Result<()> {
        let (step, time, interface) = (snapshot.step, snapshot.time, snapshot.interface());
        let row = Observation::new(snapshot, &interface);
        if !(row.mass + row.kinetic_energy + row.interface_energy + row.dissipation + row.potential_energy).is_finite()
        {
            return Err(Error::computation(format!(
                "at t = {time} the energies overflow; choose units in which the parameters are nearer to 1"
            )));
        }
        self.series.push(&row)?;
        self.watch.check_energy(snapshot, &row);
        self.watch.check_line_speed(snapshot);
        let have_drops_changed = self.census.count(snapshot);
        self.story.iter_mut().for_each(|story| story.follow(snapshot, &self.census, have_drops_changed));
        self.census.rows().iter().try_for_each(|row| self.drops.push(row))?;
        self.watch.check_seepage(snapshot, &row, &self.census);
        if have_drops_changed || snapshot.is_sampled(PLOTTED_ROWS) {
            self.drawing.drops.extend(self.census.rows());
        }
        let timing = &snapshot.scenario.time;
        let is_tenth =
            if timing.rule.is_some() { snapshot.is_sampled(10.0) } else { step % (timing.steps / 10).max(1) == 0 };
        if is_tenth || snapshot.is_last() {
            self.excerpt.push(row.clone());
        }
        if snapshot.is_sampled(PLOTTED_ROWS) {
            self.drawing.series.push(row);
        }
        let of_programme = self
            .story
            .as_ref()
            .map_or(0.0, |_| (FILM_FRAMES_PER_INTERVAL * timing.intervals() as f64).min(10.0 * FILM_FRAMES));
        if snapshot.is_sampled(FILM_FRAMES.max(of_programme)) {
            self.drawing.frames.push(Frame::new(snapshot));
            self.watch.check_whereabouts(snapshot);
        }
        if self.frame_count > 0.0 && snapshot.is_sampled(self.frame_count) {
            let (mesh, index) = (&snapshot.model.grid.mesh, self.frames.len());
            self.folder.write(&frame_name("frame", index), vtk::frame(mesh, &Fields::new(snapshot)))?;
            if self.is_3d {
                self.folder.write(&frame_name("surface", index), vtk::surface(mesh, snapshot.state.phi()))?;
            }
            self.frames.push(time);
            for (line, polyline) in interface.lines.iter().enumerate() {
                polyline.points.iter().try_for_each(|point| {
                    self.interface.push(&InterfacePoint { time, line, x: point.x, y: point.y, z: point.z })
                })?;
            }
        }
        Ok(())
    }

    /// Completes the files, also of a run that ended early. Gives `summary` its rows and its events.
    pub fn finish(self, summary: &mut Summary) -> Result<Drawing> {
        (summary.series, summary.events) = (self.excerpt, self.story.map(|story| story.sentences).unwrap_or_default());
        self.series.commit()?;
        self.drops.commit()?;
        if !self.frames.is_empty() {
            self.interface.commit()?;
            for (name, kind) in
                [(names::FIELDS, "frame"), (names::SURFACE, "surface")].into_iter().take(1 + usize::from(self.is_3d))
            {
                let frames: Vec<_> =
                    self.frames.iter().enumerate().map(|(index, &time)| (time, frame_name(kind, index))).collect();
                self.folder.write(name, vtk::collection(&frames))?;
            }
        }
        Ok(self.drawing)
    }
}
