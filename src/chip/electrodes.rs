//! A chip's electrodes, each by itself, and which of them are neighbours.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::OnceLock;

use crate::control::Frames;
use crate::mesh::{Outline, Point, Up, boxes_meet, distance_to_segment};
use crate::model::Electrode;
use crate::text::headings::ChannelNames;

/// Two electrodes are neighbours if their outlines face each other across at most the first share of the smaller one's
/// width, along at least the second share of it.
const WIDEST_GAP: f64 = 0.25;
const SHORTEST_BORDER: f64 = 0.2;
/// In widths of an electrode: how far beyond its rim others are looked for, and how densely along the rim.
const PROBE_DISTANCES: [f64; 4] = [0.01, 0.08, 0.16, WIDEST_GAP];
const PROBE_SPACING: f64 = 1.0 / 16.0;
const MOST_PROBES: f64 = 400.0;
/// Points each way among which the middle of an electrode is looked for.
const MIDDLE_CANDIDATES: u8 = 7;

/// The lower plate of a chip, as far as it has electrodes.
#[derive(Debug)]
pub struct Chip {
    /// The distance between the plates.
    pub gap: f64,
    /// Empty if nothing is controlled.
    pub pads: Vec<Pad>,
    pub channels: ChannelNames,
    /// For each of the electrodes that it was made from, the pad whose rim or hole that is.
    pub pad_of_region: Vec<usize>,
    usual_area: f64,
    neighbours: OnceLock<Vec<BTreeSet<usize>>>,
}

/// One electrode. Others may have the same channel.
#[derive(Debug)]
pub struct Pad {
    pub channel: usize,
    /// Its rim, and then its holes.
    pub outlines: Vec<Outline>,
    pub area: f64,
    pub centroid: Point,
}

/// A point well inside an electrode, as its centroid need not be.
pub struct Middle {
    pub place: Point,
    /// The distance from there to the rim.
    pub room: f64,
}

impl Pad {
    fn new(channel: usize, outlines: Vec<Outline>) -> Self {
        let area: f64 = outlines.iter().map(Outline::area).sum();
        let centroid = outlines.iter().map(|outline| outline.centroid() * (outline.area() / area)).sum();
        Self { channel, outlines, area, centroid }
    }

    pub fn bounds(&self) -> [Point; 2] {
        self.outlines[0].bounds
    }

    /// The side of a square of its area.
    pub fn width(&self) -> f64 {
        self.area.sqrt()
    }

    pub fn contains(&self, point: Point) -> bool {
        let around =
            self.outlines.iter().filter(|outline| boxes_meet(outline.bounds, [point; 2]) && outline.contains(point));
        around.count() % 2 == 1
    }

    fn sides(&self) -> impl Iterator<Item = [Point; 2]> {
        self.outlines.iter().flat_map(Outline::sides)
    }

    pub fn middle(&self) -> Middle {
        let [low, high] = self.bounds();
        let shares = || (1..=MIDDLE_CANDIDATES).map(|step| f64::from(step) / f64::from(MIDDLE_CANDIDATES + 1));
        let grid =
            shares().flat_map(|y| shares().map(move |x| Point::new(low.towards(high, x).x, low.towards(high, y).y)));
        let mut best = Middle { place: self.centroid, room: 0.0 };
        for place in [self.centroid].into_iter().chain(grid).filter(|&place| self.contains(place)) {
            let room = self.sides().map(|side| distance_to_segment(place, side)).fold(f64::INFINITY, f64::min);
            // The centroid stays unless another point is clearly better.
            if room > 1.05 * best.room {
                best = Middle { place, room };
            }
        }
        best
    }

    /// Points at equal distances along its outlines, each with the direction out of it; and that distance.
    fn rim_points(&self) -> (Vec<[Point; 2]>, f64) {
        let perimeter: f64 = self.sides().map(|[from, to]| (to - from).length()).sum();
        let spacing = (PROBE_SPACING * self.width()).max(perimeter / MOST_PROBES);
        let mut points = Vec::new();
        let mut next = spacing / 2.0;
        for [from, to] in self.sides() {
            let length = (to - from).length();
            while next < length {
                points.push([from.towards(to, next / length), (from - to).left().unit()]);
                next += spacing;
            }
            next -= length;
        }
        (points, spacing)
    }
}

impl Chip {
    /// `regions` lie on a plate with these `bounds`. One that runs clockwise is a hole in the one before it.
    pub fn new(gap: f64, regions: &[Electrode], channels: ChannelNames, bounds: [Point; 2]) -> Self {
        let mut groups: Vec<(usize, Vec<Outline>)> = Vec::new();
        let mut pad_of_region = Vec::new();
        for electrode in regions {
            // A strip across the plates is refused elsewhere.
            let outline = electrode.region.outline(bounds, Up::Z).unwrap_or_else(|| Outline::rectangle(bounds));
            match groups.last_mut().filter(|_| outline.area() < 0.0) {
                Some((_, outlines)) => outlines.push(outline),
                None => groups.push((electrode.channel, vec![outline])),
            }
            pad_of_region.push(groups.len() - 1);
        }
        let pads: Vec<Pad> = groups.into_iter().map(|(channel, outlines)| Pad::new(channel, outlines)).collect();
        let mut areas: Vec<f64> = pads.iter().map(|pad| pad.area).collect();
        areas.sort_by(f64::total_cmp);
        let usual_area = areas.get(areas.len() / 2).copied().unwrap_or(f64::INFINITY);
        Self { gap, pads, channels, pad_of_region, usual_area, neighbours: OnceLock::new() }
    }

    /// That of the median electrode. It is infinite if there is none.
    pub fn usual_area(&self) -> f64 {
        self.usual_area
    }

    /// What covers that electrode.
    pub fn usual_volume(&self) -> f64 {
        self.usual_area * self.gap
    }

    /// Of a round drop with this volume.
    pub fn radius_of(&self, volume: f64) -> f64 {
        (volume / (std::f64::consts::PI * self.gap)).sqrt()
    }

    /// The name of a pad's channel.
    pub fn name_of(&self, pad: usize) -> &str {
        &self.channels.names()[self.pads[pad].channel]
    }

    pub fn pad_at(&self, point: Point) -> Option<usize> {
        self.pads.iter().position(|pad| pad.contains(point))
    }

    /// The pads that a drop can hop to from this one, whatever their channels.
    pub fn neighbours(&self, pad: usize) -> &BTreeSet<usize> {
        &self.neighbours.get_or_init(|| self.find_neighbours())[pad]
    }

    fn find_neighbours(&self) -> Vec<BTreeSet<usize>> {
        let mut neighbours = vec![BTreeSet::new(); self.pads.len()];
        for pad in 0..self.pads.len() {
            for (other, border) in self.borders_of(pad) {
                if border >= SHORTEST_BORDER * self.pads[pad].width().min(self.pads[other].width()) {
                    neighbours[pad].insert(other);
                    neighbours[other].insert(pad);
                }
            }
        }
        neighbours
    }

    /// How much of a pad's rim faces each of the others across a narrow gap.
    fn borders_of(&self, index: usize) -> BTreeMap<usize, f64> {
        let pad = &self.pads[index];
        let margin = Point::new(1.0, 1.0) * (WIDEST_GAP * pad.width());
        let surroundings = [pad.bounds()[0] - margin, pad.bounds()[1] + margin];
        let is_near = |&other: &usize| other != index && boxes_meet(self.pads[other].bounds(), surroundings);
        let near: Vec<usize> = (0..self.pads.len()).filter(is_near).collect();

        let (points, spacing) = pad.rim_points();
        let mut borders = BTreeMap::new();
        for [point, outwards] in points {
            let lies_at = |other: usize, distance: f64| {
                let width = pad.width().min(self.pads[other].width());
                self.pads[other].contains(point + outwards * (distance * width))
            };
            let faced =
                PROBE_DISTANCES.iter().find_map(|&distance| near.iter().find(|&&other| lies_at(other, distance)));
            if let Some(&other) = faced {
                *borders.entry(other).or_default() += spacing;
            }
        }
        borders
    }

    /// `pads` in groups whose members are connected through neighbours among them.
    pub fn groups(&self, pads: impl IntoIterator<Item = usize>) -> Vec<BTreeSet<usize>> {
        let mut rest: BTreeSet<usize> = pads.into_iter().collect();
        let mut groups = Vec::new();
        while let Some(first) = rest.pop_first() {
            let mut group = BTreeSet::new();
            let mut front = vec![first];
            while let Some(pad) = front.pop() {
                group.insert(pad);
                front.extend(self.neighbours(pad).iter().filter(|&other| rest.remove(other)));
            }
            groups.push(group);
        }
        groups
    }

    /// For each frame, the channels that are on in it or in the frames beside it, or lie next to one that is on in it.
    pub fn channels_near(&self, frames: &Frames) -> Frames {
        let pairs = self.neighbouring_channels();
        let near = |index: usize| {
            let around = &frames[index.saturating_sub(1)..(index + 2).min(frames.len())];
            let mut near: Vec<bool> =
                (0..self.channels.count()).map(|channel| around.iter().any(|on| on[channel])).collect();
            pairs.iter().filter(|[channel, _]| frames[index][*channel]).for_each(|&[_, other]| near[other] = true);
            near
        };
        (0..frames.len()).map(near).collect()
    }

    /// The pairs of channels that have neighbouring electrodes.
    pub fn neighbouring_channels(&self) -> Vec<[usize; 2]> {
        let pairs = (0..self.pads.len()).flat_map(|pad| self.neighbours(pad).iter().map(move |&other| [pad, other]));
        pairs.map(|pair| pair.map(|pad| self.pads[pad].channel)).collect()
    }
}
