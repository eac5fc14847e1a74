//! How a chip's drops and electrodes are spoken of.

use std::collections::BTreeSet;
use std::f64::consts::PI;

use super::Chip;
use crate::forward::Counted;
use crate::text::{listed, significant};

/// In gaps: the least radius of a drop whose meniscus is a small part of it.
pub const SMALLEST_RADIUS: f64 = 2.5;

#[derive(Clone, Copy)]
pub struct Words<'a> {
    pub chip: &'a Chip,
    pub is_in_si: bool,
}

impl Words<'_> {
    pub fn volume(self, volume: f64) -> String {
        match self.is_in_si {
            true => format!("{} µl", significant(1e9 * volume, 3)),
            false => format!("volume {}", significant(volume, 3)),
        }
    }

    /// Such as "drop 1 (1.8 µl)".
    pub fn drop(self, drop: &Counted) -> String {
        self.drop_of(drop.number, drop.now.volume)
    }

    pub fn drop_of(self, number: usize, volume: f64) -> String {
        let is_small = volume / self.chip.gap < PI * (SMALLEST_RADIUS * self.chip.gap).powi(2);
        let doubt = if is_small { ", too small for the model to be sure of" } else { "" };
        format!("drop {number} ({}{doubt})", self.volume(volume))
    }

    /// Such as "channel 3", "channels 3 and 4" or "no electrode".
    pub fn channels(self, pads: impl IntoIterator<Item = usize>) -> String {
        let channels: BTreeSet<usize> = pads.into_iter().map(|pad| self.chip.pads[pad].channel).collect();
        let names = listed(channels.iter().map(|&channel| self.chip.channels.names()[channel].clone()));
        match channels.len() {
            0 => "no electrode".into(),
            1 => format!("channel {names}"),
            _ => format!("channels {names}"),
        }
    }
}
