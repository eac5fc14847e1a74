//! The tables of a summary's answers, which the terminal and the report both show.

use super::Summary;
use crate::fit::Fitted;
use crate::forward::Compliance;
use crate::text::{short, significant};

/// Its first row has the headings.
pub struct Answers {
    pub title: &'static str,
    pub rows: Vec<Vec<String>>,
}

impl Answers {
    /// Nothing if there are no `rows`.
    fn new(title: &'static str, headings: &[&str], rows: Vec<Vec<String>>) -> Option<Self> {
        let headings = headings.iter().map(|&heading| heading.into()).collect();
        (!rows.is_empty()).then(|| Self { title, rows: [vec![headings], rows].concat() })
    }
}

impl Summary {
    pub fn answers(&self) -> Vec<Answers> {
        let all = [self.of_fit(), self.of_misses(), self.of_unknowns(), self.of_constraints(), self.of_sensitivities()];
        all.into_iter().flatten().collect()
    }

    fn of_fit(&self) -> Option<Answers> {
        let row = |(key, fitted): (&String, &Fitted)| {
            vec![key.clone(), significant(fitted.value, 5), significant(fitted.error, 2)]
        };
        Answers::new("Fitted", &["key", "value", "standard error"], self.fitted.iter().map(row).collect())
    }

    fn of_misses(&self) -> Option<Answers> {
        let rows = self.rms.iter().map(|(column, &rms)| vec![column.clone(), significant(rms, 3)]);
        Answers::new("What the fit misses", &["column", "rms miss"], rows.collect())
    }

    fn of_unknowns(&self) -> Option<Answers> {
        let rows = self.unknowns.iter().map(|(key, &value)| vec![key.clone(), significant(value, 5)]);
        Answers::new("Unknowns", &["unknown", "value"], rows.collect())
    }

    fn of_constraints(&self) -> Option<Answers> {
        let row = |one: &Compliance| {
            vec![
                one.constraint.clone(),
                short(one.value),
                short(one.time),
                if one.met { "met" } else { "NOT MET" }.into(),
            ]
        };
        Answers::new("Constraints", &["constraint", "value", "at t", ""], self.constraints.iter().map(row).collect())
    }

    /// The key that matters most comes first.
    fn of_sensitivities(&self) -> Option<Answers> {
        let relative = |key: &String| self.relative_sensitivities.get(key).copied().unwrap_or(0.0);
        let mut keys: Vec<&String> = self.sensitivities.keys().collect();
        keys.sort_by(|a, b| relative(b).abs().total_cmp(&relative(a).abs()));
        let row = |key: &String| {
            vec![key.clone(), short(self.sensitivities[key]), format!("{} %", significant(relative(key), 3))]
        };
        let headings = ["key", "derivative of the objective", "its change for 1 % more"];
        Answers::new("Sensitivities", &headings, keys.into_iter().map(row).collect())
    }
}
