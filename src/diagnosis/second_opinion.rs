//! Whether the splits and mergers of outlines hold: in the phase field, and on a slightly different wall.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::episodes::{Episode, Episodes};
use super::tables::Table;
use crate::chip::events::{self, Weight};
use crate::chip::{Story, Words};
use crate::control::Schedule;
use crate::error::{Error, ErrorKind, Result};
use crate::forward::{Drop, Purpose};
use crate::problem::{Device, Narrator, Options, Problem, Solver};
use crate::text::{listed, some_listed};
use crate::time::is_after;

/// As shares of all the liquid that takes part: a drop that is only a satellite, and a difference of volumes that counts.
const SATELLITE: f64 = 0.03;
const SAME_VOLUME: f64 = 0.03;
const MOST_NAMED: usize = 5;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Opinions {
    second_opinions: Vec<SecondOpinion>,
    /// What a small change of the wall would alter, in words.
    toss_ups: Vec<String>,
}

/// A split or a merger, replayed in the phase field from the start of its frame.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct SecondOpinion {
    /// Counted from 1.
    frame: usize,
    drops: Vec<usize>,
    /// The volumes that they become, the largest first. The phase field has none if it could not be run.
    outlines: Vec<f64>,
    phase_field: Vec<f64>,
    agrees: bool,
    /// Those of its row in the table.
    cells: [String; 3],
}

/// A whole run.
struct Told {
    story: Story,
    episodes: Vec<Episode>,
}

impl Opinions {
    /// Nothing unless the device's model is outlines.
    pub fn new(device: &Arc<Device>, schedule: &Schedule, options: &Options) -> Result<Option<Self>> {
        let Some((others, words)) = device.with_other_walls().zip(device.scenario.chip_words()) else {
            return Ok(None);
        };
        let run = tell(device, Narrator::new(device, schedule).with_toss_ups(), schedule, options)?;
        let failures = events::texts(&run.story.events, Weight::Failure);
        let mut toss_ups = events::texts(&run.story.events, Weight::TossUp);
        for (other, holds) in others.iter().zip(["more", "less"]) {
            log::info!("replaying on a wall that holds a little {holds}");
            let story = tell(other, Narrator::new(other, schedule), schedule, options)?.story;
            let change = match (failures.first(), events::texts(&story.events, Weight::Failure).first()) {
                (None, Some(failure)) => format!("it fails. {failure}"),
                (Some(_), None) => "nothing goes wrong.".into(),
                _ => continue,
            };
            toss_ups.push(format!("The programme is a toss-up: on a wall that holds a little {holds}, {change}"));
        }
        let mut second_opinions = Vec::new();
        for episode in run.episodes.iter().filter(|episode| is_notable(episode)) {
            log::info!("replaying {} of frame {} in the phase field", names(words, episode), episode.excerpt.frame + 1);
            second_opinions.push(SecondOpinion::new(episode, words, device, schedule, options)?);
        }
        Ok(Some(Self { second_opinions, toss_ups }))
    }

    pub fn advice(&self) -> String {
        let frames = |is_listed: fn(&&SecondOpinion) -> bool| {
            let frames: Vec<String> =
                self.second_opinions.iter().filter(is_listed).map(|one| one.frame.to_string()).collect();
            (!frames.is_empty()).then(|| some_listed(frames, MOST_NAMED))
        };
        let mut sentences = Vec::new();
        let other = frames(|one| !one.agrees && !one.phase_field.is_empty());
        sentences
            .extend(other.map(|frames| {
                format!("The phase field gives other drops in frame {frames}, so do not rely on those.")
            }));
        sentences.extend(
            frames(|one| one.phase_field.is_empty()).map(|frames| format!("It could not replay frame {frames}.")),
        );
        if sentences.is_empty() && !self.second_opinions.is_empty() {
            sentences.push("The phase field agrees on every split and merger.".into());
        }
        sentences.extend(self.toss_ups.iter().take(MOST_NAMED).cloned());
        sentences.extend(self.toss_ups.is_empty().then(|| "A small change of the wall alters no event.".into()));
        sentences.join(" ")
    }

    pub fn table(&self) -> Option<Table> {
        let headings = ["frame", "drops", "outlines give", "the phase field gives", ""].map(String::from).into();
        let row = |one: &SecondOpinion| {
            let verdict = match one.agrees {
                _ if one.phase_field.is_empty() => "was not run",
                true => "agrees",
                false => "differs",
            };
            [one.frame.to_string()].into_iter().chain(one.cells.clone()).chain([verdict.into()]).collect()
        };
        let rows = [headings].into_iter().chain(self.second_opinions.iter().map(row)).collect();
        (!self.second_opinions.is_empty())
            .then_some(Table { caption: "Each split and merger, replayed in the phase field:", rows })
    }
}

fn tell(device: &Arc<Device>, narrator: Narrator, schedule: &Schedule, options: &Options) -> Result<Told> {
    let mut census = device.scenario.census();
    let mut story = Story::default();
    let mut episodes = Episodes::default();
    Solver::new(device, options)?.model().run(schedule, Purpose::Results, &mut |moment| {
        let have_drops_changed = narrator.follow(moment, &mut census, &mut story);
        episodes.follow(moment, &census, have_drops_changed);
        story.arrivals.clear();
        Ok(())
    })?;
    Ok(Told { story, episodes: episodes.found })
}

fn names(words: Words, episode: &Episode) -> String {
    listed(episode.sources.iter().map(|source| words.name(source)))
}

/// Without the satellites, and with the largest first.
fn volumes<'a>(drops: impl Iterator<Item = &'a Drop> + Clone) -> Vec<f64> {
    let whole: f64 = drops.clone().map(|drop| drop.volume).sum();
    let mut volumes: Vec<f64> = drops.map(|drop| drop.volume).filter(|&volume| volume > SATELLITE * whole).collect();
    volumes.sort_by(|a, b| b.total_cmp(a));
    volumes
}

/// Otherwise a drop has only shed or swallowed a satellite.
fn is_notable(episode: &Episode) -> bool {
    [&episode.sources, &episode.products].iter().any(|drops| volumes(drops.iter().map(|drop| &drop.now)).len() > 1)
}

impl SecondOpinion {
    fn new(episode: &Episode, words: Words, device: &Device, schedule: &Schedule, options: &Options) -> Result<Self> {
        let whole: f64 = episode.sources.iter().map(|source| source.now.volume).sum();
        let outlines = volumes(episode.products.iter().map(|drop| &drop.now));
        let phase_field = match shares_in_phase_field(episode, outlines.len(), device, schedule, options) {
            Ok(shares) => shares.into_iter().map(|share| share * whole).collect(),
            Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
            Err(error) => {
                log::warn!("the phase field cannot replay frame {}: {error}", episode.excerpt.frame + 1);
                Vec::new()
            }
        };
        let shown = |volumes: &[f64]| listed(volumes.iter().map(|&volume| words.volume(volume)));
        let is_same = |(own, other): (&f64, &f64)| (own - other).abs() < SAME_VOLUME * whole;
        Ok(Self {
            frame: episode.excerpt.frame + 1,
            drops: episode.sources.iter().map(|source| source.number).collect(),
            agrees: outlines.len() == phase_field.len() && outlines.iter().zip(&phase_field).all(is_same),
            cells: [names(words, episode), shown(&outlines), shown(&phase_field)],
            outlines,
            phase_field,
        })
    }
}

/// At the end of the frame. If there are not so many drops as `expected` by then, the next frame may still make them.
fn shares_in_phase_field(
    episode: &Episode,
    expected: usize,
    device: &Device,
    schedule: &Schedule,
    options: &Options,
) -> Result<Vec<f64>> {
    let Some(excerpt) = episode.excerpt.in_phase_field(device, schedule) else { return Ok(Vec::new()) };
    let (scenario, schedule) = excerpt?;
    let mut shares = Vec::new();
    let outcome = Problem::new(&scenario, options)?.model().run(&schedule, Purpose::Results, &mut |moment| {
        if is_after(episode.excerpt.durations[0], moment.tick().time) {
            return Ok(());
        }
        let drops = moment.drops().list;
        let whole: f64 = drops.iter().map(|drop| drop.volume).sum();
        let found = volumes(drops.iter());
        let is_as_expected = found.len() == expected;
        if shares.is_empty() || is_as_expected {
            shares = found.into_iter().map(|volume| volume / whole).collect();
        }
        // The run has then shown all that is asked of it.
        if is_as_expected { Err(Error::interrupted()) } else { Ok(()) }
    });
    match outcome {
        Err(error) if error.kind() != ErrorKind::Interrupted || options.is_stopped() => Err(error),
        _ => Ok(shares),
    }
}
