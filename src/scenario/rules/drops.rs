//! Works out where each drop lies, and says where that is not likely to be what was meant.

use crate::chip::Chip;
use crate::mesh::{Outline, Point, distance_to_segment};
use crate::model::{Disc, Flow, Side};
use crate::scenario::Geometry;
use crate::scenario::format::spec::{Circle, Spec};
use crate::scenario::parts::{Domain, Named, RELAXATION};
use crate::text::json::{Problems, child};
use crate::text::{Remarks, place, short, significant};

/// A drop that covers this many times the electrodes that it is put on probably has a wrong volume.
const OVERSIZED: f64 = 6.0;
/// In thicknesses. Two interfaces that are closer than this draw each other on.
const ATTRACTION: f64 = 4.0;
/// The tails of two interfaces pull with about this share of the tension, times exp(−1.3 d/ε) at the distance d.
const PULL_OF_TAILS: f64 = 60.0;
const DECAY_OF_TAILS: f64 = 1.3;
/// The share of the weakest drive that this pull may have.
const ALLOWED_PULL: f64 = 0.05;
/// Of so many drops, each is compared with each.
const MOST_COMPARED: usize = 1_000;

/// Gives every drop and bubble its centre and its radius.
pub fn place_all(spec: &mut Spec, chip: Option<&Chip>, remarks: &mut Remarks, problems: &mut Problems) {
    let geometry = spec.geometry();
    let paths: Vec<String> = spec.all_circles().into_iter().map(|(path, _)| path).collect();
    let circles = spec.all_shapes_mut().into_iter().flat_map(|shapes| shapes.circles_mut());
    for (path, circle) in paths.iter().zip(circles) {
        circle.disc = disc_of(circle, path, geometry, chip, remarks).unwrap_or_else(|message| {
            problems.add(&child(path, "on"), message);
            None
        });
    }
}

/// Nothing if a key is missing, which another rule says.
fn disc_of(
    circle: &Circle,
    path: &str,
    geometry: Geometry,
    chip: Option<&Chip>,
    remarks: &mut Remarks,
) -> Result<Option<Disc>, String> {
    let radius = circle.radius.or(circle.volume.map(|volume| geometry.drop_radius(volume)));
    let Some((chip, on)) = chip.zip(circle.on.as_ref()) else {
        return Ok(circle.center.as_ref().zip(radius).map(|(centre, radius)| Disc::new(centre.point(), radius)));
    };
    let seat = chip.seat_on(&on.names())?;
    remarks.warnings.extend(seat.doubt.map(|doubt| format!("{path}.on: {doubt}")));
    let covering = (seat.area / std::f64::consts::PI).sqrt();
    let radius = radius.unwrap_or(covering);
    let coverage = (radius / covering).powi(2);
    if coverage > OVERSIZED {
        remarks.warnings.push(format!(
            "{path}: it would cover the electrodes that it is on {} times over, since they hold a volume of {}",
            significant(coverage, 2),
            significant(seat.area * chip.gap, 2)
        ));
    }
    Ok(Some(Disc::new(seat.centre, radius)))
}

/// The slips that a chip's units and axes invite.
pub fn check_on_chip(spec: &Spec, domain: &Domain, chip: &Chip, remarks: &mut Remarks, problems: &mut Problems) {
    let sides = spec.sides(domain);
    for (path, shapes) in spec.liquid_shapes() {
        let has_bubbles = shapes.bubbles.as_ref().is_some_and(|bubbles| !bubbles.is_empty());
        let drops = shapes.drops.iter().flatten().enumerate();
        for (index, disc) in drops.filter_map(|(index, circle)| Some((index, circle.disc?))).filter(|_| !has_bubbles) {
            let path = format!("{path}.drops[{index}]");
            if Outline::rectangle(domain.bounds).corners.iter().all(|&corner| disc.depth(corner) > 0.0) {
                let volume = short(spec.geometry().drop_volume(disc.radius));
                problems.add(&path, format!("its volume of {volume} floods the whole chip. In SI units 1 µl is 1e-9"));
            }
            let doubts = [misses_board(spec, chip, &disc), leaves_domain(domain, &sides, &disc)];
            remarks.warnings.extend(doubts.into_iter().flatten().map(|doubt| format!("{path}: {doubt}")));
        }
    }
}

fn misses_board(spec: &Spec, chip: &Chip, disc: &Disc) -> Option<String> {
    let board = spec.board.as_ref()?;
    let [low, high] = board.bounds;
    let is_within = |point: Point| (low.x..=high.x).contains(&point.x) && (low.y..=high.y).contains(&point.y);
    let mirrored = Point::new(disc.centre.x, -disc.centre.y);
    let is_mirror_better = chip.pad_at(disc.centre).is_none() && chip.pad_at(mirrored).is_some();
    if is_within(disc.centre) && !is_mirror_better {
        return None;
    }
    let [from, to] = board.bounds.map(|corner| place(corner.coordinates(2), short));
    let hint = if is_within(mirrored) {
        ". A drawing's y runs down and the scenario's up, so its y may have the wrong sign"
    } else {
        ""
    };
    Some(format!("its centre lies on no electrode of the board, which spans {from} to {to}{hint}"))
}

fn leaves_domain(domain: &Domain, sides: &[Side], disc: &Disc) -> Option<String> {
    let mut openings = domain.borders.iter().zip(sides).filter(|(_, side)| matches!(side.flow, Flow::Open { .. }));
    let is_reached = |ends: &[Point]| distance_to_segment(disc.centre, [ends[0], ends[1]]) < disc.radius;
    let (border, _) = openings.find(|(border, _)| border.facets.iter().any(|ends| is_reached(ends)))?;
    Some(format!(
        "with its radius of {} it reaches beyond the open side {:?}, so it is cut off there and drains away; check its \
         volume and its place",
        short(disc.radius),
        border.name
    ))
}

/// Drops that overlap are one, and so are soon those that the interface's thickness brings together.
pub fn check_spacing(spec: &Spec, domain: &Domain, thickness: f64, drive: Option<Named>, remarks: &mut Remarks) {
    let [low, high] = domain.bounds;
    let reach = drive.map_or(0.0, |drive| (PULL_OF_TAILS / (ALLOWED_PULL * drive.value)).ln() / DECAY_OF_TAILS);
    let is_weakly_driven = drive.is_some_and(|drive| drive.value < RELAXATION) && spec.control.is_none();
    for (path, shapes) in spec.liquid_shapes().into_iter().filter(|(_, shapes)| shapes.run.is_none()) {
        let discs = spec.shapes(shapes).discs;
        let listed_drops = shapes.drops.as_ref().map_or(0, Vec::len);
        let name = |index: usize| match index.checked_sub(listed_drops) {
            None => format!("{path}.drops[{index}]"),
            Some(cap) => format!("{path}.caps[{cap}]"),
        };
        for (later, second) in discs.iter().enumerate().take(MOST_COMPARED) {
            let distances = discs[..later].iter().map(|first| {
                let apart = (second.centre - first.centre).length();
                let between =
                    first.centre.towards(second.centre, (apart + first.radius - second.radius) / (2.0 * apart));
                let within = Point::from_fn(|axis| between[axis].max(low[axis]).min(high[axis]));
                if apart > 0.0 { -first.depth(within) - second.depth(within) } else { -first.radius }
            });
            let Some((earlier, distance)) = distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)) else { continue };
            // In a side view, overlapping discs are a usual way to draw one shape.
            if distance < 0.0 && spec.has_plates() {
                remarks.warnings.push(format!("{} overlaps {}, so the two are one drop", name(later), name(earlier)));
            } else if spec.has_outlines() {
                continue;
            } else if path == "initial" && (0.0..ATTRACTION * thickness).contains(&distance) {
                remarks.warnings.push(format!(
                    "{} starts only {} from {}, less than {ATTRACTION} thicknesses of the interface. If they merge, that \
                     may be due to the thickness alone; to tell, lower interface.thickness to {}",
                    name(later),
                    short(distance),
                    name(earlier),
                    significant(distance / (ATTRACTION + 1.0), 2)
                ));
            } else if path == "initial" && is_weakly_driven && (0.0..reach * thickness).contains(&distance) {
                remarks.warnings.push(format!(
                    "{} starts only {} from {}. Under so weak a drive, the tails of their interfaces draw them together \
                     noticeably; lower interface.thickness to {}",
                    name(later),
                    short(distance),
                    name(earlier),
                    significant(distance / (reach + 1.0), 2)
                ));
            }
        }
    }
}
