//! IPOPT's options files. Their options join the scenario's, so that they are checked and kept with a run.

use serde_json::Number;

use super::spec::{IpoptValue, Spec};
use crate::error::Result;
use crate::text::json::Problems;

pub const KEY: &str = "option_file_name";

/// Replaces the name of a file by the options in it that the scenario does not set itself. Says what is left out.
///
/// A file that cannot be read stays named: only an optimisation needs it, and a stored run must still open.
pub fn include(spec: &mut Spec, read: impl Fn(&str) -> Result<String>, problems: &mut Problems) -> Option<String> {
    let Some(IpoptValue::Text(path)) = spec.ipopt.get(KEY).cloned() else { return None };
    let text = if path.is_empty() { String::new() } else { read(&path).ok()? };
    spec.ipopt.remove(KEY);
    let words = words(&text);
    let mut omission = None;
    for pair in words.chunks(2) {
        match (pair[0].to_lowercase(), pair.get(1)) {
            (name, None) => problems.add("ipopt.option_file_name", format!("{name:?} in {path:?} has no value")),
            (name, _) if name == "output_file" => {
                omission =
                    Some(format!("the output_file in {path:?} is ignored; the log is ipopt.log in the run folder"));
            }
            (name, _) if name == KEY => {}
            (name, Some(word)) => drop(spec.ipopt.entry(name).or_insert_with(|| value(word))),
        }
    }
    omission
}

/// Without comments, and with quoted text as one word.
fn words(text: &str) -> Vec<&str> {
    let mut words = Vec::new();
    for mut rest in text.lines().map(str::trim) {
        while !rest.is_empty() && !rest.starts_with('#') {
            let (word, after) = match rest.strip_prefix('"') {
                Some(quoted) => quoted.split_once('"').unwrap_or((quoted, "")),
                None => rest.split_at(rest.find(|c: char| c.is_whitespace() || c == '#').unwrap_or(rest.len())),
            };
            words.push(word);
            rest = after.trim_start();
        }
    }
    words
}

fn value(word: &str) -> IpoptValue {
    // IPOPT takes Fortran's 1d-8 too.
    let real = || Number::from_f64(word.replace(['d', 'D'], "e").parse().ok()?);
    word.parse::<i64>()
        .ok()
        .map(Number::from)
        .or_else(real)
        .map_or_else(|| IpoptValue::Text(word.into()), IpoptValue::Number)
}
