//! The bindings of one clause while a step changes them.

use super::pattern::Scratch;
use super::terms::{FEW, Few};
use super::{Cut, Description, Domain, Pattern, Strategy, Terms};
use crate::program::Types;
use crate::term::{Cell, CycleGuard, Functor, Store};
use rustc_hash::FxHashSet;

/// An abstract substitution that can be changed: a pattern is opened into one, unified, and closed into a new pattern.
pub struct Workspace<'a, D: Domain> {
    pub domain: &'a mut D,
    pub terms: Terms,
    pub leaves: D::Leaves,
    /// The value of each variable of the clause that has come up so far.
    variables: Few<Option<Cell>>,
    /// The leaves of the variables that have come up since it was opened.
    new_variables: Few<Cell>,
}

impl<'a, D: Domain> Workspace<'a, D> {
    /// Starts from `pattern`, whose terms are the values of the clause's variables `live`.
    #[inline]
    pub fn open(domain: &'a mut D, pattern: &Pattern<D::Leaves>, live: &[usize]) -> Self {
        // Filling all the room on the stack is faster than filling a part of it.
        let count = live.last().map_or(0, |last| last + 1);
        let mut variables = if count <= FEW { Few::from_buf([None; FEW]) } else { Few::from_elem(None, count) };
        for (&variable, &value) in live.iter().zip(pattern.roots()) {
            variables[variable] = Some(value);
        }
        Self {
            domain,
            terms: pattern.terms.working_copy(),
            leaves: pattern.leaves.clone(),
            variables,
            new_variables: Few::new(),
        }
    }

    pub fn empty(domain: &'a mut D) -> Self {
        Self::open(domain, &Pattern::default(), &[])
    }

    /// The pattern of some terms. `cut_of` tells for each position how much structure is kept.
    pub fn pattern(&mut self, roots: &[Cell], cut_of: impl Fn(usize) -> Cut) -> Pattern<D::Leaves> {
        let mut terms = Terms::default();
        let leaves = self.describe_into(&mut terms, roots, cut_of);
        Pattern { terms: terms.into(), width: roots.len(), leaves }
    }

    /// Writes the structure of that pattern into `structure`, and returns its leaves.
    pub(super) fn describe_into(
        &mut self,
        structure: &mut Terms,
        roots: &[Cell],
        cut_of: impl Fn(usize) -> Cut,
    ) -> D::Leaves {
        let is_ground = |leaf| self.domain.entails(&self.leaves, leaf, &Description::Ground);
        let shares_parts = D::STRATEGY == Strategy::Reexecuting;
        let mut sources = Scratch::new();
        self.terms.copy_canonically(roots, cut_of, shares_parts, is_ground, (structure, &mut sources));
        self.domain.project(&self.leaves, &self.terms, &sources)
    }

    /// The pattern of the clause's variables `live`: the counterpart of `open`.
    pub fn close(&mut self, live: &[usize], cut: Cut) -> Pattern<D::Leaves> {
        let roots: Few<Cell> = live.iter().map(|&variable| self.variable(variable)).collect();
        self.pattern(&roots, |_| cut)
    }

    /// A new term that fits `description`, if the domain thinks that there is one.
    pub fn some(&mut self, description: &Description) -> Option<Cell> {
        self.domain.add(&mut self.leaves, description).then(|| self.terms.new_leaf())
    }

    /// Unifies a term with a new one that fits `description`.
    pub fn unify_with_some(&mut self, cell: Cell, description: &Description) -> bool {
        self.some(description).is_some_and(|value| self.unify(cell, value))
    }

    /// A new unbound variable.
    pub fn fresh(&mut self) -> Cell {
        self.domain.add(&mut self.leaves, &Description::Var);
        self.terms.new_leaf()
    }

    /// A new term whose variables all occur in `whole`.
    pub fn part_of(&mut self, whole: &[Cell]) -> Cell {
        self.domain.add_part(&mut self.leaves, &self.terms.leaves_in(whole));
        self.terms.new_leaf()
    }

    /// Terms of which nothing is known.
    pub fn unknowns(&mut self, count: usize) -> Vec<Cell> {
        let cells: Vec<Cell> = (0..count).map(|_| self.fresh()).collect();
        self.disturb(&cells);
        cells
    }

    #[inline]
    fn slot(&mut self, variable: usize) -> &mut Option<Cell> {
        if variable >= self.variables.len() {
            self.variables.resize(variable + 1, None);
        }
        &mut self.variables[variable]
    }

    /// The value of a variable of the clause, which is fresh if it has not come up yet.
    #[inline]
    pub fn variable(&mut self, variable: usize) -> Cell {
        match self.variables.get(variable) {
            Some(&Some(value)) => value,
            _ => self.new_variable(variable),
        }
    }

    fn new_variable(&mut self, variable: usize) -> Cell {
        let value = self.fresh();
        self.new_variables.push(value);
        *self.slot(variable).insert(value)
    }

    /// Whether an argument of the current goal is a variable that occurs there for the first time. Even a domain that
    /// cannot tell unbound variables may then take it for one, until the goal has had an effect.
    pub fn is_new(&self, cell: Cell) -> bool {
        self.new_variables.contains(&self.terms.resolve(cell))
    }

    /// Whether a variable of the clause has a value yet.
    pub fn has_come_up(&self, variable: Cell) -> bool {
        self.variables.get(variable.address()).is_some_and(Option::is_some)
    }

    /// Takes in that the variables in some terms of the clause may be bound already, even where they first occur.
    pub fn distrust_new_variables(&mut self, clause: &Store, cells: &[Cell]) {
        let values = self.import_all(clause, cells);
        self.disturb(&values);
        self.new_variables.clear();
    }

    /// The value of a term of the clause, whose terms are in `clause`.
    #[inline]
    pub fn import(&mut self, clause: &Store, cell: Cell) -> Cell {
        let cell = clause.resolve(cell);
        if cell.is_var() {
            let value = self.variable(cell.address());
            return self.terms.resolve(value);
        }
        if cell.is_immediate() { cell } else { self.import_structure(clause, cell) }
    }

    fn import_structure(&mut self, clause: &Store, cell: Cell) -> Cell {
        let mut work = Few::new();
        let root = self.import_layer(clause, cell, &mut work);
        while let Some((slot, cell)) = work.pop() {
            let value = self.import_layer(clause, cell, &mut work);
            self.terms.set(slot, value);
        }
        self.terms.resolve(root)
    }

    /// The value of a term of another clause, whose variables have `values`.
    pub fn import_with(&mut self, clause: &Store, cell: Cell, values: Vec<Option<Cell>>) -> Cell {
        let own = std::mem::replace(&mut self.variables, values.into());
        let value = self.import(clause, cell);
        self.variables = own;
        value
    }

    pub fn import_all(&mut self, clause: &Store, cells: &[Cell]) -> Vec<Cell> {
        cells.iter().map(|&cell| self.import(clause, cell)).collect()
    }

    #[inline]
    fn import_layer(&mut self, clause: &Store, cell: Cell, work: &mut Few<(usize, Cell)>) -> Cell {
        let cell = clause.resolve(cell);
        if cell.is_var() {
            return self.variable(cell.address());
        }
        let layer = self.terms.copy_layer(clause, cell);
        for (slot, &argument) in self.terms.slots(layer).zip(clause.arguments(cell)) {
            work.push((slot, argument));
        }
        layer
    }

    /// Unifies a term of the clause with a value. A variable that has not come up yet needs no leaf.
    pub fn unify_imported(&mut self, clause: &Store, cell: Cell, value: Cell) -> bool {
        let cell = clause.resolve(cell);
        if cell.is_var() && self.slot(cell.address()).is_none() {
            *self.slot(cell.address()) = Some(value);
            return true;
        }
        let imported = self.import(clause, cell);
        self.unify(imported, value)
    }

    /// Adds a copy of `pattern`, and returns its terms.
    pub fn attach(&mut self, pattern: &Pattern<D::Leaves>) -> Vec<Cell> {
        let offset = self.append(pattern);
        self.terms.cells()[offset..][..pattern.width].to_vec()
    }

    /// The same, but it returns the address of the first of those terms.
    fn append(&mut self, pattern: &Pattern<D::Leaves>) -> usize {
        self.domain.append(&mut self.leaves, &pattern.leaves);
        self.terms.append(&pattern.terms)
    }

    /// Step B: unifies `cells` with a copy of a solution.
    pub fn unify_with(&mut self, cells: &[Cell], solution: &Pattern<D::Leaves>) -> bool {
        let offset = self.append(solution);
        (offset..offset + solution.width).zip(cells).all(|(found, &cell)| self.unify(cell, self.terms.get(found)))
    }

    /// Abstract unification. Tells whether it may succeed.
    pub fn unify(&mut self, left: Cell, right: Cell) -> bool {
        let left = self.terms.resolve(left);
        let right = self.terms.resolve(right);
        if left.is_compound() && right.is_compound() {
            self.unify_compounds(left, right)
        } else {
            self.unify_simply(left, right)
        }
    }

    /// Unifies two resolved terms that are not both compound.
    #[inline]
    fn unify_simply(&mut self, left: Cell, right: Cell) -> bool {
        let terms = &self.terms;
        let leaf = |cell: Cell| cell.is_var().then(|| terms.number_of(cell));
        match (leaf(left), leaf(right)) {
            _ if left == right => true,
            (Some(older), Some(newer)) if older < newer => self.bind(newer, left),
            (Some(leaf), _) => self.bind(leaf, right),
            (_, Some(leaf)) => self.bind(leaf, left),
            _ => terms.key(left) == terms.key(right) && terms.blob(left) == terms.blob(right),
        }
    }

    fn unify_compounds(&mut self, left: Cell, right: Cell) -> bool {
        let mut guard = CycleGuard::new(&self.terms);
        let mut first = Some((left, right));
        let mut rest = Few::new();

        while let Some((left, right)) = first.take().or_else(|| rest.pop()) {
            let terms = &self.terms;
            let left = terms.resolve(left);
            let right = terms.resolve(right);
            if !left.is_compound() || !right.is_compound() {
                if !self.unify_simply(left, right) {
                    return false;
                }
            } else if terms.key(left) != terms.key(right) {
                return false;
            } else if left != right && guard.enter((left, right), terms.slots(left).len()) {
                for (&left, &right) in terms.arguments(left).iter().zip(terms.arguments(right)).rev() {
                    rest.push((left, right));
                }
            }
        }
        true
    }

    fn bind(&mut self, leaf: usize, term: Cell) -> bool {
        let variable = self.terms.leaf_cells()[leaf];
        let mut occurs = false;
        if term.is_compound() {
            self.terms.visit_leaves(&[term], |inner| occurs |= inner == leaf);
        }
        if occurs {
            // There is no occurs check, so this may succeed. The cyclic term stays a leaf.
            self.disturb(&[term]);
            return self.domain.assume(&mut self.leaves, leaf, &Description::Compound);
        }
        let holds = self.domain.bind(&mut self.leaves, leaf, &self.terms, term);
        self.terms.set(variable.address(), term);
        holds
    }

    /// The effect of an unknown call with these arguments.
    pub fn disturb(&mut self, cells: &[Cell]) {
        self.domain.disturb(&mut self.leaves, &self.terms.leaves_in(cells));
    }

    /// Takes in that no term is cyclic, as the inputs of an analysis are taken not to be.
    pub fn assume_acyclic(&mut self) {
        self.domain.assume_acyclic(&mut self.leaves);
    }

    /// Tries something out. The bindings are as before afterwards.
    pub fn trial<T>(&mut self, attempt: impl FnOnce(&mut Self) -> T) -> T {
        let terms = self.terms.clone();
        let leaves = self.leaves.clone();
        let variables = self.variables.clone();
        let new_variables = self.new_variables.len();
        let outcome = attempt(self);
        self.terms = terms;
        self.leaves = leaves;
        self.variables = variables;
        self.new_variables.truncate(new_variables);
        outcome
    }

    /// All names and arities that a term may have, if it is certainly bound and they can be listed.
    pub fn functors(&mut self, cell: Cell) -> Option<Vec<Functor>> {
        match self.terms.leaf(cell) {
            Some(leaf) => self.domain.functors(&self.leaves, leaf),
            None => Some(Vec::from_iter(self.terms.functor(cell))),
        }
    }

    /// Unifies a term with one that has this functor, and returns its arguments. `None` if that cannot succeed.
    pub fn take_apart(&mut self, cell: Cell, functor: Functor) -> Option<Vec<Cell>> {
        if functor.arity == 0 || self.terms.functor(cell) == Some(functor) {
            return Some(self.terms.arguments(cell)[..functor.arity].to_vec());
        }
        let parts: Vec<Cell> = (0..functor.arity).map(|_| self.fresh()).collect();
        let skeleton = self.terms.compound(functor.name, &parts);
        self.unify(cell, skeleton).then_some(parts)
    }

    /// Whether a term can be bound further so that it fits. The bindings stay as they are.
    pub fn may_come_to_fit(&mut self, types: &Types, term: Cell, description: &Description) -> bool {
        if description.admits_var() {
            return true;
        }
        let terms = self.terms.clone();
        let leaves = self.leaves.clone();
        let fits = self.unify_with_some(term, description) && self.assume(types, term, description);
        self.terms = terms;
        self.leaves = leaves;
        fits
    }

    /// A variable in a term that is certainly unbound.
    pub fn unbound_part(&mut self, types: &Types, term: Cell) -> Option<Cell> {
        self.terms.variables(term).into_iter().find(|&part| self.entails(types, part, &Description::Var))
    }

    /// As `Domain::is_plain`, for a term.
    pub fn is_plain(&mut self, cell: Cell) -> bool {
        self.terms.leaves_in(&[cell]).into_iter().all(|leaf| self.domain.is_plain(&self.leaves, leaf))
    }

    /// Whether two terms may have a variable in common.
    pub fn may_share(&mut self, left: Cell, right: Cell) -> bool {
        let lefts = self.terms.leaves_in(&[left]);
        let rights = self.terms.leaves_in(&[right]);
        lefts.iter().any(|&left| rights.iter().any(|&right| self.domain.may_share(&self.leaves, left, right)))
    }

    /// The effect of a test that `cell` fits `description`.
    pub fn assume(&mut self, types: &Types, cell: Cell, description: &Description) -> bool {
        self.fits(types, cell, description, true, |this, leaf, wanted| {
            this.domain.assume(&mut this.leaves, leaf, wanted)
        })
    }

    /// Whether `cell` certainly fits `description`.
    pub fn entails(&mut self, types: &Types, cell: Cell, description: &Description) -> bool {
        self.fits(types, cell, description, false, |this, leaf, wanted| this.domain.entails(&this.leaves, leaf, wanted))
    }

    /// Takes a description inwards to the leaves. `in_doubt` is the answer where a term may fit in several ways.
    fn fits(
        &mut self,
        types: &Types,
        cell: Cell,
        description: &Description,
        in_doubt: bool,
        mut at_leaf: impl FnMut(&mut Self, usize, &Description) -> bool,
    ) -> bool {
        if let Some(leaf) = self.terms.leaf(cell) {
            return *description == Description::Any || at_leaf(self, leaf, description);
        }
        let mut work = vec![(cell, description.clone())];
        let mut seen = FxHashSet::default();
        while let Some((cell, wanted)) = work.pop() {
            let terms = &self.terms;
            let cell = terms.resolve(cell);
            if wanted == Description::Any || cell.is_compound() && !seen.insert((cell, wanted.clone())) {
                continue;
            }

            let holds = match terms.leaf(cell) {
                Some(leaf) => at_leaf(self, leaf, &wanted),
                None => {
                    let class = Description::class_of(terms, cell);
                    let arguments = terms.arguments(cell);
                    let mut ways = wanted.ways_to_fit(types, terms.key(cell), &class, arguments.len());
                    if let [only] = ways.as_mut_slice() {
                        work.extend(arguments.iter().copied().zip(only.drain(..)));
                    }
                    ways.len() == 1 || !ways.is_empty() && (in_doubt || arguments.is_empty())
                }
            };
            if !holds {
                return false;
            }
        }
        true
    }
}
