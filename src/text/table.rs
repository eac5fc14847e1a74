//! A table of numbers in any of the usual spellings.

use super::headings::{UNTIL_COVERAGE, VOLTAGE, is_channel, time_unit, words_and_unit};

/// Tried in this order. A space stands for any run of white space.
const DELIMITERS: [u8; 5] = *b";\t, |";

#[derive(Clone, Debug, PartialEq)]
pub struct Row<T> {
    pub line: usize,
    pub cells: Vec<T>,
}

#[derive(Clone, Debug)]
pub struct Table {
    /// The last line of text above the numbers.
    pub header: Option<Row<String>>,
    /// At least one, all of one length.
    pub rows: Vec<Row<f64>>,
    /// The headings of columns of numbers that stand to the right of the channels, and are not read.
    pub ignored: Vec<String>,
}

/// With a point or a comma before its decimals.
pub fn number(cell: &str) -> Option<f64> {
    cell.parse().ok().or_else(|| cell.replace('−', "-").replacen(',', ".", 1).parse().ok())
}

fn split(line: &str, delimiter: u8) -> Vec<String> {
    let mut quoted = false;
    let ends_cell = |c: char| {
        quoted ^= c == '"';
        !quoted && if delimiter == b' ' { c.is_whitespace() } else { c == char::from(delimiter) }
    };
    let cells = line.split(ends_cell).map(|cell| cell.trim().trim_matches('"').trim().to_owned());
    let mut cells: Vec<String> = cells.filter(|cell| delimiter != b' ' || !cell.is_empty()).collect();
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells
}

fn is_comment(line: &str) -> bool {
    let starts_with_any = |marks: &[&str]| marks.iter().any(|mark| line.trim_start().starts_with(mark));
    starts_with_any(&["#", "%", "//"]) && !starts_with_any(&["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"])
}

/// Under a header of ours, columns that the user has added on the right are not part of the control. Gives the
/// headings of those that hold numbers.
fn drop_remarks(rows: &mut [Row<String>]) -> Vec<String> {
    let header = rows.iter().find(|row| row.cells.first().is_some_and(|cell| cell == "t_start"));
    let Some(header) = header else { return Vec::new() };
    let is_programme = header.cells.iter().any(|cell| words_and_unit(cell).0.starts_with("on_"));
    let is_setting = |cell: &str| is_programme && [VOLTAGE, UNTIL_COVERAGE].contains(&words_and_unit(cell).0.as_str());
    let Some(last) = header.cells.iter().rposition(|cell| is_channel(cell) || is_setting(cell)) else {
        return Vec::new();
    };
    let holds_numbers =
        |&column: &usize| rows.iter().filter_map(|row| row.cells.get(column)).any(|cell| number(cell).is_some());
    let added = last + 1..header.cells.len();
    let ignored = added.clone().filter(holds_numbers).map(|column| header.cells[column].clone()).collect();
    if !added.is_empty() {
        rows.iter_mut().for_each(|row| row.cells.truncate(last + 1));
    }
    ignored
}

/// A frame that lasts its whole time may leave its `until_coverage` empty.
fn fill_empty_coverages(rows: &mut [Row<String>]) {
    let is_coverage = |cell: &String| words_and_unit(cell).0 == UNTIL_COVERAGE;
    let Some(header) =
        rows.iter().take_while(|row| row.numbers() == 0).position(|row| row.cells.iter().any(is_coverage))
    else {
        return;
    };
    let column = rows[header].cells.iter().take_while(|cell| !is_coverage(cell)).count();
    for row in rows[header + 1..].iter_mut().filter(|row| row.cells.len() >= column && row.numbers() > 0) {
        row.cells.resize(row.cells.len().max(column + 1), String::new());
        if ["", "nan"].contains(&row.cells[column].to_lowercase().as_str()) {
            row.cells[column] = "0".into();
        }
    }
}

/// Whether a row is 0, 1, 2, … or 1, 2, …: a header such as pandas writes.
fn counts_columns(row: &Row<String>) -> bool {
    let counts: Option<Vec<u16>> =
        row.cells.iter().filter(|cell| !cell.is_empty()).map(|cell| cell.parse().ok()).collect();
    counts.is_some_and(|counts| {
        matches!(counts[..], [0 | 1, .., (2..)])
            && counts.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(1))
    })
}

impl Row<String> {
    pub fn numbers(&self) -> usize {
        self.cells.iter().filter_map(|cell| number(cell)).count()
    }

    fn names_channels(&self) -> bool {
        self.cells.iter().any(|cell| is_channel(cell) && !cell.contains(' '))
    }

    /// Whether it holds a number, or what people type in place of a 0 or a 1.
    fn looks_mistyped(&self) -> bool {
        const SWITCHES: [&str; 8] = ["x", "on", "off", "true", "false", "yes", "no", "#n/a"];
        let is_slip = |cell: &String| {
            let cell = cell.to_lowercase();
            let digits = cell.replace('o', "0").replace(['l', 'i', '!'], "1");
            number(&digits).is_some() || SWITCHES.contains(&cell.as_str())
        };
        self.cells.iter().any(is_slip)
    }

    /// A full row with a typo in it is still data, so that the typo is named.
    fn is_data(&self, width: usize) -> bool {
        let filled = self.cells.iter().filter(|cell| !cell.is_empty()).count();
        self.numbers() == filled || (self.cells.len() == width && 2 * self.numbers() > width)
    }
}

/// A header with the units of time that stand in the lines `below` it.
fn with_units(header: &Row<String>, below: &[Row<String>]) -> Row<String> {
    let mut header = header.clone();
    for row in below {
        for (heading, cell) in header.cells.iter_mut().zip(&row.cells) {
            let unit = cell.trim_matches(['[', ']', '(', ')']).to_lowercase();
            if time_unit(&unit).is_some_and(|seconds| seconds != 1.0) && words_and_unit(heading).1.is_empty() {
                *heading += &format!(" [{unit}]");
            }
        }
    }
    header
}

/// The lines that hold anything, cut into cells by each delimiter that the text has. NumPy writes its header as a
/// comment, so one that `names_columns` counts.
pub fn cuts(text: &str, names_columns: impl Fn(&[String]) -> bool) -> Vec<Vec<Row<String>>> {
    let rows = |delimiter: u8| {
        let lines = text.lines().map(|line| {
            let bare = line.trim_start_matches(['#', '%', ' ']);
            if is_comment(line) && names_columns(&split(bare, delimiter)) { bare } else { line }
        });
        let lines = lines.zip(1..).filter(|(text, _)| !is_comment(text) && text.chars().any(char::is_alphanumeric));
        lines.map(|(text, line)| Row { line, cells: split(text, delimiter) }).collect()
    };
    let is_used = |delimiter: &u8| *delimiter == b' ' || text.contains(char::from(*delimiter));
    DELIMITERS.into_iter().filter(is_used).map(rows).collect()
}

fn names_control(cells: &[String]) -> bool {
    cells.iter().any(|cell| cell.contains("t_start"))
        || 2 * cells.iter().filter(|cell| is_channel(cell) && !cell.contains(' ')).count() > cells.len()
}

impl Table {
    /// Reads the text with each delimiter, and takes the first reading that `fits`. If none does, it
    /// gives the first reading, or error, that finds a fair share of the numbers.
    pub fn parse(text: &str, fits: impl Fn(&Self) -> bool) -> Result<Self, String> {
        let cuts = cuts(text, names_control);
        let numbers = |rows: &[Row<String>]| rows.iter().map(Row::numbers).sum::<usize>();
        let most = cuts.iter().map(|rows| numbers(rows)).max().unwrap_or(0);
        // Cutting at decimal commas may double the count; a reading with under half has missed rows.
        let mut readings: Vec<_> = cuts.into_iter().filter(|rows| 2 * numbers(rows) >= most).map(Self::read).collect();
        let chosen = readings.iter().position(|reading| reading.as_ref().is_ok_and(&fits));
        readings.swap_remove(chosen.unwrap_or(0))
    }

    fn read(mut rows: Vec<Row<String>>) -> Result<Self, String> {
        let ignored = drop_remarks(&mut rows);
        fill_empty_coverages(&mut rows);
        let width = rows.last().map_or(0, |row| row.cells.len());
        let Some(mut first) = rows.iter().position(|row| row.is_data(width)) else {
            let example = rows.last().and_then(|row| to_numbers(row).err()).map(|message| format!("; {message}"));
            return Err(format!("it holds no row of numbers{}", example.unwrap_or_default()));
        };
        let named = rows[..first].iter().rposition(Row::names_channels);
        if named.is_none() && counts_columns(&rows[first]) && first + 1 < rows.len() {
            first += 1;
        }
        // Under the channels' headings only a line of units or remarks is skipped, never a mistyped one of numbers.
        if let Some(mistyped) = named.and_then(|header| (header + 1..first).find(|&row| rows[row].looks_mistyped())) {
            first = mistyped;
        }
        let indent = |row: &Row<String>| row.cells.iter().take_while(|cell| cell.is_empty()).count();
        let margin = rows[first..].iter().map(indent).min().unwrap_or(0);
        rows.iter_mut().for_each(|row| drop(row.cells.drain(..margin.min(row.cells.len()))));
        let header = match named {
            Some(header) => Some(with_units(&rows[header], &rows[header + 1..first])),
            None => rows[..first].last().cloned(),
        };
        let numbers = rows[first..].iter().map(to_numbers).collect::<Result<_, _>>()?;
        Ok(Self { ignored, ..Self::rectangular(header, numbers)? })
    }

    fn rectangular(mut header: Option<Row<String>>, rows: Vec<Row<f64>>) -> Result<Self, String> {
        let first = &rows[0];
        if let Some(row) = rows.iter().find(|row| row.cells.len() != first.cells.len()) {
            return Err(format!(
                "line {} has {} numbers, but line {} has {}",
                row.line,
                row.cells.len(),
                first.line,
                first.cells.len()
            ));
        }
        if let Some(title) = header.as_mut().filter(|header| header.cells.len() != first.cells.len()) {
            if title.names_channels() {
                let headings = title.cells.len();
                let numbers = first.cells.len();
                return Err(format!(
                    "line {} has {headings} headings, but line {} has {numbers} numbers",
                    title.line, first.line
                ));
            }
            // Any other line of another length is a title, which names no columns.
            title.cells.clear();
        }
        Ok(Self { header, rows, ignored: Vec::new() })
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.rows.len(), self.rows[0].cells.len())
    }

    /// One for each column, or none.
    pub fn headings(&self) -> &[String] {
        self.header.as_ref().map_or(&[], |header| &header.cells)
    }

    pub fn column(&self, column: usize) -> Vec<f64> {
        self.rows.iter().map(|row| row.cells[column]).collect()
    }

    pub fn remove_column(&mut self, column: usize) {
        for row in &mut self.rows {
            row.cells.remove(column);
        }
        if let Some(header) = self.header.as_mut().filter(|header| column < header.cells.len()) {
            header.cells.remove(column);
        }
    }
}

fn to_numbers(row: &Row<String>) -> Result<Row<f64>, String> {
    let convert = |(cell, column): (&String, usize)| {
        let shown: String = cell.chars().take(30).collect();
        number(cell)
            .filter(|value| value.is_finite())
            .ok_or_else(|| format!("line {}, column {column}: {shown:?} is not a finite number", row.line))
    };
    Ok(Row { line: row.line, cells: row.cells.iter().zip(1..).map(convert).collect::<Result<_, _>>()? })
}
