//! What drops are called and what they hold, and how both pass through splits and mergers.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Drop;

/// The part of a split that has more than this share keeps the name, as a reservoir does.
const HEIR_OF_SPLIT: f64 = 0.55;
/// So does a drop that makes up this share of a merger.
const HEIR_OF_MERGER: f64 = 0.75;
/// In a long assay, names would grow without end. A drop whose name would be longer has only its number.
const LONGEST_NAME: usize = 40;

/// Of one of the scenario's shapes.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Label {
    pub name: Option<Arc<str>>,
    /// The index of its liquid.
    pub liquid: usize,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Labels {
    /// Those of the shapes at the start, as far as they can have any.
    pub of_shapes: Vec<Label>,
    /// The names of the liquids after the first, which is the scenario's own.
    pub liquids: Vec<String>,
}

impl Labels {
    pub fn has_names(&self) -> bool {
        self.of_shapes.iter().any(|label| label.name.is_some())
    }

    /// Labels a new drop that was made of `sources`, or else of one of the scenario's shapes.
    pub fn give(&self, drop: &mut Drop, number: usize, sources: &[&Drop]) {
        let label = drop.shape.and_then(|shape| self.of_shapes.get(shape)).cloned().unwrap_or_default();
        let whole: f64 = sources.iter().map(|source| source.volume).sum();
        let share = |liquid: usize| match sources {
            [] => f64::from(liquid == label.liquid),
            _ => sources.iter().map(|source| source.share_of(liquid) * source.volume / whole).sum(),
        };
        drop.shares.get_or_insert_with(|| (0..=self.liquids.len()).map(share).collect());
        drop.name = match sources {
            [] => label.name,
            [source] if drop.volume > HEIR_OF_SPLIT * whole => source.name.clone(),
            [source] => source.name.as_deref().and_then(|name| name_of_part(name, number)),
            _ => match sources.iter().find(|source| source.volume >= HEIR_OF_MERGER * whole) {
                Some(heir) => heir.name.clone(),
                None => name_of_merger(sources),
            },
        };
    }
}

/// A name without the number that tells the parts of one drop apart.
fn family(name: &str) -> &str {
    name.rsplit_once('/').filter(|(_, number)| number.parse::<usize>().is_ok()).map_or(name, |(family, _)| family)
}

/// Such as "sample/3".
fn name_of_part(name: &str, number: usize) -> Option<Arc<str>> {
    Some(format!("{}/{number}", family(name)).into())
}

/// Such as "sample+buffer".
fn name_of_merger(sources: &[&Drop]) -> Option<Arc<str>> {
    let names: Vec<&str> = sources.iter().map(|source| source.name.as_deref()).collect::<Option<_>>()?;
    let mut families: Vec<&str> = Vec::new();
    for family in names.into_iter().flat_map(|name| family(name).split('+')) {
        if !families.contains(&family) {
            families.push(family);
        }
    }
    Some(families.join("+")).filter(|name| name.chars().count() <= LONGEST_NAME).map(Arc::from)
}
