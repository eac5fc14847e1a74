//! The shapes that a drawing shows, from usvg's tree of it.

use std::collections::HashSet;

use i_overlay::core::fill_rule::FillRule;
use i_overlay::float::simplify::SimplifyShape;
use kurbo::{Affine, BezPath, PathEl};
use roxmltree::{Node, NodeId};
use usvg::tiny_skia_path::PathSegment;

use super::elements::{Elements, attribute, has_tag, is_device_layer, is_shape, name_of, stands_in_drawing};
use crate::chip::board::drawn::{
    Drawing, Drawn, LARGEST_COORDINATE, Loops, MOST_CORNERS_OF_BOARD, MOST_CORNERS_OF_CHANNEL, corner_count,
};
use crate::chip::board::tangles;
use crate::text::some_listed;

/// Curves are cut into lines that stray by this share of the shape's size.
const FLATNESS: f64 = 1e-3;
/// A line is closed if it ends within this share of its size from where it began.
const CLOSING_GAP: f64 = 5e-3;
const MOST_CHANNELS_OF_SHAPE: usize = 64;
const MOST_NAMED: usize = 8;

/// What the groups around a shape do to it.
#[derive(Clone)]
struct Context<'a, 'text> {
    transform: Affine,
    clips: Vec<Loops>,
    /// The innermost element.
    element: Node<'a, 'text>,
    /// The outermost `data-channels`, so that a clone can have other channels than its original.
    channels: Option<&'a str>,
    is_in_device: bool,
    is_masked: bool,
}

struct Found<'a, 'text> {
    path: &'a usvg::Path,
    context: Context<'a, 'text>,
}

struct Walk<'a, 'text> {
    elements: &'a Elements<'a, 'text>,
    found: Vec<Found<'a, 'text>>,
    /// Those of the clips, which are copied for each shape within them.
    clip_corners: usize,
}

pub fn drawing<'a, 'text>(tree: &'a usvg::Tree, elements: &'a Elements<'a, 'text>) -> Result<Drawing, String> {
    // usvg moves the corner of the view to the origin, and the board is to lie as it is drawn.
    let origin = elements.view_box().map_or((0.0, 0.0), |view| (view.x, view.y));
    let context = Context {
        transform: Affine::translate(origin),
        clips: Vec::new(),
        element: elements.root(),
        channels: elements.root().attribute("data-channels"),
        is_in_device: false,
        is_masked: false,
    };
    let mut walk = Walk { elements, found: Vec::new(), clip_corners: 0 };
    walk.visit(tree.root(), &context)?;

    let has_device = walk.found.iter().any(|found| found.context.is_in_device);
    let mut drawing = Drawing { stated_unit: elements.stated_unit(), ..Drawing::default() };
    let mut corners = 0;
    for found in walk.found.iter().filter(|found| found.context.is_in_device || !has_device) {
        let name = name_of(found.context.element);
        let shape = found.drawn().map_err(|message| format!("{name}: {message}"))?;
        shape.check_size()?;
        corners += corner_count(&shape.loops);
        if corners > MOST_CORNERS_OF_BOARD {
            return Err(format!("it has more than the limit of {MOST_CORNERS_OF_BOARD} corners"));
        }
        if found.context.is_masked && drawing.remarks.warnings.is_empty() {
            drawing.remarks.warnings.push(format!("{name} has a mask, which is not applied; release it"));
        }
        match shape.loops.is_empty() {
            true => drawing.left_out.push(format!("{name} (it is an open line)")),
            false => drawing.shapes.push(shape),
        }
    }
    let shown = walk.found.iter().map(|found| found.context.element.id()).collect();
    name_the_rest(&mut drawing, elements.root(), &shown, has_device);
    Ok(drawing)
}

/// Names what stands among the electrodes, but is hidden or no shape.
fn name_the_rest(drawing: &mut Drawing, root: Node, shown: &HashSet<NodeId>, has_device: bool) {
    let is_considered =
        |node: &Node| stands_in_drawing(*node) && (!has_device || node.ancestors().any(is_device_layer));
    let mut hidden = Vec::new();
    for node in root.descendants().filter(Node::is_element).filter(is_considered) {
        let is_foreign_clone = has_tag(node, &["use"]) && !attribute(node, "href").unwrap_or_default().starts_with('#');
        if is_foreign_clone {
            drawing.left_out.push(format!("{} (only clones of shapes in the file are followed)", name_of(node)));
        } else if has_tag(node, &["text", "flowRoot", "image"]) {
            drawing.left_out.push(format!("{} (it is no shape)", name_of(node)));
        } else if is_shape(node) && !shown.contains(&node.id()) {
            hidden.push(name_of(node));
        }
    }
    if !hidden.is_empty() {
        let names = some_listed(hidden, MOST_NAMED);
        drawing.remarks.notes.push(format!("What the board's drawing does not show is no electrode: {names}."));
    }
}

impl<'a, 'text> Walk<'a, 'text> {
    fn visit(&mut self, group: &'a usvg::Group, around: &Context<'a, 'text>) -> Result<(), String> {
        if group.opacity().get() == 0.0 {
            return Ok(());
        }
        let mut context = around.clone();
        context.transform *= affine(group.transform());
        context.is_masked |= group.mask().is_some();
        if let Some(element) = self.elements.of(group) {
            context.element = element;
            context.channels = context.channels.or(element.attribute("data-channels"));
            context.is_in_device |= is_device_layer(element);
        }
        for clip in std::iter::successors(group.clip_path(), |clip| clip.clip_path()) {
            let region = clip_region(clip.root(), context.transform * affine(clip.transform()));
            context
                .clips
                .push(region.map_err(|message| format!("the clip of {}: {message}", name_of(context.element)))?);
        }
        self.clip_corners += context.clips.iter().map(corner_count).sum::<usize>();
        if self.clip_corners > MOST_CORNERS_OF_BOARD {
            return Err("its clips are too intricate; release them".into());
        }
        for child in group.children() {
            match child {
                usvg::Node::Group(inner) => self.visit(inner, &context)?,
                usvg::Node::Path(path) if is_shape(context.element) && is_shown(path) => {
                    self.found.push(Found { path, context: context.clone() });
                }
                _ => {}
            }
        }
        Ok(())
    }
}

impl Found<'_, '_> {
    /// It has no loops if it is an open line.
    fn drawn(&self) -> Result<Drawn, String> {
        let mut lines = flattened(self.path, self.context.transform)?;
        let fill = visible_fill(self.path);
        lines.retain(|corners| corners.len() > 2 && (fill.is_some() || is_closed(corners)));
        Ok(Drawn {
            name: name_of(self.context.element),
            id: self.context.element.attribute("id").map(String::from),
            channels: channel_numbers(self.context.channels.unwrap_or_default())?,
            loops: lines,
            // In a line drawing, a loop within another is the rim of a hole.
            fill: fill.map_or(FillRule::EvenOdd, fill_rule),
            clips: self.context.clips.clone(),
        })
    }
}

fn visible_fill(path: &usvg::Path) -> Option<&usvg::Fill> {
    path.fill().filter(|fill| fill.opacity().get() > 0.0)
}

fn is_shown(path: &usvg::Path) -> bool {
    let has_stroke = path.stroke().is_some_and(|stroke| stroke.opacity().get() > 0.0);
    path.is_visible() && (has_stroke || visible_fill(path).is_some())
}

fn fill_rule(fill: &usvg::Fill) -> FillRule {
    match fill.rule() {
        usvg::FillRule::NonZero => FillRule::NonZero,
        usvg::FillRule::EvenOdd => FillRule::EvenOdd,
    }
}

fn is_closed(corners: &[[f64; 2]]) -> bool {
    let from_start = |[x, y]: &[f64; 2]| (x - corners[0][0]).hypot(y - corners[0][1]);
    let size = corners.iter().map(from_start).fold(0.0, f64::max);
    from_start(&corners[corners.len() - 1]) <= CLOSING_GAP * size
}

/// The union of the shapes of a clip.
fn clip_region(group: &usvg::Group, around: Affine) -> Result<Loops, String> {
    let transform = around * affine(group.transform());
    let mut region = Loops::new();
    for child in group.children() {
        match child {
            usvg::Node::Group(inner) => region.extend(clip_region(inner, transform)?),
            usvg::Node::Path(path) => {
                let loops = flattened(path, transform)?;
                tangles::check([&loops].into_iter())?;
                region
                    .extend(loops.simplify_shape_as::<i64>(path.fill().map_or(FillRule::NonZero, fill_rule)).concat());
            }
            _ => {}
        }
    }
    Ok(region)
}

fn affine(transform: usvg::Transform) -> Affine {
    let usvg::Transform { sx, ky, kx, sy, tx, ty } = transform;
    Affine::new([sx, ky, kx, sy, tx, ty].map(f64::from))
}

/// The corners of each line of a path. A closed line ends on its first corner.
fn flattened(path: &usvg::Path, transform: Affine) -> Result<Loops, String> {
    let place = |point: usvg::tiny_skia_path::Point| transform * kurbo::Point::new(point.x.into(), point.y.into());
    let element = |segment: PathSegment| match segment {
        PathSegment::MoveTo(to) => PathEl::MoveTo(place(to)),
        PathSegment::LineTo(to) => PathEl::LineTo(place(to)),
        PathSegment::QuadTo(handle, to) => PathEl::QuadTo(place(handle), place(to)),
        PathSegment::CubicTo(first, second, to) => PathEl::CurveTo(place(first), place(second), place(to)),
        PathSegment::Close => PathEl::ClosePath,
    };
    let curves: BezPath = path.data().segments().take(MOST_CORNERS_OF_CHANNEL + 1).map(element).collect();
    let size = curves.control_box().size().max_side();
    if !curves.is_finite() || size > LARGEST_COORDINATE || curves.elements().len() > MOST_CORNERS_OF_CHANNEL {
        return Err(format!("it has over {MOST_CORNERS_OF_CHANNEL} corners, or one that lies too far out"));
    }
    let mut lines = Loops::new();
    kurbo::flatten(&curves, FLATNESS * size + f64::MIN_POSITIVE, |element| match (element, lines.last_mut()) {
        (PathEl::MoveTo(point), _) => lines.push(vec![[point.x, point.y]]),
        (PathEl::LineTo(point), Some(corners)) => corners.push([point.x, point.y]),
        (PathEl::ClosePath, Some(corners)) => corners.push(corners[0]),
        _ => {}
    });
    Ok(lines)
}

fn channel_numbers(list: &str) -> Result<Vec<u32>, String> {
    let words = list.split(',').map(str::trim).filter(|word| !word.is_empty());
    let numbers: Option<Vec<u32>> = words.map(|word| word.parse().ok()).collect();
    numbers
        .filter(|numbers| numbers.len() <= MOST_CHANNELS_OF_SHAPE)
        .ok_or(format!("data-channels must be at most {MOST_CHANNELS_OF_SHAPE} whole numbers, with commas between"))
}
