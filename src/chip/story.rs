//! What happens on a chip, in plain words: which drops split, merge, stay behind or get lost, and where they end.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Words;
use super::arrivals::{Arrival, Traces};
use super::checklist::Checklist;
use super::events::{Event, Weight};
use super::mishaps::{FrameEnd, Memory, Mishap};
use super::mixing::Mixing;
use super::timing::Timing;
use crate::control::Frames;
use crate::forward::{Census, Counted, Tick, TossUp};
use crate::text::{listed, short, significant};
use crate::time::{Intervals, is_after};

/// A drop that has lost less than this share of itself at an opening is still called whole.
const NOTABLE_LOSS: f64 = 0.02;

/// What a story is told about.
pub struct Setting<'a> {
    pub words: Words<'a>,
    pub frames: &'a Frames,
    /// The frames' times as they turn out, and as they are if none ends early.
    pub intervals: &'a Intervals,
    pub longest: &'a Intervals,
    /// Otherwise the frames are only a control that was rounded, and what they seem to mean is a guess.
    pub is_programme: bool,
    /// Otherwise the interface has a thickness.
    pub has_outlines: bool,
    /// Whether it is a plan's, which repeats a frame for as long as its drops need.
    pub is_planned: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Story {
    pub events: Vec<Event>,
    pub timing: Timing,
    pub checklist: Checklist,
    /// Those that have not been taken yet.
    #[serde(skip)]
    pub arrivals: Vec<Arrival>,
    memory: Memory,
    mixing: Mixing,
    traces: Traces,
    /// The mishaps at the end of the last frame that may still be put right, by their drops.
    open: BTreeMap<usize, Told>,
}

#[derive(Serialize, Deserialize)]
struct Told {
    mishap: Mishap,
    /// Its index among the events.
    event: usize,
}

/// A step in which a drop has come or gone.
#[derive(Clone, Copy)]
struct Change<'a> {
    setting: &'a Setting<'a>,
    census: &'a Census,
    frame: usize,
}

/// Whether the next frame only gives the electrodes of this one more time.
fn goes_on(frames: &Frames, frame: usize) -> bool {
    frames.get(frame + 1) == Some(&frames[frame])
}

impl Story {
    /// To be called at the start and after every step, once `census` has counted it.
    pub fn follow(&mut self, setting: &Setting, tick: Tick, census: &Census, have_drops_changed: bool) {
        let chip = setting.words.chip;
        if tick.step == 0 {
            self.memory = Memory::at_start(chip, &census.in_order());
            self.traces = Traces::begin(chip, &setting.frames[0], 0.0, &census.drops);
            return;
        }
        let first = setting.intervals.just_after(tick.last_time);
        self.traces.read(chip, &setting.frames[first], tick.time, &census.drops);
        if have_drops_changed {
            let change = Change { setting, census, frame: first };
            self.tell_splits_and_losses(change);
            self.tell_mergers(change);
            self.timing.need(first, tick.time - setting.intervals.span(first).start);
        }
        // One of equal steps may end several frames.
        for frame in first..setting.intervals.completed_at(tick.time) {
            if !(setting.is_planned && goes_on(setting.frames, frame)) {
                self.end_frame(setting, frame, census);
            }
            if let Some(next) = setting.frames.get(frame + 1) {
                self.traces = Traces::begin(chip, next, setting.intervals.span(frame).end, &census.drops);
            }
        }
    }

    fn tell(&mut self, time: f64, text: String, weight: Weight) {
        self.events.push(Event { time, text, weight });
    }

    fn tell_change(&mut self, change: Change, what: String, weight: Weight) {
        let time = change.census.time();
        self.tell(time, format!("In frame {}, at t = {}, {what}", change.frame + 1, short(time)), weight);
    }

    fn tell_splits_and_losses(&mut self, change: Change) {
        let Change { setting, census, .. } = change;
        let words = setting.words;
        for (index, drop) in census.earlier.iter().enumerate() {
            if census.drops.iter().any(|present| present.number == drop.number) {
                continue;
            }
            match &census.parts_of(index)[..] {
                [] if drop.was_open || setting.has_outlines => {
                    let name = words.drop_of(drop, drop.whole_volume);
                    self.tell_change(change, format!("{name} leaves the chip."), Weight::Failure);
                }
                [] => self.tell_change(
                    change,
                    format!("{} dissolves.", words.drop_of(drop, drop.first_volume)),
                    Weight::Plain,
                ),
                [_] => {}
                parts => self.tell_split(change, drop, parts),
            }
        }
    }

    fn tell_split(&mut self, change: Change, drop: &Counted, parts: &[&Counted]) {
        let Setting { words, frames, is_programme, .. } = *change.setting;
        let mut text =
            format!("{} splits into {}.", words.drop(drop), listed(parts.iter().map(|part| words.drop(part))));
        let mut weight = Weight::Plain;
        if let Some(hops) = self.mixing.split(words.chip, drop, parts) {
            text += &format!(
                " It has gone only {} hops since its merger, so it is perhaps not mixed.",
                significant(hops, 2)
            );
            weight = Weight::Unmixed;
        }
        let end = FrameEnd { chip: words.chip, on: &frames[change.frame], drops: parts };
        if let Some(left) = parts.iter().find(|part| is_programme && end.is_torn_off(part)) {
            text += &format!(" It is torn: no electrode that is on holds {}.", words.name(left));
            weight = Weight::Failure;
        }
        self.tell_change(change, text, weight);
    }

    fn tell_mergers(&mut self, change: Change) {
        let Change { setting, census, frame } = change;
        let words = setting.words;
        let groups = words.chip.active_groups(&setting.frames[frame]);
        for (index, drop) in census.drops.iter().enumerate() {
            let sources = census.sources_of(index);
            if sources.len() < 2 {
                continue;
            }
            self.mixing.merge(&sources, drop, setting.has_outlines);
            let followed = sources.iter().filter(|source| !words.chip.is_satellite(source));
            let reached: Vec<_> = followed.map(|source| words.chip.within_reach(&source.now)).collect();
            let is_driven =
                groups.iter().any(|group| reached.iter().filter(|pads| !pads.is_disjoint(group)).count() > 1);
            let is_unmeant = !is_driven && reached.len() > 1 && !words.chip.pads.is_empty();
            let doubt = match (is_unmeant, setting.has_outlines) {
                (false, _) => "",
                (true, true) => " No electrode draws them together.",
                (true, false) => " No electrode draws them together, so the interface's thickness may be the cause.",
            };
            let sources = listed(sources.iter().map(|source| words.drop(source)));
            let text = format!("{sources} merge into {}.{doubt}", words.drop(drop));
            self.tell_change(change, text, if is_unmeant { Weight::Failure } else { Weight::Plain });
        }
    }

    fn end_frame(&mut self, setting: &Setting, frame: usize, census: &Census) {
        let chip = setting.words.chip;
        let mut drops = census.in_order();
        drops.retain(|drop| !chip.is_satellite(drop));
        let end = FrameEnd { chip, on: &setting.frames[frame], drops: &drops };
        let mishaps = end.mishaps(&mut self.memory);
        let called = drops.iter().filter_map(|&drop| match mishaps.get(&drop.number)? {
            Mishap::IsLost { goal } => Some((*goal, drop)),
            _ => None,
        });
        let [span, longest] = [setting.intervals.span(frame), setting.longest.span(frame)];
        let has_ended_early = is_after(span.start + (longest.end - longest.start), span.end);
        let arrivals = self.traces.arrivals(&end, frame, has_ended_early, called.collect());
        self.timing.need(frame, arrivals.iter().filter_map(|arrival| arrival.arrival_time).fold(0.0, f64::max));
        for drop in
            drops.iter().filter(|drop| arrivals.iter().any(|arrival| arrival.is_late && arrival.drop == drop.number))
        {
            self.timing.note_late(frame, drop.number, || setting.words.name(drop));
        }
        self.arrivals.extend(arrivals);
        self.tell_mishaps(setting, frame, &drops, mishaps);
    }

    fn tell_mishaps(
        &mut self,
        setting: &Setting,
        frame: usize,
        drops: &[&Counted],
        mut mishaps: BTreeMap<usize, Mishap>,
    ) {
        let chip = setting.words.chip;
        let mut earlier = std::mem::take(&mut self.open);
        for drop in drops {
            let Some(mishap) = mishaps.remove(&drop.number) else { continue };
            let told = earlier.remove(&drop.number).filter(|told| told.mishap == mishap).unwrap_or_else(|| {
                let text = format!("In frame {}, {}.", frame + 1, mishap.describe(setting.words, drop));
                self.tell(setting.intervals.span(frame).end, text, Weight::Plain);
                Told { mishap, event: self.events.len() - 1 }
            });
            let next = setting.frames.get(frame + 1).zip(told.mishap.remedy());
            if next.is_some_and(|(on, remedy)| remedy.iter().all(|&pad| on[chip.pads[pad].channel])) {
                self.open.insert(drop.number, told);
            } else if setting.is_programme {
                self.events[told.event].weight = Weight::Failure;
            }
        }
    }

    /// At the end of the frame in which it has happened.
    pub fn tell_toss_up(&mut self, setting: &Setting, census: &Census, toss_up: &TossUp) {
        let words = setting.words;
        let frame = setting.intervals.just_before(census.time()) + 1;
        let found = listed(toss_up.drops.iter().map(|&index| words.drop(&census.drops[index])));
        let others = listed(toss_up.other_volumes.iter().map(|&volume| words.volume(volume)));
        let text =
            format!("Frame {frame} is a toss-up: it ends with {found}, but a slightly different wall gives {others}.");
        self.tell(census.time(), text, Weight::TossUp);
    }

    /// After the last step.
    pub fn tell_end(&mut self, words: Words, census: &Census) {
        let place = |drop: &Counted| {
            let name = words.drop(drop);
            let pads = words.chip.place_of(&drop.now);
            match pads.len() {
                _ if words.chip.pads.is_empty() => format!("there is {name}"),
                0 | 1 => format!("{name} is on {}", words.channels(pads)),
                _ => format!("{name} lies over {}", words.channels(pads)),
            }
        };
        let drops = census.in_order();
        let has_leaked = |drop: &Counted| drop.was_open && drop.now.volume < (1.0 - NOTABLE_LOSS) * drop.whole_volume;
        for drop in drops.iter().filter(|drop| has_leaked(drop)) {
            let loss = words.volume(drop.whole_volume - drop.now.volume);
            self.tell(
                census.time(),
                format!("By the end, {loss} of {} has left the chip.", words.name(drop)),
                Weight::Failure,
            );
        }
        let places = if drops.is_empty() { "no drop is left".into() } else { listed(drops.into_iter().map(place)) };
        self.tell(census.time(), format!("At the end, {places}."), Weight::Plain);
    }
}
