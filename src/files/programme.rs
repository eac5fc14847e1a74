//! `programme.csv` and `opendrop.json`: a control that a chip can run.

use serde_json::{Map, Value};

use super::{Folder, names};
use crate::error::Result;
use crate::problem::Device;
use crate::scenario::{Frames, OPENDROP_COLUMNS, OPENDROP_ROWS};
use crate::text::headings::heading;

/// The most frames that OpenDrop's program loads.
const MOST_OPENDROP_FRAMES: usize = 200;

pub fn write(folder: &Folder, Device { scenario, basis, .. }: &Device, frames: &Frames) -> Result<()> {
    let mut used: Vec<usize> = (0..basis.channels.len()).filter(|&column| frames.iter().any(|on| on[column])).collect();
    used.extend(used.is_empty().then_some(0));
    let headings: Vec<String> = used.iter().map(|&column| heading("on", &basis.channels[column].name)).collect();
    let row = |(span, on): (&[f64], &Vec<bool>)| {
        let cells: Vec<&str> = used.iter().map(|&column| if on[column] { "1" } else { "0" }).collect();
        format!("{:?},{:?},{}\n", span[0], span[1], cells.join(","))
    };
    let rows: String = basis.times.windows(2).zip(frames).map(row).collect();
    folder.write(names::PROGRAMME, format!("t_start,t_end,{}\n{rows}", headings.join(",")))?;

    let number = |column: usize| {
        basis.channels[column].name.parse().ok().filter(|&n: &usize| n < OPENDROP_ROWS * OPENDROP_COLUMNS)
    };
    let is_equal = basis.times.windows(2).all(|span| ((span[1] - span[0]) / basis.times[1] - 1.0).abs() < 1e-9);
    let fits = is_equal && frames.len() <= MOST_OPENDROP_FRAMES && used.iter().all(|&column| number(column).is_some());
    if !fits || scenario.board().is_none() {
        return folder.discard(names::OPENDROP);
    }
    let frame = |(on, count): (&Vec<bool>, usize)| {
        let is_on = |channel: usize| used.iter().any(|&column| on[column] && number(column) == Some(channel));
        let row = |k: usize| {
            let cells = (0..OPENDROP_COLUMNS).map(|j| if is_on(OPENDROP_ROWS * j + k) { '1' } else { '0' });
            (format!("y{k}"), Value::from(cells.chain(['0'; 2]).collect::<String>()))
        };
        (0..OPENDROP_ROWS).map(row).chain([("frame".into(), count.into())]).collect::<Map<_, _>>()
    };
    folder.write_json(names::OPENDROP, &frames.iter().zip(1..).map(frame).collect::<Vec<_>>())
}
