//! Comparing and hashing terms.

use super::{Term, TermView};
use crate::term::Number;
use rustc_hash::FxHashSet;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

/// A hash looks at no more subterms, so that it is quick on a term that shares its parts.
const HASHED_SUBTERMS: usize = 4096;

/// The same for the bytes of one text.
const HASHED_BYTES: usize = 4096;

impl Ord for Term {
    fn cmp(&self, other: &Self) -> Ordering {
        let mut first = Some((self, other));
        let mut rest = Vec::new();
        let mut seen = FxHashSet::default();
        while let Some((left, right)) = first.take().or_else(|| rest.pop()) {
            // A pair that comes again was equal the first time. It can only come again if one of the two is shared.
            if let Some((this, that)) = addresses(left, right)
                && (this == that || !seen.insert((this, that)))
            {
                continue;
            }
            match compare_outermost(left, right) {
                Ordering::Equal => rest.extend(left.arguments().iter().zip(right.arguments()).rev()),
                order => return order,
            }
        }
        Ordering::Equal
    }
}

/// What tells a pair of terms that is worth remembering.
fn addresses(left: &Term, right: &Term) -> Option<(usize, usize)> {
    match (left.sharing_address(), right.sharing_address()) {
        (None, None) => None,
        (this, that) => this.or(left.parts_address()).zip(that.or(right.parts_address())),
    }
}

fn compare_outermost(left: &Term, right: &Term) -> Ordering {
    let (Some(left), Some(right)) = (left.as_number(), right.as_number()) else { return key(left).cmp(&key(right)) };
    left.standard_order(&right)
}

/// The rank in the standard order, the arity and the text.
fn key(term: &Term) -> (u8, usize, &str) {
    match term.view() {
        TermView::Variable(name) => (0, 0, name),
        TermView::Integer(_) | TermView::BigInteger | TermView::Rational | TermView::Float(_) => (1, 0, ""),
        TermView::String(text) => (2, 0, text),
        TermView::Atom(name) => (3, 0, name),
        TermView::EmptyCompound(name) => (4, 0, name),
        TermView::Compound(name, arguments) => (4, arguments.len(), name),
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let mut work = vec![self];
        for _ in 0..HASHED_SUBTERMS {
            let Some(term) = work.pop() else { break };
            let (rank, arity, text) = key(term);
            (rank, arity, text.len(), &text.as_bytes()[..text.len().min(HASHED_BYTES)]).hash(state);
            match term.as_number() {
                Some(Number::Int(value)) => value.hash(state),
                Some(Number::Big(value)) => value.hash(state),
                Some(Number::Ratio(value)) => value.hash(state),
                Some(Number::Float(value)) => value.to_bits().hash(state),
                None => work.extend(term.arguments().iter().take(HASHED_SUBTERMS).rev()),
            }
        }
    }
}
