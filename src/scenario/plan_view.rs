//! The rules for a chip that is seen from above, and for drops that are given by their channels and their volumes.

use std::f64::consts::PI;

use super::spec::{Circle, Spec};
use super::validate::each_shapes;
use crate::mesh::Point;
use crate::text::json::{Problems, child};
use crate::text::suggestion;

const NEEDS_GAP: &str = "this needs domain.gap, the distance between two plates";

/// Rules that need no mesh.
pub fn relations(spec: &Spec, problems: &mut Problems) {
    let (domain, has_gap) = (&spec.domain, spec.domain.gap.is_some());
    let mut refuse = |key: &str, is_given: bool, reason: &str| is_given.then(|| problems.add(key, reason));
    refuse("cover", !has_gap && spec.cover.is_some(), NEEDS_GAP);
    refuse("control.board", !has_gap && spec.board.is_some(), NEEDS_GAP);
    refuse("wall.patterns", !has_gap && spec.wall.patterns.is_some(), "without domain.gap, give them under boundaries");
    refuse("domain.gap", has_gap && !spec.is_coupled(), "this needs time.scheme \"coupled\"");
    refuse("domain.gap", has_gap && domain.axisymmetric, "a chip that is seen from above cannot be axisymmetric");
    refuse("wall.velocity", has_gap && spec.wall.velocity.is_some(), "the plates of a chip are at rest");
    for (index, electrode) in spec.control.iter().flat_map(|control| &control.electrodes).flatten().enumerate() {
        let (key, is_elsewhere) = (format!("control.electrodes[{index}].boundary"), electrode.boundary != "bottom");
        refuse(&key, has_gap && is_elsewhere, "with a gap, electrodes lie on the lower plate; leave this key out");
    }
    each_shapes(spec, |path, shapes| {
        refuse(
            &child(path, "caps"),
            has_gap && shapes.caps.is_some(),
            "between two plates, give drops by their volume",
        );
        for (key, circles) in [("drops", &shapes.drops), ("bubbles", &shapes.bubbles)] {
            for (index, circle) in circles.iter().flatten().enumerate() {
                let has_on = circle.on.is_some();
                for (usual, is_usual, other, is_other) in [
                    ("center", circle.center.is_some(), "on", has_on),
                    ("radius", circle.radius.is_some(), "volume", circle.volume.is_some()),
                ] {
                    let place = |name: &str| format!("{path}.{key}[{index}].{name}");
                    refuse(&place(other), is_other && !has_gap, NEEDS_GAP);
                    refuse(&place(other), is_other && is_usual, &format!("give either this or {usual}"));
                    refuse(&place(usual), !is_usual && !is_other && !has_on, "this key is required");
                }
            }
        }
    });
}

/// Works out the centre and the radius of every drop and bubble, in a domain with these bounds.
pub fn place_discs(spec: &mut Spec, bounds: [Point; 2], problems: &mut Problems) {
    let (gap, wiring) = (spec.domain.gap, spec.domain.gap.map(|_| spec.plate_wiring(bounds)));
    let pads = wiring.as_ref().map(|wiring| wiring.pads(bounds)).unwrap_or_default();
    let mut place = |path: String, circle: &mut Circle| {
        let (mut area, mut moment) = (0.0, Point::zero());
        for (wiring, name) in
            wiring.iter().flat_map(|wiring| circle.on.iter().flat_map(|on| on.names()).map(move |name| (wiring, name)))
        {
            let Some((_, channel)) = wiring.names().find(|(known, _)| **known == name) else {
                let hint = suggestion(&name, wiring.channels.iter().map(String::as_str).take(40));
                return problems
                    .add(&child(&path, "on"), format!("there is no channel \"{}\"{hint}", child("", &name)));
            };
            (area, moment) = (area + pads[channel].area, moment + pads[channel].centroid * pads[channel].area);
        }
        let centre = circle.center.as_ref().map(|centre| centre.point());
        let radius = (circle.volume.zip(gap).map_or(area, |(volume, gap)| volume / gap) / PI).sqrt();
        circle.disc = (centre.unwrap_or(moment * area.max(f64::MIN_POSITIVE).recip()), circle.radius.unwrap_or(radius));
    };
    for (path, shapes) in spec.shapes_mut() {
        for (key, circles) in [("drops", &mut shapes.drops), ("bubbles", &mut shapes.bubbles)] {
            for (index, circle) in circles.iter_mut().flatten().enumerate() {
                place(format!("{path}.{key}[{index}]"), circle);
            }
        }
    }
}

/// The energy of a meniscus between plates of these cosines, over that of a flat one. Its slope is linear in the height.
pub fn rim([lower, cover]: [f64; 2]) -> f64 {
    const SLICES: u8 = 100;
    let sine = |slice: u8| lower - (lower + cover) * (f64::from(slice) + 0.5) / f64::from(SLICES);
    (0..SLICES).map(|slice| (1.0 - sine(slice).powi(2)).sqrt()).sum::<f64>() / f64::from(SLICES)
}
