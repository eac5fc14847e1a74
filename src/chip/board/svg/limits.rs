//! Keeps a small file from growing into hours of work, through entities, clones or style rules.

use std::collections::HashMap;

use roxmltree::{Document, Node};
use svgtypes::{Length, PathParser};

use super::elements::{attribute, name_of};
use crate::chip::board::drawn::{LARGEST_COORDINATE, MOST_CORNERS_OF_CHANNEL};

const MOST_TAGS: usize = 100_000;
const DEEPEST_NESTING: usize = 64;
/// Once entities are expanded, and again once clones are.
const MOST_BYTES: usize = 32_000_000;
/// Comparisons of a style rule with an element.
const MOST_COMPARISONS: f64 = 2e7;
const GEOMETRY: [&str; 9] = ["x", "y", "width", "height", "cx", "cy", "r", "rx", "ry"];

/// Gives the number of tags.
pub fn check_text(text: &str) -> Result<usize, String> {
    let tags = text.matches('<').count();
    if tags > MOST_TAGS {
        return Err(format!("it has more than the limit of {MOST_TAGS} tags"));
    }
    let refusal = "it declares XML entities that are more than short pieces of text; save it as plain SVG";
    let mut longest = 0;
    for declaration in text.split("<!ENTITY").skip(1) {
        longest = longest.max(plain_value(declaration).ok_or(refusal)?.len());
    }
    if longest * text.matches('&').count() > MOST_BYTES {
        return Err(refusal.into());
    }
    Ok(tags)
}

/// The value of an entity, unless it names a file or holds tags or other entities. Illustrator's are all plain.
fn plain_value(declaration: &str) -> Option<&str> {
    let (_name, rest) = declaration.trim_start().split_once(char::is_whitespace)?;
    let rest = rest.trim_start();
    let quote = rest.chars().next().filter(|c| ['"', '\''].contains(c))?;
    let (value, _) = rest[1..].split_once(quote)?;
    (!value.contains(['<', '&'])).then_some(value)
}

pub fn check_document(document: &Document) -> Result<(), String> {
    let mut by_id = HashMap::new();
    for node in document.descendants().filter(Node::is_element) {
        check_geometry(node).map_err(|message| format!("{}: {message}", name_of(node)))?;
        if let Some(id) = node.attribute("id") {
            by_id.entry(id).or_insert(node);
        }
    }
    let mut size = Size::default();
    size.add(document.root_element(), &by_id, 0)?;

    let sheets = document.descendants().filter(|node| node.tag_name().name() == "style");
    let rules: String = sheets.flat_map(|sheet| sheet.children()).filter_map(|child| child.text()).collect();
    let comparisons: f64 = rules.split('}').map(|rule| size.comparisons_for(rule)).sum();
    if comparisons > MOST_COMPARISONS {
        return Err("it has too many style rules for its elements; save it with inline styles".into());
    }
    Ok(())
}

/// A browser would draw a damaged shape in part, or not at all, and say nothing.
fn check_geometry(node: Node) -> Result<(), String> {
    let mut lengths = GEOMETRY.iter().filter_map(|name| node.attribute(*name)?.trim().parse::<Length>().ok());
    if lengths.any(|length| length.number.abs() > LARGEST_COORDINATE) {
        return Err("it lies too far out".into());
    }
    let outline = node.attribute("d").filter(|outline| node.tag_name().name() == "path" && *outline != "none");
    for segment in PathParser::from(outline.unwrap_or_default()).take(MOST_CORNERS_OF_CHANNEL + 1) {
        segment.map_err(|error| format!("its outline cannot be read: {error}"))?;
    }
    Ok(())
}

/// How large a document is once its clones are copies.
#[derive(Default)]
struct Size {
    elements: usize,
    bytes: usize,
    depth: usize,
}

impl Size {
    fn add(&mut self, node: Node, by_id: &HashMap<&str, Node>, depth: usize) -> Result<(), String> {
        self.elements += 1;
        self.bytes += node.attributes().map(|attribute| attribute.value().len()).sum::<usize>();
        self.depth = self.depth.max(depth);
        if depth > DEEPEST_NESTING || self.elements > MOST_TAGS || self.bytes > MOST_BYTES {
            return Err(format!(
                "with its clones it passes the limit of {DEEPEST_NESTING} levels, {MOST_TAGS} elements or {MOST_BYTES} bytes"
            ));
        }
        let link = attribute(node, "href").filter(|_| node.tag_name().name() == "use");
        if let Some(&original) = link.and_then(|link| by_id.get(link.trim().strip_prefix('#')?)) {
            self.add(original, by_id, depth + 1)?;
        }
        node.children().filter(Node::is_element).try_for_each(|child| self.add(child, by_id, depth + 1))
    }

    /// Each further word of a selector may be tried on every ancestor of an element.
    fn comparisons_for(&self, rule: &str) -> f64 {
        let selectors = rule.split('{').next().unwrap_or_default();
        let selectors = selectors.rsplit("*/").next().unwrap_or_default();
        let tries =
            |selector: &str| (self.depth as f64 / 2.0).max(1.0).powi(selector.split_whitespace().count() as i32 - 1);
        self.elements as f64 * selectors.split(',').map(tries).sum::<f64>()
    }
}
