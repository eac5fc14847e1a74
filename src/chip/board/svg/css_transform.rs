//! Transforms in style rules. CSS gives their numbers units, and usvg silently drops any transform that has one.

use svgtypes::{Angle, Length, LengthUnit};

use crate::text::json::child;

const PROPERTY: &str = "transform:";
const PIXELS_PER_INCH: f64 = 96.0;

/// The text of a drawing, with each transform in a style written as the attribute would be.
pub fn without_units(text: &str) -> Result<String, String> {
    let mut pieces = text.split(PROPERTY);
    let mut rewritten = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let is_other_property = rewritten.ends_with(|c: char| c.is_alphanumeric() || c == '-');
        let (value, rest) = piece.split_at(piece.find([';', '}', '"', '\'', '<', '!']).unwrap_or(piece.len()));
        rewritten += PROPERTY;
        if is_other_property || !value.contains('(') {
            rewritten += value;
        } else {
            let functions: Option<Vec<String>> = value.trim().split_terminator(')').map(function).collect();
            let refusal = || {
                format!(
                    "the style's transform \"{}\" cannot be followed; apply it to the shapes",
                    child("", value.trim())
                )
            };
            rewritten += &functions.ok_or_else(refusal)?.join(" ");
        }
        rewritten += rest;
    }
    Ok(rewritten)
}

/// `call` lacks its closing bracket.
fn function(call: &str) -> Option<String> {
    let (name, arguments) = call.trim().split_once('(')?;
    let numbers: Vec<f64> =
        arguments.split([',', ' ']).filter(|word| !word.is_empty()).map(number).collect::<Option<_>>()?;
    Some(match (name.to_ascii_lowercase().as_str(), &numbers[..]) {
        ("translate" | "translatex", [x]) => format!("translate({x} 0)"),
        ("translatey", [y]) => format!("translate(0 {y})"),
        ("translate", [x, y]) | ("translate3d", [x, y, _]) => format!("translate({x} {y})"),
        ("scale", [both]) => format!("scale({both})"),
        ("scale", [x, y]) => format!("scale({x} {y})"),
        ("scalex", [x]) => format!("scale({x} 1)"),
        ("scaley", [y]) => format!("scale(1 {y})"),
        ("rotate" | "rotatez", [angle]) => format!("rotate({angle})"),
        ("skew" | "skewx", [angle]) => format!("skewX({angle})"),
        ("skewy", [angle]) => format!("skewY({angle})"),
        ("matrix", [a, b, c, d, e, f]) => format!("matrix({a} {b} {c} {d} {e} {f})"),
        _ => return None,
    })
}

/// An angle in degrees, or a length in the drawing's units. One that is relative to a box or a font is not followed.
fn number(word: &str) -> Option<f64> {
    if let Ok(angle) = word.trim().parse::<Angle>() {
        return Some(angle.to_degrees());
    }
    let length: Length = word.trim().parse().ok()?;
    let per_inch = match length.unit {
        LengthUnit::Px => return Some(length.number),
        LengthUnit::In => 1.0,
        LengthUnit::Cm => 2.54,
        LengthUnit::Mm => 25.4,
        LengthUnit::Pt => 72.0,
        _ => return None,
    };
    Some(length.number * PIXELS_PER_INCH / per_inch)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_are_resolved_and_what_cannot_be_is_refused() {
        let style = "a{text-transform:none;transform: translateY(1in) rotate(0.25turn) scale(2, 3)}";
        assert_eq!(
            without_units(style).unwrap(),
            "a{text-transform:none;transform:translate(0 96) rotate(90) scale(2 3)}"
        );
        assert!(without_units("transform:translate(50%)").unwrap_err().contains("cannot be followed"));
    }
}
