//! Refuses drawings whose lines cross so often that cutting them apart would take minutes.

use super::drawn::Loops;
use crate::mesh::{Point, bounds, boxes_meet};

const MOST_CROSSINGS: usize = 20_000;
/// Pairs of sides that lie in the same range of x. So many take a fraction of a second to compare.
const MOST_PAIRS: usize = 100_000_000;

struct Side {
    ends: [Point; 2],
    bounds: [Point; 2],
}

impl Side {
    /// Whether the ends of `other` lie on either side of its line.
    fn separates(&self, other: &Self) -> bool {
        let [from, to] = self.ends;
        let [first, second] = other.ends.map(|end| (to - from).cross(end - from).z);
        first * second < 0.0
    }
}

pub fn check<'a>(shapes: impl Iterator<Item = &'a Loops>) -> Result<(), String> {
    let mut sides = Vec::new();
    for corners in shapes.flatten() {
        for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            let ends = [from.into(), to.into()];
            sides.push(Side { ends, bounds: bounds(&ends) });
        }
    }
    sides.sort_by(|a, b| a.bounds[0].x.total_cmp(&b.bounds[0].x));

    let mut pairs = 0;
    let mut crossings = 0;
    for (index, side) in sides.iter().enumerate() {
        for other in sides[index + 1..].iter().take_while(|other| other.bounds[0].x < side.bounds[1].x) {
            pairs += 1;
            if boxes_meet(side.bounds, other.bounds) && side.separates(other) && other.separates(side) {
                crossings += 1;
            }
        }
        if crossings > MOST_CROSSINGS {
            return Err(format!("its outlines cross more often than the limit of {MOST_CROSSINGS} times"));
        }
        if pairs > MOST_PAIRS {
            return Err("its outlines have too many long sides to be compared; simplify them".into());
        }
    }
    Ok(())
}
