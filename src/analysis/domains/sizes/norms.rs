//! Ways to give a term a number.

use super::{Class, Leaves};
use crate::analysis::state::{Linear, Terms};
use crate::term::{Cell, atom};

/// A term is *rigid* in a norm if it has a number, and binding its variables cannot change that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Norm {
    /// Of an integer.
    Value,
    /// The list cells up to the first other term.
    Length,
    /// The compound subterms of a finite ground term.
    Size,
    /// The arities in such a term, where a first argument counts twice, so that rotating a tree to the right makes it
    /// smaller.
    LeftWeight,
}

impl Norm {
    pub const ALL: [Self; 4] = [Self::Value, Self::Length, Self::Size, Self::LeftWeight];

    pub fn is_natural(self) -> bool {
        self != Self::Value
    }

    /// The number of a rigid term, from those of its leaves.
    pub fn of(self, leaves: &Leaves, terms: &Terms, cell: Cell) -> Option<Linear> {
        let of_leaf = |leaf: usize| match leaves.classes[leaf] {
            Class::Int if self.is_natural() => Some(Linear::constant(0)),
            _ => leaves.is_rigid(leaf, self).then(|| Linear::leaf(leaf)),
        };
        match self {
            Self::Value => terms.leaf(cell).map_or_else(|| terms.resolve(cell).as_int().map(Linear::constant), of_leaf),
            Self::Length => {
                let (length, end) = terms.skip_list(cell);
                terms.leaf(end).map_or(Some(Linear::default()), of_leaf)?.offset(length as i64)
            }
            Self::Size | Self::LeftWeight => terms.fold(cell, |part, sizes: &[Option<Linear>]| {
                if let Some(leaf) = terms.leaf(part) {
                    return of_leaf(leaf);
                }
                let is_weighted = self == Self::LeftWeight && sizes.len() > 1 && !is_list_cell(terms, part);
                let own = if self == Self::Size { sizes.len().min(1) } else { sizes.len() };
                sizes.iter().enumerate().try_fold(Linear::constant(own as i64), |sum, (at, size)| {
                    sum.plus(if is_weighted && at == 0 { 2 } else { 1 }, size.as_ref()?)
                })
            }),
        }
    }
}

fn is_list_cell(terms: &Terms, cell: Cell) -> bool {
    terms.matching::<2>(cell, atom::DOT).is_some()
}
