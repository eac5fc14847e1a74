//! A scenario's chip, sides and shapes, as outlines take them.

use std::sync::Arc;

use crate::mesh::Outline;
use crate::model::Shapes;
use crate::outlines::{Seed, Segment, Setting, Swarm};
use crate::scenario::Scenario;

/// If its model is outlines.
pub fn setting_of(scenario: &Scenario) -> Option<Arc<Setting>> {
    let outlines = scenario.outlines.as_ref()?;
    let mut segments = Vec::new();
    for (border, side) in scenario.domain.borders.iter().zip(&scenario.enclosure.sides) {
        let cos = if side.is_wetted { side.surface.cos } else { 0.0 };
        segments.extend(border.facets.iter().map(|ends| Segment { ends: [ends[0], ends[1]], flow: side.flow, cos }));
    }
    let chip = scenario.chip.clone()?;
    Some(Arc::new(Setting::new(
        chip,
        &scenario.enclosure.electrodes,
        segments,
        outlines.liquids.clone(),
        outlines.resolution,
    )))
}

/// The drops of `shapes`, whose first ones have the `liquids` with these indices.
pub fn swarm_of(shapes: &Shapes, liquids: &[usize], setting: &Setting) -> Swarm {
    if let Some(leftovers) = &shapes.leftovers {
        return Swarm::of_leftovers(&leftovers.drops, setting);
    }
    let discs = shapes.discs.iter().enumerate();
    let mut seeds: Vec<Seed> =
        discs.map(|(index, &disc)| Seed::disc(disc, liquids.get(index).copied().unwrap_or(0))).collect();
    seeds.extend(shapes.polygons.iter().cloned().map(Seed::polygon));
    seeds.extend(shapes.boxes.iter().map(|&corners| Seed::polygon(Outline::rectangle(corners))));
    let bubbles: Vec<Seed> = shapes.bubbles.iter().map(|&bubble| Seed::disc(bubble, 0)).collect();
    Swarm::new(&seeds, &bubbles, setting)
}

pub fn first_swarm(scenario: &Scenario, setting: &Setting) -> Swarm {
    let liquids: Vec<usize> = scenario.labels.of_shapes.iter().map(|label| label.liquid).collect();
    swarm_of(&scenario.initial, &liquids, setting)
}
