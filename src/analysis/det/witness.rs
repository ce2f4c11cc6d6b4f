//! Writes a case as a goal: `insert([A|_], B, _) with A =:= B`.

use super::cases::{Fact, Shape};
use super::symbols::{Form, Key, Symbol, Symbols, Test, VAR, order};
use crate::analysis::domains::types::graph::class;
use crate::program::Program;
use crate::syntax::{WriteOptions, variable_letter};
use crate::term::{Atom, Cell, Store};
use rustc_hash::FxHashMap;

const MAX_DEPTH: usize = 6;
const MAX_KEYS: usize = 4;

struct Witness<'a> {
    program: &'a Program,
    symbols: &'a Symbols,
    facts: &'a [Fact],
    store: Store,
    variables: FxHashMap<Symbol, Cell>,
    /// The variables that a condition mentions.
    names: FxHashMap<Cell, String>,
}

pub fn write(program: &Program, name: Atom, symbols: &Symbols, facts: &[Fact]) -> String {
    let (store, variables, names) = Default::default();
    let mut witness = Witness { program, symbols, facts, store, variables, names };
    let conditions: Vec<String> = facts.iter().filter_map(|fact| witness.condition(fact)).collect();
    let goal = witness.goal(name, &symbols.roots);
    let goal = witness.text(goal, false);
    if conditions.is_empty() { goal } else { format!("{goal} with {}", conditions.join(" and ")) }
}

impl Witness<'_> {
    fn goal(&mut self, name: Atom, arguments: &[Symbol]) -> Cell {
        let arguments: Vec<Cell> = arguments.iter().map(|&argument| self.term(argument, 0)).collect();
        self.store.compound(name, &arguments)
    }

    fn term(&mut self, symbol: Symbol, depth: usize) -> Cell {
        let known = self.facts.iter().find_map(|fact| match fact {
            Fact::Shape(subject, Shape::Key(key)) if *subject == symbol => Some(*key),
            _ => None,
        });
        let layer = match &self.symbols[symbol].form {
            Form::Value(expression) if depth < MAX_DEPTH => return self.term(*expression, depth + 1),
            Form::Term(key, parts) => Some((*key, parts.iter().copied().map(Some).collect::<Vec<_>>())),
            _ => known
                .map(|key| (key, (0..key.arity()).map(|at| self.symbols.find(&Form::Part(symbol, key, at))).collect())),
        };
        let Some((key, parts)) = layer.filter(|(key, _)| depth < MAX_DEPTH && !key.is_boxed) else {
            return *self.variables.entry(symbol).or_insert_with(|| self.store.new_var());
        };
        let mut part = |part: Option<Symbol>| match part {
            Some(part) => self.term(part, depth + 1),
            None => self.store.new_var(),
        };
        let parts: Vec<Cell> = parts.into_iter().map(&mut part).collect();
        key.cell.name().map_or(key.cell, |name| self.store.compound(name, &parts))
    }

    fn text(&mut self, term: Cell, names_variables: bool) -> String {
        let mut names = FxHashMap::default();
        for variable in self.store.variables(term) {
            let next = variable_letter(self.names.len()).to_string();
            let name = if names_variables {
                Some(&*self.names.entry(variable).or_insert(next))
            } else {
                self.names.get(&variable)
            };
            names.insert(variable, name.map_or("_", String::as_str).to_owned());
        }
        self.program.write(&self.store, term, &WriteOptions { names, spaced: true, ..WriteOptions::quoted() })
    }

    fn named(&mut self, symbol: Symbol) -> String {
        let term = self.term(symbol, 0);
        self.text(term, true)
    }

    fn key(&mut self, key: Key) -> String {
        let term = if key.arity() == 0 { key.cell } else { self.store.skeleton(key.cell.to_functor()) };
        self.text(term, false)
    }

    fn condition(&mut self, fact: &Fact) -> Option<String> {
        Some(match fact {
            Fact::Shape(_, Shape::Key(_)) => return None,
            Fact::Shape(subject, Shape::Other(VAR, _)) => format!("{} unbound", self.named(*subject)),
            Fact::Shape(subject, Shape::Other(classes, asked)) => {
                let shown = asked.iter().filter(|key| !key.is_boxed).take(MAX_KEYS);
                let mut keys: Vec<String> = shown.map(|&key| self.key(key)).collect();
                keys.extend((keys.len() < asked.len()).then(|| "...".to_owned()));
                let kinds = [
                    (class::INT, "an integer"),
                    (class::FLOAT, "a float"),
                    (class::ATOM, "an atom"),
                    (class::STRING, "a string"),
                ];
                let kind = kinds.iter().find(|(class, _)| class & classes != 0).map_or("compound", |&(_, kind)| kind);
                match keys.is_empty() {
                    true => format!("{} {kind}", self.named(*subject)),
                    false => format!("{} other than {}", self.named(*subject), keys.join(", ")),
                }
            }
            Fact::Holds(Test::Compare { pair, orders }) => {
                let own = |fact: &Fact| match fact {
                    Fact::Holds(Test::Compare { pair: other, orders }) if other == pair => Some(*orders),
                    _ => None,
                };
                // The facts about one pair are written as one, in the place of the first.
                let mut all = self.facts.iter().filter_map(own);
                let orders =
                    all.next().filter(|first| first == orders).map(|first| all.fold(first, |all, one| all & one))?;
                let names = [["", "@<", "==", "@=<", "@>", "\\==", "@>="], ["", "<", "=:=", "=<", ">", "=\\=", ">="]];
                let (left, right) = (self.named(pair.left), self.named(pair.right));
                match *names[usize::from(pair.is_arithmetic)].get(usize::from(orders & order::SOME))? {
                    "" => format!("{left} or {right} NaN"),
                    name => format!("{left} {name} {right}"),
                }
            }
            Fact::Holds(Test::Call { predicate, arguments, holds }) => {
                let goal = self.goal(self.program[*predicate].functor.name, arguments);
                format!("{}{}", if *holds { "" } else { "\\+ " }, self.text(goal, true))
            }
            Fact::Holds(Test::Shape { .. }) => return None,
        })
    }
}
