//! The colours of a chip. Yellow always means on, whatever the angles are, and no liquid is yellow.

pub const PLATE: &str = "#fff";
pub const OFF: &str = "#e4e8ec";
pub const DEAD: &str = "#59626b";
pub const PATTERN: &str = "#cfc6e6";
pub const INK: &str = "#1c2227";

type Rgb = [f64; 3];

const OFF_RGB: Rgb = [228.0, 232.0, 236.0];
const ON_RGB: Rgb = [255.0, 204.0, 0.0];
/// Of a control that raises the angle.
const REPELLING_RGB: Rgb = [150.0, 120.0, 200.0];
/// The scenario's own liquid, and then those with names. Colour-blind readers can tell the first ones apart.
const LIQUIDS: [Rgb; 9] = [
    [86.0, 180.0, 233.0],
    [220.0, 70.0, 40.0],
    [30.0, 120.0, 220.0],
    [0.0, 158.0, 115.0],
    [204.0, 121.0, 167.0],
    [140.0, 86.0, 40.0],
    [110.0, 60.0, 170.0],
    [60.0, 200.0, 200.0],
    [120.0, 120.0, 120.0],
];

fn hex(colour: Rgb) -> String {
    let [red, green, blue] = colour.map(|part| part.round() as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// Of an electrode at this share of its strongest control, from −1 to 1.
pub fn of_electrode(level: f64) -> String {
    let full = if level < 0.0 { REPELLING_RGB } else { ON_RGB };
    hex([0, 1, 2].map(|part| OFF_RGB[part] + level.abs().min(1.0) * (full[part] - OFF_RGB[part])))
}

fn rgb_of_liquid(liquid: usize) -> Rgb {
    LIQUIDS[if liquid == 0 { 0 } else { 1 + (liquid - 1) % (LIQUIDS.len() - 1) }]
}

pub fn of_liquid(liquid: usize) -> String {
    hex(rgb_of_liquid(liquid))
}

/// The blend of its liquids'.
pub fn of_drop(shares: &[f64]) -> String {
    if shares.is_empty() {
        return of_liquid(0);
    }
    hex([0, 1, 2]
        .map(|part| shares.iter().enumerate().map(|(liquid, share)| share * rgb_of_liquid(liquid)[part]).sum()))
}
