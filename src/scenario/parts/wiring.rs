//! The scenario's electrodes and their channels.

use super::Domain;
use crate::chip::Chip;
use crate::mesh::{Outline, Point, Up};
use crate::model::{Carrier, Electrode, Region, Strip};
use crate::scenario::format::spec::{Area, Patches, Spec};
use crate::text::headings::ChannelNames;

#[derive(Default)]
pub struct Wiring {
    pub electrodes: Vec<Electrode>,
    pub channels: ChannelNames,
}

/// A wall that can carry electrodes.
struct Wall {
    carrier: Carrier,
    bounds: [Point; 2],
}

impl Wiring {
    /// Gives its channel's column.
    fn add(&mut self, carrier: Carrier, region: Region, name: Option<&str>) -> usize {
        let channel = self.channels.add(name);
        self.electrodes.push(Electrode { carrier, region, channel });
        channel
    }
}

impl Area {
    /// On a wall with these bounds. One that lacks a key covers nothing.
    pub fn region(&self, bounds: [Point; 2], up: Up) -> Region {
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
    /// The boundary of this name, or without a name the bottom. On a chip it is the lower plate in any case.
    fn wall_named(&self, domain: &Domain, name: Option<&str>) -> Option<Wall> {
        if self.has_plates() {
            return Some(Wall { carrier: Carrier::LowerPlate, bounds: domain.bounds });
        }
        let index = name.map_or(domain.bottom(), |name| domain.border(name))?;
        Some(Wall { carrier: Carrier::Boundary(index), bounds: domain.borders[index].bounds })
    }

    /// Without a `control` section, one channel covers all walls, so that a run can still impose an angle.
    pub fn wiring(&self, domain: &Domain) -> Wiring {
        let view = self.geometry().view(self.domain.up());
        let patches = self.control.as_ref().and_then(|control| control.patches);
        let mut wiring = Wiring::default();
        if let Some((patches, wall)) = patches.zip(self.wall_named(domain, None)) {
            for region in patches.regions(wall.bounds, view) {
                wiring.add(wall.carrier, region, None);
            }
        } else if let Some(board) = &self.board {
            for channel in &board.channels {
                for outline in channel.electrodes.iter().flatten() {
                    let region = Region::Polygon(outline.clone().into(), view);
                    let column = wiring.add(Carrier::LowerPlate, region, Some(&channel.numbers[0].to_string()));
                    channel.numbers.iter().for_each(|number| wiring.channels.add_alias(number.to_string(), column));
                }
            }
        } else {
            for (_, electrode) in self.listed_electrodes() {
                let Some(wall) = self.wall_named(domain, Some(&electrode.boundary)) else { continue };
                wiring.add(wall.carrier, electrode.area.region(wall.bounds, view), electrode.channel.as_deref());
            }
        }
        if wiring.electrodes.is_empty() {
            let everywhere = Region::Strip(Strip { axis: 0, from: f64::NEG_INFINITY, to: f64::INFINITY });
            let walls = domain.borders.iter().filter_map(|border| self.wall_named(domain, Some(&border.name)));
            let mut carriers: Vec<Carrier> = walls.map(|wall| wall.carrier).collect();
            carriers.dedup();
            carriers.into_iter().for_each(|carrier| _ = wiring.add(carrier, everywhere.clone(), Some("1")));
        }
        wiring
    }

    pub fn chip(&self, domain: &Domain, wiring: &Wiring) -> Option<Chip> {
        let electrodes = if self.control.is_some() { &wiring.electrodes[..] } else { &[] };
        Some(Chip::new(self.geometry().gap()?, electrodes, wiring.channels.clone(), domain.bounds))
    }
}
