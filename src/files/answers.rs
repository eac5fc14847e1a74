//! The tables of a summary's answers, which the terminal and the report both show.

use super::Summary;
use crate::chip::Product;
use crate::fit::Fitted;
use crate::forward::Compliance;
use crate::text::{listed, short, significant};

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
        let all = [
            self.of_fit(),
            self.of_misses(),
            self.of_unknowns(),
            self.of_constraints(),
            self.of_sensitivities(),
            self.of_ranges(),
        ];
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

    fn of_ranges(&self) -> Option<Answers> {
        let is_in_si = self.assay.as_ref()?.is_in_si;
        let [millimetre, microlitre] = if is_in_si { [1e-3, 1e-9] } else { [1.0; 2] };
        let [mm, ul] = if is_in_si { [" mm", " µl"] } else { [""; 2] };
        let between = |[least, most]: [f64; 2], unit: f64| format!("{} to {}", short(least / unit), short(most / unit));
        let row = |product: &Product| {
            let range = product.range.as_ref()?;
            let mixed = range.shares.iter().filter(|(_, [least, most])| *most > 1e-9 && *least < 1.0 - 1e-9);
            let place = [range.centroid_x, range.centroid_y].map(|[least, most]| most - least);
            Some(vec![
                format!("{} {}", product.drop, product.name.as_deref().unwrap_or_default()),
                product.channels.join(" "),
                significant(place[0].hypot(place[1]) / millimetre, 2) + mm,
                between(range.volume, microlitre) + ul,
                listed(mixed.map(|(name, &shares)| format!("{} % {name}", between(shares, 0.01)))),
            ])
        };
        let rows = self.assay.iter().flat_map(|assay| &assay.drops).filter_map(row).collect();
        Answers::new(
            "Over the margin and the ensemble",
            &["drop", "on", "its place varies by", "volume", "shares"],
            rows,
        )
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
