//! What happens on a chip, in plain words: which drops split, merge, stay behind or get lost, and where they end.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Words;
use super::mishaps::{FrameEnd, Memory, Mishap};
use crate::control::Frames;
use crate::forward::{Census, Counted, Tick};
use crate::text::{listed, short};
use crate::time::Intervals;

/// A drop that has lost less than this share of itself at an opening is still called whole.
const NOTABLE_LOSS: f64 = 0.02;

/// What a story is told about.
pub struct Setting<'a> {
    pub words: Words<'a>,
    pub frames: &'a Frames,
    pub intervals: &'a Intervals,
    /// Otherwise the frames are only a control that was rounded, and what they seem to mean is a guess.
    pub is_programme: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Story {
    pub sentences: Vec<String>,
    /// Those that tell of something that the programme cannot have meant, and did not put right.
    pub failures: Vec<String>,
    memory: Memory,
    /// The mishaps at the end of the last frame, by their drops, each with its sentence.
    open: BTreeMap<usize, Told>,
}

#[derive(Serialize, Deserialize)]
struct Told {
    mishap: Mishap,
    sentence: String,
}

impl Story {
    /// To be called at the start and after every step, once `census` has counted it.
    pub fn follow(&mut self, setting: &Setting, tick: Tick, census: &Census, have_drops_changed: bool) {
        if tick.step == 0 {
            self.memory = Memory::at_start(setting.words.chip, &census.in_order());
            return;
        }
        let first = setting.intervals.just_after(tick.last_time);
        if have_drops_changed {
            let when = format!("In frame {}, at t = {},", first + 1, short(tick.time));
            self.tell_splits_and_losses(setting.words, &when, census);
            self.tell_mergers(setting, first, &when, census);
        }
        // One of equal steps may end several frames.
        for frame in first..setting.intervals.completed_at(tick.time) {
            self.tell_mishaps(setting, frame, census);
        }
        if tick.is_last() {
            self.tell_end(setting.words, census);
        }
    }

    fn tell(&mut self, sentence: String, is_failure: bool) {
        self.failures.extend(is_failure.then(|| sentence.clone()));
        self.sentences.push(sentence);
    }

    fn tell_splits_and_losses(&mut self, words: Words, when: &str, census: &Census) {
        for (index, drop) in census.earlier.iter().enumerate() {
            if census.drops.iter().any(|present| present.number == drop.number) {
                continue;
            }
            match &census.parts_of(index)[..] {
                [] if drop.was_open => {
                    self.tell(
                        format!("{when} {} leaves the chip.", words.drop_of(drop.number, drop.whole_volume)),
                        true,
                    );
                }
                [] => self.tell(format!("{when} {} dissolves.", words.drop_of(drop.number, drop.first_volume)), false),
                [_] => {}
                parts => {
                    let parts = listed(parts.iter().map(|part| words.drop(part)));
                    self.tell(format!("{when} {} splits into {parts}.", words.drop(drop)), false);
                }
            }
        }
    }

    fn tell_mergers(&mut self, setting: &Setting, frame: usize, when: &str, census: &Census) {
        let words = setting.words;
        let groups = words.chip.active_groups(&setting.frames[frame]);
        for (index, drop) in census.drops.iter().enumerate() {
            let sources = census.sources_of(index);
            if sources.len() < 2 {
                continue;
            }
            let touched: Vec<_> = sources.iter().map(|source| words.chip.touched_by(&source.now)).collect();
            let is_driven =
                groups.iter().any(|group| touched.iter().filter(|pads| !pads.is_disjoint(group)).count() > 1);
            let is_unmeant = !is_driven && !words.chip.pads.is_empty();
            let doubt = if is_unmeant {
                " No electrode draws them together, so the interface's thickness may be the cause."
            } else {
                ""
            };
            let sources = listed(sources.iter().map(|source| words.drop(source)));
            self.tell(format!("{when} {sources} merge into {}.{doubt}", words.drop(drop)), is_unmeant);
        }
    }

    fn tell_mishaps(&mut self, setting: &Setting, frame: usize, census: &Census) {
        let chip = setting.words.chip;
        let drops = census.in_order();
        let mut mishaps = FrameEnd { chip, on: &setting.frames[frame], drops: &drops }.mishaps(&mut self.memory);
        let mut earlier = std::mem::take(&mut self.open);
        for drop in drops {
            let Some(mishap) = mishaps.remove(&drop.number) else { continue };
            let told = earlier.remove(&drop.number).filter(|told| told.mishap == mishap).unwrap_or_else(|| {
                let sentence = format!("In frame {}, {}.", frame + 1, describe(setting.words, drop, &mishap));
                self.sentences.push(sentence.clone());
                Told { mishap, sentence }
            });
            let next = setting.frames.get(frame + 1).zip(told.mishap.remedy());
            if next.is_some_and(|(on, remedy)| remedy.iter().all(|&pad| on[chip.pads[pad].channel])) {
                self.open.insert(drop.number, told);
            } else if setting.is_programme {
                self.failures.push(told.sentence);
            }
        }
    }

    fn tell_end(&mut self, words: Words, census: &Census) {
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
            self.tell(format!("By the end, {loss} of drop {} has left the chip.", drop.number), true);
        }
        let places = if drops.is_empty() { "no drop is left".into() } else { listed(drops.into_iter().map(place)) };
        self.sentences.push(format!("At the end, {places}."));
    }
}

fn describe(words: Words, drop: &Counted, mishap: &Mishap) -> String {
    let name = words.drop(drop);
    let pads = words.chip.place_of(&drop.now);
    let place = words.channels(pads.iter().copied());
    match *mishap {
        Mishap::StaysBehind { goal } => {
            let percent = 100.0 * drop.now.area_on(goal) / words.chip.pads[goal].area;
            let home = words.channels(drop.now.home());
            format!("{name} stays behind on {home}: it covers {percent:.0} % of {}", words.channels([goal]))
        }
        Mishap::IsLost { goal } => {
            format!(
                "{name} is lost: it stays on {place}, and {}, which is on, is not next to it",
                words.channels([goal])
            )
        }
        Mishap::DoesNotSplit { ref pulling } => {
            let verb = if pads.len() > 1 { "lies over" } else { "is on" };
            format!("{name} does not split between {}: it {verb} {place}", words.channels(pulling.iter().copied()))
        }
    }
}
