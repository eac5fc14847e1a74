//! Cuts a run of outlines into its splits and mergers, each with the drops as they were at the start of its frame.

use std::collections::{BTreeMap, BTreeSet};

use crate::forward::{Census, Counted, Moment, outlines_by_drop, outlines_of};
use crate::mesh::Outline;
use crate::problem::Excerpt;
use crate::time::Intervals;

/// What some drops become in one frame.
pub struct Episode {
    pub excerpt: Excerpt,
    pub sources: Vec<Counted>,
    pub products: Vec<Counted>,
}

#[derive(Default)]
pub struct Episodes {
    pub found: Vec<Episode>,
    /// At the start of the present frame.
    drops: Vec<Counted>,
    outlines: Vec<Outline>,
    /// For each drop that has been made since, the numbers of those that it comes from.
    ancestors: BTreeMap<usize, BTreeSet<usize>>,
}

impl Episodes {
    /// To be called at the start and after every step, once `census` has counted it.
    pub fn follow(&mut self, moment: &dyn Moment, census: &Census, have_drops_changed: bool) {
        let tick = moment.tick();
        let Some(intervals) = moment.intervals() else { return };
        for (index, drop) in
            census.drops.iter().enumerate().filter(|(_, drop)| have_drops_changed && drop.born == tick.time)
        {
            let of_source =
                |source: &Counted| self.ancestors.get(&source.number).cloned().unwrap_or([source.number].into());
            let ancestors = census.sources_of(index).into_iter().flat_map(of_source).collect();
            self.ancestors.insert(drop.number, ancestors);
        }
        let completed = intervals.completed_at(tick.time);
        if tick.ends_frame(intervals) {
            self.end_frame(completed - 1, intervals, census);
        } else if tick.step > 0 {
            return;
        }
        self.drops.clone_from(&census.drops);
        self.outlines = outlines_of(&moment.outlines().liquid);
        self.ancestors.clear();
    }

    fn end_frame(&mut self, frame: usize, intervals: &Intervals, census: &Census) {
        let mut families: Vec<BTreeSet<usize>> = Vec::new();
        for ancestors in self.ancestors.values() {
            let related = families.extract_if(.., |family| !family.is_disjoint(ancestors));
            let family = related.flatten().chain(ancestors.iter().copied()).collect();
            families.push(family);
        }
        for family in families {
            let is_product =
                |drop: &&Counted| self.ancestors.get(&drop.number).is_some_and(|own| !own.is_disjoint(&family));
            let sources: Vec<Counted> =
                self.drops.iter().filter(|drop| family.contains(&drop.number)).cloned().collect();
            let whole: f64 = sources.iter().map(|source| source.now.volume).sum();
            let liquids = sources[0].now.shares.as_ref().map_or(1, |shares| shares.len());
            let share = |liquid: usize| {
                sources.iter().map(|source| source.now.share_of(liquid) * source.now.volume / whole).sum()
            };
            let by_drop = outlines_by_drop(&self.outlines, self.drops.iter().map(|drop| drop.now.centroid));
            let of_family = self.drops.iter().zip(by_drop).filter(|(drop, _)| family.contains(&drop.number));
            let excerpt = Excerpt {
                frame,
                durations: intervals.durations().skip(frame).take(2).collect(),
                outlines: of_family.flat_map(|(_, outlines)| outlines).collect(),
                shares: (0..liquids).map(share).collect(),
            };
            self.found.push(Episode {
                excerpt,
                sources,
                products: census.drops.iter().filter(is_product).cloned().collect(),
            });
        }
    }
}
