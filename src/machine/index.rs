//! Hash indexes on the arguments of a predicate, built when a call first needs one.

use crate::program::{ClauseId, ClauseList};
use crate::term::Cell;
use rustc_hash::FxHashMap;

/// So few candidates are not worth a better index.
const FEW: usize = 8;

/// A set of argument positions.
pub type Positions = u16;

/// The keys of a call's arguments.
pub struct Keys {
    pub bound: Positions,
    pub keys: [Cell; ClauseList::KEYED_ARGUMENTS],
}

#[inline]
pub fn members(mut positions: Positions) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let first = (positions != 0).then(|| positions.trailing_zeros() as usize);
        positions &= positions.wrapping_sub(1);
        first
    })
}

#[derive(Clone, Copy)]
struct Chain {
    first: ClauseId,
    last: ClauseId,
}

const EMPTY: Chain = Chain { first: ClauseId::NONE, last: ClauseId::NONE };

/// Each clause is on one chain, in order: that of its key, or the open one if it has a variable there.
pub struct Index {
    positions: Positions,
    keyed: FxHashMap<u64, Chain>,
    open: Chain,
    open_count: usize,
    pub next: Vec<ClauseId>,
}

/// Keys that collide only yield more candidates.
#[inline]
fn combine(positions: Positions, key: impl Fn(usize) -> Option<Cell>) -> Option<u64> {
    members(positions)
        .try_fold(0_u64, |hash, position| Some(hash.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ key(position)?.bits()))
}

impl Index {
    fn build(positions: Positions, clauses: &ClauseList) -> Self {
        let mut index = Self { positions, keyed: FxHashMap::default(), open: EMPTY, open_count: 0, next: Vec::new() };
        clauses.retained().into_iter().for_each(|id| index.add(id, clauses.keys(id), false));
        index
    }

    fn add(&mut self, id: ClauseId, keys: &[Cell], at_front: bool) {
        let key = combine(self.positions, |position| Some(keys[position]).filter(|&key| key != ClauseList::ANY_KEY));
        self.open_count += usize::from(key.is_none());
        let chain = key.map_or(&mut self.open, |key| self.keyed.entry(key).or_insert(EMPTY));
        self.next.resize(self.next.len().max(id.index() + 1), ClauseId::NONE);
        self.next[id.index()] = if at_front { chain.first } else { ClauseId::NONE };
        if chain.first == ClauseId::NONE {
            *chain = Chain { first: id, last: id };
        } else if at_front {
            chain.first = id;
        } else {
            self.next[std::mem::replace(&mut chain.last, id).index()] = id;
        }
    }

    /// The starts of the two chains that hold the candidates for a new call.
    #[inline]
    pub fn lookup(&mut self, call: &Keys, clauses: &ClauseList) -> [ClauseId; 2] {
        let keyed =
            combine(self.positions, |position| Some(call.keys[position])).and_then(|key| self.keyed.get_mut(&key));
        [keyed, Some(&mut self.open)].map(|chain| {
            let Some(chain) = chain else { return ClauseId::NONE };
            // No later call can see an erased clause either.
            while chain.first != ClauseId::NONE && !clauses.is_alive(chain.first) {
                chain.first = self.next[chain.first.index()];
            }
            chain.first
        })
    }

    /// How many candidates a call can expect.
    fn cost(&self, clauses: &ClauseList) -> usize {
        (clauses.len() + clauses.erased()).saturating_sub(self.open_count) / self.keyed.len().max(1) + self.open_count
    }
}

#[derive(Default)]
pub struct Indexes {
    /// Running calls refer to an index by its position, so none is ever removed.
    pub all: Vec<Index>,
    /// For each set of bound arguments: the index to use, and the number of clauses up to which that choice stands.
    chosen: Vec<(Positions, Option<usize>, usize)>,
    /// Erased clauses that calls have had to step over since the last sweep.
    pub wasted_steps: usize,
    /// Erased clauses that the last sweep had to leave.
    pub unswept: usize,
}

impl Indexes {
    pub fn add(&mut self, id: ClauseId, keys: &[Cell], at_front: bool) {
        self.all.iter_mut().for_each(|index| index.add(id, keys, at_front));
    }

    pub fn rebuild(&mut self, clauses: &ClauseList) {
        self.all.iter_mut().for_each(|index| *index = Index::build(index.positions, clauses));
        (self.wasted_steps, self.unswept) = (0, clauses.erased());
    }

    /// The best index for a call with these arguments bound, if any helps.
    #[inline]
    pub fn choose(&mut self, bound: Positions, clauses: &ClauseList) -> Option<usize> {
        if bound == 0 || clauses.len() <= FEW {
            return None;
        }
        match self.chosen.iter().find(|choice| choice.0 == bound) {
            Some(&(_, index, valid_up_to)) if clauses.len() <= valid_up_to => index,
            _ => self.choose_anew(bound, clauses),
        }
    }

    #[cold]
    fn choose_anew(&mut self, bound: Positions, clauses: &ClauseList) -> Option<usize> {
        let established = self.all.len();
        let mut costs: Vec<(usize, Positions)> = Vec::new();
        for position in members(bound) {
            costs.push((self.cost(1 << position, clauses), 1 << position));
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
        let best = costs.into_iter().min().filter(|&(cost, _)| cost < clauses.len()).map(|(_, positions)| positions);
        let trials = self.all.split_off(established);
        self.all.extend(trials.into_iter().filter(|index| Some(index.positions) == best));
        let index = self.all.iter().position(|index| Some(index.positions) == best);
        self.chosen.retain(|choice| choice.0 != bound);
        self.chosen.push((bound, index, clauses.len() * 4));
        index
    }

    fn cost(&mut self, positions: Positions, clauses: &ClauseList) -> usize {
        let found = self.all.iter().position(|index| index.positions == positions).unwrap_or_else(|| {
            self.all.push(Index::build(positions, clauses));
            self.all.len() - 1
        });
        self.all[found].cost(clauses)
    }
}
