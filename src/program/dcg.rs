//! Translates grammar rules into clauses, in the store that holds them.

use super::body::is_control;
use crate::syntax::Span;
use crate::term::{Atom, Cell, Error, ErrorKind, Functor, Result, Store, Tag, View, atom};
use rustc_hash::FxHashMap;

/// A grammar body still to translate: it stands at `source`, and its translation goes to `target`.
struct Job {
    source: usize,
    target: usize,
    input: Cell,
    rest: Cell,
}

struct Translation<'a> {
    store: &'a mut Store,
    spans: &'a mut Vec<Span>,
    jobs: Vec<Job>,
}

/// Roughly the cells that the translation of one part of a body takes, besides its arguments or terminals.
const PART_CELLS: usize = 8;

/// Roughly the cells that the translation of a rule or a body takes. It is an error if the body is cyclic.
///
/// A part that is shared is translated once for each place where it stands, so this may be far more than the store has.
pub fn cells_needed(store: &Store, term: Cell) -> Result<usize> {
    let mut totals: FxHashMap<Cell, Option<usize>> = FxHashMap::default();
    let term = store.resolve(term);
    if parts(store, term).next().is_none() {
        return Ok(own_cells(store, term));
    }

    // Walk depth first. The total of a construct is `None` from when it is entered until it is left.
    let mut rest = vec![(term, false)];
    while let Some((cell, is_leaving)) = rest.pop() {
        match totals.get(&cell) {
            _ if is_leaving => {
                let inner = parts(store, cell).filter_map(|part| totals.get(&part).copied().flatten());
                totals.insert(cell, Some(inner.fold(own_cells(store, cell), usize::saturating_add)));
            }
            Some(Some(_)) => {}
            Some(None) => return Err(Error::representation("acyclic_term")),
            None => {
                totals.insert(cell, None);
                rest.push((cell, true));
                rest.extend(parts(store, cell).map(|part| (part, false)));
            }
        }
    }
    Ok(totals.get(&term).copied().flatten().unwrap_or_default())
}

/// The bodies directly inside a rule or a control construct.
fn parts(store: &Store, cell: Cell) -> impl Iterator<Item = Cell> {
    let has_parts = store.functor(cell).is_some_and(|functor| {
        is_control(functor) || matches!((functor.name, functor.arity), (atom::RULE | atom::COLON, 2) | (atom::NOT, 1))
    });
    let parts = if has_parts { store.arguments(cell) } else { &[] };
    parts.iter().map(|&part| store.resolve(part))
}

fn own_cells(store: &Store, cell: Cell) -> usize {
    let items = match store.view(cell) {
        View::String(text) => text.len(),
        _ if cell.tag() == Tag::List => store.skip_list(cell).0,
        _ => store.arguments(cell).len(),
    };
    PART_CELLS + 2 * items
}

/// Whether a body with this functor is translated by just adding the two lists to its arguments.
pub fn is_nonterminal(functor: Functor) -> bool {
    !is_control(functor)
        && !matches!(
            (functor.name, functor.arity),
            (atom::NOT, 1) | (atom::CURLY, 0 | 1) | (atom::CUT | atom::NIL, 0) | (atom::COLON | atom::DOT, 2)
        )
}

/// The clause for `rule`, a term `Head --> Body`. `spans` may be empty; if not, each goal keeps the span it had.
///
/// A caller that does not know the rule to be a tree must first make room for [`cells_needed`].
pub fn translate_rule(store: &mut Store, spans: &mut Vec<Span>, rule: Cell) -> Result<Cell> {
    let body_slot = store.slots(rule).start + 1;
    let head = store.resolve(store.get(body_slot - 1));
    let input = store.new_var();
    let rest = store.new_var();
    let mut translation = Translation { store, spans, jobs: Vec::new() };

    let clause = match translation.store.matching(head, atom::COMMA) {
        // `Head, Pushback --> Body` parses with the body, and then puts the pushback in front of what that left.
        Some([nonterminal, _]) => {
            let pushback_slot = translation.store.slots(head).start + 1;
            let middle = translation.store.new_var();
            let head = translation.nonterminal(nonterminal, input, rest)?;
            let body = translation.pair(atom::COMMA, Cell::NIL, Cell::NIL);
            translation.jobs.push(Job { source: body_slot, target: body.address() + 1, input, rest: middle });
            translation.jobs.push(Job { source: pushback_slot, target: body.address() + 2, input: rest, rest: middle });
            translation.pair(atom::NECK, head, body)
        }
        None => {
            let head = translation.nonterminal(head, input, rest)?;
            let clause = translation.pair(atom::NECK, head, Cell::NIL);
            translation.jobs.push(Job { source: body_slot, target: clause.address() + 2, input, rest });
            clause
        }
    };
    translation.run()?;
    Ok(clause)
}

/// The goal that parses `input` with a grammar body, leaving `rest`. The caller must make room for [`cells_needed`].
pub fn translate_body(store: &mut Store, body: Cell, input: Cell, rest: Cell) -> Result<Cell> {
    let slot = store.len();
    store.push(body);
    Translation { store, spans: &mut Vec::new(), jobs: vec![Job { source: slot, target: slot, input, rest }] }.run()?;
    Ok(store.get(slot))
}

impl Translation<'_> {
    fn run(&mut self) -> Result<()> {
        while let Some(job) = self.jobs.pop() {
            let goal = self.body(&job)?;
            self.store.set(job.target, goal);
            if let Some(&span) = self.spans.get(job.source) {
                self.spans.resize(self.store.len(), span);
                self.spans[job.target] = span;
            }
        }
        Ok(())
    }

    fn pair(&mut self, name: Atom, left: Cell, right: Cell) -> Cell {
        self.store.compound(name, &[left, right])
    }

    fn body(&mut self, &Job { source, input, rest, .. }: &Job) -> Result<Cell> {
        let body = self.store.resolve(self.store.get(source));
        if body.is_var() {
            return Ok(self.store.compound(atom::PHRASE, &[body, input, rest]));
        }
        let first = self.store.slots(body).start;
        let shape = self.store.functor(body).map(|functor| (functor.name, functor.arity));
        Ok(match shape {
            Some((name @ (atom::COMMA | atom::ARROW | atom::SOFT_ARROW), 2)) => {
                let middle = self.store.new_var();
                self.both(name, first, [(input, middle), (middle, rest)])
            }
            Some((atom::SEMICOLON | atom::BAR, 2)) => self.both(atom::SEMICOLON, first, [(input, rest); 2]),
            Some((atom::NOT, 1)) => {
                let negation = self.store.compound(atom::NOT, &[Cell::NIL]);
                let unused = self.store.new_var();
                self.jobs.push(Job { source: first, target: negation.address() + 1, input, rest: unused });
                self.consuming_nothing(negation, input, rest)
            }
            Some((atom::CURLY, 1)) => self.consuming_nothing(self.store.get(first), input, rest),
            Some((atom::CURLY, 0)) => self.pair(atom::EQUALS, input, rest),
            Some((atom::CUT, 0)) => self.consuming_nothing(body, input, rest),
            Some((atom::COLON, 2)) => {
                let qualified = self.pair(atom::COLON, self.store.get(first), Cell::NIL);
                self.jobs.push(Job { source: first + 1, target: qualified.address() + 2, input, rest });
                qualified
            }
            Some((atom::NIL, 0) | (atom::DOT, 2)) => self.terminals(body, input, rest)?,
            None if matches!(self.store.view(body), View::String(_)) => self.terminals(body, input, rest)?,
            _ => self.nonterminal(body, input, rest)?,
        })
    }

    fn both(&mut self, name: Atom, first: usize, lists: [(Cell, Cell); 2]) -> Cell {
        let goal = self.pair(name, Cell::NIL, Cell::NIL);
        for (side, (input, rest)) in lists.into_iter().enumerate() {
            self.jobs.push(Job { source: first + side, target: goal.address() + 1 + side, input, rest });
        }
        goal
    }

    fn consuming_nothing(&mut self, goal: Cell, input: Cell, rest: Cell) -> Cell {
        let same = self.pair(atom::EQUALS, input, rest);
        self.pair(atom::COMMA, goal, same)
    }

    fn terminals(&mut self, terminals: Cell, input: Cell, rest: Cell) -> Result<Cell> {
        let items: Vec<Cell> = match self.store.view(terminals) {
            View::String(text) => text.chars().map(|character| Cell::size(character as usize)).collect(),
            _ if self.store.skip_list(terminals).1 == Cell::NIL => self.store.elements(terminals).collect(),
            _ => return Err(Error::expected("list", terminals)),
        };
        let list = self.store.list_onto(items, rest);
        Ok(self.pair(atom::EQUALS, input, list))
    }

    fn nonterminal(&mut self, term: Cell, input: Cell, rest: Cell) -> Result<Cell> {
        // Only the innermost module counts.
        let mut term = term;
        let mut module = None;
        while let Some([prefix, inner]) = self.store.matching(term, atom::COLON) {
            module = Some(prefix);
            term = inner;
        }

        if self.store.functor(term).is_some_and(is_control) {
            return Err(Error::permission("define", "dcg_nonterminal", term));
        }
        if term.tag() == Tag::List {
            return Err(ErrorKind::Type("nonterminal", term).into());
        }
        let (name, arguments) = self.store.callable(term).ok_or_else(|| Error::expected("callable", term))?;
        let goal = self.store.compound(name, &[arguments, &[input, rest]].concat());
        Ok(module.map_or(goal, |module| self.pair(atom::COLON, module, goal)))
    }
}
