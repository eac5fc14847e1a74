//! The rules for what a boundary may be and have.

use crate::mesh::Point;
use crate::model;
use crate::scenario::format::spec::{Boundary, BoundaryInFull, Flow, Pattern, Spec, Surface};
use crate::scenario::parts::Domain;
use crate::text::json::{Problems, child};
use crate::text::{Remarks, short, suggestion};

/// The rules between their keys.
pub fn check(spec: &Spec, remarks: &mut Remarks, problems: &mut Problems) {
    let mut rules = Rules { spec, problems, remarks };
    rules.surface("wall", &spec.wall.surface);
    rules.need_coupled("wall", &[("velocity", spec.wall.velocity.is_some())]);
    if spec.wall.surface.contact_angle_deg.is_none() && spec.wall.surface.hysteresis_deg.is_none() {
        rules.problems.add("wall.contact_angle_deg", "this key is required");
    }
    spec.cover.iter().for_each(|cover| rules.surface("cover", &cover.surface));
    rules.patterns("wall", spec.lower_patterns());
    rules.patterns("cover", spec.cover_patterns());
    let is_open_by_default = spec.has_open_sides() && spec.boundaries.len() < 4;
    let has_opening =
        is_open_by_default || spec.boundaries.values().any(|boundary| boundary.in_full().flow == Some(Flow::Open));
    for (name, boundary) in &spec.boundaries {
        let path = child("boundaries", name);
        let boundary = boundary.in_full();
        rules.boundary(&path, &boundary);
        if boundary.flow == Some(Flow::Inlet) && !has_opening {
            rules.problems.add(&path, "what enters at this inlet has no way out; make another boundary \"open\"");
        }
    }
}

struct Rules<'a> {
    spec: &'a Spec,
    problems: &'a mut Problems,
    remarks: &'a mut Remarks,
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
                self.remarks.warnings.push(format!(
                    "{path}.contact_angle_deg, {angle}°, lies outside hysteresis_deg, which counts instead"
                ));
            }
            _ => {}
        }
    }

    fn boundary(&mut self, path: &str, boundary: &BoundaryInFull) {
        let surface = &boundary.surface;
        let flow = boundary.flow.unwrap_or(Flow::NoSlip);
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

/// Spells the names of boundaries as the domain does.
pub fn respell(spec: &mut Spec, domain: &Domain, problems: &mut Problems) {
    let names = || domain.borders.iter().map(|border| border.name.as_str());
    let mut respell = |name: &mut String, path: &str| {
        let exact = names().find(|known| known == name);
        match exact.or_else(|| names().find(|known| known.eq_ignore_ascii_case(name.trim()))) {
            Some(known) => known.clone_into(name),
            None => {
                problems.add(path, format!("there is no boundary \"{}\"{}", child("", name), suggestion(name, names())))
            }
        }
    };
    for (mut name, boundary) in std::mem::take(&mut spec.boundaries) {
        let path = child("boundaries", &name);
        respell(&mut name, &path);
        spec.boundaries.insert(name, boundary);
    }
    if spec.has_plates() {
        return;
    }
    let electrodes = spec.control.iter_mut().flat_map(|control| &mut control.electrodes).flatten();
    for (index, electrode) in electrodes.enumerate() {
        respell(&mut electrode.boundary, &format!("control.electrodes[{index}].boundary"));
    }
}

/// The rules that need the domain's shape, once every boundary is filled in.
pub fn check_on(spec: &Spec, domain: &Domain, problems: &mut Problems) {
    let sides = spec.sides(domain);
    if !spec.has_plates() {
        check_axis(spec, domain, &sides, problems);
        check_electrodes(spec, domain, &sides, problems);
    }
    check_motion(spec, domain, &sides, problems);
}

fn check_axis(spec: &Spec, domain: &Domain, sides: &[model::Side], problems: &mut Problems) {
    if !spec.domain.axisymmetric {
        return;
    }
    if domain.bounds[0].x < -domain.tolerance() {
        problems.add("domain.mesh", "around the axis x = 0, the mesh must lie in x ≥ 0");
    }
    for (side, border) in sides.iter().zip(&domain.borders) {
        let path = child("boundaries", &border.name);
        let on_axis = domain.facets_on_axis(border);
        if on_axis > 0 && on_axis < border.facets.len() {
            problems.add(&path, "it lies partly on the axis; give the axis a physical curve of its own");
        } else if on_axis > 0 && (side.flow != model::Flow::FreeSlip || side.is_wetted) {
            problems.add(&path, "this is the axis, which must be \"free-slip\"");
        }
    }
}

/// Electrodes lie on wetted walls.
fn check_electrodes(spec: &Spec, domain: &Domain, sides: &[model::Side], problems: &mut Problems) {
    for (_, border) in sides.iter().zip(&domain.borders).filter(|(side, _)| !side.is_wetted) {
        if let Some((path, _)) = spec.listed_electrodes().find(|(_, electrode)| electrode.boundary == border.name) {
            let message =
                format!("it is not wetted; set {} to {{\"wetted\": true}}", child("boundaries", &border.name));
            problems.add(&child(&path, "boundary"), message);
        }
    }
    let has_patches = spec.control.as_ref().is_some_and(|control| control.patches.is_some());
    if has_patches && domain.bottom().is_none_or(|bottom| !sides[bottom].is_wetted) {
        let message = "patches need a wetted boundary named \"bottom\"; use control.electrodes for others";
        problems.add("control.patches", message);
    }
}

/// A wall slides in its own plane.
fn check_motion(spec: &Spec, domain: &Domain, sides: &[model::Side], problems: &mut Problems) {
    for (side, border) in sides.iter().zip(&domain.borders).filter(|(side, _)| side.velocity != Point::zero()) {
        let name = &border.name;
        let Some(normal) = border.normals().find(|normal| normal.dot(side.velocity.unit()).abs() > 1e-6) else {
            continue;
        };
        let path = match &spec.boundaries[name] {
            Boundary::InFull(BoundaryInFull { velocity: Some(_), .. }) => child(&child("boundaries", name), "velocity"),
            _ => "wall.velocity".into(),
        };
        let (verb, direction) =
            if domain.dimension() == 2 { ("runs along", normal.left()) } else { ("has the normal", normal) };
        let direction: Vec<String> = direction.coordinates(domain.dimension()).map(|x| short(x + 0.0)).collect();
        problems
            .add(&path, format!("a wall can only slide along itself, and {name:?} {verb} [{}]", direction.join(", ")));
    }
    if spec.wall.velocity.is_some() && domain.bottom().is_none() {
        let message = "it is that of the boundary \"bottom\", which the mesh lacks; give it under boundaries";
        problems.add("wall.velocity", message);
    }
}
