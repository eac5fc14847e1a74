//! The words in a column's heading, and the channels that they name.

use std::collections::HashMap;

use super::json::child;
use super::suggestion;

const MOST_SUGGESTED: usize = 40;

/// A heading in lower case, with underscores between its words, and the unit in its brackets.
pub fn words_and_unit(text: &str) -> (String, String) {
    let (words, unit) = text.split_once(['[', '(']).unwrap_or((text, ""));
    (plain(words.trim()).to_lowercase(), unit.trim_matches([']', ')', ' ']).to_lowercase())
}

/// With underscores for all that a spreadsheet could take for a delimiter or a formula.
pub fn plain(name: &str) -> String {
    name.replace(|c: char| !c.is_alphanumeric(), "_")
}

/// Whether a heading has the form of ours for a channel.
pub fn is_channel(text: &str) -> bool {
    ["u_", "v_", "on_"].iter().any(|prefix| words_and_unit(text).0.starts_with(prefix))
}

/// The headings of a programme's columns that hold for all channels of a frame.
pub const VOLTAGE: &str = "voltage";
pub const UNTIL_COVERAGE: &str = "until_coverage";

/// The factor to seconds, if this is a unit of time.
pub fn time_unit(unit: &str) -> Option<f64> {
    Some(match unit {
        "h" | "hr" | "hour" | "hours" => 3600.0,
        "min" | "mins" | "minute" | "minutes" => 60.0,
        "" | "-" | "s" | "sec" | "secs" | "second" | "seconds" => 1.0,
        "ms" | "msec" | "millisecond" | "milliseconds" => 1e-3,
        "us" | "µs" | "μs" | "microsecond" | "microseconds" => 1e-6,
        "ns" => 1e-9,
        _ => return None,
    })
}

/// The names of a control's channels, by column.
#[derive(Clone, Debug, Default)]
pub struct ChannelNames {
    names: Vec<String>,
    /// By the names that were given. A channel has several if an electrode connects them.
    columns: HashMap<String, usize>,
}

impl ChannelNames {
    /// The column of a channel, which is added if it is new. One without a name is new, and named by its number.
    pub fn add(&mut self, name: Option<&str>) -> usize {
        let fresh = self.names.len();
        let column = name.map_or(fresh, |name| *self.columns.entry(name.into()).or_insert(fresh));
        if column == fresh {
            self.names.push(name.map_or_else(|| (fresh + 1).to_string(), String::from));
        }
        column
    }

    pub fn add_alias(&mut self, name: String, column: usize) {
        self.columns.insert(name, column);
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub fn count(&self) -> usize {
        self.names.len()
    }

    /// The column of the channel with exactly this name.
    pub fn column(&self, name: &str) -> Option<usize> {
        self.columns.get(name).copied().or_else(|| self.names.iter().position(|known| known == name))
    }

    /// A hint for a name that is none of these.
    pub fn suggestion(&self, name: &str) -> String {
        suggestion(name, self.names.iter().map(String::as_str).take(MOST_SUGGESTED))
    }

    /// One heading for each channel, all different. Names that would look alike are followed by their column's number.
    pub fn headings(&self, prefix: &str) -> Vec<String> {
        let mut counts = HashMap::<String, usize>::new();
        self.names.iter().for_each(|name| *counts.entry(plain(name)).or_default() += 1);
        let heading = |(name, number): (&String, usize)| {
            let mut words = plain(name);
            if counts[&words] > 1 {
                words += &format!("_{number}");
                while counts.contains_key(&words) {
                    words.push('_');
                }
            }
            format!("{prefix}_{words}")
        };
        self.names.iter().zip(1..).map(heading).collect()
    }

    pub fn finder(&self) -> Finder {
        let given = self.columns.iter().map(|(name, &column)| (name.clone(), column));
        let all: Vec<(String, usize)> = self.names.iter().cloned().zip(0..).chain(given).collect();
        let written = self.headings("").into_iter().map(|heading| heading[1..].to_owned()).zip(0..);
        let mut alike = HashMap::<String, Vec<usize>>::new();
        for (name, column) in &all {
            alike.entry(plain(name).to_lowercase()).or_default().push(*column);
        }
        Finder { exact: all.into_iter().chain(written).collect(), alike }
    }
}

/// Finds the channel that a heading names. An exact match wins over one in another case or with other punctuation.
pub struct Finder {
    exact: HashMap<String, usize>,
    alike: HashMap<String, Vec<usize>>,
}

impl Finder {
    /// The channel whose name follows a heading's prefix, such as `on_`, letter for letter.
    pub fn exactly(&self, heading: &str) -> Option<usize> {
        let (_, name) = heading.split_once(['_', ' ', '-']).filter(|_| is_channel(heading))?;
        let without_unit = name.split(['[', '(']).next().unwrap_or(name).trim();
        self.exact.get(name).or(self.exact.get(without_unit)).copied()
    }

    /// The channel that `words`, as [`words_and_unit`] gives them, stand for. It is an error if several fit.
    pub fn loosely(&self, words: &str) -> Result<Option<usize>, String> {
        let Some(columns) = self.alike.get(words) else { return Ok(None) };
        if columns.iter().any(|&column| column != columns[0]) {
            return Err(format!("\"{}\" may be any of several channels; spell its name exactly", child("", words)));
        }
        Ok(Some(columns[0]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn channels_whose_names_look_alike_have_headings_of_their_own_and_an_exact_match_wins() {
        let mut names = ChannelNames::default();
        ["a", "A", "A+", "A-", "b c"].iter().for_each(|name| _ = names.add(Some(name)));
        let headings = names.headings("on");
        assert_eq!(headings, ["on_a", "on_A", "on_A__3", "on_A__4", "on_b_c"]);
        let finder = names.finder();
        assert!(headings.iter().enumerate().all(|(column, heading)| finder.exactly(heading) == Some(column)));
        assert_eq!((finder.exactly("ON_A-"), finder.loosely("b_c")), (Some(3), Ok(Some(4))));
        assert!(finder.loosely("a_").is_err());
    }
}
