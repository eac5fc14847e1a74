//! Boards that are drawn in SVG: MicroDrop's, and plain ones from Inkscape or KiCad. Nothing outside the file is read.

use std::collections::HashMap;

use kurbo::{Affine, BezPath, Ellipse, PathEl, Rect, Shape};
use roxmltree::{Document, Node, ParsingOptions};
use svgtypes::{Length, LengthUnit, NumberListParser, SimplePathSegment, SimplifyingPathParser, Transform};

use super::{Drawn, FillRule, Loops, MOST_CORNERS};
use crate::scenario::json::child;

const MOST_TAGS: usize = 100_000;
const DEEPEST_NESTING: usize = 64;
/// The parser recurses into each element, with at most this much of the stack.
const STACK_PER_TAG: usize = 4096;
/// Curves are cut into lines that stray by this share of the shape's size.
const FLATNESS: f64 = 1e-3;
const SVG: &str = "http://www.w3.org/2000/svg";
/// Elements that draw nothing where they stand.
const INVISIBLE: [&str; 14] = [
    "defs",
    "metadata",
    "title",
    "desc",
    "style",
    "script",
    "symbol",
    "marker",
    "pattern",
    "clipPath",
    "mask",
    "filter",
    "linearGradient",
    "radialGradient",
];

/// The electrodes, and the names of what else is drawn among them.
pub(super) fn read(text: &str) -> Result<(Vec<Drawn>, Vec<String>), String> {
    let tags = text.matches('<').count();
    if tags > MOST_TAGS {
        return Err(format!("it has more than the limit of {MOST_TAGS} tags"));
    }
    if text.contains("<!ENTITY") {
        return Err("it declares XML entities, which are not read; save it as plain SVG".into());
    }
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size((1 << 20) + tags * STACK_PER_TAG);
        let reading =
            thread.spawn_scoped(scope, || read_document(text.trim_start())).map_err(|error| error.to_string())?;
        reading.join().unwrap_or_else(|_| Err("it cannot be read".into()))
    })
}

fn read_document(text: &str) -> Result<(Vec<Drawn>, Vec<String>), String> {
    let document = Document::parse_with_options(text, ParsingOptions { allow_dtd: true, ..ParsingOptions::default() })
        .map_err(|error| format!("it is neither OpenDrop's JSON nor valid SVG: {error}"))?;
    let root = document.root_element();
    if root.tag_name().name() != "svg" {
        return Err("it is XML, but not SVG".into());
    }
    let by_id = document.descendants().filter_map(|node| Some((node.attribute("id")?, node))).collect();
    let mut walk = Walk { by_id, electrodes: Vec::new(), left_out: Vec::new(), visits: 0, corners: 0 };
    let is_device =
        |node: &Node| attribute(*node, "label").is_some_and(|label| label.trim().eq_ignore_ascii_case("device"));
    let layer = document.descendants().find(is_device).unwrap_or(root);
    let around =
        layer.ancestors().skip(1).try_fold(Affine::IDENTITY, |inner, node| transform(node).map(|own| own * inner))?;
    walk.visit(layer, around, None, 0)?;
    Ok((walk.electrodes, walk.left_out))
}

/// In any namespace.
fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.attributes().find(|attribute| attribute.name() == name).map(|attribute| attribute.value())
}

/// From its style, or else from the attribute.
fn property<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    let mut declarations = node.attribute("style").into_iter().flat_map(|style| style.split(';'));
    let styled = declarations.find_map(|text| text.split_once(':').filter(|(key, _)| key.trim() == name));
    styled.map(|(_, value)| value).or(node.attribute(name)).map(str::trim)
}

fn name_of(node: Node) -> String {
    let tag = child("", node.tag_name().name());
    match node.attribute("id") {
        Some(id) => format!("the {tag} \"{}\"", child("", id)),
        None => format!("the {tag} at byte {}", node.range().start),
    }
}

fn transform(node: Node) -> Result<Affine, String> {
    let text = node.attribute("transform").unwrap_or_default();
    let Transform { a, b, c, d, e, f } =
        text.parse().map_err(|error| format!("the transform of {}: {error}", name_of(node)))?;
    Ok(Affine::new([a, b, c, d, e, f]))
}

fn length(node: Node, name: &str) -> Result<f64, String> {
    match node.attribute(name).unwrap_or("0").trim().parse() {
        Ok(Length { number, unit: LengthUnit::None | LengthUnit::Px }) => Ok(number),
        _ => Err(format!("its {name} must be a plain number")),
    }
}

struct Walk<'a, 'text> {
    by_id: HashMap<&'a str, Node<'a, 'text>>,
    electrodes: Vec<Drawn>,
    left_out: Vec<String>,
    /// Clones multiply what a file holds.
    visits: usize,
    corners: usize,
}

impl<'a> Walk<'a, '_> {
    /// `channels` are those that a group or a clone around it names, which count in place of its own.
    fn visit(
        &mut self,
        node: Node<'a, '_>,
        around: Affine,
        channels: Option<&'a str>,
        depth: usize,
    ) -> Result<(), String> {
        self.visits += 1;
        if depth > DEEPEST_NESTING || self.visits > MOST_TAGS || self.corners > MOST_CORNERS[1] {
            let most = MOST_CORNERS[1];
            return Err(format!(
                "it passes the limit of {DEEPEST_NESTING} levels, {MOST_TAGS} elements or {most} corners"
            ));
        }
        let (tag, place) = (node.tag_name().name(), around * transform(node)?);
        let channels = channels.or(node.attribute("data-channels"));
        let mut leave_out = |reason: &str| self.left_out.push(format!("{} ({reason})", name_of(node)));
        let within = |error: String| format!("{}: {error}", name_of(node));
        match tag {
            _ if INVISIBLE.contains(&tag) || node.tag_name().namespace().is_some_and(|space| space != SVG) => {}
            _ if depth > 0 && property(node, "display") == Some("none") => leave_out("it is hidden"),
            _ if property(node, "clip-path").is_some_and(|clip| clip != "none") || (tag == "svg" && depth > 0) => {
                return Err(within("clips and drawings within drawings are not read; release or ungroup it".into()));
            }
            "svg" | "g" | "a" => {
                for inner in node.children().filter(Node::is_element) {
                    self.visit(inner, place, channels, depth + 1)?;
                }
            }
            "use" => match attribute(node, "href").and_then(|link| self.by_id.get(link.strip_prefix('#')?)) {
                Some(&original) if original.tag_name().name() != "symbol" => {
                    let shift = (length(node, "x").map_err(within)?, length(node, "y").map_err(within)?);
                    self.visit(original, place * Affine::translate(shift), channels, depth + 1)?;
                }
                _ => leave_out("only clones of shapes in the file are followed"),
            },
            "path" | "polygon" | "polyline" | "rect" | "circle" | "ellipse" => {
                let (path, inherited) = (place * path(node).map_err(within)?, |name| {
                    node.ancestors().find_map(|node| property(node, name))
                });
                if inherited("fill") == Some("none") && path.elements().last() != Some(&PathEl::ClosePath) {
                    leave_out("it is an open line");
                    return Ok(());
                }
                let loops = flattened(&path).map_err(within)?;
                self.corners += loops.iter().flatten().count();
                self.electrodes.push(Drawn {
                    name: name_of(node),
                    channels: numbers(channels.unwrap_or_default()).map_err(within)?,
                    loops,
                    fill: if inherited("fill-rule") == Some("evenodd") { FillRule::EvenOdd } else { FillRule::NonZero },
                });
            }
            _ => leave_out("it is no shape"),
        }
        Ok(())
    }
}

fn numbers(list: &str) -> Result<Vec<u32>, String> {
    let words = list.split(',').map(str::trim).filter(|word| !word.is_empty());
    let numbers: Option<Vec<u32>> = words.map(|word| word.parse().ok()).collect();
    numbers
        .filter(|numbers| numbers.len() <= 64)
        .ok_or("data-channels must be at most 64 whole numbers, with commas between".into())
}

fn path(node: Node) -> Result<BezPath, String> {
    let (length, mut path) = (|name| length(node, name), BezPath::new());
    match node.tag_name().name() {
        "rect" => {
            let rectangle = Rect::from_origin_size((length("x")?, length("y")?), (length("width")?, length("height")?));
            path = rectangle
                .to_rounded_rect(length("rx")?.max(length("ry")?))
                .to_path(FLATNESS * rectangle.width().abs() + f64::MIN_POSITIVE);
        }
        tag @ ("circle" | "ellipse") => {
            let radii = if tag == "circle" { (length("r")?, length("r")?) } else { (length("rx")?, length("ry")?) };
            let place = Affine::new([radii.0, 0.0, 0.0, radii.1, length("cx")?, length("cy")?]);
            path = place * Ellipse::from_affine(Affine::IDENTITY).to_path(FLATNESS / 10.0);
            path.close_path();
        }
        "path" => {
            for segment in
                SimplifyingPathParser::from(node.attribute("d").unwrap_or_default()).take(MOST_CORNERS[0] + 1)
            {
                path.push(match segment.map_err(|error| format!("its outline cannot be read: {error}"))? {
                    SimplePathSegment::MoveTo { x, y } => PathEl::MoveTo((x, y).into()),
                    SimplePathSegment::LineTo { x, y } => PathEl::LineTo((x, y).into()),
                    SimplePathSegment::Quadratic { x1, y1, x, y } => PathEl::QuadTo((x1, y1).into(), (x, y).into()),
                    SimplePathSegment::CurveTo { x1, y1, x2, y2, x, y } => {
                        PathEl::CurveTo((x1, y1).into(), (x2, y2).into(), (x, y).into())
                    }
                    SimplePathSegment::ClosePath => PathEl::ClosePath,
                });
            }
        }
        tag => {
            let numbers: Option<Vec<f64>> =
                NumberListParser::from(node.attribute("points").unwrap_or_default()).map(Result::ok).collect();
            let numbers =
                numbers.filter(|numbers| numbers.len() % 2 == 0).ok_or("its points must be pairs of numbers")?;
            for (index, &[x, y]) in numbers.as_chunks().0.iter().enumerate() {
                path.push(if index == 0 { PathEl::MoveTo((x, y).into()) } else { PathEl::LineTo((x, y).into()) });
            }
            path.extend((tag == "polygon" && !numbers.is_empty()).then_some(PathEl::ClosePath));
        }
    }
    Ok(path)
}

fn flattened(path: &BezPath) -> Result<Loops, String> {
    let (size, mut loops) = (path.control_box().size().max_side(), Loops::new());
    if !path.is_finite() || size > super::LARGEST_COORDINATE || path.elements().len() > MOST_CORNERS[0] {
        return Err(format!("it has over {} corners, or one that lies too far out", MOST_CORNERS[0]));
    }
    kurbo::flatten(path, FLATNESS * size + f64::MIN_POSITIVE, |element| match (element, loops.last_mut()) {
        (PathEl::MoveTo(point), _) => loops.push(vec![[point.x, point.y]]),
        (PathEl::LineTo(point), Some(corners)) => corners.push([point.x, point.y]),
        _ => {}
    });
    Ok(loops)
}
