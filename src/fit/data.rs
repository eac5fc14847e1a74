//! A table of measurements, as people save it.

use std::path::Path;

use bytesize::ByteSize;
use serde::{Deserialize, Serialize};

use super::units;
use crate::error::{Error, Result};
use crate::forward::Observation;
use crate::text::headings::words_and_unit;
use crate::text::table::{Row, cuts, number};
use crate::text::{self, Remarks, listed, short, suggestion};
use crate::time::is_after;

const LARGEST_FILE: ByteSize = ByteSize::mb(16);
/// What stands in a cell that was not measured, in lower case.
const GAPS: [&str; 8] = ["", "-", "–", "nan", "na", "n/a", "#n/a", "null"];
/// Rounding in a saved file may put a time this share after the end.
const TIME_SLACK: f64 = 1e-4;

pub struct Data {
    pub columns: Vec<Measured>,
    pub remarks: Remarks,
}

/// The measurements of one column of the series.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Measured {
    pub column: String,
    /// Times and values, in the order of time.
    pub points: Vec<(f64, f64)>,
}

/// A column of the file that is read.
struct Source {
    index: usize,
    name: String,
    factor: f64,
}

fn is_time(heading: &str) -> bool {
    ["t", "time"].contains(&words_and_unit(heading).0.as_str())
}

/// The column of the series that a heading means. That of `capacitance.csv` has another name there.
fn column_of(heading: &str) -> String {
    Some(words_and_unit(heading).0).filter(|words| words != "c_on").unwrap_or("capacitance".into())
}

fn is_measure(heading: &str) -> bool {
    !is_time(heading) && Observation::columns().contains(&column_of(heading))
}

fn is_header(cells: &[String]) -> bool {
    cells.iter().any(|cell| is_time(cell)) && cells.len() > 1
}

/// White space also parts a heading from its unit.
fn rejoined(cells: &[String]) -> Vec<String> {
    let mut headings: Vec<String> = Vec::new();
    for cell in cells {
        match headings.last_mut().filter(|_| cell.starts_with(['[', '('])) {
            Some(heading) => *heading += cell,
            None => headings.push(cell.clone()),
        }
    }
    headings
}

impl Data {
    /// `headings` take the place of the file's own, unless they are empty. What lies after `end` is left out.
    pub fn read(path: &Path, headings: &[&str], end: f64) -> Result<Self> {
        let parsed = Self::parse(&text::read(path, LARGEST_FILE)?, headings).and_then(|data| data.until(end));
        parsed.map_err(|message| Error::input(format!("{}: {message}", path.display())))
    }

    fn parse(text: &str, given: &[&str]) -> std::result::Result<Self, String> {
        let is_named = |cells: &[String]| is_header(cells) && cells.iter().any(|cell| is_measure(cell));
        let readings = cuts(text, is_named);
        if !given.is_empty() {
            let is_full = |row: &&Row<String>| row.cells.len() == given.len() && row.numbers() == given.len();
            let rows = readings.iter().rev().max_by_key(|rows| rows.iter().filter(is_full).count());
            let headings = given.iter().map(|&heading| heading.into()).collect();
            return Self::under(headings, rows.map_or(&[], Vec::as_slice));
        }
        let find = |fits: &dyn Fn(&[String]) -> bool| {
            readings.iter().find_map(|rows| Some(&rows[rows.iter().position(|row| fits(&row.cells))?..]))
        };
        let rows = find(&is_named).or_else(|| find(&is_header)).ok_or(
            "no line names its columns. Give it a header of time and columns of series.csv, or name them with \
             --columns, as in --columns time,wetted_area",
        )?;
        Self::under(rejoined(&rows[0].cells), &rows[1..])
    }

    /// Above the numbers there may be remarks, and a line of units.
    fn under(mut headings: Vec<String>, rows: &[Row<String>]) -> std::result::Result<Self, String> {
        let of_time = headings.iter().position(|heading| is_time(heading)).ok_or("none of its columns is time")?;
        let is_data = |row: &Row<String>| {
            row.cells.get(of_time).is_some_and(|cell| number(cell).is_some()) || 2 * row.numbers() >= headings.len()
        };
        let first = rows.iter().position(is_data).ok_or("it holds no row of numbers")?;
        for row in &rows[..first] {
            for (heading, cell) in headings.iter_mut().zip(&row.cells) {
                let unit = cell.trim_matches(['[', ']', '(', ')']).to_lowercase();
                if words_and_unit(heading).1.is_empty() && units::factor(&unit).is_some_and(|factor| factor != 1.0) {
                    *heading += &format!("[{unit}]");
                }
            }
        }
        let rows = &rows[first..];
        if let Some(row) = rows
            .iter()
            .find(|row| row.cells[headings.len().min(row.cells.len())..].iter().any(|cell| number(cell).is_some()))
        {
            return Err(format!(
                "line {} has {} cells, but there are {} headings",
                row.line,
                row.cells.len(),
                headings.len()
            ));
        }

        let time = Source::new(of_time, &headings[of_time])?;
        let mut data = Self { columns: Vec::new(), remarks: Remarks::default() };
        for (index, heading) in headings.iter().enumerate().filter(|&(index, _)| index != of_time) {
            if is_measure(heading) {
                data.add(&time, &Source::new(index, heading)?, rows)?;
            } else if !heading.is_empty() {
                data.leave_out(heading);
            }
        }
        match data.columns.is_empty() {
            true => Err(format!(
                "it has nothing to fit. {}",
                [data.remarks.warnings, data.remarks.notes].concat().join(" ")
            )),
            false => Ok(data),
        }
    }

    /// A column that is named twice holds two takes.
    fn add(&mut self, time: &Source, source: &Source, rows: &[Row<String>]) -> std::result::Result<(), String> {
        let earlier = self.columns.iter().position(|known| known.column == source.name);
        let mut points = earlier.map_or_else(Vec::new, |index| self.columns.remove(index).points);
        for row in rows {
            let Some(value) = source.value(row)? else { continue };
            let time = time.value(row)?.ok_or_else(|| format!("line {} has no time", row.line))?;
            points.push((time, value));
        }
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        match points.is_empty() {
            true => self.remarks.notes.push(format!("The data's column {:?} is empty.", source.name)),
            false => self.columns.push(Measured { column: source.name.clone(), points }),
        }
        Ok(())
    }

    /// One that looks like a column of the series is likely to be mistyped.
    fn leave_out(&mut self, heading: &str) {
        let hint = suggestion(&words_and_unit(heading).0, Observation::columns().iter().map(String::as_str));
        match hint.contains("did you mean") {
            true => self.remarks.warnings.push(format!("the data's column {heading:?} is left out{hint}")),
            false => self
                .remarks
                .notes
                .push(format!("The data's column {heading:?} is none of series.csv, and is left out.")),
        }
    }

    fn until(mut self, end: f64) -> std::result::Result<Self, String> {
        let times = || self.columns.iter().flat_map(|column| &column.points).map(|point| point.0);
        let span =
            format!("{} to {}", short(times().fold(f64::MAX, f64::min)), short(times().fold(f64::MIN, f64::max)));
        let count = self.count();
        for column in &mut self.columns {
            column.points.retain(|&(time, _)| time >= 0.0 && !is_after(time, end * (1.0 + TIME_SLACK)));
        }
        let cause = format!("the data span t = {span}, and the run only 0 to time.end = {}", short(end));
        let empty: Vec<String> =
            self.columns.iter().filter(|column| column.points.is_empty()).map(|column| column.column.clone()).collect();
        if !empty.is_empty() {
            return Err(format!(
                "{cause}, which leaves nothing of {}. A heading may name its unit, as in time [ms]",
                listed(empty)
            ));
        }
        if self.count() < count {
            self.remarks.warnings.push(format!("{cause}, so {} of {count} points are left out", count - self.count()));
        }
        Ok(self)
    }

    /// Of the points of all columns.
    pub fn count(&self) -> usize {
        self.columns.iter().map(|column| column.points.len()).sum()
    }
}

impl Source {
    fn new(index: usize, heading: &str) -> std::result::Result<Self, String> {
        let name = column_of(heading);
        let factor = units::factor(&words_and_unit(heading).1)
            .ok_or_else(|| format!("the unit of {heading:?} is not known; convert it to the scenario's"))?;
        Ok(Self { index, name, factor })
    }

    /// Nothing for a gap.
    fn value(&self, row: &Row<String>) -> std::result::Result<Option<f64>, String> {
        let Some(cell) = row.cells.get(self.index).filter(|cell| !GAPS.contains(&cell.to_lowercase().as_str())) else {
            return Ok(None);
        };
        let value = number(cell).filter(|value| value.is_finite());
        let shown: String = cell.chars().take(30).collect();
        let value = value
            .ok_or_else(|| format!("line {}, column {}: {shown:?} is not a finite number", row.line, self.index + 1))?;
        Ok(Some(value * self.factor))
    }
}

impl Measured {
    /// The same column of a run's series, where it has a value.
    pub fn curve(&self, series: &[Observation]) -> Vec<(f64, f64)> {
        series.iter().filter_map(|row| Some((row.time, serde_json::json!(row)[&self.column].as_f64()?))).collect()
    }

    /// By how much a run's series exceeds each point. Nothing if it never has this column.
    pub fn misses(&self, series: &[Observation]) -> Option<Vec<f64>> {
        let curve = self.curve(series);
        let last = curve.len().checked_sub(1)?;
        let miss = |&(time, measured): &(f64, f64)| {
            let next = curve.partition_point(|point| point.0 < time);
            let (start, from) = curve[next.saturating_sub(1)];
            let (end, to) = curve[next.min(last)];
            let share = if end > start { (time - start) / (end - start) } else { 0.0 };
            from + share * (to - from) - measured
        };
        Some(self.points.iter().map(miss).collect())
    }

    /// The difference between its largest and its least value.
    pub fn range(&self) -> f64 {
        let values = || self.points.iter().map(|point| point.1);
        values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_same_points() {
        for (text, headings) in [
            ("time,height\n0.5,0.002\n1,0.003\n", &[][..]),
            ("Film 3\n\n\"Time (ms)\";\"Height (mm)\";remark\n1000;3;\n500;2,0;blurred\n750;#N/A;\n", &[]),
            ("# t [s]  height [µm]\n0.5 2000\n# a remark\n0.7 nan\n1 3000\n", &[]),
            (",height,time\n,mm,ms\n0,2,500\n1,3,1000\n", &[]),
            ("0,5\t0,002\n1\t0,003\n", &["time", "height"]),
            ("frame, when, h\n1, 500, 2\n2, 1000, 3\n", &["", "time [ms]", "height [mm]"]),
        ] {
            let data = Data::parse(text, headings).unwrap();
            let found: Vec<f64> = data.columns[0].points.iter().flat_map(|&(time, value)| [time, value]).collect();
            let is_right =
                found.iter().zip([0.5, 0.002, 1.0, 0.003]).all(|(found, right)| (found - right).abs() < 1e-12);
            assert!(is_right && found.len() == 4 && data.remarks.warnings.is_empty(), "{text:?} gives {found:?}");
        }
    }

    #[test]
    fn what_cannot_be_read_is_named() {
        for (text, cause) in [
            ("0,1\n1,2\n", "--columns"),
            ("time,heigth\n0,1\n", "did you mean \"height\""),
            ("time,height\n0,1\n1,2O\n", "line 3, column 2"),
            ("time,height\nO,1\n1,2\n", "line 2, column 1"),
            ("time,height\n0,5,1,5\n", "line 2 has 4 cells"),
            ("time,height [px]\n0,1\n", "unit"),
            ("time,height\n100,1\n", "time [ms]"),
        ] {
            let message = Data::parse(text, &[]).and_then(|data| data.until(1.0)).err().unwrap();
            assert!(message.contains(cause), "{text:?} gives {message:?}");
        }
    }
}
