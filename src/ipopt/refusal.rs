//! Why IPOPT cannot be used as it was asked to.

/// Of a name or a value, in bytes.
pub(super) const LONGEST_TEXT: usize = 200;

#[derive(Debug, thiserror::Error)]
#[error("IPOPT does not accept {option}{explanation}")]
pub struct Refusal {
    pub option: String,
    pub(super) explanation: String,
}

impl Refusal {
    pub(super) fn new(option: &str, cause: Option<&str>) -> Self {
        let option = crate::text::printable(&option.chars().take(LONGEST_TEXT).collect::<String>());
        Self { option, explanation: cause.map_or_else(String::new, |cause| format!(": {cause}")) }
    }
}
