//! Writes a case as a goal: `insert([A|_], B, _) with A =:= B`.

use super::cases::{Fact, Shape};
use super::symbols::{Form, Key, Pair, Symbol, Symbols, Test, VAR, order};
use crate::analysis::domains::types::graph::class;
use crate::program::Program;
use crate::syntax::{WriteOptions, variable_letter};
use crate::term::{Atom, Cell, Store};
use rustc_hash::FxHashMap;

/// Deeper parts of a term are written as variables.
const MAX_DEPTH: usize = 6;
/// How many of the keys that a term does not have are listed.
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

/// The goal `name(...)` over the roots of `symbols`, with the conditions that `facts` put on them.
pub fn write(program: &Program, name: Atom, symbols: &Symbols, facts: &[Fact]) -> String {
    let mut witness = Witness::new(program, symbols, facts);
    let conditions: Vec<String> = facts.iter().filter_map(|fact| witness.condition(fact)).collect();
    let goal = witness.goal(name, &symbols.roots);
    let goal = witness.text(goal, false);
    if conditions.is_empty() { goal } else { format!("{goal} with {}", conditions.join(" and ")) }
}

impl<'a> Witness<'a> {
    fn new(program: &'a Program, symbols: &'a Symbols, facts: &'a [Fact]) -> Self {
        Self {
            program,
            symbols,
            facts,
            store: Store::default(),
            variables: FxHashMap::default(),
            names: FxHashMap::default(),
        }
    }

    fn goal(&mut self, name: Atom, arguments: &[Symbol]) -> Cell {
        let arguments: Vec<Cell> = arguments.iter().map(|&argument| self.term(argument, 0)).collect();
        self.store.compound(name, &arguments)
    }

    /// A symbol as a term, with as much structure as the facts give it.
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
        key.cell.name().map_or(key.cell, |_| self.store.with_key(key.cell, &parts))
    }

    /// Writes a term. If `names_variables`, its variables get names, by which the goal then mentions them too.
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
        let term =
            if key.class == class::COMPOUND { self.store.compound_skeleton(key.cell.to_functor()) } else { key.cell };
        self.text(term, false)
    }

    /// A fact in words, unless the goal shows it already.
    fn condition(&mut self, fact: &Fact) -> Option<String> {
        match fact {
            Fact::Shape(_, Shape::Key(_)) | Fact::Holds(Test::Shape { .. }) => None,
            Fact::Shape(subject, Shape::Other(VAR, _)) => Some(format!("{} unbound", self.named(*subject))),
            Fact::Shape(subject, Shape::Other(classes, asked)) => Some(self.other_shape(*subject, *classes, asked)),
            Fact::Holds(Test::Compare { pair, orders }) => self.comparison(*pair, *orders),
            Fact::Holds(Test::Call { predicate, arguments, holds }) => {
                let goal = self.goal(self.program[*predicate].functor.name, arguments);
                Some(format!("{}{}", if *holds { "" } else { "\\+ " }, self.text(goal, true)))
            }
        }
    }

    /// `A other than red, green`, or `A an atom` if no key was asked for.
    fn other_shape(&mut self, subject: Symbol, classes: u8, asked: &[Key]) -> String {
        let shown = asked.iter().filter(|key| !key.is_boxed).take(MAX_KEYS);
        let mut keys: Vec<String> = shown.map(|&key| self.key(key)).collect();
        if keys.len() < asked.len() {
            keys.push("...".to_owned());
        }
        if !keys.is_empty() {
            return format!("{} other than {}", self.named(subject), keys.join(", "));
        }

        let kinds = [
            (class::INT, "an integer"),
            (class::FLOAT, "a float"),
            (class::RATIO, "a rational number"),
            (class::ATOM, "an atom"),
            (class::STRING, "a string"),
        ];
        let kind = kinds.iter().find(|(class, _)| class & classes != 0).map_or("compound", |&(_, kind)| kind);
        format!("{} {kind}", self.named(subject))
    }

    /// All facts about one pair as one comparison, if `orders` is the first of them.
    fn comparison(&mut self, pair: Pair, orders: u8) -> Option<String> {
        let mut of_pair = self.facts.iter().filter_map(|fact| match *fact {
            Fact::Holds(Test::Compare { pair: other, orders }) if other == pair => Some(orders),
            _ => None,
        });
        of_pair.next().filter(|&first| first == orders)?;
        let orders = of_pair.fold(orders, |all, one| all & one);

        // The operators, by the bits of their orders.
        let operators = match pair.is_arithmetic {
            true => ["", "<", "=:=", "=<", ">", "=\\=", ">="],
            false => ["", "@<", "==", "@=<", "@>", "\\==", "@>="],
        };
        let left = self.named(pair.left);
        let right = self.named(pair.right);
        Some(match *operators.get(usize::from(orders & order::SOME))? {
            "" => format!("{left} or {right} NaN"),
            operator => format!("{left} {operator} {right}"),
        })
    }
}
