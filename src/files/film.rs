//! The outline of each drop of a chip through a run, in few enough bytes for a page.

use std::collections::BTreeMap;
use std::fmt::Write;

use serde::{Deserialize, Serialize};

use crate::forward::{Drop, Picture, outlines_by_drop, outlines_of};
use crate::mesh::{Outline, Point};
use crate::scenario::Scenario;

/// Places are whole numbers of this share of the smallest drop's radius.
const UNIT: f64 = 0.02;
/// Of all poses. Beyond it, every other one is left out.
const MOST_BYTES: usize = 6_000_000;
const BYTES_BESIDE_PATH: usize = 25;
/// To guess how many steps fit: those of a hop, and the bytes of a pose.
const STEPS_PER_FRAME: usize = 30;
const USUAL_BYTES: usize = 150;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Film {
    /// The length of one of its units. Its y runs down.
    pub unit: f64,
    /// By their numbers.
    pub drops: BTreeMap<usize, Life>,
    /// The time of the latest shot.
    pub end: f64,
    /// Between the ends of frames, one of so many steps is shot.
    stride: usize,
    bytes: usize,
    /// The numbers of the drops in the latest shot.
    present: Vec<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Life {
    pub name: Option<String>,
    /// By liquid.
    pub shares: Vec<f64>,
    /// Each holds until the next. A drop at rest has no new ones.
    pub poses: Vec<Pose>,
    /// When it has split, merged or left.
    pub until: Option<f64>,
    /// In the latest shot.
    centroid: Point,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pose {
    pub time: f64,
    pub centre: [i32; 2],
    pub volume: f32,
    /// As SVG has it.
    pub path: String,
    /// Whether it is that at the end of a frame, or at an event.
    is_key: bool,
}

impl Film {
    pub fn new(scenario: &Scenario) -> Self {
        let steps = STEPS_PER_FRAME * scenario.intervals.count() * scenario.initial.drops().max(1);
        Self {
            unit: UNIT * scenario.scales.length,
            stride: (steps * USUAL_BYTES).div_ceil(MOST_BYTES),
            ..Self::default()
        }
    }

    pub fn wants(&self, step: usize) -> bool {
        step.is_multiple_of(self.stride)
    }

    pub fn place(&self, point: Point) -> [i32; 2] {
        [(point.x / self.unit).round() as i32, (-point.y / self.unit).round() as i32]
    }

    /// Of closed lines.
    pub fn path<'a>(&self, outlines: impl IntoIterator<Item = &'a Outline>) -> String {
        let mut path = String::new();
        for outline in outlines {
            let first = self.place(outline.corners[0]);
            let _ = write!(path, "M{} {}l", first[0], first[1]);
            let mut last = first;
            for place in outline.corners.iter().map(|&corner| self.place(corner)).filter(|&place| place != first) {
                for step in [place[0] - last[0], place[1] - last[1]] {
                    let _ =
                        if step < 0 || path.ends_with('l') { write!(path, "{step}") } else { write!(path, " {step}") };
                }
                last = place;
            }
            path.truncate(path.trim_end_matches('l').len());
            path.push('z');
        }
        path
    }

    /// `drops` are those of the picture, each with its number.
    pub fn shoot(&mut self, picture: &Picture, drops: &[(usize, &Drop)], is_key: bool) {
        self.end = picture.time;
        for number in self.present.drain(..).filter(|number| drops.iter().all(|(present, _)| present != number)) {
            self.drops.entry(number).and_modify(|life| life.until = Some(picture.time));
        }
        self.present.extend(drops.iter().map(|(number, _)| number));
        let by_drop = outlines_by_drop(&outlines_of(&picture.liquid), drops.iter().map(|(_, drop)| drop.centroid));
        for (&(number, drop), outlines) in drops.iter().zip(&by_drop) {
            let has_moved = self.drops.get(&number).is_none_or(|life| life.centroid != drop.centroid);
            let path = has_moved.then(|| self.path(outlines.iter()));
            let centre = self.place(drop.centroid);
            let life = self.drops.entry(number).or_insert_with(|| Life::new(drop));
            life.centroid = drop.centroid;
            match path.filter(|path| life.poses.last().is_none_or(|last| last.path != *path)) {
                Some(path) => {
                    let pose = Pose { time: picture.time, centre, volume: drop.volume as f32, path, is_key };
                    self.bytes += pose.bytes();
                    life.poses.push(pose);
                }
                None => life.poses.last_mut().into_iter().for_each(|last| last.is_key |= is_key),
            }
        }
        if self.bytes > MOST_BYTES {
            self.thin();
        }
    }

    /// Key poses go only when few others are left.
    fn thin(&mut self) {
        let poses = || self.drops.values().flat_map(|life| &life.poses);
        let spares_keys = 5 * poses().filter(|pose| !pose.is_key).count() > poses().count();
        for life in self.drops.values_mut() {
            let last = life.poses.len() - 1;
            let mut is_next_kept = true;
            let mut keeps = |(index, pose): &(usize, Pose)| {
                *index == last || (spares_keys && pose.is_key) || {
                    is_next_kept = !is_next_kept;
                    *index == 0 || is_next_kept
                }
            };
            life.poses = std::mem::take(&mut life.poses)
                .into_iter()
                .enumerate()
                .filter(&mut keeps)
                .map(|(_, pose)| pose)
                .collect();
        }
        self.bytes = self.drops.values().flat_map(|life| &life.poses).map(Pose::bytes).sum();
        self.stride = self.stride.saturating_mul(2);
    }
}

impl Pose {
    fn bytes(&self) -> usize {
        self.path.len() + BYTES_BESIDE_PATH
    }
}

impl Life {
    fn new(drop: &Drop) -> Self {
        Self {
            name: drop.name.as_deref().map(String::from),
            shares: drop.shares.as_deref().unwrap_or_default().into(),
            poses: Vec::new(),
            until: None,
            centroid: drop.centroid,
        }
    }

    /// Nothing before it is made, or once it is gone.
    pub fn pose_at(&self, time: f64) -> Option<&Pose> {
        let earlier = self.poses.partition_point(|pose| pose.time <= time).checked_sub(1)?;
        self.until.is_none_or(|until| time < until).then(|| &self.poses[earlier])
    }
}
