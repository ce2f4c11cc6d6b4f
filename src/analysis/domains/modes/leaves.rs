//! Freeness, linearity, pair sharing and groundness dependencies of a tuple of leaves.

use super::bits::Bits;
use super::positions::Positions;
use super::slots::{Content, Slots};
use super::supports::{self, Supports};
use crate::analysis::state::{Few, Terms};
use crate::term::Cell;

/// How far a leaf is instantiated. `Var` means free: unbound, and without attributes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mode {
    Ground,
    Var,
    Nonvar,
    Any,
}

impl Mode {
    pub fn is_bound(self) -> bool {
        matches!(self, Self::Ground | Self::Nonvar)
    }

    fn join(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            _ if self.is_bound() && other.is_bound() => Self::Nonvar,
            _ => Self::Any,
        }
    }
}

/// What is known of one leaf.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Leaf {
    pub mode: Mode,
    /// With `Mode::Any`: it is a variable just now, but may have attributes, and so is not free.
    pub is_unbound: bool,
    /// None of its variables has attributes, or can be reached by a goal that is not given it.
    pub is_plain: bool,
    /// No variable occurs in it twice.
    is_linear: bool,
    /// The leaves with which it may share a variable: itself too, unless it is ground.
    pub sharers: Bits,
    /// Its groundness dependencies.
    supports: Supports,
    /// With `Mode::Nonvar`: where its variables may be, if that is known.
    pub slots: Option<Slots>,
}

impl Leaf {
    fn ground() -> Self {
        Self {
            mode: Mode::Ground,
            is_unbound: false,
            is_plain: true,
            is_linear: true,
            sharers: Bits::default(),
            supports: Supports::ground(),
            slots: None,
        }
    }

    /// The leaf with this number, which shares with no other.
    fn independent(number: usize, mode: Mode) -> Self {
        if mode == Mode::Ground {
            return Self::ground();
        }
        Self {
            mode,
            is_unbound: false,
            is_plain: mode == Mode::Var,
            is_linear: mode == Mode::Var,
            sharers: Bits::of(number),
            supports: Supports::default(),
            slots: None,
        }
    }

    fn is_variable(&self) -> bool {
        self.mode == Mode::Var || self.is_unbound
    }
}

/// What is known of a tuple of leaves, by their numbers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Leaves {
    pub each: Vec<Leaf>,
    pub positions: Positions,
}

/// What unification needs to know of one side.
struct Side {
    /// Its leaves that are not ground.
    leaves: Bits,
    sharers: Bits,
    mode: Mode,
    is_linear: bool,
}

impl Leaves {
    pub fn is_ground(&self, leaf: usize) -> bool {
        self.each[leaf].mode == Mode::Ground
    }

    /// Adds a leaf that shares with no other.
    pub fn add(&mut self, mode: Mode) {
        self.each.push(Leaf::independent(self.each.len(), mode));
    }

    /// Adds a leaf whose variables all occur in the leaves `whole`.
    pub fn add_part(&mut self, whole: &[usize]) {
        let new = self.each.len();
        let whole = self.side_of(whole);
        self.add(if whole.mode == Mode::Ground { Mode::Ground } else { Mode::Any });
        self.each[new].is_plain = self.are_plain(&whole.leaves);
        self.each[new].supports.insert(whole.leaves);
        self.link(&Bits::of(new), &whole.sharers);
    }

    pub fn append(&mut self, other: &Self) {
        let offset = self.each.len();
        let shifted = |leaf: &Leaf| Leaf {
            sharers: leaf.sharers.shifted(offset),
            supports: leaf.supports.shifted(offset),
            slots: leaf.slots.clone(),
            ..*leaf
        };
        self.each.extend(other.each.iter().map(shifted));
        self.positions.append(&other.positions, offset);
    }

    /// The side that is a bound term in which these leaves occur, each as often as it is listed.
    fn side_of(&self, occurrences: &[usize]) -> Side {
        let mut side = Side { leaves: Bits::default(), sharers: Bits::default(), mode: Mode::Ground, is_linear: true };
        for &number in occurrences.iter().filter(|&&number| !self.is_ground(number)) {
            let leaf = &self.each[number];
            side.mode = Mode::Nonvar;
            side.is_linear &= leaf.is_linear && !side.sharers.contains(number);
            side.leaves.insert(number);
            side.sharers.add(&leaf.sharers);
        }
        side
    }

    fn leaf_side(&self, leaf: usize) -> Side {
        let Leaf { mode, is_linear, ref sharers, .. } = self.each[leaf];
        if mode == Mode::Ground {
            return self.side_of(&[]);
        }
        Side { leaves: Bits::of(leaf), sharers: sharers.clone(), mode, is_linear }
    }

    fn side(&self, terms: &Terms, term: Cell) -> Side {
        terms.leaf(term).map_or_else(|| self.side_of(&terms.occurrences(&[term])), |leaf| self.leaf_side(leaf))
    }

    /// Records that each of `left` may now share with each of `right`.
    fn link(&mut self, left: &Bits, right: &Bits) {
        for leaf in left.iter() {
            self.each[leaf].sharers.add(right);
        }
        for leaf in right.iter() {
            self.each[leaf].sharers.add(left);
        }
    }

    /// Records that the variables of some leaves may have been bound to something other than a variable.
    fn lose_freeness(&mut self, leaves: &Bits) {
        for number in leaves.iter() {
            let leaf = &mut self.each[number];
            leaf.is_unbound = false;
            if leaf.mode == Mode::Var {
                leaf.mode = Mode::Any;
            }
        }
    }

    fn are_plain(&self, leaves: &Bits) -> bool {
        leaves.iter().all(|leaf| self.each[leaf].is_plain)
    }

    /// Records that some leaves, which are not ground, may now have variables with attributes.
    fn lose_plainness(&mut self, leaves: &Bits) {
        for leaf in leaves.iter() {
            self.each[leaf].is_plain = false;
        }
    }

    /// Forgets which leaves are plain, except for those whose mode says so.
    pub fn forget_plainness(&mut self) {
        for leaf in &mut self.each {
            leaf.is_plain = matches!(leaf.mode, Mode::Ground | Mode::Var);
        }
    }

    /// Records that a variable may now occur twice in each of some leaves.
    fn lose_linearity(&mut self, leaves: impl Iterator<Item = usize>) {
        for leaf in leaves {
            self.each[leaf].is_linear = self.each[leaf].mode == Mode::Var;
        }
    }

    pub fn is_free(&self, leaf: usize) -> bool {
        self.each[leaf].mode == Mode::Var
    }

    /// The leaves that may share a variable with one of `touched`.
    pub fn sharers_of(&self, touched: &[usize]) -> Vec<usize> {
        self.side_of(touched).sharers.iter().collect()
    }

    /// Whether unifying a leaf with a term may bind a variable to a term that contains it.
    pub fn may_make_cycle(&self, leaf: usize, terms: &Terms, term: Cell) -> bool {
        let own = self.leaf_side(leaf);
        let other = self.side(terms, term);
        let are_free = own.mode == Mode::Var && other.mode == Mode::Var;
        let are_independent = !own.sharers.intersects(&other.leaves);
        !(are_free || are_independent && (own.is_linear || other.is_linear))
    }

    /// Abstract unification of a leaf with a term.
    pub fn bind(&mut self, leaf: usize, terms: &Terms, term: Cell) {
        let own = self.leaf_side(leaf);
        let other = self.side(terms, term);

        // Freeness and groundness.
        for (side, opposite) in [(&own, &other), (&other, &own)] {
            // A free side is simply bound to the opposite one, which stays as it is.
            if opposite.mode != Mode::Var {
                self.lose_freeness(&side.sharers);
            }
        }
        if let Some(kept) = terms.leaf(term).filter(|_| own.mode == Mode::Nonvar && other.mode != Mode::Ground) {
            self.each[kept].mode = Mode::Nonvar;
        }
        if own.mode == Mode::Ground || other.mode == Mode::Ground {
            self.make_ground(own.leaves.union(&other.leaves));
            return;
        }

        // Plainness. A free side is bound to the opposite one without harm to that.
        if !self.are_plain(&own.leaves) || !self.are_plain(&other.leaves) {
            for (side, _) in [(&own, &other), (&other, &own)].into_iter().filter(|(_, facing)| facing.mode != Mode::Var)
            {
                self.lose_plainness(&side.sharers);
            }
        }

        // Sharing and linearity.
        let are_independent = !own.sharers.intersects(&other.leaves);
        self.link(&own.sharers, &other.sharers);
        self.lose_linearity(own.sharers.iter().filter(|&leaf| other.sharers.contains(leaf)));
        for (side, opposite) in [(&own, &other), (&other, &own)] {
            // Variables on one side get aliased only through one that is repeated on the other.
            if opposite.mode != Mode::Var && !(opposite.is_linear && are_independent) {
                self.link(&side.sharers, &side.sharers);
                self.lose_linearity(side.sharers.iter());
            }
        }

        // Each side is now ground once the other is.
        for part in other.leaves.iter() {
            self.each[part].supports.insert(Bits::of(leaf));
        }
        self.each[leaf].supports.insert(other.leaves);
    }

    /// Takes in that a term has been unified with a leaf that has these slots.
    pub fn impose(&mut self, slots: &Slots, terms: &Terms, term: Cell) {
        let mut ground = Vec::new();
        let mut work = vec![term];

        // Shared structure is looked at only so far.
        for _ in 0..terms.len() {
            let Some(cell) = work.pop() else { break };
            let cell = terms.resolve(cell);
            if let Some(leaf) = terms.leaf(cell).filter(|&leaf| !self.is_ground(leaf)) {
                let leaf = &mut self.each[leaf];
                leaf.mode = Mode::Nonvar;
                if leaf.slots.as_ref().is_none_or(|own| own.covers(slots)) {
                    leaf.slots = Some(slots.clone());
                }
            }
            for (position, &argument) in (0..).zip(terms.arguments(cell)) {
                match slots.content(terms.key(cell), position) {
                    None => ground.push(argument),
                    Some(Content::Bound) => work.push(argument),
                    Some(Content::Any) => {}
                }
            }
        }
        self.make_ground(self.side_of(&terms.occurrences(&ground)).leaves);
    }

    /// The slots of a term that is bound and not ground, if they are known.
    pub fn slots_of(&self, terms: &Terms, term: Cell) -> Option<Slots> {
        if let Some(leaf) = terms.leaf(term) {
            return self.each[leaf].slots.clone();
        }
        let mut slots = Vec::new();
        terms.fold(term, |cell, contents: &[Option<Content>]| {
            if let Some(leaf) = terms.leaf(cell) {
                let known = self.each[leaf].slots.as_ref();
                slots.extend(known.map_or(&[][..], Slots::as_slice));
                let content = if known.is_some() { Content::Bound } else { Content::Any };
                return (!self.is_ground(leaf)).then_some(content);
            }
            let open = (0..).zip(contents).filter_map(|(at, &content)| Some((terms.key(cell), at, content?)));
            slots.extend(open);
            contents.iter().any(Option::is_some).then_some(Content::Bound)
        });
        Some(Slots::new(slots))
    }

    /// Whether two tuples differ in their slots at most.
    pub fn is_like(&self, other: &Self) -> bool {
        let are_alike = |(left, right): (&Leaf, &Leaf)| {
            (left.mode, left.is_unbound, left.is_plain, left.is_linear, &left.sharers, &left.supports)
                == (right.mode, right.is_unbound, right.is_plain, right.is_linear, &right.sharers, &right.supports)
        };
        self.positions == other.positions && self.each.iter().zip(&other.each).all(are_alike)
    }

    /// Makes some leaves ground, and all that depend on them. Tells whether none of them was thought to be free.
    pub fn make_ground(&mut self, mut leaves: Bits) -> bool {
        let mut is_consistent = true;
        while !leaves.is_empty() {
            for number in leaves.iter() {
                is_consistent &= self.each[number].mode != Mode::Var;
                self.each[number] = Leaf::ground();
            }
            for leaf in &mut self.each {
                leaf.sharers.subtract(&leaves);
            }

            // The next round has the leaves of which some support is now ground.
            let numbers = 0..self.each.len();
            let ground: Bits = numbers.clone().filter(|&number| self.is_ground(number)).collect();
            let is_supported =
                |number: usize| self.each[number].supports.iter().any(|support| support.is_subset(&ground));
            leaves = numbers.filter(|&number| !self.is_ground(number) && is_supported(number)).collect();
        }
        is_consistent
    }

    pub fn make_free(&mut self, leaf: usize) {
        let leaf = &mut self.each[leaf];
        leaf.mode = Mode::Var;
        leaf.is_unbound = false;
        leaf.is_plain = true;
        leaf.is_linear = true;
    }

    /// The effect of an unknown call on the leaves that it can reach.
    pub fn disturb(&mut self, touched: &[usize]) {
        let sharers = self.side_of(touched).sharers;
        self.lose_freeness(&sharers);
        self.lose_plainness(&sharers);
        self.lose_linearity(sharers.iter());
        self.link(&sharers, &sharers);
    }

    /// Describes each of `cells` as a leaf of a new tuple.
    pub fn project(&self, terms: &Terms, cells: &[Cell]) -> Self {
        let mut sides = Few::new();
        sides.extend(cells.iter().map(|&cell| self.side(terms, cell)));
        let mut each = Vec::with_capacity(cells.len());
        if sides.iter().all(|side| side.mode == Mode::Ground) {
            each.resize_with(cells.len(), Leaf::ground);
            return Self { each, positions: Positions::default() };
        }

        // A new leaf shares with those that have one of its old sharers in them.
        let mut holders = Few::from_elem(Bits::default(), self.each.len());
        for (new, side) in sides.iter().enumerate() {
            for leaf in side.leaves.iter() {
                holders[leaf].insert(new);
            }
        }
        let holders = holders.as_slice();
        let mut last_sharers = (&Bits::default(), Bits::default());

        let mut old = Few::new();
        old.extend(self.each.iter().map(|leaf| (leaf.mode != Mode::Ground).then_some(&leaf.supports)));
        supports::project(&old, sides.iter().map(|side| &side.leaves), |new, supports| {
            let side = &sides[new];
            if side.mode == Mode::Ground {
                return each.push(Leaf::ground());
            }
            if *last_sharers.0 != side.sharers {
                last_sharers = (&side.sharers, Bits::default());
                for leaf in side.sharers.iter() {
                    last_sharers.1.add(&holders[leaf]);
                }
            }
            let is_unbound = terms.leaf(cells[new]).is_some_and(|leaf| self.each[leaf].is_unbound);
            let sharers = last_sharers.1.clone();
            let is_plain = self.are_plain(&side.leaves);
            let Side { mode, is_linear, .. } = *side;
            each.push(Leaf { mode, is_unbound, is_plain, is_linear, sharers, supports, slots: None });
        });
        Self { each, positions: Positions::default() }
    }

    pub fn join(&self, other: &Self) -> Self {
        let leaf = |(number, (old, new)): (usize, (&Leaf, &Leaf))| Leaf {
            mode: old.mode.join(new.mode),
            is_unbound: old.is_variable() && new.is_variable() && (old.is_unbound || new.is_unbound),
            is_plain: old.is_plain && new.is_plain,
            is_linear: old.is_linear && new.is_linear,
            sharers: old.sharers.union(&new.sharers),
            supports: old.supports.join(&new.supports, number),
            slots: match (old.mode, new.mode) {
                (Mode::Ground, _) => new.slots.clone(),
                (_, Mode::Ground) => old.slots.clone(),
                _ => old.slots.as_ref().zip(new.slots.as_ref()).map(|(old, new)| old.join(new)),
            },
        };
        let each = self.each.iter().zip(&other.each).enumerate().map(leaf).collect();
        Self { each, positions: self.join_positions(other) }
    }
}
