//! The constants and functors that are written in a program, and the clauses that they are in.

use crate::analysis::code::{Code, RoutineId};
use crate::analysis::det::Product;
use crate::analysis::solver::Solver;
use crate::program::{ClauseId, PredicateId};
use crate::term::{Cell, Functor, Result, Store};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Of a larger table of facts, only the first so many are read.
const MAX_FACTS: usize = 5_000;

/// How many of the clauses that mention a key are remembered.
const MAX_CLAUSES: usize = 8;

/// The keys of all terms in the program's clauses and entries, goals included. The functor of a head is no mention.
#[derive(Default)]
pub struct Vocabulary {
    mentions: FxHashMap<Cell, Mentions>,
}

#[derive(Default)]
struct Mentions {
    count: usize,
    clauses: SmallVec<[(PredicateId, ClauseId); 2]>,
}

impl Vocabulary {
    pub fn new(solver: &mut Solver<'_, Product>, entries: impl Iterator<Item = RoutineId>) -> Result<Self> {
        let mut vocabulary = Self::default();
        for predicate in own_predicates(&solver.code) {
            let clauses = solver.code.program()[predicate].clauses.clone();
            let before = vocabulary.mentions.len();
            for (number, id) in clauses.ids().enumerate() {
                if number >= MAX_FACTS && clauses.is_fact(id) {
                    continue;
                }
                let clause = clauses.peek(id);
                for &term in clause.arguments().iter().chain([&clause.body()]) {
                    vocabulary.add(&clause.term.store, term, Some((predicate, id)));
                }
                solver.poll()?;
            }
            solver.code.charge(2 * (vocabulary.mentions.len() - before) * size_of::<(Cell, Mentions)>());
        }

        for entry in entries {
            let rule = &solver.code.routine(entry).rule;
            vocabulary.add(&rule.terms, rule.terms.get(rule.variables), None);
        }
        Ok(vocabulary)
    }

    fn add(&mut self, store: &Store, term: Cell, clause: Option<(PredicateId, ClauseId)>) {
        for key in keys_in(store, term) {
            let mentions = self.mentions.entry(key).or_default();
            mentions.count += 1;
            if mentions.clauses.len() < MAX_CLAUSES && mentions.clauses.last() != clause.as_ref() {
                mentions.clauses.extend(clause);
            }
        }
    }

    /// How often a key is written.
    pub fn count(&self, key: Cell) -> usize {
        self.mentions.get(&key).map_or(0, |mentions| mentions.count)
    }

    /// The first few clauses that have a key.
    pub fn clauses(&self, key: Cell) -> &[(PredicateId, ClauseId)] {
        self.mentions.get(&key).map_or(&[], |mentions| &mentions.clauses)
    }

    /// Whether some term may stand for a predicate: as a goal, a closure, a nonterminal or a name.
    pub fn may_refer_to(&self, functor: Functor) -> bool {
        (0..=functor.arity).any(|arity| self.count(key_of(Functor::new(functor.name, arity))) > 0)
    }
}

/// The key of the terms that have this name and arity.
pub fn key_of(functor: Functor) -> Cell {
    if functor.arity == 0 { functor.name.into() } else { Cell::functor(functor) }
}

/// The keys of the atoms and compound terms in a term.
pub fn keys_in(store: &Store, term: Cell) -> impl Iterator<Item = Cell> {
    store.subterms(term).filter(|part| part.is_compound() || part.as_atom().is_some()).map(|part| store.key(part))
}

/// The program's own predicates that have a definition in Prolog, if only an empty one.
pub fn own_predicates(code: &Code<'_>) -> Vec<PredicateId> {
    let program = code.program();
    let is_wanted = |&id: &PredicateId| code.is_own(id) && program[id].is_defined() && program[id].summary.is_none();
    program.predicate_ids().filter(is_wanted).collect()
}
