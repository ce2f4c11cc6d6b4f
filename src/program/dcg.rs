//! Translates grammar rules into clauses, in the store that holds them.

use crate::syntax::Span;
use crate::term::{Atom, Cell, Error, ErrorKind, Result, Store, Tag, View, atom};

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

/// The clause for `rule`, a term `Head --> Body`. `spans` may be empty; if not, each goal keeps the span it had.
pub fn translate_rule(store: &mut Store, spans: &mut Vec<Span>, rule: Cell) -> Result<Cell> {
    let source = store.slots(rule).start + 1;
    let mut head = store.resolve(store.get(source - 1));
    let (input, rest) = (store.new_var(), store.new_var());
    let mut translation = Translation { store, spans, jobs: Vec::new() };
    let mut pushback = None;
    if let Some([nonterminal, terminals]) = translation.store.matching(head, atom::COMMA) {
        let middle = translation.store.new_var();
        (head, pushback) = (nonterminal, Some((middle, translation.terminals(terminals, rest, middle)?)));
    }
    let head = translation.nonterminal(head, input, rest)?;
    let clause = match pushback {
        Some((middle, pushed)) => {
            let body = translation.pair(atom::COMMA, Cell::NIL, pushed);
            translation.jobs.push(Job { source, target: body.address() + 1, input, rest: middle });
            translation.pair(atom::NECK, head, body)
        }
        None => {
            let clause = translation.pair(atom::NECK, head, Cell::NIL);
            translation.jobs.push(Job { source, target: clause.address() + 2, input, rest });
            clause
        }
    };
    translation.run()?;
    Ok(clause)
}

/// The goal that parses `input` with a grammar body, leaving `rest`.
pub fn translate_body(store: &mut Store, body: Cell, input: Cell, rest: Cell) -> Result<Cell> {
    let slot = store.len();
    store.push(body);
    Translation { store, spans: &mut Vec::new(), jobs: vec![Job { source: slot, target: slot, input, rest }] }.run()?;
    Ok(store.get(slot))
}

impl Translation<'_> {
    fn run(&mut self) -> Result<()> {
        // A body has fewer parts than its store has cells, unless it is cyclic.
        let mut budget = self.store.len() * 4;
        while let Some(job) = self.jobs.pop() {
            budget = budget.checked_sub(1).ok_or_else(|| Error::representation("acyclic_term"))?;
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
                let (negation, unused) = (self.store.compound(atom::NOT, &[Cell::NIL]), self.store.new_var());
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
        let qualified = self.store.matching(term, atom::COLON);
        let term = qualified.map_or(term, |[_, inner]| inner);
        if term.tag() == Tag::List {
            return Err(ErrorKind::Type("nonterminal", term).into());
        }
        let (name, arguments) = self.store.callable(term).ok_or_else(|| Error::expected("callable", term))?;
        let goal = self.store.compound(name, &[arguments, &[input, rest]].concat());
        Ok(qualified.map_or(goal, |[module, _]| self.pair(atom::COLON, module, goal)))
    }
}
