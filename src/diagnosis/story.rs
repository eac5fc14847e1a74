//! What happens on a chip, in plain words: which drops split, merge or stay behind, and where they end.

use std::collections::BTreeSet;
use std::f64::consts::PI;
use std::sync::Arc;

use super::beforehand::SMALLEST_IN_GAP;
use crate::problem::{Census, Control, Counted, Device, Snapshot, is_after};
use crate::scenario::{Frames, Pad, Scenario};
use crate::text::{listed, short, significant};

/// An electrode is meant for a drop if their middles are at most this many times their two radii apart.
const NEIGHBOURING: f64 = 1.35;
/// A drop is on a channel if it covers this share of the smaller of the two.
const ON: f64 = 0.5;
/// A drop that is this many times as large as the electrode is a reservoir, from which any liquid drawn will do.
const RESERVOIR: f64 = 2.5;

pub struct Story {
    device: Arc<Device>,
    frames: Frames,
    pads: Vec<Pad>,
    /// The drops that have stayed behind, each with the channel that it stayed on.
    stuck: BTreeSet<(usize, Option<usize>)>,
    pub sentences: Vec<String>,
}

pub fn volume(scenario: &Scenario, volume: f64) -> String {
    if scenario.is_in_si() {
        format!("{} µl", significant(1e9 * volume, 3))
    } else {
        format!("volume {}", significant(volume, 3))
    }
}

/// The channel of which a drop covers the most.
pub fn home(cover: &[f64]) -> Option<usize> {
    (0..cover.len()).filter(|&channel| cover[channel] > 0.0).max_by(|&a, &b| cover[a].total_cmp(&cover[b]))
}

impl Story {
    /// If the device is a chip.
    pub fn new(device: &Arc<Device>, control: &Control) -> Option<Self> {
        let pads = device.scenario.pads();
        (!pads.is_empty()).then(|| Self {
            device: device.clone(),
            frames: device.basis.rounded(control),
            pads,
            stuck: BTreeSet::new(),
            sentences: Vec::new(),
        })
    }

    fn area(&self, drop: &Counted) -> f64 {
        drop.now.volume / self.device.scenario.physics.gap.unwrap_or(1.0)
    }

    fn named(&self, drop: &Counted) -> String {
        let scenario = &self.device.scenario;
        let is_small = scenario.physics.gap.is_some_and(|gap| self.area(drop) < PI * (SMALLEST_IN_GAP * gap).powi(2));
        let doubt = if is_small { ", too small for the model to be sure of" } else { "" };
        format!("drop {} ({}{doubt})", drop.now.drop, volume(scenario, drop.now.volume))
    }

    fn channel(&self, channel: Option<usize>) -> String {
        channel.map_or("no electrode".into(), |channel| format!("channel {}", self.device.basis.channels[channel].name))
    }

    /// To be called after every step, once `census` has counted it.
    pub fn follow(&mut self, snapshot: &Snapshot, census: &Census, have_drops_changed: bool) {
        let switches = &snapshot.scenario.time.switches;
        let frames_until = |time: f64| switches.partition_point(|&switch| !is_after(switch, time)) - 1;
        let frame = frames_until(snapshot.last_time);
        if have_drops_changed && snapshot.step > 0 {
            self.tell_changes(&format!("In frame {}, at t = {},", frame + 1, short(snapshot.time)), census);
        }
        if frames_until(snapshot.time) > frame && snapshot.scenario.actuation.is_some() {
            let cover = census.cover(snapshot.model, self.pads.len());
            self.tell_stragglers(frame, census, &cover);
        }
        if snapshot.is_last() {
            let mut places: Vec<_> = census.drops.iter().zip(census.cover(snapshot.model, self.pads.len())).collect();
            places.sort_by_key(|(drop, _)| drop.now.drop);
            let place = |(drop, cover): (&Counted, Vec<f64>)| match snapshot.scenario.actuation {
                Some(_) => format!("{} is on {}", self.named(drop), self.channel(home(&cover))),
                None => format!("there is {}", self.named(drop)),
            };
            let all = if places.is_empty() { "no drop is left".into() } else { listed(places.into_iter().map(place)) };
            self.sentences.push(format!("At the end, {all}."));
        }
    }

    fn tell_changes(&mut self, when: &str, Census { drops, earlier, links, .. }: &Census) {
        for (old, drop) in
            earlier.iter().enumerate().filter(|(_, old)| drops.iter().all(|new| new.now.drop != old.now.drop))
        {
            let mut parts: Vec<&Counted> =
                links.iter().filter(|link| link.0 == old).map(|link| &drops[link.1]).collect();
            parts.sort_by_key(|part| part.now.drop);
            let fate = match parts.len() {
                0 if drop.was_open => "leaves the chip".into(),
                0 => "dissolves".into(),
                1 => continue,
                _ => format!("splits into {}", listed(parts.into_iter().map(|part| self.named(part)))),
            };
            self.sentences.push(format!("{when} {} {fate}.", self.named(drop)));
        }
        for (new, drop) in drops.iter().enumerate() {
            let parts: Vec<String> =
                links.iter().filter(|link| link.1 == new).map(|link| self.named(&earlier[link.0])).collect();
            if parts.len() > 1 {
                self.sentences.push(format!("{when} {} merge into {}.", listed(parts), self.named(drop)));
            }
        }
    }

    /// A drop stays behind if its own channel is off, and one beside it is on and still dry.
    fn tell_stragglers(&mut self, frame: usize, census: &Census, cover: &[Vec<f64>]) {
        let is_on = |channel: usize| self.frames[frame][channel];
        for (drop, own) in census.drops.iter().zip(cover).filter(|(_, own)| !home(own).is_some_and(is_on)) {
            let (area, radius) = (self.area(drop), |area: f64| (area / PI).sqrt());
            let distance = |channel: usize| (self.pads[channel].centroid - drop.now.centroid()).length();
            let is_waiting = |&channel: &usize| {
                let (pad, wet) = (&self.pads[channel], cover.iter().map(|areas| areas[channel]).sum::<f64>());
                let share = if area > RESERVOIR * pad.area { ON / 3.0 } else { ON };
                is_on(channel)
                    && wet < share * pad.area.min(area)
                    && distance(channel) < NEIGHBOURING * (radius(area) + radius(pad.area))
            };
            let goal = (0..self.pads.len()).filter(is_waiting).min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
            if let Some(goal) = goal.filter(|_| self.stuck.insert((drop.now.drop, home(own)))) {
                self.sentences.push(format!(
                    "In frame {}, {} stays behind on {}: it covers {:.0} % of {}.",
                    frame + 1,
                    self.named(drop),
                    self.channel(home(own)),
                    100.0 * own[goal] / self.pads[goal].area,
                    self.channel(Some(goal))
                ));
            }
        }
    }
}
