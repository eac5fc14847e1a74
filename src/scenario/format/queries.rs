//! What follows at once from the keys of a file.

use super::spec::{
    Axis, Boundary, BoundaryInFull, Channel, Channels, Circle, Constraint, Coordinates, Domain, Flow, Lattice,
    MOST_CONTROLS, Model, Names, Patches, Pattern, Scheme, Shapes, Spec, Switching,
};
use crate::mesh::{self, Point, Up};
use crate::model::Leftovers;
use crate::scenario::Geometry;
use crate::time::Intervals;

impl Spec {
    pub fn geometry(&self) -> Geometry {
        self.domain.geometry()
    }

    /// Whether the plane is a chip seen from above.
    pub fn has_plates(&self) -> bool {
        self.domain.gap.is_some()
    }

    /// Whether the sides that the file does not name are open, as those of a chip's rectangle are.
    pub fn has_open_sides(&self) -> bool {
        self.has_plates() && self.domain.mesh.is_none()
    }

    /// A file without an end is refused, but its other problems are still looked for.
    pub fn end(&self) -> f64 {
        self.time.end.unwrap_or(f64::MAX)
    }

    /// The last frame of a programme holds until the end.
    pub fn intervals(&self) -> Intervals {
        let end = self.end();
        let Some(control) = &self.control else { return Intervals::new([], end) };
        if let Some(times) = self.programme.as_ref().and_then(|programme| programme.times.as_ref()) {
            return Intervals::new(times[..times.len() - 1].iter().copied(), end);
        }
        if let Some(duration) = control.frame_time {
            let frames = (end / duration).ceil().min(MOST_CONTROLS as f64) as usize;
            return Intervals::new((1..frames).map(|frame| duration * frame as f64), end);
        }
        if let Some(switches) = &control.switch_times {
            return Intervals::new(switches.iter().copied(), end);
        }
        let count = control.intervals.unwrap_or(1);
        Intervals::new((1..count).map(|index| end * index as f64 / count as f64), end)
    }

    /// Those of the liquid, and then the regions of constraints, each with its path.
    pub fn all_shapes(&self) -> Vec<(String, &Shapes)> {
        let constraints = self.listed_constraints();
        let regions =
            constraints.filter_map(|(path, constraint)| Some((path + ".within", constraint.within.as_ref()?)));
        self.liquid_shapes().into_iter().chain(regions).collect()
    }

    /// The start, the target and the waypoints.
    pub fn liquid_shapes(&self) -> Vec<(String, &Shapes)> {
        let mut all = vec![("initial".to_owned(), &self.initial)];
        if let Some(target) = &self.target {
            all.push(("target".into(), &target.shapes));
            let waypoints = target.waypoints.iter().flatten().enumerate();
            all.extend(waypoints.map(|(index, waypoint)| (format!("target.waypoints[{index}]"), &waypoint.shapes)));
        }
        all
    }

    /// In the order of [`Self::all_shapes`].
    pub fn all_shapes_mut(&mut self) -> Vec<&mut Shapes> {
        let mut all = vec![&mut self.initial];
        if let Some(target) = &mut self.target {
            all.push(&mut target.shapes);
            all.extend(target.waypoints.iter_mut().flatten().map(|waypoint| &mut waypoint.shapes));
        }
        all.extend(self.constraints.iter_mut().flatten().filter_map(|constraint| constraint.within.as_mut()));
        all
    }

    /// Each with its path.
    pub fn listed_constraints(&self) -> impl Iterator<Item = (String, &Constraint)> {
        let numbered = self.constraints.iter().flatten().enumerate();
        numbered.map(|(index, constraint)| (format!("constraints[{index}]"), constraint))
    }

    /// The drops and bubbles of all shapes, each with its path.
    pub fn all_circles(&self) -> Vec<(String, &Circle)> {
        self.all_shapes().into_iter().flat_map(|(path, shapes)| shapes.circles(&path)).collect()
    }

    /// The electrodes that are listed one by one, each with its path.
    pub fn listed_electrodes(&self) -> impl Iterator<Item = (String, &super::spec::Electrode)> {
        let electrodes = self.control.iter().flat_map(|control| &control.electrodes).flatten();
        electrodes.enumerate().map(|(index, electrode)| (format!("control.electrodes[{index}]"), electrode))
    }

    pub fn lower_patterns(&self) -> &[Pattern] {
        self.wall.patterns.as_deref().unwrap_or_default()
    }

    pub fn cover_patterns(&self) -> &[Pattern] {
        self.cover.as_ref().and_then(|cover| cover.patterns.as_deref()).unwrap_or_default()
    }

    pub fn is_on_off(&self) -> bool {
        self.control.as_ref().is_some_and(|control| control.switching == Some(Switching::OnOff))
    }

    /// Whether it asks for a programme on a chip.
    pub fn has_task(&self) -> bool {
        self.has_plates() && (self.recipe.is_some() || (self.target.is_some() && self.is_on_off()))
    }

    /// Whether it asks for a target and no more, of channels that may switch as they like.
    pub fn is_plain_search(&self) -> bool {
        self.target.is_some() && self.constraints.is_none() && self.unknowns.is_none() && !self.has_switching_limits()
    }

    pub fn has_switching_limits(&self) -> bool {
        self.control.iter().any(|control| control.max_change_in_time.or(control.max_change_between_neighbors).is_some())
    }

    pub fn has_outlines(&self) -> bool {
        self.model == Some(Model::Outlines)
    }

    pub fn is_coupled(&self) -> bool {
        self.time.scheme == Some(Scheme::Coupled)
    }
}

impl Coordinates {
    pub fn point(&self) -> Point {
        Point::of(&self.0)
    }
}

impl Channel {
    pub fn name(&self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::Name(name) => name.clone(),
        }
    }
}

impl Channels {
    pub fn names(&self) -> Vec<String> {
        match self {
            Self::One(channel) => vec![channel.name()],
            Self::Several(channels) => channels.iter().map(Channel::name).collect(),
        }
    }
}

impl Names {
    pub fn list(&self) -> Vec<std::sync::Arc<str>> {
        match self {
            Self::One(name) => vec![name.as_str().into()],
            Self::Several(names) => names.iter().map(|name| name.as_str().into()).collect(),
        }
    }
}

impl Patches {
    pub fn count(self) -> usize {
        match self {
            Self::Strips(count) => count,
            Self::Grid([nx, nz]) => nx * nz,
        }
    }
}

impl Shapes {
    /// If they are the end of a run of outlines.
    pub fn leftovers(&self) -> Option<&Leftovers> {
        self.of_run.as_ref()?.leftovers.as_deref()
    }

    /// How many are listed.
    pub fn count(&self) -> usize {
        let circles = self.drops.iter().chain(&self.bubbles).map(Vec::len);
        let others = self.caps.iter().map(Vec::len).chain(self.polygons.iter().map(Vec::len));
        circles.chain(others).chain(self.boxes.iter().map(Vec::len)).sum()
    }

    /// The drops and the bubbles, each with its path, if these shapes are at `path`.
    pub fn circles(&self, path: &str) -> Vec<(String, &Circle)> {
        let lists = [("drops", &self.drops), ("bubbles", &self.bubbles)];
        let numbered =
            lists.into_iter().flat_map(|(key, list)| list.iter().flatten().enumerate().map(move |item| (key, item)));
        numbered.map(|(key, (index, circle))| (format!("{path}.{key}[{index}]"), circle)).collect()
    }

    /// In the order of [`Self::circles`].
    pub fn circles_mut(&mut self) -> impl Iterator<Item = &mut Circle> {
        self.drops.iter_mut().chain(&mut self.bubbles).flatten()
    }
}

impl Domain {
    /// Keys that contradict each other are refused elsewhere.
    pub fn geometry(&self) -> Geometry {
        match self.gap {
            _ if self.is_3d => Geometry::Space,
            Some(gap) => Geometry::BetweenPlates { gap },
            None if self.axisymmetric => Geometry::AroundAxis,
            None => Geometry::Plane,
        }
    }

    pub fn up(&self) -> Up {
        if self.up == Some(Axis::Z) { Up::Z } else { Up::Y }
    }

    pub fn lattice(&self) -> mesh::Lattice {
        if self.lattice == Some(Lattice::Staggered) { mesh::Lattice::Staggered } else { mesh::Lattice::Checkerboard }
    }

    pub fn refinements(&self) -> f64 {
        self.refine.unwrap_or(0.0)
    }

    pub fn is_adaptive(&self) -> bool {
        self.adaptive == Some(true)
    }

    pub fn is_refined_as_needed(&self) -> bool {
        self.is_adaptive() && self.mesh.is_some() && self.refine.is_none()
    }
}

impl Flow {
    pub fn is_passage(self) -> bool {
        matches!(self, Self::Open | Self::Inlet)
    }
}

impl BoundaryInFull {
    /// Whether it has keys that mean nothing on a wall that slips freely.
    pub fn needs_friction(&self) -> bool {
        self.velocity.is_some() || self.surface.slip_length.is_some()
    }
}

impl Boundary {
    pub fn in_full(&self) -> BoundaryInFull {
        match self {
            Self::Plain(flow) => BoundaryInFull { flow: Some(*flow), ..BoundaryInFull::default() },
            Self::InFull(full) => full.clone(),
        }
    }
}
