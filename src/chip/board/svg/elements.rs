//! The elements of a drawing, with what usvg would forget of them: their channels and their layers.
//!
//! usvg drops unknown attributes, and the ids within clones. But it keeps every filter, and a board has no use for
//! those. So each element gets a filter of its own as a mark, whose name is the element's number.

use std::fmt::Write;

use roxmltree::{Document, Node};
use svgtypes::{Length, LengthUnit, ViewBox};

use crate::text::json::child;

const SVG: &str = "http://www.w3.org/2000/svg";
const MARK: &str = "uphill-element-";
const SHAPES: [&str; 7] = ["path", "polygon", "polyline", "rect", "circle", "ellipse", "line"];
const CONTAINERS: [&str; 6] = ["svg", "g", "a", "use", "switch", "symbol"];

pub struct Elements<'a, 'text> {
    document: &'a Document<'text>,
    /// The shapes, and all that may hold some, in the file's order.
    pub marked: Vec<Node<'a, 'text>>,
}

/// An attribute in any namespace.
pub fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.attributes().find(|attribute| attribute.name() == name).map(|attribute| attribute.value())
}

/// What messages call an element.
pub fn name_of(node: Node) -> String {
    let tag = child("", node.tag_name().name());
    match node.attribute("id") {
        Some(id) => format!("the {tag} \"{}\"", child("", id)),
        None => format!("the {tag} at byte {}", node.range().start),
    }
}

pub fn has_tag(node: Node, tags: &[&str]) -> bool {
    node.tag_name().namespace().is_none_or(|space| space == SVG) && tags.contains(&node.tag_name().name())
}

pub fn is_shape(node: Node) -> bool {
    has_tag(node, &SHAPES)
}

/// Whether it is drawn where it stands, rather than defined for use elsewhere.
pub fn stands_in_drawing(node: Node) -> bool {
    node.ancestors().skip(1).filter(Node::is_element).all(|parent| has_tag(parent, &["svg", "g", "a"]))
}

/// Inkscape keeps a layer's name in its label, and Illustrator and Figma in its id.
pub fn is_device_layer(node: Node) -> bool {
    let name = attribute(node, "label").or(node.attribute("data-name")).or(node.attribute("id"));
    !is_shape(node) && name.is_some_and(|name| name.trim().eq_ignore_ascii_case("device"))
}

impl<'a, 'text> Elements<'a, 'text> {
    pub fn new(document: &'a Document<'text>) -> Self {
        let inner = document.root_element().descendants().skip(1);
        Self { document, marked: inner.filter(|&node| is_shape(node) || has_tag(node, &CONTAINERS)).collect() }
    }

    pub fn root(&self) -> Node<'a, 'text> {
        self.document.root_element()
    }

    /// The element that a group of usvg's stands for.
    pub fn of(&self, group: &usvg::Group) -> Option<Node<'a, 'text>> {
        let number: usize = group.filters().first()?.id().strip_prefix(MARK)?.parse().ok()?;
        self.marked.get(number).copied()
    }

    pub fn view_box(&self) -> Option<ViewBox> {
        self.root().attribute("viewBox")?.parse().ok()
    }

    /// The length in metres of a unit of the drawing, if its page has a physical size.
    pub fn stated_unit(&self) -> Option<f64> {
        let width: Length = self.root().attribute("width")?.trim().parse().ok()?;
        let metres = match width.unit {
            LengthUnit::Mm => 1e-3,
            LengthUnit::Cm => 1e-2,
            LengthUnit::In => 0.0254,
            _ => return None,
        };
        Some(width.number * metres / self.view_box()?.w)
    }

    /// The file with the marks in place of its own filters. Its page has no size, so that its units are not scaled.
    pub fn marked_text(&self) -> String {
        let source = self.document.input_text();
        let mut insertions: Vec<(usize, String)> = Vec::new();
        let mut disable = |node: Node, names: &[&str]| {
            let attributes = node.attributes().filter(|attribute| names.contains(&attribute.name()));
            insertions.extend(attributes.map(|attribute| (attribute.range().start, "unused-".into())));
        };
        disable(self.root(), &["width", "height", "filter"]);
        self.marked.iter().for_each(|&node| disable(node, &["filter"]));

        let mut filters = String::new();
        for (number, node) in self.marked.iter().enumerate() {
            let start = node.range().start;
            let name_length = source[start..].find(|c: char| c.is_whitespace() || "/>".contains(c)).unwrap_or_default();
            insertions.push((start + name_length, format!(r#" filter="url(#{MARK}{number})""#)));
            let _ = write!(
                filters,
                r#"<filter xmlns="{SVG}" id="{MARK}{number}" filterUnits="userSpaceOnUse"><feFlood/></filter>"#
            );
        }
        if let Some(last) = self.root().last_child() {
            let end_tag = source[..self.root().range().end].rfind("</").unwrap_or(last.range().end);
            insertions.push((end_tag, filters));
        }

        insertions.sort_by_key(|(place, _)| *place);
        let mut text = String::new();
        let mut copied = 0;
        for (place, insertion) in insertions {
            text += &source[copied..place];
            text += &insertion;
            copied = place;
        }
        text += &source[copied..];
        text.replace("filter:", "unused-filter:")
    }
}
