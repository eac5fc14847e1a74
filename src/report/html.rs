//! The parts that all of the page is made of.

use crate::text::printable;

pub fn escape(text: &str) -> String {
    html_escape::encode_quoted_attribute(&printable(text)).into_owned()
}

pub fn section(title: &str, body: &str) -> String {
    if body.is_empty() { String::new() } else { format!("<section><h2>{title}</h2>{body}</section>\n") }
}

pub fn table<Row: IntoIterator<Item = String>>(class: &str, rows: impl IntoIterator<Item = Row>) -> String {
    let row = |cells: Row| {
        format!("<tr>{}</tr>", cells.into_iter().map(|cell| format!("<td>{}</td>", escape(&cell))).collect::<String>())
    };
    format!(
        r#"<div class="scroll"><table class="{class}">{}</table></div>"#,
        rows.into_iter().map(row).collect::<String>()
    )
}
