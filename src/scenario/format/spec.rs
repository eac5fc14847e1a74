//! The scenario format. The JSON Schema, and through it the first round of validation, come from
//! these types, so their comments are written for users.

use std::collections::BTreeMap;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::chip::{Board, Programme};
use crate::model::{self, Disc};

pub const MOST_STEPS: usize = 10_000_000;
const MOST_CELLS_ALONG_AXIS: usize = 2_000_000;
pub const MOST_CONTROLS: usize = 100_000;
pub const MOST_REFINEMENTS: f64 = 8.0;
const MOST_ITEMS: usize = 10_000;
/// Each has an adjoint of its own.
const MOST_CONSTRAINTS: usize = 50;
const MOST_UNKNOWNS: usize = 200;
const MOST_OPERATIONS: usize = 500;
const MOST_LETTERS: usize = 60;

/// Declares sections of the file, which refuse unknown keys.
macro_rules! sections {
    ($($(#[$about:meta])* pub struct $name:ident $fields:tt)*) => {$(
        #[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
        $(#[$about])*
        #[serde(deny_unknown_fields)]
        pub struct $name $fields
    )*};
}

sections! {
    /// A droplet problem for uphill, in any consistent units.
    #[schemars(title = "uphill scenario")]
    pub struct Spec {
        /// Where an editor finds this schema.
        #[serde(rename = "$schema")]
        pub schema: Option<String>,
        /// The format version, which only chooses the defaults. From version 2, nothing numerical has to be given.
        #[schemars(range(min = 1, max = 4))]
        pub version: u32,
        /// Shown in reports, and the name of the default run folder.
        pub name: Option<String>,
        pub description: Option<String>,
        /// outlines follow only the rims of a chip's drops, hundreds of times as fast. Version 4 chooses them where they serve.
        pub model: Option<Model>,
        pub domain: Domain,
        /// Conditions by side (bottom, top, left, right, and in 3D front and back) or by physical curve or surface of the mesh.
        #[serde(default)]
        pub boundaries: BTreeMap<String, Boundary>,
        /// The fluid with φ = +1. It may be the lighter one.
        pub liquid: Fluid,
        /// How the liquids that drops name differ from that one.
        pub liquids: Option<BTreeMap<String, Liquid>>,
        /// The fluid with φ = −1.
        pub gas: Fluid,
        /// Between liquid and gas.
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub surface_tension: f64,
        /// Required in version 1.
        pub gravity: Option<Gravity>,
        #[serde(default)]
        pub interface: Interface,
        /// The wetted bottom, or with a gap the lower plate; and the defaults of other wetted walls.
        pub wall: Wall,
        /// With a gap, the upper plate. By default its surface is that of wall.
        pub cover: Option<Cover>,
        #[serde(default)]
        pub time: Time,
        /// The liquid at the start.
        pub initial: Shapes,
        pub target: Option<Target>,
        /// On a chip, instead of a target: what is to be done with the drops, which it knows by their names.
        #[schemars(length(min = 1, max = MOST_OPERATIONS))]
        pub recipe: Option<Vec<RecipeStep>>,
        pub control: Option<Control>,
        /// What a search has to keep within bounds, at a time or throughout the run.
        #[schemars(length(max = MOST_CONSTRAINTS))]
        pub constraints: Option<Vec<Constraint>>,
        /// Numbers of this scenario that a search chooses, along with the control.
        #[schemars(length(max = MOST_UNKNOWNS))]
        pub unknowns: Option<Vec<Unknown>>,
        /// Variants of this scenario. The objective is then their weighted mean, under one control.
        #[schemars(length(min = 1, max = 1000))]
        pub ensemble: Option<Vec<Variant>>,
        #[serde(default)]
        pub optimizer: Optimizer,
        /// IPOPT options under their own names.
        #[serde(default)]
        pub ipopt: BTreeMap<String, IpoptValue>,
        /// What the file `control.board` holds.
        #[serde(skip)]
        pub board: Option<Arc<Board>>,
        /// What the file `control.programme` holds.
        #[serde(skip)]
        pub programme: Option<Arc<Programme>>,
    }

    pub struct Variant {
        /// Keys as in --set, and their values in this member.
        #[serde(default)]
        pub set: serde_json::Map<String, serde_json::Value>,
        #[serde(default = "one")]
        #[schemars(range(min = 0))]
        pub weight: f64,
    }

    /// A rectangle (width, height), a box (with depth too) or a Gmsh mesh.
    pub struct Domain {
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub width: Option<f64>,
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub height: Option<f64>,
        /// Along z. It makes the scenario three-dimensional.
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub depth: Option<f64>,
        /// The distance between two plates. The plane is then a chip seen from above.
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub gap: Option<f64>,
        /// Cells along x and y, and in 3D along z. Chosen from version 2.
        #[schemars(length(min = 2, max = 3), inner(range(min = 1, max = MOST_CELLS_ALONG_AXIS)))]
        pub cells: Option<Vec<usize>>,
        /// How a box's cells are cut. Staggered, unless the mesh is uniform and the version below 4 or the scheme paper.
        pub lattice: Option<Lattice>,
        /// A Gmsh file, relative to the scenario.
        pub mesh: Option<String>,
        /// The factor from the mesh file's unit of length to the scenario's: 1e-3 from millimetres to metres.
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub scale: Option<f64>,
        /// The axis of a mesh of tetrahedra that points up: y by default, or z. All points keep the file's axes.
        pub up: Option<Axis>,
        /// How often to cut every triangle into four, or tetrahedron into eight. By default never, or for an adaptive Gmsh mesh as often as the interface needs.
        /// An adaptive Gmsh mesh takes fractions too.
        #[schemars(range(min = 0, max = MOST_REFINEMENTS))]
        #[serde(serialize_with = "whole_if_it_is")]
        pub refine: Option<f64>,
        /// Make the cells that fine only where the interface passes. Chosen along with the cells, for a large box.
        pub adaptive: Option<bool>,
        /// By how many thicknesses an adaptive mesh's fine cells reach further, so that weak forces move the drops.
        #[schemars(range(min = 0, max = 20))]
        pub margin: Option<f64>,
        /// Turn the domain around the axis x = 0.
        #[serde(default)]
        pub axisymmetric: bool,
        /// Whether it has tetrahedra, which only its mesh may tell.
        #[serde(skip)]
        pub is_3d: bool,
    }

    /// A boundary in full.
    #[derive(Default)]
    pub struct BoundaryInFull {
        pub flow: Option<Flow>,
        /// Outside an open boundary, at its middle. By default 0.
        pub pressure: Option<f64>,
        /// Of the developed flow that enters at an inlet.
        pub mean_speed: Option<f64>,
        /// Of a wall that slides in its own plane.
        pub velocity: Option<Coordinates>,
        /// Whether a wall has a contact angle and may carry electrodes, as by default. Otherwise the angle is 90°.
        pub wetted: Option<bool>,
        /// Instead of those in wall.
        #[serde(flatten)]
        pub surface: Surface,
        /// Strips or polygons with a surface of their own.
        #[schemars(length(max = MOST_ITEMS))]
        pub patterns: Option<Vec<Pattern>>,
    }

    pub struct Pattern {
        #[serde(flatten)]
        pub area: Area,
        #[serde(flatten)]
        pub surface: Surface,
    }

    /// A part of a wall.
    pub struct Area {
        pub from: Option<f64>,
        pub to: Option<f64>,
        /// The coordinate of from and to. By default x or the upright one, whichever the boundary is longer along.
        pub along: Option<Axis>,
        /// Instead of from and to, in 3D: corners [x, z] as seen from above, or [x, y] if z is up. With a gap, [x, y].
        #[schemars(length(min = 3, max = 1000))]
        pub polygon: Option<Vec<[f64; 2]>>,
    }

    /// What a wall's surface is like.
    #[derive(Default, PartialEq)]
    pub struct Surface {
        /// The angle at rest, through the liquid.
        #[schemars(extend("exclusiveMinimum" = 0, "exclusiveMaximum" = 180))]
        pub contact_angle_deg: Option<f64>,
        /// Instead of contact_angle_deg: the receding and the advancing angle, between which the contact line sticks.
        #[schemars(inner(range(min = 0, max = 180)))]
        pub hysteresis_deg: Option<[f64; 2]>,
        /// r, the friction times the interface's thickness. In wall, version 1 requires one of the two.
        #[schemars(range(min = 0))]
        pub relaxation: Option<f64>,
        /// μ_f, the friction of the contact line, in the unit of a viscosity.
        #[schemars(range(min = 0))]
        pub friction: Option<f64>,
        /// Navier's.
        #[schemars(range(min = 0))]
        pub slip_length: Option<f64>,
    }

    pub struct Fluid {
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub density: f64,
        /// Dynamic viscosity.
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub viscosity: f64,
    }

    /// What it leaves out is as in liquid, surface_tension and wall.
    #[derive(Default, PartialEq)]
    pub struct Liquid {
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub density: Option<f64>,
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub viscosity: Option<f64>,
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub surface_tension: Option<f64>,
        pub wall: Option<Surface>,
    }

    pub struct Gravity {
        #[schemars(range(min = 0))]
        pub magnitude: f64,
        /// The tilt of the x axis. With a positive one, +x is uphill.
        #[schemars(range(min = -360, max = 360))]
        pub incline_deg: f64,
    }

    /// Required in version 1. Later versions choose what is not given.
    #[derive(Default)]
    pub struct Interface {
        /// ε. The interface is about 4ε wide.
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub thickness: Option<f64>,
        /// b, the Cahn–Hilliard mobility.
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub mobility: Option<f64>,
        /// The share of the mobility that is left where nothing moves. Version 3 chooses it; before, it is 1.
        #[schemars(extend("exclusiveMinimum" = 0), range(max = 1))]
        pub mobility_at_rest: Option<f64>,
        /// The viscosity changes where |φ| is below this. It is 1, unless version 4 chooses less beside a gas.
        #[schemars(range(min = 0.1, max = 1))]
        pub viscosity_width: Option<f64>,
        /// With outlines, the distance between their vertices.
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub spacing: Option<f64>,
    }

    pub struct Wall {
        #[serde(flatten)]
        pub surface: Surface,
        /// Of the bottom alone, if it slides in its own plane.
        pub velocity: Option<Coordinates>,
        /// With a gap: strips or polygons of the lower plate with a surface of their own.
        #[schemars(length(max = MOST_ITEMS))]
        pub patterns: Option<Vec<Pattern>>,
    }

    pub struct Cover {
        #[serde(flatten)]
        pub surface: Surface,
        #[schemars(length(max = MOST_ITEMS))]
        pub patterns: Option<Vec<Pattern>>,
    }

    #[derive(Default)]
    pub struct Time {
        /// Required, unless a programme gives it or a plan is to.
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub end: Option<f64>,
        /// So many equal steps. Version 2 chooses their number, and version 3 chooses each step by its error.
        #[schemars(range(min = 1, max = MOST_STEPS))]
        pub steps: Option<usize>,
        /// Unless steps are given: the error that a step may leave in the fluids' speed, as a share of that speed.
        #[schemars(range(min = 1e-6, max = 0.2))]
        pub tolerance: Option<f64>,
        /// paper is first order and always stable; bdf2 is second order; coupled is second order, conserves the
        /// liquid, and suits real fluids. The default is paper in version 1, and later coupled.
        pub scheme: Option<Scheme>,
    }

    /// The union of drops, caps, polygons and boxes, less the bubbles. Bubbles alone float in liquid.
    #[derive(Default)]
    pub struct Shapes {
        #[schemars(length(max = MOST_ITEMS))]
        pub drops: Option<Vec<Circle>>,
        #[schemars(length(max = MOST_ITEMS))]
        pub caps: Option<Vec<Cap>>,
        /// Each a list of corners [x, y]. In 3D it reaches from the front to the back.
        #[schemars(length(max = 100), inner(length(min = 3, max = 1000)))]
        pub polygons: Option<Vec<Vec<[f64; 2]>>>,
        #[schemars(length(max = MOST_ITEMS))]
        pub boxes: Option<Vec<Cuboid>>,
        #[schemars(length(max = MOST_ITEMS))]
        pub bubbles: Option<Vec<Circle>>,
        /// Only in initial, in place of the shapes: a run folder. This run starts from the end of that, with its flow.
        pub run: Option<String>,
        /// What that folder holds.
        #[serde(skip)]
        pub of_run: Option<model::Shapes>,
    }

    /// Its lowest and its highest corner.
    pub struct Cuboid {
        pub from: Coordinates,
        pub to: Coordinates,
    }

    /// A disc, or in 3D a ball.
    pub struct Circle {
        /// Of a drop, for events, pictures and tables. A target's drop with a name must be that drop.
        #[schemars(length(min = 1, max = MOST_LETTERS))]
        pub name: Option<String>,
        /// The name of what a drop holds at the start. Its shares follow the drop through mergers and splits.
        #[schemars(length(min = 1, max = MOST_LETTERS))]
        pub liquid: Option<String>,
        pub center: Option<Coordinates>,
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub radius: Option<f64>,
        /// With a gap, instead of center: the channel, or the channels, in whose middle it lies.
        pub on: Option<Channels>,
        /// With a gap, instead of radius. By default a drop holds as much as covers the channels that it is on.
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub volume: Option<f64>,
        /// Its centre and its radius, however they are given, once they are worked out.
        #[serde(skip)]
        pub disc: Option<Disc>,
        /// At the start. By default it is at rest.
        pub velocity: Option<Coordinates>,
    }

    /// A circular or spherical cap on a flat wall.
    pub struct Cap {
        /// The middle of its footprint.
        pub foot: Coordinates,
        /// Its area in the plane. Otherwise its volume, with any part that lies beyond a mirror.
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub volume: f64,
        #[schemars(extend("exclusiveMinimum" = 0, "exclusiveMaximum" = 180))]
        pub contact_angle_deg: f64,
        /// The direction from the wall into the fluid. By default up.
        pub normal: Option<Coordinates>,
        /// At the start. By default it is at rest.
        pub velocity: Option<Coordinates>,
    }

    /// Where the liquid should be.
    pub struct Target {
        #[serde(flatten)]
        pub shapes: Shapes,
        /// Let each target settle on a level plate first.
        pub relax: Option<Relax>,
        /// Earlier targets. Each holds until its time.
        #[schemars(length(max = 1000))]
        pub waypoints: Option<Vec<Waypoint>>,
        /// How the misfit is measured. overlap is the paper's; distance feels a target from anywhere. Chosen from version 4.
        pub measure: Option<Measure>,
        /// The weight of the distance summed over time.
        #[serde(default = "one")]
        #[schemars(range(min = 0))]
        pub tracking_weight: f64,
        /// The weight of the distance at the end; a time.
        #[serde(default)]
        #[schemars(range(min = 0))]
        pub final_weight: f64,
        /// The distance is the misfit plus this times half the squared distance of the centroids.
        #[serde(default)]
        #[schemars(range(min = 0))]
        pub centroid_weight: f64,
        /// The weight of the errors in the volumes of the final target's drops; a time. Chosen for an on-off control.
        #[schemars(range(min = 0))]
        pub volume_weight: Option<f64>,
    }

    /// One of dispense, move, mix and split; or wait alone, which pauses all drops.
    pub struct RecipeStep {
        /// The reservoir from which a drop is drawn.
        pub dispense: Option<String>,
        /// The drop that goes somewhere, or waits.
        #[serde(rename = "move")]
        pub drop: Option<String>,
        /// The drops that are merged and stirred.
        pub mix: Option<Names>,
        /// The drop that is divided.
        pub split: Option<String>,
        /// The name of the new drop, or those of the parts.
        #[serde(rename = "as")]
        pub names: Option<Names>,
        /// Of the drop that is dispensed. By default it covers one electrode well.
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub volume: Option<f64>,
        /// How far a mixture is led about (12).
        #[schemars(range(max = MOST_ITEMS))]
        pub hops: Option<usize>,
        /// The proportions of the parts. By default they are equal.
        #[schemars(inner(range(min = 1e-6)))]
        pub shares: Option<Vec<f64>>,
        /// The channel, or the channels, on which the drop ends.
        pub to: Option<Channels>,
        /// The time for which it then stays.
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub wait: Option<f64>,
    }

    pub struct Waypoint {
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub until: f64,
        #[serde(flatten)]
        pub shapes: Shapes,
    }

    pub struct Relax {
        #[schemars(extend("exclusiveMinimum" = 0, "exclusiveMaximum" = 180))]
        pub contact_angle_deg: f64,
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub duration: f64,
        #[schemars(range(min = 1, max = MOST_STEPS))]
        pub steps: usize,
    }

    /// The change u of the contact angle's cosine, per interval and per patch or channel.
    pub struct Control {
        /// Equal intervals of time.
        #[schemars(range(min = 1, max = MOST_CONTROLS))]
        pub intervals: Option<usize>,
        /// Instead of intervals: the times at which the control switches, between 0 and the end.
        #[schemars(length(max = MOST_CONTROLS))]
        pub switch_times: Option<Vec<f64>>,
        /// Instead of intervals: a table of frames, an OpenDrop file or a MicroDrop protocol, relative to the scenario. It is the default control.
        pub programme: Option<String>,
        /// The duration of each frame of a programme that gives no times, or without a programme of each interval.
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub frame_time: Option<f64>,
        /// Equal patches of the bottom. In 3D they are strips across the depth, or a grid [along x, along z]; with a gap, [along x, along y].
        pub patches: Option<Patches>,
        /// Instead of patches.
        #[schemars(length(min = 1, max = MOST_ITEMS))]
        pub electrodes: Option<Vec<Electrode>>,
        /// Instead of patches, with a gap.
        pub board: Option<BoardFile>,
        /// Channels that never switch on.
        #[schemars(length(max = MOST_ITEMS))]
        pub dead: Option<Vec<Channel>>,
        /// A programme must also work if drops are this much slower or faster, and hysteresis this much wider or narrower (0.3 for a plan).
        #[schemars(range(min = 0, max = 0.9))]
        pub margin: Option<f64>,
        /// The least and the greatest cosine of the contact angle.
        #[schemars(inner(range(min = -1, max = 1)))]
        pub cos_bounds: Option<[f64; 2]>,
        /// α, the weight of half the squared control. Chosen from version 2.
        #[schemars(range(min = 0))]
        pub regularization: Option<f64>,
        /// The weight of the control's absolute value, which keeps electrodes off.
        #[schemars(range(min = 0))]
        pub sparsity: Option<f64>,
        /// The largest change of u from one interval to the next.
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub max_change_in_time: Option<f64>,
        /// The largest difference of u between neighbouring electrodes.
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub max_change_between_neighbors: Option<f64>,
        /// With on-off, a search gives each channel either nothing or the most that it may have.
        pub switching: Option<Switching>,
        /// If given, an on-off search moves the switching times too, and keeps them this far apart.
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub shortest_interval: Option<f64>,
        /// Electrowetting. The scenario must then be in SI units.
        pub volts: Option<Volts>,
    }

    /// The electrodes of a chip. The domain's rectangle is centred on them, and may leave out its size.
    pub struct BoardFile {
        /// OpenDrop's JSON or an SVG drawing, relative to the scenario.
        pub file: String,
        /// The length of one of the file's units.
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub unit: f64,
    }

    pub struct Electrode {
        #[serde(default = "bottom")]
        pub boundary: String,
        #[serde(flatten)]
        pub area: Area,
        /// Electrodes with the same channel are wired together.
        pub channel: Option<String>,
        /// Instead of control.cos_bounds.
        #[schemars(inner(range(min = -1, max = 1)))]
        pub cos_bounds: Option<[f64; 2]>,
    }

    pub struct Constraint {
        /// A column of series.csv that is an integral of the fields, such as centroid_x, kinetic_energy or volume.
        pub quantity: String,
        /// A time, or "end". Without it, the constraint holds throughout the run.
        pub at: Option<Moment>,
        /// Only what lies in these shapes counts.
        pub within: Option<Shapes>,
        pub min: Option<f64>,
        pub max: Option<f64>,
    }

    pub struct Unknown {
        /// As in --set, such as time.end. It starts from the scenario's value.
        pub key: String,
        pub bounds: [f64; 2],
    }

    pub struct Volts {
        /// In metres.
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub dielectric_thickness: f64,
        #[schemars(range(min = 1))]
        pub relative_permittivity: f64,
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub max_voltage: f64,
        /// No voltage lowers the angle below this.
        #[schemars(range(min = 0), extend("exclusiveMaximum" = 180))]
        pub saturation_angle_deg: f64,
    }

    #[derive(Default)]
    pub struct Optimizer {
        /// paper is IPOPT at its defaults; tuned scales the objective, keeps a longer history,
        /// works from coarse to fine, and stops when the objective no longer improves.
        /// The default is paper in version 1, and later tuned.
        pub setup: Option<Setup>,
        /// The most grids that the tuned setup uses. By default as many as resolve the problem.
        #[schemars(range(min = 1, max = 6))]
        pub levels: Option<usize>,
        /// Stop when ten iterations lower the objective by less than this fraction. By default the tuned setup decides.
        #[schemars(range(min = 0, max = 1))]
        pub min_improvement: Option<f64>,
        /// Stop once the final misfit is below this.
        #[schemars(extend("exclusiveMinimum" = 0))]
        pub stop_at_misfit: Option<f64>,
        /// Go on until the projected gradient is below this share of that at the start. It needs the tuned setup.
        #[schemars(extend("exclusiveMinimum" = 0, "exclusiveMaximum" = 1))]
        pub optimality: Option<f64>,
        /// The key of an unknown that is the objective. The constraints then say what has to be reached.
        pub minimize: Option<String>,
        /// The same, for one that should be as large as they allow.
        pub maximize: Option<String>,
    }
}

/// "no-slip", "free-slip", "open", or a boundary in full.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(untagged)]
#[allow(clippy::large_enum_variant, reason = "a scenario has a handful")]
pub enum Boundary {
    Plain(Flow),
    InFull(BoundaryInFull),
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Moment {
    Time(#[schemars(extend("exclusiveMinimum" = 0))] f64),
    Named(End),
}

// x and y, and in 3D z.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(transparent)]
pub struct Coordinates(#[schemars(length(min = 2, max = 3))] pub Vec<f64>);

#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Patches {
    Strips(#[schemars(range(min = 1, max = MOST_ITEMS))] usize),
    Grid(#[schemars(inner(range(min = 1, max = 100)))] [usize; 2]),
}

#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Channels {
    One(Channel),
    Several(#[schemars(length(min = 1, max = MOST_ITEMS))] Vec<Channel>),
}

#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Channel {
    Number(u32),
    Name(String),
}

#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Names {
    One(String),
    Several(#[schemars(length(max = MOST_LETTERS))] Vec<String>),
}

#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum IpoptValue {
    Text(String),
    Number(serde_json::Number),
    Switch(bool),
}

macro_rules! keywords {
    ($($name:ident $words:tt)*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
        #[serde(rename_all = "kebab-case")]
        pub enum $name $words
    )*};
}

keywords! {
    Flow { NoSlip, FreeSlip, Open, Inlet }
    Model { PhaseField, Outlines }
    Scheme { Paper, Bdf2, Coupled }
    Setup { Paper, Tuned }
    Measure { Overlap, Distance }
    Switching { Continuous, OnOff }
    Axis { X, Y, Z }
    Lattice { Checkerboard, Staggered }
    End { End }
}

fn whole_if_it_is<S: serde::Serializer>(number: &Option<f64>, serializer: S) -> Result<S::Ok, S::Error> {
    match *number {
        Some(number) if number.fract() == 0.0 => serializer.serialize_some(&(number as u64)),
        other => other.serialize(serializer),
    }
}

fn one() -> f64 {
    1.0
}

fn bottom() -> String {
    "bottom".into()
}
