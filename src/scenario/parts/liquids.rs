//! The liquids and the drops that have names.

use super::{Domain, Scales};
use crate::forward::{Label, Labels};
use crate::outlines::Liquid;
use crate::scenario::format::spec::{self, Shapes, Spec};

impl Spec {
    /// Those that the drops at the start hold, in their order.
    pub fn liquid_names(&self) -> Vec<String> {
        let mut names = self.initial.leftovers().map_or_else(Vec::new, |leftovers| leftovers.liquids.clone());
        for name in self.initial.drops.iter().flatten().filter_map(|drop| drop.liquid.as_ref()) {
            if !names.contains(name) {
                names.push(name.clone());
            }
        }
        names
    }

    pub fn labels(&self, shapes: &Shapes) -> Labels {
        let liquids = self.liquid_names();
        let label = |drop: &spec::Circle| Label {
            name: drop.name.as_deref().map(Into::into),
            liquid: liquids.iter().position(|name| Some(name) == drop.liquid.as_ref()).map_or(0, |index| index + 1),
        };
        let leftovers = shapes.leftovers().into_iter().flat_map(|leftovers| &leftovers.drops);
        let of_leftovers = leftovers.map(|drop| Label { name: drop.name.as_deref().map(Into::into), liquid: 0 });
        Labels { of_shapes: shapes.drops.iter().flatten().map(label).chain(of_leftovers).collect(), liquids }
    }

    /// The scenario's own, and then those that have names. Nothing without plates.
    pub fn liquids(&self, domain: &Domain, scales: &Scales, thickness: f64) -> Option<Vec<Liquid>> {
        let plain = spec::Liquid::default();
        let names = self.liquid_names();
        let named = names.iter().map(|name| self.liquids.as_ref().and_then(|all| all.get(name)).unwrap_or(&plain));
        let liquid = |liquid: &spec::Liquid| {
            let filled = self.filled_with(liquid);
            let plates = filled.enclosure(domain, scales, thickness, Vec::new()).plates?;
            Some(Liquid { physics: filled.physics_with(scales, thickness, 0.0), plates })
        };
        [&plain].into_iter().chain(named).map(liquid).collect()
    }

    /// The same scenario, with this in the place of its own liquid.
    pub fn filled_with(&self, liquid: &spec::Liquid) -> Self {
        let mut filled = self.clone();
        filled.liquid.density = liquid.density.unwrap_or(self.liquid.density);
        filled.liquid.viscosity = liquid.viscosity.unwrap_or(self.liquid.viscosity);
        filled.surface_tension = liquid.surface_tension.unwrap_or(self.surface_tension);
        let Some(wall) = &liquid.wall else { return filled };
        let surface = &mut filled.wall.surface;
        if wall.contact_angle_deg.is_some() || wall.hysteresis_deg.is_some() {
            surface.contact_angle_deg = wall.contact_angle_deg;
            surface.hysteresis_deg = wall.hysteresis_deg;
        }
        if wall.friction.is_some() || wall.relaxation.is_some() {
            surface.friction = wall.friction;
            surface.relaxation = wall.relaxation;
        }
        surface.slip_length = wall.slip_length.or(surface.slip_length);
        filled
    }
}
