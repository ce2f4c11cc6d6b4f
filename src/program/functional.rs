//! Translates functional notation on dicts into goals, in the store that holds it.
//!
//! The reader makes `'$dot'(Point, x)` of `Point.x`. Each such term becomes a variable, and a call of `'.'/3` before
//! the goal that holds it computes the value:
//!
//! ```text
//! area(R, A) :- A is R.size.x * 2.   ~>   area(R, A) :- '.'(R, size, S), '.'(S, x, X), A is X * 2.
//! ```
//!
//! Nothing is changed in place, since the terms may be shared.

use super::builtin::Calls;
use super::{ModuleId, Program, is_control};
use crate::syntax::Span;
use crate::term::{Atom, Cell, Error, Functor, Result, Store, atom};
use rustc_hash::FxHashSet;

const DICT_CALL: Cell = Cell::functor(Functor::new(atom::DICT_CALL, 2));

/// Whether some cells may hold functional notation. It is far quicker than a translation that finds nothing to do.
#[inline]
pub fn may_occur(cells: &[Cell]) -> bool {
    cells.contains(&DICT_CALL)
}

/// The clause, directive or `=>` rule for one that may have functional notation, or may define a function with `:=`.
///
/// `spans` may be empty; if not, each goal keeps the span that it had.
pub fn translate_clause(
    program: &mut Program,
    module: ModuleId,
    store: &mut Store,
    spans: &mut Vec<Span>,
    clause: Cell,
) -> Result<Cell> {
    let Some(mut translation) = Translation::new(program, store, spans, clause) else { return Ok(clause) };
    let translated = translation.clause(module, clause)?;
    translation.run()?;
    Ok(translated)
}

/// The goal for one that may have functional notation.
pub fn translate_goal(program: &mut Program, module: ModuleId, store: &mut Store, goal: Cell) -> Result<Cell> {
    let mut spans = Vec::new();
    let Some(mut translation) = Translation::new(program, store, &mut spans, goal) else { return Ok(goal) };
    let slot = translation.store.len();
    translation.store.push(goal);
    translation.jobs.push(Job { slot, module, quantifier: None });
    translation.run()?;
    Ok(store.get(slot))
}

/// A goal still to translate. It stands in a cell that the translation has made, and is replaced there.
#[derive(Clone, Copy)]
struct Job {
    slot: usize,
    module: ModuleId,
    /// Within `bagof/3` and its kin, the cell of the `Variables` in `Variables^Goal`, to which new variables are added.
    quantifier: Option<usize>,
}

/// How a predicate uses an argument.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Usage {
    Data,
    Goal,
    QuantifiedGoal,
}

struct Translation<'a> {
    program: &'a mut Program,
    store: &'a mut Store,
    spans: &'a mut Vec<Span>,
    /// The subterms that are or contain functional notation.
    affected: FxHashSet<Cell>,
    jobs: Vec<Job>,
    /// Shared subterms are translated once for each occurrence. The store may grow to this size.
    max_cells: usize,
}

/// The subterms of an acyclic term that are or contain functional notation.
fn affected_subterms(store: &Store, root: Cell) -> FxHashSet<Cell> {
    let mut affected = FxHashSet::default();
    let mut visited = FxHashSet::default();
    let mut work = vec![(store.resolve(root), false)];
    while let Some((cell, is_leaving)) = work.pop() {
        let mut arguments = store.arguments(cell).iter().map(|&argument| store.resolve(argument));
        if is_leaving {
            if store.key(cell) == DICT_CALL || arguments.any(|argument| affected.contains(&argument)) {
                affected.insert(cell);
            }
        } else if cell.is_compound() && visited.insert(cell) {
            work.push((cell, true));
            work.extend(arguments.map(|argument| (argument, false)));
        }
    }
    affected
}

impl<'a> Translation<'a> {
    /// `None` if there is nothing to translate. A cyclic term is left as it is.
    fn new(program: &'a mut Program, store: &'a mut Store, spans: &'a mut Vec<Span>, root: Cell) -> Option<Self> {
        let affected = if store.is_cyclic(root) { return None } else { affected_subterms(store, root) };
        let max_cells = 16 * store.len() + (1 << 16);
        (!affected.is_empty()).then_some(Self { program, store, spans, affected, jobs: Vec::new(), max_cells })
    }

    /// Translates the head, and leaves jobs for the goals.
    fn clause(&mut self, module: ModuleId, clause: Cell) -> Result<Cell> {
        let job = |slot| Job { slot, module, quantifier: None };
        let name = self.store.functor(clause).map(|functor| (self.program.atoms.name(functor.name), functor.arity));
        let is_rule = name == Some(("=>", 2));
        let clause = match name {
            Some((":-" | "?-", 1)) => {
                let directive = self.copy_layer(clause);
                self.jobs.push(job(directive.address() + 1));
                return Ok(directive);
            }
            Some((":-" | "=>", 2)) => self.copy_layer(clause),
            _ => self.compound(atom::NECK, &[clause, Cell::TRUE], 0),
        };
        let mut head = clause.address() + 1;
        let body = clause.address() + 2;

        if is_rule && self.store.matching::<2>(self.store.get(head), atom::COMMA).is_some() {
            head = self.copy_in_place(head).address() + 1;
            self.jobs.push(job(head + 1));
        }
        let result = self.define_function(head);
        let after = result.map(|slot| self.extract(slot, None)).transpose()?.unwrap_or_default();
        let before = self.extract(head, None)?;

        // The calls of the head come before the body, and those of a function's result after it.
        if self.store.resolve(self.store.get(body)) == Cell::TRUE {
            self.conjoin(&[before, after].concat(), body);
            return Ok(clause);
        }
        let mut body = self.prepend(&before, body);
        if !after.is_empty() {
            let pair = self.compound(atom::COMMA, &[self.store.get(body), Cell::TRUE], body);
            self.store.set(body, pair);
            body = pair.address() + 1;
            self.conjoin(&after, body + 1);
        }
        self.jobs.push(job(body));
        Ok(clause)
    }

    /// Turns a head `Dict.name(Arguments) := Result` into `name(Arguments, Dict, Result)`, and returns the cell of the
    /// result.
    fn define_function(&mut self, head: usize) -> Option<usize> {
        let [call, result] = self.store.matching(self.store.get(head), self.program.atoms.find(":=")?)?;
        let qualified = self.store.matching(call, atom::COLON);
        let call = qualified.map_or(call, |[_, inner]| inner);
        let [dict, function] = self.store.matching(call, atom::DICT_CALL)?;
        let (name, arguments) = self.store.callable(function)?;
        let arguments = [arguments, &[dict, result]].concat();
        let made = self.compound(name, &arguments, head);
        self.store.set(head, made);
        if let Some([module, _]) = qualified {
            let whole = self.compound(atom::COLON, &[module, made], head);
            self.store.set(head, whole);
        }
        self.affected.insert(made);
        self.affected.insert(self.store.get(head));
        Some(self.store.slots(made).end - 1)
    }

    fn run(&mut self) -> Result<()> {
        while let Some(job) = self.jobs.pop() {
            if self.affected.contains(&self.store.resolve(self.store.get(job.slot))) {
                self.goal(job)?;
            }
        }
        Ok(())
    }

    fn goal(&mut self, job: Job) -> Result<()> {
        let goal = self.store.resolve(self.store.get(job.slot));
        if self.store.key(goal) == DICT_CALL {
            let calls = self.extract(job.slot, job.quantifier)?;
            self.prepend(&calls, job.slot);
            return Ok(());
        }

        let qualifier = self.store.matching(goal, atom::COLON).and_then(|[module, _]| module.as_atom());
        let module = qualifier.map_or(Ok(job.module), |name| self.program.module(name))?;
        let usages = self.usages(job.module, goal);
        let goal = self.copy_in_place(job.slot);
        let mut calls = Vec::new();
        for (position, slot) in self.store.slots(goal).enumerate() {
            match usages.get(position).copied().unwrap_or(Usage::Data) {
                Usage::Data if self.enter_lambda(slot, module) => {}
                Usage::Data => calls.extend(self.extract(slot, job.quantifier)?),
                Usage::Goal => self.jobs.push(Job { slot, module, ..job }),
                Usage::QuantifiedGoal => self.quantify(slot, module),
            }
        }
        self.prepend(&calls, job.slot);
        self.check_size()
    }

    /// How the predicate of a goal uses its arguments. Those beyond the result are data.
    fn usages(&mut self, module: ModuleId, goal: Cell) -> Vec<Usage> {
        let Some(functor) = self.store.functor(goal) else { return Vec::new() };
        if is_control(functor) {
            return vec![Usage::Goal; 2];
        }
        if functor == Functor::new(atom::COLON, 2) {
            return vec![Usage::Data, Usage::Goal];
        }

        let predicate = self.program.resolve(module, functor);
        let predicate = &self.program[predicate];
        let usage = |is_goal: bool, is_quantified: bool| match (is_goal, is_quantified) {
            (true, _) => Usage::Goal,
            (_, true) => Usage::QuantifiedGoal,
            _ => Usage::Data,
        };
        if let Some(declared) = &predicate.meta_arguments {
            return declared.iter().map(|&mode| usage(mode == Cell::int(0), mode == atom::CARET.into())).collect();
        }
        let Some(summary) = predicate.summary else { return Vec::new() };
        let is_goal = match summary.calls {
            Calls::Closure => functor.arity == 1,
            calls => matches!(calls, Calls::Goals | Calls::Catch | Calls::TabledNegation),
        };
        let is_bag = summary.calls == Calls::Bag;
        summary.closure_arguments().map(|is_closure| usage(is_closure && is_goal, is_closure && is_bag)).collect()
    }

    /// Leaves a job for the goal behind any `Variable^`, and hides its new variables from `bagof/3`.
    fn quantify(&mut self, mut slot: usize, module: ModuleId) {
        if !self.affected.contains(&self.store.resolve(self.store.get(slot))) {
            return;
        }
        while self.store.matching::<2>(self.store.get(slot), atom::CARET).is_some() {
            slot = self.copy_in_place(slot).address() + 2;
        }
        let quantified = self.compound(atom::CARET, &[Cell::NIL, self.store.get(slot)], slot);
        self.store.set(slot, quantified);
        self.jobs.push(Job { slot: quantified.address() + 2, module, quantifier: Some(quantified.address() + 1) });
    }

    /// Leaves a job for the body of a lambda that applies functional notation to a parameter. Tells whether it was one.
    fn enter_lambda(&mut self, slot: usize, module: ModuleId) -> bool {
        let arrow = self.program.atoms.find(">>");
        let Some([left, body]) = arrow.and_then(|arrow| self.store.matching(self.store.get(slot), arrow)) else {
            return false;
        };
        let list = self.store.matching(left, atom::SLASH).map_or(left, |[_, parameters]| parameters);
        if self.store.functor(list) != Some(Functor::LIST) {
            return false;
        }
        let parameters: FxHashSet<Cell> = self.store.variables(list).into_iter().collect();
        let calls = self.store.subterms(body).filter_map(|part| self.store.matching::<2>(part, atom::DICT_CALL));
        let is_local =
            calls.flatten().flat_map(|part| self.store.subterms(part)).any(|part| parameters.contains(&part));
        if is_local {
            let slot = self.copy_in_place(slot).address() + 2;
            self.jobs.push(Job { slot, module, quantifier: None });
        }
        is_local
    }

    /// Replaces each `Dict.Member` in the term at `root` by a variable, and returns the calls that bind those, inner
    /// first.
    fn extract(&mut self, root: usize, quantifier: Option<usize>) -> Result<Vec<Cell>> {
        let mut calls = Vec::new();
        let mut slots = vec![root];
        while let Some(slot) = slots.pop() {
            self.check_size()?;
            let term = self.store.resolve(self.store.get(slot));
            if !self.affected.contains(&term) {
                continue;
            }
            let Some([dict, member]) = self.store.matching(term, atom::DICT_CALL) else {
                let copy = self.copy_in_place(slot);
                slots.extend(self.store.slots(copy));
                continue;
            };

            let value = self.store.new_var();
            let call = self.compound(atom::DOT, &[dict, member, value], slot);
            self.store.set(slot, value);
            calls.push(call);
            slots.extend(self.store.slots(call).take(2));
            if let Some(variables) = quantifier {
                let more = self.store.list_onto([value], self.store.get(variables));
                self.store.set(variables, more);
            }
        }
        // The walk went from the right, and from the outside in.
        calls.reverse();
        Ok(calls)
    }

    /// Puts calls before the goal at `slot`, and returns the cell in which that goal is then.
    fn prepend(&mut self, calls: &[Cell], mut slot: usize) -> usize {
        for &call in calls {
            let pair = self.compound(atom::COMMA, &[call, self.store.get(slot)], slot);
            self.store.set(slot, pair);
            slot = pair.address() + 2;
        }
        slot
    }

    /// Replaces the goal at `slot` by some calls, if there are any.
    fn conjoin(&mut self, calls: &[Cell], slot: usize) {
        if let Some((&last, others)) = calls.split_last() {
            self.store.set(slot, last);
            self.prepend(others, slot);
        }
    }

    /// A compound term whose arguments get the span of the cell `like`.
    fn compound(&mut self, name: Atom, arguments: &[Cell], like: usize) -> Cell {
        let made = self.store.compound(name, arguments);
        if let Some(&span) = self.spans.get(like).or(self.spans.first()) {
            self.spans.resize(self.store.len(), span);
        }
        made
    }

    /// A copy of the outermost layer of a compound term, whose arguments keep their spans.
    fn copy_layer(&mut self, term: Cell) -> Cell {
        let term = self.store.resolve(term);
        let arguments: Vec<Cell> = self.store.arguments(term).iter().map(|&cell| self.store.resolve(cell)).collect();
        let copy = self.store.with_key(self.store.key(term), &arguments);
        if let Some(&whole) = self.spans.first() {
            self.spans.resize(self.store.len(), whole);
            self.spans.copy_within(self.store.slots(term), self.store.slots(copy).start);
        }
        copy
    }

    /// Replaces the compound term at `slot` by a copy of its outermost layer, whose arguments may then be replaced.
    fn copy_in_place(&mut self, slot: usize) -> Cell {
        let copy = self.copy_layer(self.store.get(slot));
        self.store.set(slot, copy);
        copy
    }

    fn check_size(&self) -> Result<()> {
        if self.store.len() > self.max_cells { Err(Error::resource("functional_notation")) } else { Ok(()) }
    }
}
