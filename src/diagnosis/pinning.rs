//! How far the mesh's own force has led each drop astray, and the warning if that matters.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Warnings;
use super::warnings::{FALSE_TRAVEL, percent};
use crate::forward::{Census, Counted, FieldView, Tick};
use crate::mesh::{Lattice, Point};
use crate::scenario::{Resistance, Scenario};
use crate::text::significant;

/// A drop at rest stays so while the mesh's force is below this share of what the wall can hold.
const HELD: f64 = 0.1;
const MOSTLY_PINNED: f64 = 0.75;

/// For each drop, by its number.
#[derive(Default, Serialize, Deserialize)]
pub struct Pinning(BTreeMap<usize, Stray>);

/// What the mesh's force alone would have done to a drop.
#[derive(Serialize, Deserialize)]
struct Stray {
    resistance: Resistance,
    velocity: Point,
    offset: Point,
    /// Where the drop really is, and how far it has gone.
    centroid: Point,
    path: f64,
}

/// How the walls may hold drops in one step.
#[derive(Clone, Copy)]
struct Walls {
    /// By how much their cosines differ.
    contrast: f64,
    /// Whether hysteresis holds the contact lines, however the drops sway.
    pin_all: bool,
}

impl Walls {
    fn new(fields: FieldView) -> Self {
        let cosines = || fields.cosines.iter().copied();
        let highest = cosines().fold(-1.0, f64::max);
        let pin_all = fields.state.tally.pinned_share.is_some_and(|share| share > MOSTLY_PINNED);
        Self { contrast: highest - cosines().fold(highest, f64::min), pin_all }
    }
}

impl Stray {
    fn new(scenario: &Scenario, drop: &Counted) -> Self {
        let resistance = scenario.resistance(drop.now.volume);
        Self { resistance, velocity: Point::zero(), offset: Point::zero(), centroid: drop.now.centroid, path: 0.0 }
    }

    /// Through a step of length `tau`.
    fn follow(&mut self, drop: &Counted, tau: f64, walls: Walls) {
        let Resistance { unit, drag, inertia, hysteresis, .. } = self.resistance;
        let moved = (drop.now.centroid - std::mem::replace(&mut self.centroid, drop.now.centroid)).length();
        self.path += moved;
        let force = drop.now.mesh_force * unit.recip();
        let is_at_rest = walls.pin_all || drag * moved / tau < force.length();
        let is_held = is_at_rest && force.length() < HELD * (hysteresis + walls.contrast);
        // A control leads a drop to a place, so a far weaker force only shifts the moment at which it arrives.
        let is_led = force.length() < FALSE_TRAVEL * walls.contrast;
        if !is_held && !is_led && !drop.now.is_open {
            self.velocity = (self.velocity * inertia + force * tau) * (inertia + drag * tau).recip();
            self.offset = self.offset + self.velocity * tau;
        }
    }
}

impl Pinning {
    /// To be called after every step.
    pub fn check(
        &mut self,
        scenario: &Scenario,
        tick: Tick,
        census: &Census,
        fields: FieldView,
        warnings: &mut Warnings,
    ) {
        let walls = Walls::new(fields);
        for drop in &census.drops {
            let stray = self.0.entry(drop.number).or_insert_with(|| Stray::new(scenario, drop));
            if tick.step > 0 {
                stray.follow(drop, tick.time - tick.last_time, walls);
            }
        }
        if !tick.is_last() {
            return;
        }
        let share = |stray: &Stray| stray.offset.length() / stray.path.max(scenario.shortest_way());
        let worst = self.0.iter().max_by(|a, b| share(a.1).total_cmp(&share(b.1)));
        log::debug!(
            "the mesh has led a drop astray by at most {} of its path",
            worst.map_or(0.0, |(_, stray)| share(stray))
        );
        if let Some((number, stray)) = worst.filter(|(_, stray)| share(stray) > FALSE_TRAVEL) {
            warnings.add("pinning", format!(
                "the mesh holds drop {number} back or pushes it: its force has moved the drop by about {}, which is {} of \
                 its path; {}",
                significant(stray.offset.length(), 2),
                percent(stray.offset.length() / stray.path.max(stray.offset.length())),
                remedy(scenario)
            ));
        }
    }
}

fn remedy(scenario: &Scenario) -> String {
    let resolution = &scenario.resolution;
    let cells = match () {
        () if scenario.has_mesh_file() => "raise domain.refine by one",
        () if resolution.lattice == Lattice::Checkerboard => "set domain.lattice to \"staggered\"",
        () => "raise domain.cells by a third",
    };
    match resolution.is_adaptive {
        true => format!("{cells}, and set domain.margin to {}", significant(resolution.margin + 1.5, 2)),
        false => cells.into(),
    }
}
