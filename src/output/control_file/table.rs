//! A table of numbers in any of the usual spellings.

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
}

fn number(cell: &str) -> Option<f64> {
    cell.replace('−', "-").replacen(',', ".", 1).parse().ok()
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

/// Under a header of ours, columns that the user has added on the right are not part of the control.
fn drop_remarks(rows: &mut [Row<String>]) {
    let is_channel = |cell: &String| ["u_", "v_"].iter().any(|prefix| cell.to_lowercase().starts_with(prefix));
    let header = rows.iter().find(|row| row.cells.first().is_some_and(|cell| cell == "t_start"));
    if let Some(header) = header
        && let Some(last) = header.cells.iter().rposition(is_channel).filter(|last| last + 1 < header.cells.len())
    {
        rows.iter_mut().for_each(|row| row.cells.truncate(last + 1));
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

impl Table {
    /// Reads the text with each delimiter, and takes the reading that `fits`. If none does, it
    /// gives the reading or the error that made sense of the most cells.
    pub fn parse(text: &str, fits: impl Fn(&Self) -> bool) -> Result<Self, String> {
        let mut readings: Vec<(usize, Result<Self, String>)> =
            DELIMITERS.iter().map(|&delimiter| Self::read(text, delimiter)).collect();
        let most = readings.iter().map(|(understood, _)| *understood).max().unwrap_or(0);
        // A decimal comma halves the count; a reading with fewer has taken numbers for a title.
        let is_good = |(understood, reading): &(usize, Result<Self, String>)| {
            2 * understood >= most && reading.as_ref().is_ok_and(&fits)
        };
        let chosen = readings.iter().position(is_good).or_else(|| {
            let is_plausible = |(understood, _): &(usize, _)| 2 * understood >= most;
            readings[..2]
                .iter()
                .position(|reading| is_plausible(reading) && text.contains([';', '\t']))
                .or(readings.iter().position(|(understood, _)| *understood == most))
        });
        readings.swap_remove(chosen.unwrap_or(0)).1
    }

    /// Also gives the count of cells that are numbers.
    fn read(text: &str, delimiter: u8) -> (usize, Result<Self, String>) {
        // NumPy writes its header as a comment, so one that names our columns counts.
        let lines =
            text.lines().map(|line| if line.contains("t_start") { line.trim_start_matches(['#', ' ']) } else { line });
        let rows = lines
            .zip(1..)
            .filter(|(line, _)| !is_comment(line))
            .map(|(text, line)| Row { line, cells: split(text, delimiter) });
        let mut rows: Vec<Row<String>> =
            rows.filter(|row| row.cells.iter().any(|cell| cell.chars().any(char::is_alphanumeric))).collect();
        let numbers = |row: &Row<String>| row.cells.iter().filter_map(|cell| number(cell)).count();
        let understood = rows.iter().map(numbers).sum();
        drop_remarks(&mut rows);
        // A row with a typo in it is still data, so that the typo is named.
        let width = rows.last().map_or(0, |row| row.cells.len());
        let is_data = |row: &Row<String>| {
            numbers(row) == row.cells.iter().filter(|cell| !cell.is_empty()).count()
                || (row.cells.len() == width && 2 * numbers(row) > width)
        };
        let first = rows
            .iter()
            .position(is_data)
            .map(|first| first + usize::from(counts_columns(&rows[first]) && first + 1 < rows.len()));
        let Some(first) = first else {
            let example = rows
                .last()
                .and_then(|row| to_numbers(row).err())
                .map_or_else(String::new, |message| format!("; {message}"));
            return (understood, Err(format!("it holds no row of numbers{example}")));
        };
        let margin = rows[first..]
            .iter()
            .map(|row| row.cells.iter().take_while(|cell| cell.is_empty()).count())
            .min()
            .unwrap_or(0);
        rows.iter_mut().for_each(|row| drop(row.cells.drain(..margin.min(row.cells.len()))));
        let header = first.checked_sub(1).map(|index| rows[index].clone());
        (
            understood,
            rows[first..]
                .iter()
                .map(to_numbers)
                .collect::<Result<_, _>>()
                .and_then(|rows| Self::rectangular(header, rows)),
        )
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
        // A line of another length is a title, which names no columns.
        header
            .iter_mut()
            .filter(|header| header.cells.len() != first.cells.len())
            .for_each(|title| title.cells.clear());
        Ok(Self { header, rows })
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.rows.len(), self.rows[0].cells.len())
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
