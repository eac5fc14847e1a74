//! A chip as SVG, in the units of its film.

use super::colours::{self, DEAD, INK, OFF, PATTERN, PLATE};
use super::show::Show;
use crate::files::film::{Life, Pose};
use crate::forward::outlines_of;
use crate::mesh::{Outline, Point, Up, bounds, boxes_meet};
use crate::problem::Channel;
use crate::report::html::escape;
use crate::report::scenery;
use crate::text::significant;

/// In radii of the smallest drop: a board that is wider is shown only where something happens.
const WIDEST_WHOLE: f64 = 60.0;
/// In sizes of the axes' letters.
const MARGINS: [f64; 2] = [4.2, 3.0];
const MOST_TICKS: f64 = 8.0;

/// A part of the chip, and the width in pixels that it is meant to be shown at.
pub struct View<'a> {
    show: &'a Show<'a>,
    window: [Point; 2],
    /// The units of the film in one pixel.
    pixel: f64,
}

impl<'a> View<'a> {
    /// Of the whole board, unless that is very large.
    pub fn whole(show: &'a Show<'a>, pixels: [f64; 2]) -> Self {
        let scenario = &show.device.scenario;
        let [low, high] = scenario.domain.bounds;
        match (high - low).x.max((high - low).y) > WIDEST_WHOLE * scenario.scales.length && show.film.end > 0.0 {
            true => Self::close_up(show, pixels),
            false => Self::of(show, scenario.domain.bounds, pixels),
        }
    }

    /// Of the part on which the drops and their targets lie.
    pub fn close_up(show: &'a Show<'a>, pixels: [f64; 2]) -> Self {
        let scenario = &show.device.scenario;
        let mut corners: Vec<Point> = Vec::new();
        for pose in show.film.drops.values().flat_map(|life| &life.poses) {
            let centre = Point::new(pose.centre[0].into(), -f64::from(pose.centre[1])) * show.film.unit;
            let reach = Point::new(1.0, 1.0)
                * (1.2 * scenario.geometry.drop_radius(pose.volume.into()) + scenario.scales.length);
            corners.extend([centre - reach, centre + reach]);
        }
        corners.extend(
            show.drawing.targets.iter().flat_map(|(_, lines)| outlines_of(lines)).flat_map(|outline| outline.bounds),
        );
        Self::of(show, if corners.is_empty() { scenario.domain.bounds } else { bounds(&corners) }, pixels)
    }

    fn of(show: &'a Show<'a>, window: [Point; 2], [width, height]: [f64; 2]) -> Self {
        let size = (window[1] - window[0]) * show.film.unit.recip();
        Self { show, window, pixel: (size.x / width).max(size.y / height) }
    }

    /// Its left and top edges, its width and its height, without the axes.
    pub fn frame(&self) -> [f64; 4] {
        let [low, high] = self.window.map(|corner| corner * self.show.film.unit.recip());
        [low.x, -high.y, high.x - low.x, high.y - low.y].map(f64::round)
    }

    /// The same with the axes.
    pub fn frame_with_axes(&self) -> [f64; 4] {
        let [left, top, width, height] = self.frame();
        let [across, down] = MARGINS.map(|margin| margin * self.letter());
        [left - across, top - self.letter(), width + across + self.letter(), height + down + self.letter()]
            .map(f64::round)
    }

    pub fn pixel(&self) -> f64 {
        self.pixel
    }

    fn letter(&self) -> f64 {
        13.0 * self.pixel
    }

    /// The plate, with its patterns.
    pub fn plate(&self) -> String {
        let scenario = &self.show.device.scenario;
        let film = &self.show.film;
        let outline = film.path(&outlines_of(&scenery::outline(&scenario.domain)));
        let patterns = scenario.enclosure.plates.iter().flat_map(|plates| &plates.lower.patterns);
        let patterns: Vec<Outline> =
            patterns.filter_map(|(region, _)| region.outline(scenario.domain.bounds, Up::Z)).collect();
        format!(
            r##"<path d="{outline}" fill="{PLATE}" stroke="#9aa4ad" stroke-width="{:.1}"/><path d="{}" fill="{PATTERN}"/>"##,
            self.pixel,
            film.path(&patterns)
        )
    }

    /// The electrodes of these channels, in their colours.
    pub fn electrodes(&self, channels: impl Iterator<Item = (usize, String)>) -> String {
        let pads = &self.show.words.chip.pads;
        let channel = |(channel, colour): (usize, String)| {
            let own = pads.iter().filter(|pad| pad.channel == channel && boxes_meet(pad.bounds(), self.window));
            let path = self.show.film.path(own.flat_map(|pad| &pad.outlines));
            (!path.is_empty())
                .then(|| format!(r#"<path class="electrode" data-column="{channel}" d="{path}" fill="{colour}"/>"#))
        };
        let paths: String = channels.filter_map(channel).collect();
        format!(r##"<g stroke="#aab3bb" stroke-width="{:.1}" fill-rule="evenodd">{paths}</g>"##, 0.6 * self.pixel)
    }

    /// All of them, as they are when nothing is on.
    pub fn dark_electrodes(&self) -> String {
        let channels = self.show.device.basis.channels.iter();
        self.electrodes(channels.map(|channel| if channel.is_dead { DEAD } else { OFF }.to_owned()).enumerate())
    }

    /// Those of the channels, as far as they are large enough to read.
    pub fn labels(&self) -> String {
        let chip = self.show.words.chip;
        let label = |pad: usize| {
            let name = chip.name_of(pad);
            let middle = chip.pads[pad].middle();
            let fitting = middle.room / self.show.film.unit * (2.4 / name.chars().count() as f64).min(1.0);
            let size = Some(fitting.min(self.letter())).filter(|&size| size > 7.0 * self.pixel)?;
            let [x, y] = self.show.film.place(middle.place);
            Some(format!(r#"<text x="{x}" y="{y}" dy=".36em" font-size="{size:.1}">{}</text>"#, escape(name)))
        };
        let shown = (0..chip.pads.len()).filter(|&pad| boxes_meet(chip.pads[pad].bounds(), self.window));
        format!(r##"<g text-anchor="middle" fill="#7d8791">{}</g>"##, shown.filter_map(label).collect::<String>())
    }

    /// The drops at a time, with their names.
    pub fn drops(&self, time: f64) -> String {
        let present: Vec<(usize, &Life, &Pose)> = self
            .show
            .film
            .drops
            .iter()
            .filter_map(|(&number, life)| Some((number, life, life.pose_at(time)?)))
            .collect();
        let shape = |(_, life, pose): &(usize, &Life, &Pose)| {
            format!(r#"<path class="liquid" d="{}" fill="{}"/>"#, pose.path, colours::of_drop(&life.shares))
        };
        let name = |&(number, life, pose): &(usize, &Life, &Pose)| {
            format!(
                r#"<text x="{}" y="{}" dy=".36em">{}</text>"#,
                pose.centre[0],
                pose.centre[1],
                escape(&self.caption(number, life))
            )
        };
        format!(
            r##"<g class="drops" fill-opacity="0.85" fill-rule="evenodd" stroke="{INK}" stroke-width="{:.1}" stroke-linejoin="round">{}</g><g class="names" text-anchor="middle" font-size="{:.1}" font-weight="bold" fill="{INK}" stroke="#fff" stroke-width="{:.1}" stroke-linejoin="round" paint-order="stroke">{}</g>"##,
            self.pixel,
            present.iter().map(shape).collect::<String>(),
            0.95 * self.letter(),
            2.5 * self.pixel,
            present.iter().map(name).collect::<String>()
        )
    }

    /// A satellite is too small for one.
    pub fn caption(&self, number: usize, life: &Life) -> String {
        let is_satellite = f64::from(life.poses[0].volume) < 0.1 * self.show.device.scenario.physics.drop_volume;
        if is_satellite { String::new() } else { life.name.clone().unwrap_or_else(|| number.to_string()) }
    }

    pub fn target_path(&self, index: usize) -> String {
        self.show
            .drawing
            .targets
            .get(index)
            .map_or_else(String::new, |(_, lines)| self.show.film.path(&outlines_of(lines)))
    }

    pub fn target(&self, time: f64) -> String {
        format!(
            r#"<path class="target" d="{}" fill="none" stroke="{INK}" stroke-width="{:.1}" stroke-dasharray="{:.1}"/>"#,
            self.target_path(self.show.drawing.target_index(time)),
            1.4 * self.pixel,
            4.0 * self.pixel
        )
    }

    /// `body` cut off at its window.
    pub fn clipped(&self, body: &str) -> String {
        let [x, y, width, height] = self.frame();
        format!(
            r#"<svg x="{x}" y="{y}" width="{width}" height="{height}" viewBox="{x} {y} {width} {height}">{body}</svg>"#
        )
    }

    pub fn axes(&self) -> String {
        let (factor, unit) = if self.show.words.is_in_si { (1e3, " (mm)") } else { (1.0, "") };
        let [left, top, width, height] = self.frame();
        let letter = self.letter();
        let text = |[x, y]: [f64; 2], anchor: &str, text: &str| {
            format!(r#"<text x="{x:.0}" y="{y:.0}" dy=".36em" text-anchor="{anchor}">{text}</text>"#)
        };
        let size = self.window[1] - self.window[0];
        let step = round_step(size.x.max(size.y) / MOST_TICKS);
        let mut body = String::new();
        for axis in 0..2 {
            let [first, last] = [(self.window[0][axis] / step).ceil(), (self.window[1][axis] / step).floor()];
            for value in (first as i64..=last as i64).map(|tick| tick as f64 * step) {
                let along = value / self.show.film.unit;
                body += &match axis {
                    0 => text([along, top + height + 0.9 * letter], "middle", &significant(factor * value, 6)),
                    _ => text([left - 0.4 * letter, -along], "end", &significant(factor * value, 6)),
                };
            }
        }
        body += &text([left + width / 2.0, top + height + 2.2 * letter], "middle", &format!("x{unit}"));
        let upright = text([-top - height / 2.0, left - 3.4 * letter], "middle", &format!("y{unit}"));
        format!(r##"<g font-size="{letter:.1}" fill="#525c66">{body}<g transform="rotate(-90)">{upright}</g></g>"##)
    }

    /// All of it, at a time.
    pub fn picture(&self, time: f64) -> String {
        let lit: Vec<(usize, String)> = self.show.lit(self.show.intervals.just_before(time)).collect();
        let colour = |(column, channel): (usize, &Channel)| {
            let dark = if channel.is_dead { DEAD } else { OFF };
            (column, lit.iter().find(|(on, _)| *on == column).map_or(dark.into(), |(_, colour)| colour.clone()))
        };
        let electrodes = self.electrodes(self.show.device.basis.channels.iter().enumerate().map(colour));
        self.clipped(&[self.plate(), electrodes, self.labels(), self.drops(time), self.target(time)].concat())
            + &self.axes()
    }
}

/// The least of 1, 2 and 5 times a power of ten that is no less than `least`.
fn round_step(least: f64) -> f64 {
    let power = 10.0_f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|factor| factor * power).find(|&step| step >= least).unwrap_or(10.0 * power)
}

/// What the colours mean, as pairs of a colour and its name.
pub fn legend(show: &Show) -> Vec<(String, String)> {
    let scenario = &show.device.scenario;
    let mut entries = Vec::new();
    if !show.words.chip.pads.is_empty() {
        entries.extend([(colours::of_electrode(1.0), "on".into()), (OFF.into(), "off".into())]);
    }
    let has_repelling = show.schedule.control.values().iter().any(|&u| u < 0.0);
    entries.extend(has_repelling.then(|| (colours::of_electrode(-1.0), "repels".into())));
    entries
        .extend(show.device.basis.channels.iter().any(|channel| channel.is_dead).then(|| (DEAD.into(), "dead".into())));
    let has_patterns = scenario.enclosure.plates.as_ref().is_some_and(|plates| !plates.lower.patterns.is_empty());
    entries.extend(has_patterns.then(|| (PATTERN.into(), "pattern".into())));
    let has_own = show.film.drops.values().any(|life| life.shares.first().is_none_or(|&share| share > 0.0));
    entries.extend(has_own.then(|| (colours::of_liquid(0), "liquid".into())));
    entries.extend(show.words.liquids.iter().zip(1..).map(|(name, liquid)| (colours::of_liquid(liquid), name.clone())));
    entries
}
