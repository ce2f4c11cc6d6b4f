//! Hash indexes on the arguments of a predicate and on their parts, built when a call first needs one.

use super::keys::{Features, hash_clause, members};
use crate::program::{ClauseId, ClauseList};
use hashbrown::HashTable;

/// So few candidates are not worth a better index.
const FEW: usize = 8;

/// Clauses that are linked through `Index::next`.
#[derive(Clone, Copy)]
struct Chain {
    first: ClauseId,
    last: ClauseId,
}

const EMPTY: Chain = Chain { first: ClauseId::NONE, last: ClauseId::NONE };

/// A hash index on some features. Each clause is on one chain, in order: that of its key, or the open one if it has a variable there.
pub struct Index {
    pub features: Features,
    keyed: HashTable<(u32, Chain)>,
    open: Chain,
    open_count: usize,
    /// For each clause, the next on its chain.
    pub next: Vec<ClauseId>,
}

/// The table takes its position from the low bits of a hash, and its tag from the high ones.
#[inline(always)]
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Index {
    fn build(features: Features, clauses: &ClauseList) -> Self {
        let mut index = Self { features, keyed: HashTable::new(), open: EMPTY, open_count: 0, next: Vec::new() };
        index.rebuild(&clauses.retained(), clauses);
        index
    }

    fn rebuild(&mut self, ids: &[ClauseId], clauses: &ClauseList) {
        self.open = EMPTY;
        self.open_count = 0;
        self.keyed.clear();
        self.keyed.shrink_to(ids.len(), |entry| widen(entry.0));
        self.next.truncate(clauses.room());
        self.next.shrink_to(2 * clauses.room());
        for &id in ids {
            self.add(id, clauses, false);
        }
    }

    fn add(&mut self, id: ClauseId, clauses: &ClauseList, at_front: bool) {
        let chain = match hash_clause(self.features, clauses, id) {
            Some(hash) => {
                let entry = self.keyed.entry(widen(hash), |entry| entry.0 == hash, |entry| widen(entry.0));
                &mut entry.or_insert((hash, EMPTY)).into_mut().1
            }
            None => {
                self.open_count += 1;
                &mut self.open
            }
        };

        self.next.resize(self.next.len().max(id.index() + 1), ClauseId::NONE);
        self.next[id.index()] = if at_front { chain.first } else { ClauseId::NONE };
        if chain.first == ClauseId::NONE {
            *chain = Chain { first: id, last: id };
        } else if at_front {
            chain.first = id;
        } else {
            self.next[chain.last.index()] = id;
            chain.last = id;
        }
    }

    /// The starts of the two chains that hold the candidates for a new call.
    #[inline]
    pub fn lookup(&mut self, hash: u32, clauses: &ClauseList) -> [ClauseId; 2] {
        let start = |chain: &mut Chain| {
            // No later call can see an erased clause either.
            while chain.first != ClauseId::NONE && !clauses.is_alive(chain.first) {
                chain.first = self.next[chain.first.index()];
            }
            chain.first
        };
        let keyed = self.keyed.find_mut(widen(hash), |entry| entry.0 == hash);
        [keyed.map_or(ClauseId::NONE, |entry| start(&mut entry.1)), start(&mut self.open)]
    }

    /// How many candidates a call can expect.
    fn cost(&self, clauses: &ClauseList) -> usize {
        (clauses.len() + clauses.erased()).saturating_sub(self.open_count) / self.keyed.len().max(1) + self.open_count
    }
}

/// What to use for calls that have certain features.
#[derive(Clone, Copy)]
pub struct Selection {
    pub index: Option<usize>,
    /// It leaves many candidates.
    pub is_poor: bool,
}

/// The indexes of one predicate.
#[derive(Default)]
pub struct Indexes {
    /// Running calls refer to an index by its position, so none is ever removed.
    pub all: Vec<Index>,
    /// The choice for each set of features, with the number of clauses beyond which it is made again.
    chosen: Vec<(Features, Selection, usize)>,
    /// Erased clauses that calls have had to step over since the last sweep.
    pub wasted_steps: usize,
    /// Erased clauses that the last sweep had to leave.
    pub unswept: usize,
}

impl Indexes {
    pub fn add(&mut self, id: ClauseId, clauses: &ClauseList, at_front: bool) {
        for index in &mut self.all {
            index.add(id, clauses, at_front);
        }
    }

    pub fn rebuild(&mut self, clauses: &ClauseList) {
        let ids = if self.all.is_empty() { Vec::new() } else { clauses.retained() };
        for index in &mut self.all {
            index.rebuild(&ids, clauses);
        }
        self.wasted_steps = 0;
        self.unswept = clauses.erased();
    }

    /// The best index for a call with these features, if any helps.
    #[inline]
    pub fn choose(&mut self, bound: Features, clauses: &ClauseList) -> Selection {
        if bound == 0 || clauses.len() <= FEW {
            return Selection { index: None, is_poor: false };
        }
        match self.chosen.iter().find(|choice| choice.0 == bound) {
            Some(&(_, selection, valid_up_to)) if clauses.len() <= valid_up_to => selection,
            _ => self.choose_anew(bound, clauses),
        }
    }

    #[cold]
    fn choose_anew(&mut self, bound: Features, clauses: &ClauseList) -> Selection {
        let established = self.all.len();

        // Try an index on each feature until one is good, and then one on the best two together.
        let mut costs: Vec<(usize, Features)> = Vec::new();
        for feature in members(bound) {
            costs.push((self.cost(1 << feature, clauses), 1 << feature));
            costs.sort_unstable();
            if costs[0].0 <= FEW {
                break;
            }
        }
        if let [(cost, best), (_, second), ..] = costs[..]
            && cost > FEW
        {
            costs.push((self.cost(best | second, clauses) * 2, best | second));
        }

        // Of the indexes that were built to be tried, keep only the best.
        let is_poor = costs.iter().all(|&(cost, _)| cost > FEW);
        let best = costs.into_iter().min().filter(|&(cost, _)| cost < clauses.len()).map(|(_, features)| features);
        let trials = self.all.split_off(established);
        self.all.extend(trials.into_iter().filter(|index| Some(index.features) == best));
        let index = self.all.iter().position(|index| Some(index.features) == best);

        self.chosen.retain(|choice| choice.0 != bound);
        self.chosen.push((bound, Selection { index, is_poor }, clauses.len() * 4));
        Selection { index, is_poor }
    }

    /// How many candidates a call can expect from the index on these features, which is built if need be.
    fn cost(&mut self, features: Features, clauses: &ClauseList) -> usize {
        let found = self.all.iter().position(|index| index.features == features).unwrap_or_else(|| {
            self.all.push(Index::build(features, clauses));
            self.all.len() - 1
        });
        self.all[found].cost(clauses)
    }
}
