//! The capacitance between electrodes and the cover, by which DropBot senses its drops.

/// ε₀ in farads per metre.
pub const VACUUM_PERMITTIVITY: f64 = 8.854_187_818_8e-12;
/// The relative permittivity of silicone oil. It hardly matters, since the gap is many times as thick as the dielectric.
const OF_OIL: f64 = 2.5;

/// Of a unit of area. A drop conducts, so under it there is only the dielectric.
#[derive(Clone, Copy, Debug)]
pub struct Capacitance {
    wet: f64,
    dry: f64,
}

impl Capacitance {
    pub fn new(of_dielectric: f64, gap: f64, is_in_gas: bool) -> Self {
        let of_gap = VACUUM_PERMITTIVITY * if is_in_gas { 1.0 } else { OF_OIL } / gap;
        Self { wet: of_dielectric, dry: (of_dielectric.recip() + of_gap.recip()).recip() }
    }

    /// In farads, of electrodes that have this `area`, of which so much is `wetted`.
    pub fn of(self, area: f64, wetted: f64) -> f64 {
        self.wet * wetted + self.dry * (area - wetted)
    }
}
