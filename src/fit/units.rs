//! The units that a column of data may name in its heading.

use crate::text::headings::time_unit;

/// The factor to SI units, and for an angle to degrees. `unit` is in lower case.
pub fn factor(unit: &str) -> Option<f64> {
    let unit = unit.replace(['µ', 'μ'], "u").replace('²', "2").replace('³', "3").replace(['^', ' '], "");
    if let Some((length, time)) = unit.split_once('/') {
        return Some(of_extent(length)? / time_unit(time)?);
    }
    match unit.as_str() {
        "1" | "°" | "deg" | "degrees" | "j" | "w" | "pa" | "f" => Some(1.0),
        "rad" => Some(1.0_f64.to_degrees()),
        "kpa" => Some(1e3),
        "nf" => Some(1e-9),
        "pf" => Some(1e-12),
        "ff" => Some(1e-15),
        other => time_unit(other).or_else(|| of_extent(other)),
    }
}

/// Of a length, an area or a volume.
fn of_extent(unit: &str) -> Option<f64> {
    let of_prefix = |prefix: &str| {
        let known = [("", 1.0), ("c", 1e-2), ("m", 1e-3), ("u", 1e-6), ("n", 1e-9), ("p", 1e-12)];
        known.iter().find(|(name, _)| *name == prefix).map(|&(_, factor): &(&str, f64)| factor)
    };
    let of_metres = |(ending, power): (&str, i32)| Some(of_prefix(unit.strip_suffix(ending)?)?.powi(power));
    let of_litres = || Some(1e-3 * of_prefix(unit.strip_suffix('l')?)?);
    [("m", 1), ("m2", 2), ("m3", 3)].into_iter().find_map(of_metres).or_else(of_litres)
}
