//! What a table's headings say about its columns. A table is never read against them.

use crate::scenario::Scenario;
use crate::text::headings::{ChannelNames, is_channel, plain, time_unit, words_and_unit};
use crate::text::table::Table;
use crate::text::{short, suggestion};
use crate::time::{Intervals, TABLE_SLACK};

/// The table's column for each channel, and whether it holds volts.
pub struct Columns {
    pub sources: Vec<usize>,
    pub are_volts: bool,
}

impl Columns {
    /// `headings` is empty, or has one for each channel.
    pub fn new(headings: &[String], channels: &ChannelNames) -> Result<Self, String> {
        let is_volts = |text: &String| {
            let (words, unit) = words_and_unit(text);
            ["v_", "volt"].iter().any(|prefix| words.starts_with(prefix)) || ["v", "volt", "volts"].contains(&&*unit)
        };
        let are_volts = headings.iter().any(is_volts);
        if let Some(odd) = headings.iter().find(|text| are_volts && !is_volts(text)) {
            return Err(format!(
                "the heading {odd:?} does not begin with V_, though others say that the table holds volts"
            ));
        }
        if let Some(odd) =
            headings.iter().find(|text| ["mv", "kv", "deg", "°", "rad"].contains(&&*words_and_unit(text).1))
        {
            return Err(format!(
                "the heading {odd:?} has a unit that is not read; give volts or changes of the cosine"
            ));
        }
        Ok(Self { sources: sources(headings, channels, if are_volts { "V" } else { "u" })?, are_volts })
    }
}

/// By name if the headings name any channel, and in order if they only count or name none.
fn sources(headings: &[String], channels: &ChannelNames, prefix: &str) -> Result<Vec<usize>, String> {
    let expected = channels.headings(prefix);
    let in_order = Ok((0..expected.len()).collect());
    let words: Vec<String> = headings.iter().map(|text| words_and_unit(text).0).collect();
    // Earlier releases gave one heading to channels whose names differ only in their punctuation.
    let is_as_written = |(text, name): (&String, &String)| *text == format!("{prefix}_{}", plain(name));
    if headings.iter().zip(channels.names()).all(is_as_written) {
        return in_order;
    }
    let finder = channels.finder();
    let mut named = Vec::new();
    for (text, words) in headings.iter().zip(&words) {
        let loosely = || endings(words).find_map(|end| finder.loosely(end).transpose()).transpose();
        named.push(finder.exactly(text).map_or_else(loosely, |column| Ok(Some(column)))?);
    }
    let counts_from =
        |first: usize| words.iter().zip(first..).all(|(words, n)| endings(words).any(|end| end.parse() == Ok(n)));
    let names_nothing = named.iter().all(Option::is_none) && !headings.iter().any(|text| is_channel(text));
    if names_nothing || (named.contains(&None) && (counts_from(0) || counts_from(1))) {
        return in_order;
    }
    let mut sources = vec![None; expected.len()];
    for (column, (text, channel)) in headings.iter().zip(named).enumerate() {
        let hint = || suggestion(text, expected.iter().map(String::as_str).take(50));
        let channel = channel.ok_or_else(|| format!("the heading {text:?} names no channel{}", hint()))?;
        if let Some(other) = sources[channel].replace(column) {
            return Err(format!("the headings {:?} and {text:?} name the same channel", headings[other]));
        }
    }
    Ok(sources.into_iter().flatten().collect())
}

/// The parts of a heading that may be a channel's name: for `u_patch3` they are `patch3`, itself, and `3`.
fn endings(words: &str) -> impl Iterator<Item = &str> {
    let unprefixed = words.strip_prefix("u_").or(words.strip_prefix("v_"));
    let after_separators = words.match_indices('_').map(|(index, _)| &words[index + 1..]);
    let number = words.trim_start_matches(|c: char| !c.is_ascii_digit());
    // V_A1 is a mistyped V_A rather than channel 1.
    let number = Some(number).filter(|_| unprefixed.is_none());
    let glued = words.strip_prefix(['u', 'v']);
    unprefixed
        .into_iter()
        .chain([words])
        .chain(after_separators)
        .chain(number)
        .chain(glued)
        .filter(|end| !end.is_empty())
}

/// A column of times: the starts of the intervals, or their ends.
pub struct Times {
    heading: String,
    are_ends: bool,
    values: Vec<f64>,
}

impl Times {
    /// From 0 on, if they are the ends of the intervals.
    pub fn of_ends(&self) -> Option<Vec<f64>> {
        self.are_ends.then(|| [&[0.0], &self.values[..]].concat())
    }

    fn expected<'a>(&self, intervals: &'a Intervals) -> &'a [f64] {
        &intervals.times()[usize::from(self.are_ends)..][..intervals.count()]
    }

    fn fit(&self, intervals: &Intervals) -> bool {
        let slack = TABLE_SLACK * intervals.shortest();
        let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= slack.max(1e-5 * b);
        self.values.len() == intervals.count() && self.values.iter().zip(self.expected(intervals)).all(is_near)
    }

    pub fn check(&self, intervals: &Intervals) -> Result<(), String> {
        if self.fit(intervals) {
            return Ok(());
        }
        if !self.values.is_sorted_by(|a, b| a < b) {
            return Err("the rows are not in order of time".into());
        }
        let list = |times: &[f64]| {
            times.iter().take(8).map(|&time| short(time)).collect::<Vec<_>>().join(", ")
                + if times.len() > 8 { ", …" } else { "" }
        };
        Err(format!(
            "the times under {:?} are {}, but the scenario's intervals {} at {}. Set control.switch_times and time.end \
             to the table's times, or delete its columns of times to use the scenario's",
            self.heading,
            list(&self.values),
            if self.are_ends { "end" } else { "start" },
            list(self.expected(intervals))
        ))
    }
}

impl Table {
    /// Takes out the columns that number the rows or give their times.
    pub fn take_labels(&mut self, scenario: &Scenario) -> Vec<Times> {
        let mut times = Vec::new();
        for column in (0..self.shape().1).rev() {
            let Some(heading) = self.headings().get(column).cloned() else { continue };
            let (words, unit) = words_and_unit(&heading);
            let values = self.column(column);
            let is_spare = self.shape().1 > scenario.channels.count();
            let counts = values.iter().zip(0..).all(|(value, index)| value - values[0] == f64::from(index));
            match words.as_str() {
                "t_start" | "t" | "time" | "t_end" => {
                    // The times are checked against the scenario's, so an unknown unit can do no harm.
                    let scale = time_unit(&unit).unwrap_or(1.0);
                    times.push(Times {
                        heading,
                        are_ends: words == "t_end",
                        values: values.iter().map(|time| time * scale).collect(),
                    });
                }
                "" | "interval" | "index" if column == 0 && is_spare && counts => {}
                _ => continue,
            }
            self.remove_column(column);
        }
        let unnamed =
            |column: usize| Times { heading: String::new(), are_ends: column == 1, values: self.column(column) };
        if self.shape().1 == scenario.channels.count() + 2
            && unnamed(0).fit(&scenario.intervals)
            && unnamed(1).fit(&scenario.intervals)
        {
            self.remove_column(1);
            self.remove_column(0);
        }
        times.reverse();
        times
    }
}
