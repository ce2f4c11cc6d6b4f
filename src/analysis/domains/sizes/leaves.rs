//! What `termination` knows of a tuple of leaves, and how it measures terms over them.

use super::cone::Cone;
use super::norms::Norm;
use super::polyhedron::Polyhedron;
use crate::analysis::domains::modes::Modes;
use crate::analysis::state::{Description, Domain, Linear, Terms};
use crate::term::{Cell, atom};

/// What a leaf is known to be, besides its mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    Int,
    ListOfInts,
    List,
    /// A term that is rigid in length: its list cells do not end in a variable.
    Spine,
    /// Any term.
    Open,
}

impl Class {
    /// The narrowest class of all terms that fit a description.
    pub fn of(description: &Description) -> Self {
        match description {
            Description::Int => Self::Int,
            Description::Constant(cell) if cell.as_int().is_some() => Self::Int,
            Description::List(element) if Self::of(element) == Self::Int => Self::ListOfInts,
            Description::List(_) => Self::List,
            Description::Union(alternatives) => {
                alternatives.iter().map(Self::of).reduce(Self::join).unwrap_or(Self::Open)
            }
            _ => Self::Open,
        }
    }

    pub fn join(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Open, _) | (_, Self::Open) => Self::Open,
            (Self::List, Self::ListOfInts) | (Self::ListOfInts, Self::List) => Self::List,
            _ => Self::Spine,
        }
    }

    pub fn meet(self, other: Self) -> Option<Self> {
        [(self, other), (other, self)].into_iter().find(|&(low, high)| low.join(high) == high).map(|(low, _)| low)
    }
}

/// The modes, the classes and the size relations of a tuple of leaves.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Leaves {
    /// A leaf that is ground here is also finite.
    pub modes: <Modes as Domain>::Leaves,
    pub classes: Vec<Class>,
    /// For each leaf, whether it may be a cyclic term, unless its mode says otherwise.
    pub(super) cyclic: Vec<bool>,
    /// The relation between their measures, in each norm.
    pub relations: [Polyhedron; Norm::ALL.len()],
}

impl Leaves {
    pub fn is_rigid(&self, leaf: usize, norm: Norm) -> bool {
        match norm {
            Norm::Value => self.classes[leaf] == Class::Int,
            Norm::Length => self.classes[leaf] != Class::Open || self.modes.is_ground(leaf),
            Norm::Size | Norm::LeftWeight => self.modes.is_ground(leaf),
        }
    }

    pub fn may_be_cyclic(&self, leaf: usize) -> bool {
        self.cyclic[leaf] && !self.modes.is_ground(leaf) && !self.modes.is_free(leaf)
    }

    /// Records that the variables of some leaves may be bound to cyclic terms.
    pub(super) fn admit_cycles(&mut self, touched: &[usize]) {
        for leaf in self.modes.sharers_of(touched) {
            self.cyclic[leaf] = true;
        }
    }

    /// The generators of the values that some forms take together.
    pub fn image(&self, norm: Norm, forms: &[Linear]) -> Option<Cone> {
        self.relations[norm as usize].image(forms, norm.is_natural())
    }

    /// The leaves that have a coordinate in a norm. An integer has none but its value.
    pub fn measured(&self, norm: Norm) -> Vec<usize> {
        let has_coordinate = |&leaf: &usize| (self.classes[leaf] == Class::Int) != norm.is_natural();
        (0..self.classes.len()).filter(|&leaf| self.is_rigid(leaf, norm)).filter(has_coordinate).collect()
    }

    /// The narrowest class that a term is known to be in.
    pub fn class_of(&self, terms: &Terms, cell: Cell) -> Class {
        let simple = |cell: Cell| match terms.leaf(cell) {
            Some(leaf) if self.classes[leaf] == Class::Open && self.modes.is_ground(leaf) => Class::Spine,
            Some(leaf) => self.classes[leaf],
            None if terms.resolve(cell) == Cell::NIL => Class::ListOfInts,
            None if Description::class_of(terms, cell) == Description::Int => Class::Int,
            None => Class::Spine,
        };
        let (length, end) = terms.skip_list(cell);
        match simple(end) {
            class if length == 0 || class == Class::Open => class,
            Class::ListOfInts if terms.elements(cell).all(|element| simple(element) == Class::Int) => Class::ListOfInts,
            Class::ListOfInts | Class::List => Class::List,
            _ => Class::Spine,
        }
    }

    /// Assumes that a term is of a class, and tells whether it can be.
    pub fn classify(&mut self, terms: &Terms, cell: Cell, class: Class) -> bool {
        let (length, end) = terms.skip_list(cell);
        let elements_fit = match class {
            Class::Int => length == 0,
            Class::ListOfInts => terms.elements(cell).all(|element| self.classify(terms, element, Class::Int)),
            Class::List | Class::Spine | Class::Open => true,
        };

        let met = terms.leaf(end).map_or_else(|| self.class_of(terms, end), |leaf| self.classes[leaf]).meet(class);
        match (terms.leaf(end), met) {
            (Some(leaf), Some(met)) => self.classes[leaf] = met,
            (None, Some(met)) if met == self.class_of(terms, end) => {}
            _ => return false,
        }
        elements_fit
    }
}

impl Norm {
    /// The measure of a rigid term, as a linear form over the measures of its leaves.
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
                let mut sum = Linear::constant(own as i64);
                for (position, size) in sizes.iter().enumerate() {
                    let weight = if is_weighted && position == 0 { 2 } else { 1 };
                    sum = sum.plus(weight, size.as_ref()?)?;
                }
                Some(sum)
            }),
        }
    }
}

fn is_list_cell(terms: &Terms, cell: Cell) -> bool {
    terms.matching::<2>(cell, atom::DOT).is_some()
}
