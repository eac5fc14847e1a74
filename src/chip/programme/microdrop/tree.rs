//! A protocol's file: `fields` names the cells of `rows`, and each row is a step or a group at some depth.

use serde_json::{Map, Value};

use crate::text::json::child;

/// A step or a group, with its cells by their names.
pub struct Row {
    /// Counted from 1.
    pub number: usize,
    pub cells: Map<String, Value>,
}

impl Row {
    fn complaint(&self, field: &str, expected: &str) -> String {
        let found: String = self.cells[field].to_string().chars().take(40).collect();
        format!("row {}, {}: expected {expected}, found {found}", self.number, child("", field))
    }

    /// Nothing if the cell is missing or null.
    pub fn get<T: serde::de::DeserializeOwned>(&self, field: &str, expected: &str) -> Result<Option<T>, String> {
        let Some(cell) = self.cells.get(field) else { return Ok(None) };
        serde_json::from_value(cell.clone()).map_err(|_| self.complaint(field, expected))
    }

    pub fn number_up_to(&self, field: &str, most: f64) -> Result<Option<f64>, String> {
        let expected = format!("a number from 0 to {most}");
        match self.get::<f64>(field, &expected)? {
            Some(number) if !(0.0..=most).contains(&number) => Err(self.complaint(field, &expected)),
            number => Ok(number),
        }
    }

    pub fn count(&self, field: &str, default: usize) -> Result<usize, String> {
        Ok(self.number_up_to(field, 1e6)?.map_or(default, |count| count as usize))
    }

    pub fn switch(&self, field: &str) -> Result<bool, String> {
        Ok(self.get(field, "true or false")?.unwrap_or(false))
    }

    fn is_group(&self) -> bool {
        self.cells.get("type").is_some_and(|kind| kind == "group")
    }
}

pub fn rows(file: &Value) -> Result<Vec<Row>, String> {
    let fields: Vec<String> =
        serde_json::from_value(file["fields"].clone()).map_err(|_| "its \"fields\" must be a list of names")?;
    let row = |(cells, number): (&Value, usize)| match cells.as_array() {
        Some(cells) if cells.len() == fields.len() => {
            Ok(Row { number, cells: fields.iter().cloned().zip(cells.iter().cloned()).collect() })
        }
        _ => Err(format!("row {number} must be a list with a cell for each of the {} fields", fields.len())),
    };
    file["rows"].as_array().ok_or("its \"rows\" must be a list")?.iter().zip(1..).map(row).collect()
}

/// A group whose steps are still being gathered.
struct OpenGroup<'a> {
    repetitions: usize,
    steps: Vec<&'a Row>,
}

/// The steps in the order in which they are played, with all repetitions. More than `most` are refused.
pub fn played(rows: &[Row], most: usize) -> Result<Vec<&Row>, String> {
    let mut open = vec![OpenGroup { repetitions: 1, steps: Vec::new() }];
    for row in rows {
        let depth = row.count("depth", 0)?;
        while open.len() > depth + 1 {
            close(&mut open, most)?;
        }
        let steps = if row.is_group() { Vec::new() } else { vec![row] };
        open.push(OpenGroup { repetitions: row.count("repetitions", 1)?.max(1), steps });
        if !row.is_group() {
            close(&mut open, most)?;
        }
    }
    while open.len() > 1 {
        close(&mut open, most)?;
    }
    Ok(open.remove(0).steps)
}

/// Adds the innermost group to the one around it.
fn close(open: &mut Vec<OpenGroup>, most: usize) -> Result<(), String> {
    let OpenGroup { repetitions, steps } = open.pop().expect("the protocol itself is never closed");
    let around = &mut open.last_mut().expect("the protocol itself is never closed").steps;
    if around.len() + repetitions * steps.len() > most {
        return Err(format!("its repetitions make more than the limit of {most} frames"));
    }
    around.extend(steps.repeat(repetitions));
    Ok(())
}
