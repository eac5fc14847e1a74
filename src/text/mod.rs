//! Reading files as people save them, and writing numbers as people read them.

pub mod headings;
pub mod json;
pub mod table;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use bytesize::ByteSize;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};

/// Reads a file, or a pipe, of at most `limit` bytes.
pub fn read_bytes(path: &Path, limit: ByteSize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit.as_u64() + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::input(format!("cannot read {}: {error}", path.display())))?;
    if bytes.len() as u64 > limit.as_u64() {
        return Err(Error::input(format!("{} is larger than the limit of {}", path.display(), limit.display().si())));
    }
    Ok(bytes)
}

pub fn read(path: &Path, limit: ByteSize) -> Result<String> {
    read_bytes(path, limit).map(|bytes| decode(&bytes))
}

/// Text with Unix line ends, from UTF-8, UTF-16 or the Western Windows code page.
pub fn decode(bytes: &[u8]) -> String {
    let zeros = |parity: usize| bytes.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let guess: &Encoding = match () {
        () if 4 * zeros(1) > bytes.len() => UTF_16LE,
        () if 4 * zeros(0) > bytes.len() => UTF_16BE,
        () if str::from_utf8(bytes).is_ok() => UTF_8,
        () => WINDOWS_1252,
    };
    // A byte-order mark overrules the guess. The trimmed characters are DOS's end-of-file marks.
    let text = guess.decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n");
    text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']).to_owned()
}

/// A suggestion such as "; did you mean …?" if one of `known` is close to `word`.
pub fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let (word, known): (String, Vec<&str>) =
        (word.to_lowercase().chars().take(80).collect(), known.into_iter().collect());
    let likeness = |name: &str| strsim::jaro_winkler(&word, &name.to_lowercase());
    match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(name) if likeness(name) > 0.8 => format!("; did you mean \"{name}\"?"),
        _ => format!("; expected one of {}", known.join(", ")),
    }
}

/// A number rounded to so many significant digits, without trailing zeros.
pub fn significant(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 {
        "0".into()
    } else if (1e-3..1e6).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// Four significant digits.
pub fn short(value: f64) -> String {
    significant(value, 4)
}

pub fn size(bytes: u64) -> String {
    ByteSize(bytes).display().si().to_string()
}

/// Without control characters, which XML forbids and terminals obey.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || ('\u{fffe}'..='\u{ffff}').contains(&c), " ")
}

/// Rows with their columns lined up.
pub fn aligned(rows: &[impl AsRef<[String]>]) -> String {
    let columns = rows.iter().map(|row| row.as_ref().len()).max().unwrap_or(0);
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.as_ref().get(column))
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
            .min(200)
    };
    let widths: Vec<usize> = (0..columns).map(width).collect();
    let line = |row: &[String]| {
        row.iter().zip(&widths).map(|(cell, &width)| format!("{:width$}  ", printable(cell))).collect::<String>()
    };
    rows.iter().map(|row| line(row.as_ref()).trim_end().to_owned() + "\n").collect()
}

/// Coordinates in brackets, or a dash if there are none.
pub fn place(coordinates: impl Iterator<Item = f64>, show: impl Fn(f64) -> String) -> String {
    let shown: Vec<String> = coordinates.map(show).collect();
    if shown.is_empty() { "–".into() } else { format!("({})", shown.join(", ")) }
}

/// Items with commas between them, and "and" before the last.
pub fn listed(items: impl IntoIterator<Item = String>) -> String {
    let mut items: Vec<String> = items.into_iter().collect();
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} and {last}", items.join(", ")) }
}

/// As [`listed`], with a count in place of all but the first `most`.
pub fn some_listed(items: Vec<String>, most: usize) -> String {
    let more = (items.len() > most).then(|| format!("{} more", items.len() - most));
    listed(items.into_iter().take(most).chain(more))
}

/// What a reader has to say about input that it accepts.
#[derive(Clone, Debug, Default)]
pub struct Remarks {
    /// Signs that the input does not mean what it seems to.
    pub warnings: Vec<String>,
    /// Sentences that call for no action.
    pub notes: Vec<String>,
}

impl Remarks {
    /// Takes over the remarks on the file that `key` names.
    pub fn add_about(&mut self, key: &str, remarks: Self) {
        self.warnings.extend(remarks.warnings.iter().map(|warning| format!("{key}: {warning}")));
        self.notes.extend(remarks.notes);
    }
}
