//! What holds the fluids: the sides, the plates of a chip, and the electrodes on either.

use super::{Region, Side};

#[derive(Clone, Debug)]
pub struct Enclosure {
    /// One for each boundary of the domain.
    pub sides: Vec<Side>,
    pub plates: Option<PlatePair>,
    pub electrodes: Vec<Electrode>,
}

/// The plates of a chip that is seen from above.
#[derive(Clone, Debug)]
pub struct PlatePair {
    /// The plate that carries the electrodes.
    pub lower: Side,
    pub cover: Side,
}

/// The wall that an electrode lies on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Carrier {
    Boundary(usize),
    LowerPlate,
}

#[derive(Clone, Debug)]
pub struct Electrode {
    pub carrier: Carrier,
    pub region: Region,
    /// The column of the control that drives it.
    pub channel: usize,
}

impl PlatePair {
    pub fn both(&self) -> [&Side; 2] {
        [&self.lower, &self.cover]
    }
}

impl Enclosure {
    /// The sides, and then any plates.
    pub fn walls(&self) -> impl Iterator<Item = &Side> {
        self.sides.iter().chain(self.plates.iter().flat_map(PlatePair::both))
    }

    /// Whether any wall has hysteresis.
    pub fn pins(&self) -> bool {
        self.walls().any(Side::pins)
    }

    /// The electrodes on one wall, each with its index.
    pub fn electrodes_on(&self, carrier: Carrier) -> impl Iterator<Item = (usize, &Electrode)> {
        self.electrodes.iter().enumerate().filter(move |(_, electrode)| electrode.carrier == carrier)
    }

    /// The same walls closed, at rest, and without hysteresis or electrodes.
    pub fn quiet(&self) -> Self {
        let quiet_plates = |plates: &PlatePair| PlatePair { lower: plates.lower.quiet(), cover: plates.cover.quiet() };
        Self {
            sides: self.sides.iter().map(Side::quiet).collect(),
            plates: self.plates.as_ref().map(quiet_plates),
            electrodes: Vec::new(),
        }
    }
}
