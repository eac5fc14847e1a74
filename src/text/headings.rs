//! The words in a column's heading.

/// The heading of a column. Its prefix keeps a spreadsheet from taking the name for a formula.
pub fn heading(prefix: &str, channel: &str) -> String {
    format!("{prefix}_{}", channel.replace(|c: char| !c.is_alphanumeric(), "_"))
}

/// A heading in lower case, with its words joined as in [`heading`], and the unit in its brackets.
pub fn words_and_unit(text: &str) -> (String, String) {
    let (words, unit) = text.split_once(['[', '(']).unwrap_or((text, ""));
    let words = words.trim().replace(|c: char| !c.is_alphanumeric(), "_").to_lowercase();
    (words, unit.trim_matches([']', ')', ' ']).to_lowercase())
}

/// Whether a heading has the form of ours for a channel.
pub fn is_channel(text: &str) -> bool {
    ["u_", "v_", "on_"].iter().any(|prefix| words_and_unit(text).0.starts_with(prefix))
}

/// The factor to seconds.
pub fn time_unit(unit: &str) -> f64 {
    match unit {
        "ms" => 1e-3,
        "us" | "µs" | "μs" => 1e-6,
        _ => 1.0,
    }
}
