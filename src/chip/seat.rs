//! Where a drop lies that is given by its channels.

use std::collections::BTreeSet;

use super::Chip;
use crate::mesh::Point;
use crate::text::json::child;
use crate::text::{listed, place, short};

/// The electrodes that a drop is put on.
pub struct Seat {
    pub pads: BTreeSet<usize>,
    pub centre: Point,
    pub area: f64,
    /// Why that may not be what was meant.
    pub doubt: Option<String>,
}

impl Chip {
    /// The middle of electrodes that lie together and have these channels.
    pub fn seat_on(&self, names: &[String]) -> Result<Seat, String> {
        let column = |name: &String| {
            let column = self.channels.column(name).filter(|_| !self.pads.is_empty());
            column
                .ok_or_else(|| format!("there is no channel \"{}\"{}", child("", name), self.channels.suggestion(name)))
        };
        let channels: BTreeSet<usize> = names.iter().map(column).collect::<Result<_, _>>()?;
        let pads: BTreeSet<usize> =
            (0..self.pads.len()).filter(|&pad| channels.contains(&self.pads[pad].channel)).collect();
        if pads.len() == 1 {
            return Ok(self.seat(&pads));
        }

        let mut groups = self.groups(pads.iter().copied());
        groups.retain(|group| group.iter().map(|&pad| self.pads[pad].channel).collect::<BTreeSet<_>>() == channels);
        let mut seats: Vec<Seat> = groups.iter().map(|group| self.seat(group)).collect();
        seats.sort_by(|a, b| a.centre.x.total_cmp(&b.centre.x));
        let names = listed(names.iter().map(|name| child("", name)));
        let count = seats.len();
        let Some(leftmost) = seats.into_iter().next() else {
            let doubt = format!(
                "the channels {names} are no neighbours, so this is one drop in the middle between them; for a drop on \
                 each, give one item for each"
            );
            return Ok(Seat { doubt: Some(doubt), ..self.seat(&pads) });
        };
        let doubt = (count > 1).then(|| {
            let centre = place(leftmost.centre.coordinates(2), short);
            format!("the board has {names} in {count} places. The drop is put on the leftmost, at {centre}; give its center to choose")
        });
        Ok(Seat { doubt, ..leftmost })
    }

    fn seat(&self, pads: &BTreeSet<usize>) -> Seat {
        let all = || pads.iter().map(|&pad| &self.pads[pad]);
        let area: f64 = all().map(|pad| pad.area).sum();
        let moment: Point = all().map(|pad| pad.centroid * pad.area).sum();
        Seat { pads: pads.clone(), centre: moment * area.recip(), area, doubt: None }
    }
}
