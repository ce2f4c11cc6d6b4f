//! What an index can tell the arguments of a call or a clause apart by.
//!
//! A *feature* is an argument's own key, or a hash of some part of a compound argument. Terms that unify have the same
//! value for a feature, if they have one at all: a variable in the way leaves them without.

use super::store::{ClauseId, ClauseStore};
use crate::term::{Cell, Store};

/// A set of features. The lowest bits are the arguments themselves; above them lie the parts of the first few.
pub type Features = u64;

const OWN_KEYS: usize = ClauseStore::KEYED_ARGUMENTS;

/// The parts are the whole term, each of its first arguments, and the first argument of its first.
const INNER_ARGUMENTS: usize = 4;
const PARTS: usize = INNER_ARGUMENTS + 2;
const ARGUMENTS_WITH_PARTS: usize = (Features::BITS as usize - OWN_KEYS) / PARTS;

/// Of a whole term, only so many subterms count.
const HASHED_SUBTERMS: usize = 128;

/// The positions of the bits that are set.
#[inline(always)]
pub fn members(mut features: Features) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let first = (features != 0).then(|| features.trailing_zeros() as usize);
        features &= features.wrapping_sub(1);
        first
    })
}

/// The keys of a call's arguments. The places of the unbound ones are free for other uses.
#[derive(Default)]
pub struct Keys {
    pub bound: Features,
    pub keys: [Cell; OWN_KEYS],
}

#[inline(always)]
fn mix(hash: u64, word: u64) -> u64 {
    (hash.rotate_left(26) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// So many consecutive integers or atoms get consecutive hashes. Such keys are often used in order, and then each wait
/// for an index's memory serves them all.
const RUN: u64 = 8;

/// Hashes that collide only yield more candidates.
#[inline(always)]
fn hash(features: Features, keys: &[Cell], part: impl Fn(usize, usize) -> Option<u64>) -> Option<u32> {
    let value = |feature: usize| match feature.checked_sub(OWN_KEYS) {
        None => (keys[feature] != ClauseStore::ANY_KEY).then(|| keys[feature].bits()),
        Some(nth) => part(nth / PARTS, nth % PARTS),
    };
    let mut features = members(features);

    // The lowest three bits of a key are its tag.
    let first = value(features.next()?)?;
    let place_in_run = (first >> 3) % RUN;
    let mut hash = mix(0, first ^ place_in_run << 3);
    for feature in features {
        hash = mix(hash, value(feature)?);
    }
    Some(((mix(hash, 0) >> 32) + place_in_run) as u32)
}

#[inline]
pub fn hash_clause(features: Features, clauses: &ClauseStore, id: ClauseId) -> Option<u32> {
    hash(features, clauses.keys(id), |position, part| {
        let clause = clauses.peek(id);
        hash_part(&clause.term.store, clause.arguments()[position], part)
    })
}

impl Keys {
    #[inline]
    pub fn hash(&self, features: Features, heap: &Store, arguments: &[Cell]) -> Option<u32> {
        hash(features, &self.keys, |position, part| hash_part(heap, arguments[position], part))
    }

    /// The parts of its compound arguments that the call has a value for.
    pub fn bound_parts(&self, heap: &Store, arguments: &[Cell]) -> Features {
        let mut features = 0;
        for position in members(self.bound).take_while(|&position| position < ARGUMENTS_WITH_PARTS) {
            let term = arguments[position];
            let Some(&first) = heap.arguments(term).first() else { continue };
            let inner = 0..=heap.arguments(term).len().min(INNER_ARGUMENTS);
            for part in inner.chain(heap.resolve(first).is_compound().then_some(PARTS - 1)) {
                features |= u64::from(hash_part(heap, term, part).is_some()) << (OWN_KEYS + position * PARTS + part);
            }
        }
        features
    }
}

/// The value of one of the `PARTS` of a term; `None` if a variable is in the way.
fn hash_part(store: &Store, term: Cell, part: usize) -> Option<u64> {
    let key = |cell: Cell| Some(store.resolve(cell)).filter(|cell| !cell.is_var()).map(|cell| store.key(cell).bits());
    let along = |path: &[usize]| {
        let mut term = term;
        let mut hash = key(term)?;
        for &step in path {
            let Some(&inner) = store.arguments(term).get(step) else { break };
            term = inner;
            hash = mix(hash, key(inner)?);
        }
        Some(hash)
    };

    match part {
        // The whole term, breadth first.
        0 => {
            let mut queue = [term; HASHED_SUBTERMS];
            let mut next = 0;
            let mut end = 1;
            let mut hash = 0;
            while next < end {
                hash = mix(hash, key(queue[next])?);
                for &inner in store.arguments(queue[next]).iter().take(HASHED_SUBTERMS - end) {
                    queue[end] = inner;
                    end += 1;
                }
                next += 1;
            }
            Some(hash)
        }
        1..=INNER_ARGUMENTS => along(&[part - 1]),
        _ => along(&[0, 0]),
    }
}
