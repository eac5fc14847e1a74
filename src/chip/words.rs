//! How a chip's drops and electrodes are spoken of.

use std::collections::BTreeSet;
use std::f64::consts::PI;

use super::Chip;
use crate::forward::Counted;
use crate::text::{listed, printable, significant};

/// In gaps: the least radius of a drop whose meniscus is a small part of it.
pub const SMALLEST_RADIUS: f64 = 2.5;

impl Chip {
    /// Whether a drop of this volume is too small to be averaged over the gap.
    pub fn is_small(&self, volume: f64) -> bool {
        volume / self.gap < PI * (SMALLEST_RADIUS * self.gap).powi(2)
    }
}

/// Such as "buffer", or "25 % sample and 75 % buffer". Nothing if a drop has no share of any of these liquids.
pub fn contents<'a>(shares: impl Iterator<Item = (&'a str, f64)>) -> Option<String> {
    let part = |(name, share): (&str, f64)| match share > 1.0 - 1e-9 {
        true => printable(name),
        false => format!("{} % {}", significant(100.0 * share, 3), printable(name)),
    };
    Some(listed(shares.filter(|&(_, share)| share > 1e-9).map(part))).filter(|text| !text.is_empty())
}

#[derive(Clone, Copy)]
pub struct Words<'a> {
    pub chip: &'a Chip,
    pub is_in_si: bool,
    /// The names of the liquids after the first, which is the scenario's own.
    pub liquids: &'a [String],
}

impl Words<'_> {
    pub fn volume(self, volume: f64) -> String {
        match self.is_in_si {
            true => format!("{} µl", significant(1e9 * volume, 3)),
            false => format!("volume {}", significant(volume, 3)),
        }
    }

    pub fn time(self, time: f64, digits: usize) -> String {
        significant(time, digits) + if self.is_in_si { " s" } else { "" }
    }

    /// Such as `drop 1`, or `drop 1 "sample"`.
    pub fn name(self, drop: &Counted) -> String {
        match &drop.now.name {
            Some(name) => format!("drop {} \"{}\"", drop.number, printable(name)),
            None => format!("drop {}", drop.number),
        }
    }

    /// Such as "drop 1 (1.8 µl)", with its liquids if they have names.
    pub fn drop(self, drop: &Counted) -> String {
        self.drop_of(drop, drop.now.volume)
    }

    pub fn drop_of(self, drop: &Counted, volume: f64) -> String {
        let shares = self.liquids.iter().zip(1..).map(|(name, liquid)| (name.as_str(), drop.now.share_of(liquid)));
        let contents = contents(shares).map(|contents| format!(" of {contents}")).unwrap_or_default();
        let doubt = if self.chip.is_small(volume) { ", too small for the model to be sure of" } else { "" };
        format!("{} ({}{contents}{doubt})", self.name(drop), self.volume(volume))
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
