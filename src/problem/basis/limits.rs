//! The hardware's limits on how much a control may change, from interval to interval and from electrode to electrode.

use std::collections::BTreeSet;

use crate::ipopt::FeasibleSet;
use crate::mesh::Outline;
use crate::model::{Carrier, Electrode, Region};
use crate::scenario::Scenario;

/// `feasible` is for the coefficients row by row.
pub fn constrain(feasible: &mut FeasibleSet, scenario: &Scenario) {
    let Some(actuation) = &scenario.actuation else { return };
    let rows = scenario.intervals.count();
    let columns = scenario.channels.count();
    let mut limit = |a: usize, b: usize, most: f64| feasible.constrain(&[(a, -1.0), (b, 1.0)], [-most, most]);
    if let Some(most) = actuation.max_change_in_time {
        (columns..rows * columns).for_each(|index| limit(index - columns, index, most));
    }
    if let Some(most) = actuation.max_change_between_neighbors {
        let pairs = neighbouring_channels(scenario);
        for row in 0..rows {
            pairs.iter().for_each(|[a, b]| limit(row * columns + a, row * columns + b, most));
        }
    }
}

/// Each pair once, with the lower column first.
pub fn neighbouring_channels(scenario: &Scenario) -> BTreeSet<[usize; 2]> {
    let on_sides = (0..scenario.domain.borders.len()).flat_map(|border| facing_channels(scenario, border));
    let on_chip = scenario.chip.iter().flat_map(|chip| chip.neighbouring_channels());
    on_sides.chain(on_chip).filter(|[a, b]| a != b).map(|[a, b]| [a.min(b), a.max(b)]).collect()
}

/// The channels of electrodes that follow each other on a side, whatever the gap between them.
fn facing_channels(scenario: &Scenario, border: usize) -> Vec<[usize; 2]> {
    let electrodes: Vec<&Electrode> =
        scenario.enclosure.electrodes_on(Carrier::Boundary(border)).map(|(_, electrode)| electrode).collect();
    let start_and_channel = |electrode: &&Electrode| match electrode.region {
        Region::Strip(strip) => Some((strip.from, electrode.channel)),
        Region::Polygon(..) => None,
    };
    if let Some(mut strips) = electrodes.iter().map(start_and_channel).collect::<Option<Vec<_>>>() {
        strips.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        let channels: Vec<usize> = strips.into_iter().map(|(_, channel)| channel).collect();
        return channels.windows(2).map(|pair| [pair[0], pair[1]]).collect();
    }
    let bounds = scenario.domain.borders[border].bounds;
    let outlines: Vec<Outline> =
        electrodes.iter().filter_map(|electrode| electrode.region.outline(bounds, scenario.physics.up)).collect();
    let mut pairs = Vec::new();
    for (electrode, outline) in electrodes.iter().zip(&outlines) {
        let faced = outline.faced(&outlines, scenario.domain.tolerance());
        pairs.extend(faced.map(|other| [electrode.channel, electrodes[other].channel]));
    }
    pairs
}
