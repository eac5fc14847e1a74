//! The rules for where electrodes and patterns lie: each covers a part of its boundary, and none covers another.

use super::dimensions::NEEDS_3D;
use crate::mesh::{Outline, Point, Up};
use crate::model::{Region, Strip};
use crate::scenario::format::spec::{Area, Axis, Pattern, Spec};
use crate::scenario::parts::Domain;
use crate::text::json::{Problems, child};
use crate::text::{place, short};

/// A wall that has areas.
#[derive(Clone, Copy)]
struct Ground {
    bounds: [Point; 2],
    view: Up,
    is_upright: bool,
    is_3d: bool,
    /// Whether it is a surface, rather than a line.
    takes_polygons: bool,
    tolerance: f64,
}

pub fn check(spec: &Spec, domain: &Domain, problems: &mut Problems) {
    let up = spec.domain.up();
    let is_3d = spec.domain.is_3d;
    let tolerance = domain.tolerance();
    let electrodes_on = |name: &str| -> Vec<(String, &Area)> {
        let electrodes = spec.listed_electrodes().filter(|(_, electrode)| electrode.boundary == name);
        electrodes.map(|(path, electrode)| (path, &electrode.area)).collect()
    };
    let has_plates = spec.has_plates();
    if has_plates {
        let plate =
            Ground { bounds: domain.bounds, view: Up::Z, is_upright: false, is_3d, takes_polygons: true, tolerance };
        plate.check(areas_of("wall", spec.lower_patterns()), problems);
        plate.check(electrodes_on("bottom"), problems);
        plate.check(areas_of("cover", spec.cover_patterns()), problems);
    }
    for border in &domain.borders {
        let is_upright = border.normals().all(|normal| normal[up.axis()].abs() < 1e-6);
        let ground = Ground { bounds: border.bounds, view: up, is_upright, is_3d, takes_polygons: is_3d, tolerance };
        let patterns = spec.boundaries[&border.name].in_full().patterns.unwrap_or_default();
        ground.check(areas_of(&child("boundaries", &border.name), &patterns), problems);
        if !has_plates {
            ground.check(electrodes_on(&border.name), problems);
        }
    }
}

fn areas_of<'a>(path: &str, patterns: &'a [Pattern]) -> Vec<(String, &'a Area)> {
    patterns.iter().enumerate().map(|(index, pattern)| (format!("{path}.patterns[{index}]"), &pattern.area)).collect()
}

impl Ground {
    /// Each of `areas` comes with its path.
    fn check(&self, mut areas: Vec<(String, &Area)>, problems: &mut Problems) {
        areas.retain(|(path, area)| self.is_complete(path, area, problems));
        let regions: Vec<(&str, Region)> =
            areas.iter().map(|(path, area)| (path.as_str(), area.region(self.bounds, self.view))).collect();
        self.check_strips(&regions, problems);
        if regions.iter().any(|(_, region)| matches!(region, Region::Polygon(..))) {
            self.check_polygons(&regions, problems);
        }
    }

    fn is_complete(&self, path: &str, area: &Area, problems: &mut Problems) -> bool {
        let before = problems.0.len();
        let has_polygon = area.polygon.is_some();
        for (key, is_given) in
            [("from", area.from.is_some()), ("to", area.to.is_some()), ("along", area.along.is_some())]
        {
            if is_given && has_polygon {
                problems.add(&child(path, key), "give either from and to, or a polygon");
            } else if !is_given && !has_polygon && key != "along" {
                problems.add(&child(path, key), "this key is required");
            }
        }
        if has_polygon && !self.takes_polygons {
            problems.add(&child(path, "polygon"), NEEDS_3D);
        }
        if area.along == Some(Axis::Z) && !self.is_3d {
            problems.add(&child(path, "along"), NEEDS_3D);
        }
        problems.0.len() == before
    }

    fn check_strips(&self, regions: &[(&str, Region)], problems: &mut Problems) {
        let mut strips: Vec<(&str, Strip)> = Vec::new();
        for (path, region) in regions {
            if let Region::Strip(strip) = region {
                strips.push((path, *strip));
            }
        }
        strips.sort_by(|(_, a), (_, b)| a.from.total_cmp(&b.from));
        for (index, (path, strip)) in strips.iter().enumerate() {
            let [low, high] = self.bounds.map(|corner| corner[strip.axis]);
            if strip.to <= strip.from {
                problems
                    .add(&child(path, "to"), format!("must be greater than from = {}, found {}", strip.from, strip.to));
            } else if strip.to < low + self.tolerance || strip.from > high - self.tolerance {
                problems
                    .add(path, format!("it misses its boundary, which runs from {} to {}", short(low), short(high)));
            } else if let Some((other, earlier)) = strips[..index].last() {
                if earlier.axis != strip.axis {
                    let message = format!("must be the same as for {other}, which is on the same boundary");
                    problems.add(&child(path, "along"), message);
                } else if strip.from < earlier.to - self.tolerance {
                    problems.add(path, format!("it overlaps {other}"));
                }
            }
        }
    }

    /// Strips among polygons count as rectangles.
    fn check_polygons(&self, regions: &[(&str, Region)], problems: &mut Problems) {
        let mut placed: Vec<(&str, Outline)> = Vec::new();
        for (path, region) in regions {
            let Some(outline) = region.outline(self.bounds, self.view) else {
                problems.add(&child(path, "along"), "an upright strip cannot share a boundary with polygons");
                continue;
            };
            if let Some(fault) = self.fault_of(&outline).filter(|_| matches!(region, Region::Polygon(..))) {
                problems.add(&child(path, "polygon"), fault);
            }
            if let Some((other, _)) = placed.iter().find(|(_, other)| other.overlaps(&outline, self.tolerance)) {
                problems.add(path, format!("it overlaps {other}"));
            }
            placed.push((path, outline));
        }
    }

    fn fault_of(&self, polygon: &Outline) -> Option<String> {
        let wall = Outline::rectangle(self.bounds.map(|corner| self.view.plan(corner)));
        let axes = self.view.plan_axes();
        if self.is_upright {
            Some(format!("its corners are {axes}, and this boundary stands upright; use from and to"))
        } else if polygon.crosses(polygon, self.tolerance) {
            Some("its sides cross; list the corners in order around it".into())
        } else if polygon.area().abs() <= self.tolerance * (polygon.bounds[1] - polygon.bounds[0]).length() {
            Some("it has no area".into())
        } else if !polygon.overlaps(&wall, self.tolerance) {
            let [low, high] = wall.bounds.map(|corner| place(corner.coordinates(2), short));
            Some(format!("it misses its boundary, which spans {low} to {high} in {axes}"))
        } else {
            None
        }
    }
}
