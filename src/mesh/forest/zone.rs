//! Where a mesh is to be fine.

use crate::mesh::{Point, distance_to_segment};

/// Where the finest cells are needed.
pub trait Zone: Sized {
    /// The part of it within `distance` of `point`, or any larger part, unless there is none. A part that reaches
    /// `enough` beyond `point` on all sides will do too.
    fn near(&self, point: Point, distance: f64, enough: f64) -> Option<Self>;
}

/// The points at which a function, whose slope is at most one, is negative.
impl<F: Fn(Point) -> f64> Zone for &F {
    fn near(&self, point: Point, distance: f64, _: f64) -> Option<Self> {
        (self(point) < distance).then_some(*self)
    }
}

/// The points within `reach` of a segment.
#[derive(Clone, Copy)]
pub struct Capsule {
    pub ends: [Point; 2],
    pub reach: f64,
}

impl Zone for Vec<Capsule> {
    fn near(&self, point: Point, distance: f64, enough: f64) -> Option<Self> {
        let mut near = Self::new();
        for capsule in self {
            match distance_to_segment(point, capsule.ends) - capsule.reach {
                gap if gap < -enough => return Some(vec![*capsule]),
                gap if gap < distance => near.push(*capsule),
                _ => {}
            }
        }
        Some(near).filter(|near| !near.is_empty())
    }
}
