//! The rules for what a boundary may be and have.

use super::spec::{Boundary, BoundaryInFull, Flow, Pattern, Spec, Surface};
use crate::mesh::{Mesh, Point, simplex};
use crate::text::json::{Problems, child};
use crate::text::short;

/// Rules that need no mesh. Gives what is allowed, but may not be meant.
pub fn relations(spec: &Spec, problems: &mut Problems) -> Vec<String> {
    let mut rules = Rules { spec, problems, doubts: Vec::new() };
    rules.surface("wall", &spec.wall.surface);
    rules.need_coupled("wall", &[("velocity", spec.wall.velocity.is_some())]);
    if spec.wall.surface.contact_angle_deg.is_none() && spec.wall.surface.hysteresis_deg.is_none() {
        rules.problems.add("wall.contact_angle_deg", "this key is required");
    }
    spec.cover.iter().for_each(|cover| rules.surface("cover", &cover.surface));
    spec.plate_patterns().into_iter().for_each(|(path, patterns)| rules.patterns(path, patterns));
    let is_open_by_default = spec.domain.gap.is_some() && spec.domain.mesh.is_none() && spec.boundaries.len() < 4;
    let has_opening =
        is_open_by_default || spec.boundaries.values().any(|boundary| boundary.in_full().flow == Some(Flow::Open));
    for (name, boundary) in &spec.boundaries {
        let (path, boundary) = (child("boundaries", name), boundary.in_full());
        rules.boundary(&path, &boundary);
        if boundary.flow == Some(Flow::Inlet) && !has_opening {
            rules.problems.add(&path, "what enters at this inlet has no way out; make another boundary \"open\"");
        }
    }
    rules.doubts
}

struct Rules<'a> {
    spec: &'a Spec,
    problems: &'a mut Problems,
    doubts: Vec<String>,
}

impl Rules<'_> {
    fn refuse(&mut self, path: &str, keys: &[(&str, bool)], reason: &str) {
        keys.iter().filter(|(_, is_given)| *is_given).for_each(|(key, _)| self.problems.add(&child(path, key), reason));
    }

    fn need_coupled(&mut self, path: &str, keys: &[(&str, bool)]) {
        if !self.spec.is_coupled() {
            self.refuse(path, keys, "this needs time.scheme \"coupled\"");
        }
    }

    fn surface(&mut self, path: &str, surface: &Surface) {
        let has_friction = ("friction", surface.friction.is_some());
        self.need_coupled(
            path,
            &[
                has_friction,
                ("slip_length", surface.slip_length.is_some()),
                ("hysteresis_deg", surface.hysteresis_deg.is_some()),
            ],
        );
        if surface.relaxation.is_some_and(|relaxation| relaxation > 0.0) {
            self.refuse(
                path,
                &[has_friction],
                "give either this or relaxation, which is the friction times interface.thickness",
            );
        }
        match (surface.hysteresis_deg, surface.contact_angle_deg) {
            (Some([receding, advancing]), _) if receding > advancing => self.problems.add(
                &child(path, "hysteresis_deg"),
                format!("the receding angle comes first and is the smaller, found [{receding}, {advancing}]"),
            ),
            (Some([receding, advancing]), Some(angle)) if !(receding..=advancing).contains(&angle) => {
                self.doubts.push(format!(
                    "{path}.contact_angle_deg, {angle}°, lies outside hysteresis_deg, which counts instead"
                ));
            }
            _ => {}
        }
    }

    fn boundary(&mut self, path: &str, boundary: &BoundaryInFull) {
        let (surface, flow) = (&boundary.surface, boundary.flow.unwrap_or(Flow::NoSlip));
        let of_motion = [("slip_length", surface.slip_length.is_some()), ("velocity", boundary.velocity.is_some())];
        let of_wetting = [
            ("contact_angle_deg", surface.contact_angle_deg.is_some()),
            ("relaxation", surface.relaxation.is_some()),
            ("friction", surface.friction.is_some()),
            ("hysteresis_deg", surface.hysteresis_deg.is_some()),
            ("patterns", boundary.patterns.is_some()),
        ];
        self.surface(path, surface);
        self.need_coupled(path, &[("flow", flow.is_passage()), of_motion[1]]);
        self.refuse(
            path,
            &[("pressure", boundary.pressure.is_some() && flow != Flow::Open)],
            "only an \"open\" boundary has one",
        );
        match (flow == Flow::Inlet, boundary.mean_speed.is_some()) {
            (true, false) => {
                self.problems.add(path, "an inlet needs its speed: {\"flow\": \"inlet\", \"mean_speed\": …}")
            }
            (false, true) => self.problems.add(&child(path, "mean_speed"), "only an \"inlet\" has one"),
            _ => {}
        }
        if flow.is_passage() {
            let keys = [&of_wetting[..], &of_motion, &[("wetted", boundary.wetted == Some(true))]].concat();
            self.refuse(path, &keys, "fluid passes this boundary, so it is no wall");
        } else if boundary.wetted == Some(false) && of_wetting.iter().any(|(_, is_given)| *is_given) {
            self.problems.add(&child(path, "wetted"), "a wall that is not wetted has no angle, friction or patterns");
        }
        if flow == Flow::FreeSlip {
            self.refuse(path, &of_motion, "the fluid does not feel a \"free-slip\" wall; leave flow out");
        }
        self.patterns(path, boundary.patterns.as_deref().unwrap_or_default());
    }

    fn patterns(&mut self, path: &str, patterns: &[Pattern]) {
        for (index, pattern) in patterns.iter().enumerate() {
            let path = format!("{path}.patterns[{index}]");
            self.surface(&path, &pattern.surface);
            if pattern.surface == Surface::default() {
                self.problems.add(
                    &child(&path, "contact_angle_deg"),
                    "this key is required, or another that sets the pattern apart",
                );
            }
        }
    }
}

/// A wall slides in its own plane.
pub fn motion(spec: &Spec, mesh: &Mesh, problems: &mut Problems) {
    for (index, side) in spec.sides(mesh).iter().enumerate().filter(|(_, side)| side.velocity != Point::zero()) {
        let name = &mesh.boundaries[index].name;
        let path = match &spec.boundaries[name] {
            Boundary::InFull(BoundaryInFull { velocity: Some(_), .. }) => child(&child("boundaries", name), "velocity"),
            _ => "wall.velocity".into(),
        };
        let mut normals = mesh.facets_of(index).map(|facet| simplex::normal(&facet).unit());
        if let Some(normal) = normals.find(|normal| normal.dot(side.velocity.unit()).abs() > 1e-6) {
            let (verb, direction) =
                if mesh.dimension() == 2 { ("runs along", normal.left()) } else { ("has the normal", normal) };
            let direction: Vec<String> = direction.coordinates(mesh.dimension()).map(|x| short(x + 0.0)).collect();
            problems.add(
                &path,
                format!("a wall can only slide along itself, and {name:?} {verb} [{}]", direction.join(", ")),
            );
        }
    }
    if spec.wall.velocity.is_some() && super::walls::bottom(mesh).is_none() {
        problems.add(
            "wall.velocity",
            "it is that of the boundary \"bottom\", which the mesh lacks; give it under boundaries",
        );
    }
}
