//! `modes` (TR-485 §7(5)) and `descriptive` (Ntienjem): how far terms are instantiated.
//!
//! Both know the same of a leaf. Sharing is kept by pairs, which stays polynomial; freeness and linearity make up for
//! most of what sets would add. `descriptive` keeps more structure, and reports it with closed terms identified.

mod bits;
mod leaves;
mod positions;
mod ranges;
mod slots;
mod supports;

use crate::analysis::domains::notation::{anonymous_names, write_named};
use crate::analysis::state::{Cut, Description, Domain, Limit, Policy, PositionFact, Shown, Terms};
use crate::program::{Program, Types};
use crate::term::{Cell, atom};
use bits::Bits;
use leaves::{Leaf, Leaves, Mode};

/// The domain `modes`, or its variant `descriptive`.
pub struct Modes {
    types: Types,
    is_descriptive: bool,
    /// Patterns tell which leaves are plain. That keeps more of them apart, so it is only done where it matters.
    tracks_attributes: bool,
    /// Leaves tell where their variables may be.
    tracks_slots: bool,
}

impl Modes {
    pub fn new(types: Types) -> Self {
        Self { types, is_descriptive: false, tracks_attributes: false, tracks_slots: false }
    }

    /// The domain that also knows which parts of a bound term are ground. It costs more.
    pub fn with_slots(types: Types) -> Self {
        Self { tracks_slots: true, ..Self::new(types) }
    }

    pub fn descriptive(types: Types) -> Self {
        Self { is_descriptive: true, ..Self::new(types) }
    }

    /// The mode that all terms which fit a description have.
    fn mode_of(&self, description: &Description) -> Mode {
        match description {
            Description::Var => Mode::Var,
            _ if description.admits_var() => Mode::Any,
            _ if description.is_ground(&self.types) => Mode::Ground,
            _ => Mode::Nonvar,
        }
    }

    fn name(&self, mode: Mode) -> &'static str {
        match (mode, self.is_descriptive) {
            (Mode::Ground, false) => "ground",
            (Mode::Var, false) => "var",
            (Mode::Nonvar, false) => "nonvar",
            (Mode::Any, false) => "any",
            (Mode::Ground, true) => "closed",
            (Mode::Nonvar, true) => "partial",
            (Mode::Var | Mode::Any, true) => "variable",
        }
    }
}

/// The terms, with `closed` for each ground part and `partial` for each bound leaf.
fn shapes(program: &mut Program, leaves: &Leaves, terms: &Terms, cells: &[Cell]) -> Vec<String> {
    let [closed, partial] = ["closed", "partial"].map(|name| Cell::from(program.atoms.intern(name)));
    let mut shapes = terms.clone();
    let mode = |cell| terms.leaf(cell).map(|leaf| leaves.each[leaf].mode);
    let mut shape = |cell, parts: &[Cell]| match (mode(cell), terms.functor(cell)) {
        (Some(Mode::Var | Mode::Any), _) => cell,
        (Some(Mode::Nonvar), _) => partial,
        (None, Some(functor)) if parts.iter().any(|&part| part != closed) => shapes.compound(functor.name, parts),
        _ => closed,
    };
    let cells: Vec<Cell> = cells.iter().map(|&cell| terms.fold(cell, &mut shape)).collect();
    let all = shapes.compound(atom::TUPLE, &cells);
    write_named(program, &shapes, &cells, anonymous_names(&shapes, all, |_| false))
}

impl Domain for Modes {
    type Leaves = Leaves;

    const FOLLOWS_POSITIONS: bool = true;

    fn policy(&self) -> Policy {
        let open_parts = |depth| Cut { skips_ground: true, ..Cut::at_depth(depth) };
        Policy {
            call_cut: open_parts(1),
            exit_cut: if self.is_descriptive { Cut::at_depth(4) } else { open_parts(1) },
            state_cut: Cut::CLAUSE,
            calls: Limit::distinct(8),
            solutions: Limit::ONE,
            states: Limit::ONE,
            starts_free: true,
        }
    }

    fn add(&mut self, leaves: &mut Leaves, description: &Description) -> bool {
        leaves.add(self.mode_of(description));
        *description != Description::Union(Vec::new())
    }

    fn add_part(&mut self, leaves: &mut Leaves, whole: &[usize]) {
        leaves.add_part(whole);
    }

    fn append(&mut self, leaves: &mut Leaves, other: &Leaves) {
        leaves.append(other);
    }

    fn bind(&mut self, leaves: &mut Leaves, leaf: usize, terms: &Terms, term: Cell) -> bool {
        let slots = leaves.each[leaf].slots.clone();
        leaves.bind(leaf, terms, term);
        if let Some(slots) = slots {
            leaves.impose(&slots, terms, term);
        }
        true
    }

    fn project(&mut self, leaves: &Leaves, terms: &Terms, cells: &[Cell]) -> Leaves {
        let mut projected = match leaves.positions.is_empty() {
            true => leaves.project(terms, cells),
            false => leaves.project_with_positions(terms, cells),
        };
        if !self.tracks_attributes {
            projected.forget_plainness();
        }
        for (leaf, &cell) in projected.each.iter_mut().zip(cells) {
            if self.tracks_slots && leaf.mode == Mode::Nonvar {
                leaf.slots = leaves.slots_of(terms, cell);
            }
        }
        projected
    }

    fn track_attributes(&mut self) {
        self.tracks_attributes = true;
    }

    fn is_plain(&mut self, leaves: &Leaves, leaf: usize) -> bool {
        leaves.each[leaf].is_plain
    }

    fn assume(&mut self, leaves: &mut Leaves, leaf: usize, description: &Description) -> bool {
        match (leaves.each[leaf].mode, self.mode_of(description)) {
            (Mode::Any, Mode::Ground | Mode::Nonvar) if leaves.each[leaf].is_unbound => return false,
            (Mode::Var, Mode::Ground | Mode::Nonvar) | (Mode::Ground | Mode::Nonvar, Mode::Var) => return false,
            (Mode::Any | Mode::Nonvar, Mode::Ground) => return leaves.make_ground(Bits::of(leaf)),
            (Mode::Any, Mode::Var) => leaves.make_free(leaf),
            (Mode::Any, Mode::Nonvar) => leaves.each[leaf].mode = Mode::Nonvar,
            _ => {}
        }
        true
    }

    fn assume_unbound(&mut self, leaves: &mut Leaves, leaf: usize) -> bool {
        let leaf = &mut leaves.each[leaf];
        leaf.is_unbound = leaf.mode == Mode::Any;
        !leaf.mode.is_bound()
    }

    fn entails(&mut self, leaves: &Leaves, leaf: usize, description: &Description) -> bool {
        match (description, leaves.each[leaf].mode) {
            (Description::Nonvar, mode) => mode.is_bound(),
            (Description::Any, _) | (Description::Var, Mode::Var) | (Description::Ground, Mode::Ground) => true,
            _ => false,
        }
    }

    fn may_share(&mut self, leaves: &Leaves, left: usize, right: usize) -> bool {
        leaves.each[left].sharers.contains(right)
    }

    fn disturb(&mut self, leaves: &mut Leaves, touched: &[usize]) {
        leaves.disturb(touched);
    }

    fn join(&mut self, old: &Leaves, new: &Leaves) -> Leaves {
        let mut joined = old.join(new);
        if !self.tracks_attributes {
            joined.forget_plainness();
        }
        joined
    }

    fn are_alike(&self, old: &Leaves, new: &Leaves) -> bool {
        self.tracks_slots && old.is_like(new)
    }

    fn note_position(&mut self, leaves: &mut Leaves, fact: PositionFact) {
        leaves.positions.add(fact);
    }

    fn as_key(&mut self, leaves: &Leaves) -> Option<Leaves> {
        (!leaves.positions.is_empty())
            .then(|| Leaves { each: leaves.each.clone(), positions: leaves.positions.marks() })
    }

    fn show(&mut self, program: &mut Program, leaves: &Leaves, terms: &Terms, cells: &[Cell]) -> Shown {
        let shown = leaves.project(terms, cells).each;
        let pairs =
            shown.iter().enumerate().flat_map(|(left, leaf)| leaf.sharers.iter().map(move |right| (left, right)));
        let name = |leaf: &Leaf| self.name(if leaf.is_unbound { Mode::Var } else { leaf.mode }).to_owned();
        Shown {
            descriptions: shown.iter().map(name).collect(),
            sharing: (!self.is_descriptive).then(|| pairs.filter(|(left, right)| left < right).collect()),
            shapes: self.is_descriptive.then(|| shapes(program, leaves, terms, cells)),
        }
    }
}
