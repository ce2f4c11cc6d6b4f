//! A memo of the transfer functions: what a step has made of some bindings, it makes of them again.
//!
//! Tables with different keys soon come to the same bindings, and many goals of a program differ only in their names. So
//! the memo goes by the *shape* of a step: its terms and its live variables up to renaming, and what it takes from its
//! callee. The recursive goals of these two clauses have one shape:
//!
//! ```text
//! last([_|Rest], X) :- last(Rest, X).
//! member_of([_|Others], Item) :- member_of(Others, Item).
//! ```
//!
//! Only a step that does nothing but turn one pattern into another has a shape. Those are the steps that a replay need
//! not take again. A remembered step is charged as much as it has cost, so the memo changes no result.

use super::Solver;
use super::history::Stamp;
use super::words::Words;
use crate::analysis::code::{Action, Callee, RoutineId, Step};
use crate::analysis::state::{Domain, Few, Memo, PatternId, Strategy};
use crate::term::{Cell, Store};
use std::hash::{Hash, Hasher};

/// A step with more symbols and live variables than this has no shape.
const MAX_SYMBOLS: usize = 96;

/// Roughly what the words of a shape take.
const SHAPE_BYTES: usize = 160;

/// The number of a class of steps that have the same transfer function.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Shape(u32);

/// A part of a routine that may have a shape.
#[derive(Clone, Copy)]
pub enum Place {
    Head,
    Step(usize),
}

/// What a step is given besides the bindings.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Input {
    Nothing,
    Solution(PatternId),
    /// The order to leave its call out.
    Skip,
}

/// The memo of a solver.
#[derive(Default)]
pub struct Transfers {
    /// The settings under which all the rest holds, and whether arithmetic is inert.
    settings: (Stamp, bool),
    /// Where the places of each routine start in `shapes`, once it has some.
    starts: Vec<Option<u32>>,
    /// For the head and each step: its shape if it has one, once that has been asked for.
    shapes: Vec<Option<Option<Shape>>>,
    by_words: Memo<Box<[u64]>, Shape>,
    shape_count: u32,
    words: Words,
    /// The pattern that a step has given, unless it has failed, and its work in cells.
    results: Memo<(Shape, PatternId, Input), (Option<PatternId>, u32)>,
}

impl Transfers {
    /// Roughly the memory in use.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.starts)
            + size_of_val(&*self.shapes)
            + self.by_words.bytes(SHAPE_BYTES)
            + self.results.bytes(0)
    }

    /// The shape that the present words describe.
    fn intern(&mut self) -> Shape {
        if let Some(&known) = self.by_words.get(self.words.0.as_slice()) {
            return known;
        }
        self.shape_count += 1;
        self.by_words.insert(self.words.0.as_slice().into(), Shape(self.shape_count));
        Shape(self.shape_count)
    }
}

/// Writes the terms of a step, and the variables that are live before and after it, with the variables numbered as they
/// come up. `None` if that is too long, or if a term has a float, a string or a large number.
fn write_terms(words: &mut Words, store: &Store, before: &[usize], terms: &[Cell], after: &[usize]) -> Option<()> {
    let mut room = MAX_SYMBOLS.checked_sub(before.len())?;
    [before.len(), terms.len(), after.len()].hash(words);
    let mut variables = Few::from_slice(before);
    let mut rest: Few<Cell> = after.iter().map(|&variable| Cell::var(variable)).collect();
    rest.extend_from_slice(terms);

    while let Some(cell) = rest.pop() {
        room = room.checked_sub(1)?;
        let cell = store.resolve(cell);
        let symbol = if cell.is_var() {
            let known = variables.iter().position(|&variable| variable == cell.address());
            let number = known.unwrap_or(variables.len());
            variables.extend(known.is_none().then_some(cell.address()));
            Cell::var(number)
        } else if cell.is_immediate() || cell.is_compound() {
            rest.extend_from_slice(store.arguments(cell));
            store.key(cell)
        } else {
            return None;
        };
        symbol.hash(words);
    }
    Some(())
}

impl<D: Domain> Solver<'_, D> {
    fn transfer_settings(&self) -> (Stamp, bool) {
        (self.settings(), self.code.imprecision.evaluates_unknown_term)
    }

    /// The shape of a place in a routine, if it has one.
    pub(super) fn shape(&mut self, routine: RoutineId, place: Place) -> Option<Shape> {
        if D::IS_NUMERIC || D::STRATEGY == Strategy::PerClause || self.keeps_variables {
            return None;
        }
        let settings = self.transfer_settings();
        if self.transfers.settings != settings {
            self.transfers = Transfers { settings, ..Transfers::default() };
        }

        // Make room for the places of the routine.
        let Transfers { starts, shapes, .. } = &mut self.transfers;
        if starts.len() <= routine.index() {
            starts.resize(self.code.routine_count(), None);
        }
        let start = *starts[routine.index()].get_or_insert_with(|| {
            let start = shapes.len();
            shapes.resize(start + 1 + self.code.routine(routine).steps.len(), None);
            start as u32
        });

        let index = start as usize + if let Place::Step(step) = place { 1 + step } else { 0 };
        if let Some(known) = shapes[index] {
            return known;
        }
        let shape = self.find_shape(routine, place);
        self.transfers.shapes[index] = Some(shape);
        shape
    }

    fn find_shape(&mut self, id: RoutineId, place: Place) -> Option<Shape> {
        let routine = self.code.routine(id);
        let rule = &routine.rule;
        let words = &mut self.transfers.words;
        words.0.clear();

        let Place::Step(number) = place else {
            if self.code.guarded_before(id).next().is_some() {
                return None;
            }
            words.write_u64(u64::MAX);
            write_terms(words, &rule.terms, &[], &rule.head, &routine.steps[0].live)?;
            return Some(self.transfers.intern());
        };

        let Step { action, next, failed, attempted, live, .. } = &routine.steps[number];
        if !failed.is_empty() || !attempted.is_empty() {
            return None;
        }
        std::mem::discriminant(action).hash(words);
        match (action, next.as_slice()) {
            (Action::Exit, _) => write_terms(words, &rule.terms, live, &rule.head, &[])?,
            (_, &[next]) => write_terms(words, &rule.terms, live, &action.terms(), &routine.steps[next].live)?,
            _ => return None,
        }

        // What the step takes from its callee.
        match action {
            Action::Pass | Action::Unify(..) | Action::Exit => {}
            Action::Call(call) if self.code.is_plain(call.predicate) => {
                (call.context, true).hash(words);
                self.code.hash_callee::<D>(call.predicate, words);
            }
            Action::Call(call) if self.code.is_inert(call.predicate) => {
                (call.context, false, call.predicate).hash(words)
            }
            Action::Reexecute { calls, .. } => self.code.called_arguments(self.reexecution.callee(calls)?).hash(words),
            _ => return None,
        }
        Some(self.transfers.intern())
    }

    /// What a step that has a shape calls, unless it has its effect at once.
    pub(super) fn plain_callee(&self, action: &Action) -> Option<Callee> {
        match action {
            Action::Call(call) if self.code.is_plain(call.predicate) => Some(Callee::Predicate(call.predicate)),
            Action::Reexecute { calls, .. } => self.reexecution.callee(calls),
            _ => None,
        }
    }

    /// The pattern that a step of some shape makes of `state`. If that is not remembered, `compute` takes the step.
    pub(super) fn transfer(
        &mut self,
        shape: Shape,
        state: PatternId,
        input: Input,
        compute: impl FnOnce(&mut Self) -> Option<PatternId>,
    ) -> Option<PatternId> {
        let known = self.transfers.results.get(&(shape, state, input)).copied();
        if let Some((pattern, cells)) = known.filter(|_| !cfg!(debug_assertions)) {
            self.patterns.count_cells(cells as usize);
            return pattern;
        }

        let before = self.patterns.cells();
        let pattern = compute(self);
        let result = (pattern, (self.patterns.cells() - before) as u32);
        debug_assert!(known.is_none_or(|known| known == result), "a step depends on something that its shape lacks");

        // A step that has changed the settings has done more than its result tells.
        if self.transfers.settings == self.transfer_settings() {
            self.transfers.results.insert((shape, state, input), result);
        }
        pattern
    }
}
