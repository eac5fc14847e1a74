//! Boards that are drawn in SVG. What a browser shows as a filled or closed shape is an electrode.
//!
//! The crate usvg resolves styles, units and clones. Nothing outside the file is read.

mod css_transform;
mod elements;
mod limits;
mod shown;

use elements::Elements;
use roxmltree::{Document, ParsingOptions};

use super::drawn::Drawing;

/// The XML parser recurses into each element, with at most this much of the stack.
const STACK_PER_TAG: usize = 4096;
const LEAST_STACK: usize = 8 << 20;
const OTHER_FORMATS: &str = "From Gerber, DXF or a circuit board, export the electrodes' outlines alone as SVG";

pub fn read(text: &str) -> Result<Drawing, String> {
    let tags = limits::check_text(text)?;
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(LEAST_STACK + tags * STACK_PER_TAG);
        let reading = thread.spawn_scoped(scope, || read_document(text)).map_err(|error| error.to_string())?;
        reading.join().unwrap_or_else(|_| Err("it cannot be read".into()))
    })
}

fn read_document(text: &str) -> Result<Drawing, String> {
    let document = parse(text.trim_start())?;
    if document.root_element().tag_name().name() != "svg" {
        return Err(format!("it is XML, but not SVG. {OTHER_FORMATS}"));
    }
    limits::check_document(&document)?;
    let elements = Elements::new(&document);
    let tree = resolve(&parse(&css_transform::without_units(&elements.marked_text())?)?)?;
    shown::drawing(&tree, &elements)
}

fn parse(text: &str) -> Result<Document<'_>, String> {
    Document::parse_with_options(text, ParsingOptions { allow_dtd: true, ..ParsingOptions::default() })
        .map_err(|error| format!("it is neither OpenDrop's JSON nor valid SVG: {error}. {OTHER_FORMATS}"))
}

fn resolve(document: &Document) -> Result<usvg::Tree, String> {
    let options = usvg::Options {
        // Arrowheads are no electrodes.
        style_sheet: Some("* { marker: none !important }".into()),
        ..usvg::Options::default()
    };
    let no_images =
        usvg::ImageHrefResolver { resolve_data: Box::new(|_, _, _, _| None), resolve_string: Box::new(|_, _, _| None) };
    usvg::Tree::from_xmltree(document, &options, &usvg::Resolvers { image_href: no_images })
        .map_err(|error| format!("it is not valid SVG: {error}"))
}
