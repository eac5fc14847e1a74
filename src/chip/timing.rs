//! Whether a programme's frames are long enough, and by how much.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Words;
use crate::text::{significant, some_listed};
use crate::time::Intervals;

/// A frame should last this many times as long as its slowest arrival or split takes.
const HEADROOM: f64 = 1.25;
const MOST_NAMED: usize = 5;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Timing {
    /// For each frame so far, the time that its last arrival, split or merger takes.
    pub needed: Vec<f64>,
    /// For each drop that has been late, by its number: what it is called, and those frames, counted from 1.
    late: BTreeMap<usize, (String, Vec<usize>)>,
}

/// The frame that has the least time to spare.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Spare {
    /// Counted from 1.
    pub frame: usize,
    pub time: f64,
}

impl Timing {
    pub fn need(&mut self, frame: usize, time: f64) {
        self.needed.resize(self.needed.len().max(frame + 1), 0.0);
        self.needed[frame] = self.needed[frame].max(time);
    }

    pub fn note_late(&mut self, frame: usize, drop: usize, name: impl FnOnce() -> String) {
        let (_, frames) = self.late.entry(drop).or_insert_with(|| (name(), Vec::new()));
        frames.push(frame + 1);
        frames.dedup();
    }

    pub fn late_frames(&self) -> Vec<usize> {
        let mut frames: Vec<usize> = self.late.values().flat_map(|(_, frames)| frames).copied().collect();
        frames.sort_unstable();
        frames.dedup();
        frames
    }

    /// Nothing if a drop is late, or none moves. `longest` are the frames' times if none ends early.
    pub fn least_spare(&self, longest: &Intervals) -> Option<Spare> {
        let busy = self.needed.iter().zip(longest.durations()).zip(1..).filter(|((needed, _), _)| **needed > 0.0);
        let spares = busy.map(|((needed, duration), frame)| Spare { frame, time: duration - needed });
        spares.min_by(|a, b| a.time.total_cmp(&b.time)).filter(|_| self.late.is_empty())
    }

    /// Rounded up to two digits, and no longer than the longest is now.
    pub fn shortest_frame(&self, longest: &Intervals) -> Option<f64> {
        self.least_spare(longest)?;
        let time = HEADROOM * self.needed.iter().copied().fold(0.0, f64::max);
        let unit = 10.0_f64.powf(time.log10().floor() - 1.0);
        let rounded: f64 = significant((time / unit).ceil() * unit, 2).parse().ok()?;
        Some(rounded.min(longest.durations().fold(0.0, f64::max)))
    }

    /// The frames could be shorter only if the programme `has_worked`.
    pub fn sentences(&self, words: Words, longest: &Intervals, has_worked: bool) -> Vec<String> {
        let late = |(name, frames): &(String, Vec<usize>)| {
            let plural = if frames.len() == 1 { "" } else { "s" };
            format!(
                "{name} in frame{plural} {}",
                some_listed(frames.iter().map(usize::to_string).collect(), MOST_NAMED)
            )
        };
        if !self.late.is_empty() {
            let mut drops: Vec<String> = self.late.values().take(MOST_NAMED).map(late).collect();
            drops.extend(
                (self.late.len() > MOST_NAMED).then(|| format!("and {} more drops", self.late.len() - MOST_NAMED)),
            );
            return vec![format!("Late, and still on the way when the frame ends: {}.", drops.join("; "))];
        }
        let Some(Spare { frame, time }) = self.least_spare(longest).filter(|_| has_worked) else { return Vec::new() };
        let span = longest.span(frame - 1);
        let spare = format!(
            "Frame {frame} has the least time to spare: {} of its {}.",
            words.time(time, 2),
            words.time(span.end - span.start, 3)
        );
        let shortest =
            self.shortest_frame(longest).filter(|&time| time < 0.99 * longest.durations().fold(0.0, f64::max));
        let advice = match shortest {
            Some(time) => {
                format!("The frames could be as short as {}; replay that before you rely on it.", words.time(time, 2))
            }
            None => "The frames should be no shorter.".into(),
        };
        vec![spare, advice]
    }
}
