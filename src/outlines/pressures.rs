//! What the plates, the electrodes, the sides, gravity and the tension do to each vertex of an outline.

use super::blur::blurred;
use super::curve::{Curve, Element};
use super::liquids::{Mixture, Pull};
use super::setting::Setting;
use super::sides::{Segment, Slackening, clearance};
use crate::mesh::{Outline, Point, bounds, boxes_meet};
use crate::model::Surface;

/// All are pressures that act outwards, or their derivatives.
#[derive(Clone, Copy, Default)]
pub struct Pressures {
    /// On a line at rest in the middle of its window.
    pub drive: f64,
    /// What hysteresis holds back at most, either way.
    pub hold: f64,
    /// For each unit of the vertex's speed.
    pub resistance: f64,
    /// How fast the plates' drive falls as the vertex advances.
    pub spring: f64,
    /// The factor on the curvature.
    pub tension: f64,
    /// How far the vertex can advance before it meets a wall.
    pub room: f64,
}

/// What lies within reach of one curve.
pub struct Neighbourhood<'a> {
    setting: &'a Setting,
    mixture: &'a Mixture,
    /// Those that are on, each with what it adds to the cosine.
    electrodes: Vec<(&'a Outline, f64)>,
    /// Of the lower plate and of the cover.
    patterns: [Vec<(&'a Outline, &'a Surface)>; 2],
    segments: Vec<&'a Segment>,
}

/// In spacings: how far away a side is looked for.
pub const SIDE_RANGE: f64 = 2.0;
/// In spacings: a vertex that is this near an opening lies in it.
const IN_OPENING: f64 = 0.05;

impl<'a> Neighbourhood<'a> {
    pub fn new(setting: &'a Setting, mixture: &'a Mixture, pulls: &[Pull], curve: &Curve) -> Self {
        let [low, high] = bounds(&curve.vertices.iter().map(|vertex| vertex.place).collect::<Vec<_>>());
        let active =
            setting.patches.within([low, high], setting.blur()).filter(|patch| pulls[patch.channel].force != 0.0);
        let blur = Point::new(setting.blur(), setting.blur());
        let patterns = |plate: usize| {
            let surfaces = mixture.liquid.plates.both()[plate].patterns.iter().map(|(_, surface)| surface);
            let all = setting.patterns[plate].iter().zip(surfaces);
            all.filter(|(outline, _)| boxes_meet(outline.bounds, [low - blur, high + blur])).collect()
        };
        Self {
            setting,
            mixture,
            electrodes: active
                .map(|patch| (&patch.outline, setting.strength * mixture.control(pulls[patch.channel])))
                .collect(),
            patterns: [0, 1].map(patterns),
            segments: setting.segments.within([low, high], SIDE_RANGE * setting.spacing()).collect(),
        }
    }

    /// `speed` is the one that the vertex is expected to have.
    pub fn pressures(&self, element: &Element, curvature: f64, speed: f64) -> Pressures {
        let physics = &self.mixture.liquid.physics;
        let spacing = self.setting.spacing();
        let side = clearance(&self.segments, element.place, SIDE_RANGE * spacing);
        let is_in_opening =
            side.as_ref().is_some_and(|side| side.segment.is_opening() && side.distance < IN_OPENING * spacing);
        let mut pressures = if is_in_opening { Pressures::default() } else { self.of_plates(element, speed) };

        let tension = physics.surface_tension * physics.rim;
        pressures.tension = tension;
        pressures.room = f64::INFINITY;
        if let Some(side) = side.filter(|side| !side.segment.is_opening()) {
            let Slackening { share, slope } = side.slackening(spacing);
            let facing = element.normal.dot(side.outwards);
            pressures.drive += tension * (slope * facing + (1.0 - share) * curvature);
            if facing > 0.0 {
                pressures.room = side.distance / facing;
            }
        }
        let weight = physics.gravity * (physics.liquid.density - physics.gas.density);
        pressures.drive += weight.dot(element.place) - tension * curvature;
        pressures
    }

    fn of_plates(&self, element: &Element, speed: f64) -> Pressures {
        let mut surfaces = self.mixture.liquid.plates.both().map(|plate| plate.surface);
        let mut slope = 0.0;
        for (surface, patterns) in surfaces.iter_mut().zip(&self.patterns) {
            let plain = *surface;
            for (outline, pattern) in patterns {
                let on = blurred(outline, element.place, element.normal, self.setting.blur());
                surface.exchange(on.share, &plain, pattern);
                slope += on.slope * (pattern.cos - plain.cos);
            }
        }
        for &(outline, control) in &self.electrodes {
            let on = blurred(outline, element.place, element.normal, self.setting.blur());
            surfaces[0].cos += control * on.share;
            slope += on.slope * control;
        }

        let [lower, cover] = &surfaces;
        let of_lower = self.mixture.resistance(lower, speed);
        let of_cover = if cover == lower { of_lower } else { self.mixture.resistance(cover, speed) };
        let per_cosine = self.mixture.liquid.physics.surface_tension / self.setting.chip.gap;
        Pressures {
            drive: per_cosine * (lower.cos + cover.cos + self.setting.unevenness.dot(element.place)),
            hold: per_cosine * (lower.hysteresis + cover.hysteresis).max(0.0),
            resistance: per_cosine * (of_lower + of_cover),
            spring: per_cosine * (-slope).max(0.0),
            ..Pressures::default()
        }
    }
}
