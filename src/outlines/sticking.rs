//! Finds which vertices advance, recede or stick, and so their speeds. It guesses, solves, and mends the wrong guesses.

use std::ops::Range;

use crate::linalg::Dense;
use crate::simd::Pack;

/// After so many rounds, vertices only come to rest. That ends any cycle of guesses.
const FREE_ROUNDS: usize = 12;
/// A guess stands if it is wrong by less than this share of the fastest vertex's speed.
const SPEED_SLACK: f64 = 0.02;
/// The same, as a share of what hysteresis holds.
const HOLD_SLACK: f64 = 1e-4;

/// The balance of pressures on a drop's vertices. Its unknown is the jump of the potential across the outline.
pub struct Balance<'a> {
    /// Gives the pressure that resists each vertex.
    pub resistance: &'a Dense,
    /// Gives each vertex's own speed times its length.
    pub flux: &'a Dense,
    pub rows: &'a [Row],
    /// The rows of each curve.
    pub curves: &'a [Range<usize>],
}

pub struct Row {
    pub drive: f64,
    pub hold: f64,
    pub length: f64,
    /// The part of its speed that the gas's flow from elsewhere gives it.
    pub carried: f64,
    /// With more, it would cross a wall.
    pub top_speed: f64,
    pub expected_speed: f64,
    /// About the pressure that it takes to move this vertex alone at a unit speed.
    pub stiffness: f64,
}

pub struct Solution {
    pub jump: Vec<Pack>,
    pub speeds: Vec<f64>,
    /// Whether hysteresis holds each vertex.
    pub sticks: Vec<bool>,
}

#[derive(Clone, Copy, PartialEq)]
enum Motion {
    Recedes,
    Sticks,
    Advances,
    MeetsWall,
}

fn fastest(speeds: impl Iterator<Item = f64>) -> f64 {
    speeds.fold(0.0, |fastest, speed| fastest.max(speed.abs()))
}

impl Balance<'_> {
    pub fn solve(&self) -> Solution {
        let slack = SPEED_SLACK * fastest(self.rows.iter().map(|row| row.expected_speed));
        let mut motions: Vec<Motion> = self.rows.iter().map(|row| row.first_guess(slack)).collect();
        let mut matrix = Dense::zeros(self.rows.len());
        let mut round = 0;
        loop {
            self.free_one_of_each_curve(&mut motions);
            let jump = self.solve_with(&motions, &mut matrix);
            let mut speeds = self.flux.times(&jump);
            for (speed, row) in speeds.iter_mut().zip(self.rows) {
                *speed = *speed / row.length + row.carried;
            }
            let slack = SPEED_SLACK * fastest(speeds.iter().copied());
            let resisting = self.resistance.times(&jump);
            let mended: Vec<Motion> = (0..motions.len())
                .map(|index| self.rows[index].mended(motions[index], speeds[index], resisting[index], slack, round))
                .collect();
            round += 1;
            if mended == motions || round == 2 * FREE_ROUNDS {
                let sticks = motions.iter().map(|&motion| motion == Motion::Sticks).collect();
                return Solution { jump, speeds, sticks };
            }
            motions = mended;
        }
    }

    /// A curve keeps its area, so if all its other vertices are held, the last one is too. Its balance then sets the
    /// pressure inside.
    fn free_one_of_each_curve(&self, motions: &mut [Motion]) {
        for curve in self.curves {
            if motions[curve.clone()].iter().any(|&motion| matches!(motion, Motion::Advances | Motion::Recedes)) {
                continue;
            }
            let pull = |&index: &usize| match motions[index] {
                Motion::MeetsWall => f64::MIN,
                _ => self.rows[index].drive - self.rows[index].hold,
            };
            let keenest = curve.clone().max_by(|a, b| pull(a).total_cmp(&pull(b))).expect("a curve has vertices");
            motions[keenest] = Motion::Advances;
        }
    }

    fn solve_with(&self, motions: &[Motion], matrix: &mut Dense) -> Vec<Pack> {
        let mut right = vec![0.0; self.rows.len()];
        for (index, (row, motion)) in self.rows.iter().zip(motions).enumerate() {
            right[index] = match motion {
                Motion::Advances => row.drive - row.hold,
                Motion::Recedes => row.drive + row.hold,
                Motion::Sticks => row.stiffness * -row.carried,
                Motion::MeetsWall => row.stiffness * (row.top_speed - row.carried),
            };
            match motion {
                Motion::Advances | Motion::Recedes => matrix.row_mut(index).copy_from_slice(self.resistance.row(index)),
                _ => matrix.combine(index, [(row.stiffness / row.length, self.flux.row(index))]),
            }
        }
        matrix.solve(&mut right)
    }
}

impl Row {
    fn first_guess(&self, slack: f64) -> Motion {
        match self.expected_speed {
            speed if speed > self.top_speed - slack && speed > -slack => Motion::MeetsWall,
            speed if speed > slack || self.hold == 0.0 => Motion::Advances,
            speed if speed < -slack => Motion::Recedes,
            _ => Motion::Sticks,
        }
    }

    fn mended(&self, motion: Motion, speed: f64, resisting: f64, slack: f64, round: usize) -> Motion {
        let pull = self.drive - resisting;
        let least_slack = HOLD_SLACK * self.hold;
        let speed_slack = slack + least_slack / self.stiffness;
        let pull_slack = least_slack + slack * self.stiffness;
        let may_start = round < FREE_ROUNDS;
        match motion {
            Motion::Advances | Motion::Recedes if speed > self.top_speed + speed_slack => Motion::MeetsWall,
            Motion::Advances if speed < -speed_slack && self.hold > 0.0 => Motion::Sticks,
            Motion::Recedes if speed > speed_slack => Motion::Sticks,
            Motion::Sticks if may_start && pull > self.hold + pull_slack => Motion::Advances,
            Motion::Sticks if may_start && pull < -self.hold - pull_slack => Motion::Recedes,
            Motion::MeetsWall if may_start && pull < self.hold - pull_slack => Motion::Advances,
            _ => motion,
        }
    }
}
