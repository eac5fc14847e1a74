//! What a table's headings say about its columns. A table is never read against them.

use crate::problem::Basis;
use crate::text::headings::{heading, is_channel, time_unit, words_and_unit};
use crate::text::table::Table;
use crate::text::{short, suggestion};

/// A time may be off by this share of the shortest interval, as rounding in a saved file leaves it.
const TIME_SLACK: f64 = 0.02;

/// The table's column for each channel, and whether it holds volts.
pub struct Columns {
    pub sources: Vec<usize>,
    pub are_volts: bool,
}

impl Columns {
    /// `headings` is empty, or has one for each channel.
    pub fn new(headings: &[String], basis: &Basis) -> Result<Self, String> {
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
        Ok(Self { sources: sources(headings, basis, if are_volts { "V" } else { "u" })?, are_volts })
    }
}

/// By name if the headings name any channel, and in order if they only count or name none.
fn sources(headings: &[String], basis: &Basis, prefix: &str) -> Result<Vec<usize>, String> {
    let expected: Vec<String> = basis.channels.iter().map(|channel| heading(prefix, &channel.name)).collect();
    let in_order = Ok((0..expected.len()).collect());
    if headings == expected {
        return in_order;
    }
    let names: std::collections::HashMap<String, usize> =
        expected.iter().map(|own| own[2..].to_lowercase()).zip(0..).collect();
    let words: Vec<String> = headings.iter().map(|text| words_and_unit(text).0).collect();
    let named: Vec<Option<usize>> =
        words.iter().map(|words| endings(words).find_map(|end| names.get(end).copied())).collect();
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
    fn expected<'a>(&self, basis: &'a Basis) -> &'a [f64] {
        &basis.times[usize::from(self.are_ends)..][..basis.shape().0]
    }

    fn fit(&self, basis: &Basis) -> bool {
        let shortest = basis.times.windows(2).map(|span| span[1] - span[0]).fold(f64::MAX, f64::min);
        let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= (TIME_SLACK * shortest).max(1e-5 * b);
        self.values.len() == basis.shape().0 && self.values.iter().zip(self.expected(basis)).all(is_near)
    }

    pub fn check(&self, basis: &Basis) -> Result<(), String> {
        if self.fit(basis) {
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
            list(self.expected(basis))
        ))
    }
}

impl Table {
    /// Takes out the columns that number the rows or give their times.
    pub fn take_labels(&mut self, basis: &Basis) -> Vec<Times> {
        let mut times = Vec::new();
        for column in (0..self.shape().1).rev() {
            let Some(heading) = self.headings().get(column).cloned() else { continue };
            let ((words, unit), values) = (words_and_unit(&heading), self.column(column));
            let is_spare = self.shape().1 > basis.channels.len();
            let counts = values.iter().zip(0..).all(|(value, index)| value - values[0] == f64::from(index));
            match words.as_str() {
                "t_start" | "t" | "time" | "t_end" => {
                    let scale = time_unit(&unit);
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
        if self.shape().1 == basis.channels.len() + 2 && unnamed(0).fit(basis) && unnamed(1).fit(basis) {
            self.remove_column(1);
            self.remove_column(0);
        }
        times.reverse();
        times
    }
}
