//! What a chip's pictures are made from.

use std::borrow::Cow;
use std::sync::Arc;

use super::colours;
use crate::chip::Words;
use crate::chip::events::{Event, Weight};
use crate::control::{Schedule, Wired};
use crate::files::{Drawing, Film, Summary};
use crate::forward::{Drop, DropRow};
use crate::mesh::Point;
use crate::problem::Device;
use crate::time::Intervals;

/// The shades between off and on, for a control that is neither.
const SHADES: f64 = 10.0;

pub struct Show<'a> {
    pub device: &'a Device,
    pub words: Words<'a>,
    pub drawing: &'a Drawing,
    pub film: Cow<'a, Film>,
    pub events: Cow<'a, [Event]>,
    /// As the frames have turned out.
    pub intervals: &'a Intervals,
    pub schedule: &'a Schedule,
    pub programme: Option<Arc<Wired>>,
}

impl<'a> Show<'a> {
    /// If the device is a chip.
    pub fn new(device: &'a Device, drawing: &'a Drawing, summary: &Summary, schedule: &'a Schedule) -> Option<Self> {
        let intervals = drawing.intervals.as_ref().unwrap_or(&schedule.intervals);
        let (film, events) = match &drawing.film {
            Some(film) => (Cow::Borrowed(film), Cow::Borrowed(&drawing.events[..])),
            None => (Cow::Owned(film_of_pictures(device, drawing)), events_of_sentences(summary, intervals).into()),
        };
        let programme = device.basis.programme_of(schedule);
        Some(Self {
            words: device.scenario.chip_words()?,
            device,
            drawing,
            film,
            events,
            intervals,
            schedule,
            programme,
        })
    }

    /// The channels that are on in a frame, each with its colour.
    pub fn lit(&self, frame: usize) -> impl Iterator<Item = (usize, String)> {
        let channels = self.device.basis.channels.iter().zip(self.schedule.control.row(frame)).enumerate();
        channels.filter(|(_, (_, u))| **u != 0.0).map(|(column, (channel, u))| {
            let strongest = channel.bounds[usize::from(*u > 0.0)].abs();
            let level = if self.programme.is_some() { 1.0 } else { (SHADES * u / strongest).round() / SHADES };
            (column, colours::of_electrode(level))
        })
    }

    /// With its unit.
    pub fn time(&self, time: f64) -> String {
        self.words.time(time, if time < 10.0 { 4 } else { 6 })
    }
}

/// The folders of earlier releases have pictures of all drops together, and rows of the drops at other times.
fn film_of_pictures(device: &Device, drawing: &Drawing) -> Film {
    let mut film = Film::new(&device.scenario);
    let moments: Vec<&[DropRow]> = drawing.drops.chunk_by(|a, b| a.time == b.time).collect();
    for picture in &drawing.pictures {
        let latest = moments.partition_point(|rows| rows[0].time <= picture.time).saturating_sub(1);
        let drop = |row: &DropRow| {
            (
                row.drop,
                Drop { volume: row.volume, centroid: Point::new(row.centroid_x, row.centroid_y), ..Drop::default() },
            )
        };
        let drops: Vec<(usize, Drop)> = moments.get(latest).into_iter().copied().flatten().map(drop).collect();
        film.shoot(picture, &drops.iter().map(|(number, drop)| (*number, drop)).collect::<Vec<_>>(), true);
    }
    film
}

/// Those folders have only the events' sentences, which begin with their frames.
fn events_of_sentences(summary: &Summary, intervals: &Intervals) -> Vec<Event> {
    let event = |text: &String| {
        let frame = text.strip_prefix("In frame ").and_then(|rest| rest.split(',').next()?.parse::<usize>().ok());
        let time = frame.and_then(|frame| intervals.times().get(frame).copied()).unwrap_or(intervals.end());
        Event { time, text: text.clone(), weight: Weight::Plain }
    };
    summary.events.iter().map(event).collect()
}
