//! The rules for constraints.

use crate::forward::Observation;
use crate::model::InCells;
use crate::scenario::Geometry;
use crate::scenario::format::spec::{Constraint, Moment, Spec};
use crate::scenario::parts::Quantity;
use crate::text::json::{Problems, child};
use crate::text::suggestion;
use crate::time::is_after;

/// Once the dimension is known.
pub fn check(spec: &Spec, problems: &mut Problems) {
    for (path, constraint) in spec.listed_constraints() {
        if let Err(message) = check_quantity(spec, constraint) {
            problems.add(&child(&path, "quantity"), message);
        }
        match (constraint.min, constraint.max) {
            (None, None) => problems.add(&path, "give min, max or both"),
            (Some(min), Some(max)) if min > max => problems.add(&path, format!("its min {min} is above its max {max}")),
            _ => {}
        }
        if let Some(Moment::Time(time)) = constraint.at
            && is_after(time, spec.end())
        {
            problems.add(&child(&path, "at"), format!("must not lie after time.end = {}, found {time}", spec.end()));
        }
    }
    if spec.is_on_off() && spec.listed_constraints().next().is_some() {
        problems.add("constraints", "an on-off search rounds its control, which no constraint would survive");
    }
}

fn check_quantity(spec: &Spec, constraint: &Constraint) -> Result<(), String> {
    let Some((_, quantity)) = Quantity::named(&constraint.quantity) else {
        let all = Quantity::all();
        let columns = all.iter().map(|(column, _)| column.as_str());
        return Err(match Observation::columns().contains(&constraint.quantity.trim().to_lowercase()) {
            true => format!("this column has no exact gradient; use one of {}", Vec::from_iter(columns).join(", ")),
            false => format!("unknown quantity{}", suggestion(&constraint.quantity, columns)),
        });
    };
    let axis = match quantity.in_cells() {
        Some(InCells::Centroid(_, axis) | InCells::Velocity(_, axis)) => Some(axis),
        _ => None,
    };
    Err(match axis {
        Some(2) if !spec.domain.is_3d => "a planar scenario has no z",
        Some(0) if spec.geometry() == Geometry::AroundAxis => "around an axis it is always 0",
        _ if quantity == Quantity::Misfit && spec.target.is_none() => "a misfit needs a target",
        _ if quantity == Quantity::Misfit && constraint.within.is_some() => "a misfit is of the whole domain",
        _ => return Ok(()),
    }
    .into())
}
