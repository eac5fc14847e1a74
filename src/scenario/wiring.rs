//! The scenario's electrodes and their channels.

use std::collections::{BTreeSet, HashMap};

use super::spec::{Area, Patches, Spec};
use super::walls::bottom;
use crate::mesh::{Mesh, Outline, Point, Up, boxes_meet, distance_to_segment};
use crate::model::{Carrier, Electrode, Region, Strip};

/// The electrodes, and the names of the channels that drive them.
#[derive(Clone, Debug)]
pub struct Wiring {
    pub electrodes: Vec<Electrode>,
    pub channels: Vec<String>,
    /// Of those that were given a name.
    columns: HashMap<String, usize>,
    up: Up,
}

/// The electrodes of one channel on the lower plate.
pub struct Pad {
    pub outlines: Vec<Outline>,
    pub area: f64,
    pub centroid: Point,
}

impl Pad {
    pub fn contains(&self, point: Point) -> bool {
        self.outlines.iter().filter(|outline| boxes_meet(outline.bounds, [point; 2]) && outline.contains(point)).count()
            % 2
            == 1
    }

    /// A point well inside it, as its centroid need not be, and the distance from there to its rim.
    pub fn roomiest(&self) -> (Point, f64) {
        let room = |point: Point| {
            let sides = self.outlines.iter().flat_map(Outline::sides);
            sides.map(|side| distance_to_segment(point, side)).fold(f64::INFINITY, f64::min)
        };
        let grid = self.outlines.iter().take(8).flat_map(|Outline { bounds: [low, high], .. }| {
            (0..49).map(|n| {
                Point::from_fn(|axis| {
                    low[axis] + (high[axis] - low[axis]) * f64::from([n % 7 + 1, n / 7 + 1, 0][axis]) / 8.0
                })
            })
        });
        let inside = [self.centroid].into_iter().chain(grid).filter(|&point| self.contains(point));
        inside
            .map(|point| (point, room(point)))
            .fold((self.centroid, 0.0), |best, own| if own.1 > 1.05 * best.1 { own } else { best })
    }
}

impl Wiring {
    /// One for each channel, on a plate with these bounds.
    pub fn pads(&self, bounds: [Point; 2]) -> Vec<Pad> {
        let mut outlines = vec![Vec::new(); self.channels.len()];
        self.electrodes.iter().for_each(|own| outlines[own.channel].extend(own.region.outline(bounds, self.up)));
        let pad = |outlines: Vec<Outline>| {
            let area: f64 = outlines.iter().map(Outline::area).sum();
            Pad { centroid: outlines.iter().map(|own| own.centroid() * (own.area() / area)).sum(), area, outlines }
        };
        outlines.into_iter().map(pad).collect()
    }

    /// An electrode without a name has a channel of its own, which is named by its number.
    fn add(&mut self, carrier: Carrier, region: Region, name: Option<&str>) {
        let fresh = self.channels.len();
        let channel = name.map_or(fresh, |name| *self.columns.entry(name.into()).or_insert(fresh));
        if channel == fresh {
            self.channels.push(name.map_or_else(|| (fresh + 1).to_string(), String::from));
        }
        self.electrodes.push(Electrode { carrier, region, channel });
    }

    /// All names of the channels, with their columns.
    pub fn names(&self) -> impl Iterator<Item = (&String, usize)> {
        self.columns.iter().map(|(name, &column)| (name, column)).chain(self.channels.iter().zip(0..))
    }

    /// The pairs of channels with electrodes that follow each other on a wall, whatever the gap between them.
    pub fn neighbours(&self, mesh: &Mesh) -> BTreeSet<(usize, usize)> {
        let mut pairs = Vec::new();
        for carrier in (0..mesh.boundaries.len()).map(Carrier::Boundary).chain([Carrier::LowerPlate]) {
            let own: Vec<&Electrode> =
                self.electrodes.iter().filter(|electrode| electrode.carrier == carrier).collect();
            let start = |electrode: &&Electrode| match electrode.region {
                Region::Strip(strip) => Some((strip.from, electrode.channel)),
                Region::Polygon(..) => None,
            };
            if let Some(mut strips) = own.iter().map(start).collect::<Option<Vec<_>>>() {
                strips.sort_by(|a, b| a.0.total_cmp(&b.0));
                pairs.extend(strips.windows(2).map(|pair| (pair[0].1, pair[1].1)));
                continue;
            }
            let (bounds, tolerance) = (
                if let Carrier::Boundary(boundary) = carrier { mesh.bounds_of(boundary) } else { mesh.bounds() },
                mesh.tolerance(),
            );
            let outlines: Vec<_> =
                own.iter().filter_map(|electrode| electrode.region.outline(bounds, self.up)).collect();
            for (electrode, outline) in own.iter().zip(&outlines) {
                pairs.extend(
                    outline.neighbours(&outlines, tolerance).map(|other| (electrode.channel, own[other].channel)),
                );
            }
        }
        pairs.into_iter().filter(|(a, b)| a != b).map(|(a, b)| (a.min(b), a.max(b))).collect()
    }
}

impl Area {
    /// On a wall with these bounds. One that lacks a key covers nothing.
    pub(super) fn region(&self, bounds: [Point; 2], up: Up) -> Region {
        match &self.polygon {
            Some(corners) if !corners.is_empty() => Region::Polygon(
                Outline::new(corners.iter().map(|&corner| corner.into()).collect()).anticlockwise().into(),
                up,
            ),
            _ => Region::Strip(Strip {
                axis: self.along.map_or_else(|| longer_axis(bounds, up), |along| along as usize),
                from: self.from.unwrap_or(f64::NAN),
                to: self.to.unwrap_or(f64::NAN),
            }),
        }
    }
}

fn longer_axis([low, high]: [Point; 2], up: Up) -> usize {
    if (high - low)[up.axis()] > (high - low).x { up.axis() } else { 0 }
}

impl Patches {
    /// On a boundary with these bounds. A grid is numbered along x first.
    fn regions(self, bounds @ [low, high]: [Point; 2], up: Up) -> Vec<Region> {
        let edge = |axis: usize, index: usize, count: usize| {
            low[axis] + (high[axis] - low[axis]) * index as f64 / count as f64
        };
        let region = |index: usize| match self {
            Self::Strips(count) => {
                let axis = longer_axis(bounds, up);
                Region::Strip(Strip { axis, from: edge(axis, index, count), to: edge(axis, index + 1, count) })
            }
            Self::Grid([nx, nz]) => {
                let corner =
                    |end: usize| Point::new(edge(0, index % nx + end, nx), edge(3 - up.axis(), index / nx + end, nz));
                Region::Polygon(Outline::rectangle([0, 1].map(corner)).into(), up)
            }
        };
        (0..self.count()).map(region).collect()
    }
}

impl Spec {
    /// Without a `control` section, one channel covers all wetted walls, or the lower plate.
    pub(super) fn wiring(&self, mesh: &Mesh) -> Wiring {
        if self.domain.gap.is_some() {
            return self.plate_wiring(mesh.bounds());
        }
        let place = |name: Option<&str>| name.map_or(bottom(mesh), |name| mesh.boundary(name));
        self.wiring_on((0..mesh.boundaries.len()).map(Carrier::Boundary), |name| {
            place(name).map(|index| (Carrier::Boundary(index), mesh.bounds_of(index)))
        })
    }

    pub(super) fn plate_wiring(&self, bounds: [Point; 2]) -> Wiring {
        self.wiring_on([Carrier::LowerPlate].into_iter(), |_| Some((Carrier::LowerPlate, bounds)))
    }

    /// `place` gives the boundary of a name, or the bottom, with its bounds.
    fn wiring_on(
        &self,
        all: impl Iterator<Item = Carrier>,
        place: impl Fn(Option<&str>) -> Option<(Carrier, [Point; 2])>,
    ) -> Wiring {
        let (control, up) = (self.control.as_ref(), self.domain.view());
        let mut wiring = Wiring { electrodes: Vec::new(), channels: Vec::new(), columns: HashMap::new(), up };
        if let Some((patches, (boundary, bounds))) = control.and_then(|control| control.patches).zip(place(None)) {
            patches.regions(bounds, up).into_iter().for_each(|region| wiring.add(boundary, region, None));
        } else if let Some(board) = &self.board {
            for (column, channel) in board.channels.iter().enumerate() {
                let regions =
                    channel.electrodes.iter().flatten().map(|outline| Region::Polygon(outline.clone().into(), up));
                regions
                    .for_each(|region| wiring.add(Carrier::LowerPlate, region, Some(&channel.numbers[0].to_string())));
                wiring.columns.extend(channel.numbers.iter().map(|number| (number.to_string(), column)));
            }
        } else if let Some(electrodes) = control.and_then(|control| control.electrodes.as_ref()) {
            for electrode in electrodes {
                let (boundary, bounds) = place(Some(&electrode.boundary)).expect("names are validated");
                wiring.add(boundary, electrode.area.region(bounds, up), electrode.channel.as_deref());
            }
        } else {
            let strip = Strip { axis: 0, from: f64::NEG_INFINITY, to: f64::INFINITY };
            all.for_each(|boundary| wiring.add(boundary, Region::Strip(strip), Some("1")));
        }
        wiring
    }
}
