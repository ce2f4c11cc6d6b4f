//! What the program's goals put into its closed storages, and what other goals therefore find there.
//!
//! The contents are an assumption of the solver. If they grow after a goal has read them, it starts again.

use super::{Solver, VisitId};
use crate::analysis::code::{Callee, Code, RoutineId, Storage};
use crate::analysis::state::{Cut, Description, Domain, Pattern, PatternId, Workspace};
use crate::program::PredicateId;
use crate::resolution::TableId;
use crate::term::{Atom, Cell, Functor, Result};
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, BTreeSet};

/// The most first arguments that the facts of one predicate are told apart by.
const MAX_KEYS: usize = 64;
/// How often the solver starts again because contents have grown. After that, a storage that grows is opened.
const MAX_ROUNDS: usize = 24;

/// A goal that stores terms.
#[derive(Clone, Copy)]
pub struct Writer {
    pub routine: RoutineId,
    pub step: usize,
    /// The arguments of the facts that it asserts, or the one value that it gives to a global.
    pub values: PatternId,
}

/// What goals put into one storage.
#[derive(Default)]
struct Contents {
    /// One pattern for each key of a first argument. That under `None` has the terms whose key is not known.
    by_key: BTreeMap<Option<Cell>, PatternId>,
    writers: BTreeMap<(u32, usize), Writer>,
}

/// From where the storages have been filled, besides the calls that are solved.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Sources {
    #[default]
    Nowhere,
    UncalledPredicates,
    /// An unknown goal may call any of them.
    AllPredicates,
}

/// The contents of all storages.
#[derive(Default)]
pub struct Database {
    contents: BTreeMap<Storage, Contents>,
    /// The storages that the present tables take for closed.
    read: BTreeSet<Storage>,
    /// Some of those have grown since they were read.
    is_stale: bool,
    rounds: usize,
    /// The sources that are known to add nothing to the contents as they are.
    exhausted: Sources,
}

impl Database {
    /// Forgets what the tables rest on.
    pub(super) fn start_round(&mut self) {
        self.rounds += usize::from(self.is_stale);
        self.is_stale = false;
        self.read.clear();
    }

    /// Whether some goal stores something in a storage.
    fn is_fed(&self, storage: Storage) -> bool {
        self.contents.get(&storage.whole()).is_some_and(|contents| match storage {
            Storage::Keyed(_, key) => contents.by_key.contains_key(&Some(key)) || contents.by_key.contains_key(&None),
            _ => true,
        })
    }

    fn is_read(&self, storage: Storage) -> bool {
        let Storage::Facts(predicate) = storage else { return self.read.contains(&storage) };
        self.read.contains(&storage) || self.read.iter().any(|read| read.whole() == Storage::Facts(predicate))
    }
}

impl<D: Domain> Solver<'_, D> {
    /// The storages that the results take for closed.
    pub fn closed_storages(&self) -> impl Iterator<Item = Storage> {
        self.database.read.iter().copied()
    }

    /// The goals that have been seen to store terms in a storage, open or closed.
    pub fn writers(&self, storage: Storage) -> impl Iterator<Item = Writer> {
        self.database.contents.get(&storage.whole()).into_iter().flat_map(|contents| contents.writers.values().copied())
    }

    /// Takes in that the goal of a visit stores a tuple.
    pub(super) fn store(&mut self, visit: VisitId, storage: Storage, values: PatternId) {
        let values = self.patterns.coarsen(&mut self.domain, values);
        let contents = self.database.contents.entry(storage).or_default();

        // Remember the goal.
        let step = self.visits.get(visit).step;
        let routine = self.activations[self.visits.get(visit).activation].routine;
        let writer = contents.writers.entry((routine.0, step)).or_insert(Writer { routine, step, values });
        writer.values = self.patterns.widen(&mut self.domain, writer.values, values);

        // Widen the pattern for its key.
        let pattern = &self.patterns[values];
        let first = pattern.roots().first().filter(|root| !root.is_var() && matches!(storage, Storage::Facts(_)));
        let key = first.map(|&root| pattern.terms.key(root));
        let key = key.filter(|_| contents.by_key.len() < MAX_KEYS || contents.by_key.contains_key(&key));
        let old = contents.by_key.get(&key).copied();
        let new = old.map_or(values, |old| self.patterns.widen(&mut self.domain, old, values));
        if old == Some(new) {
            return;
        }
        contents.by_key.insert(key, new);

        self.database.exhausted = Sources::Nowhere;
        if self.database.is_read(storage) {
            self.database.is_stale = true;
            if self.database.rounds >= MAX_ROUNDS || self.is_over_budget {
                self.code.open_storages.add(storage);
            }
        }
    }

    /// The solutions that asserted facts add to a call. `None` if the predicate is not closed.
    pub(super) fn asserted_solutions(&mut self, predicate: PredicateId, key: PatternId) -> Option<Vec<PatternId>> {
        let call = &self.patterns[key];
        let storage = match call.roots().first().filter(|root| !root.is_var() && self.code.is_keyed(predicate)) {
            Some(&root) => Storage::Keyed(predicate, call.terms.key(root)),
            None => Storage::Facts(predicate),
        };
        if !self.code.is_closed(storage) {
            return None;
        }
        self.database.read.insert(storage);

        let contents = self.database.contents.get(&storage.whole());
        let facts: Vec<PatternId> = contents.iter().flat_map(|contents| contents.by_key.values().copied()).collect();
        Some(self.unify_with_facts(key, facts))
    }

    /// One pattern for all values of a closed global, if it can have any.
    pub(super) fn global_value(&mut self, name: Atom) -> Option<PatternId> {
        let storage = Storage::Global(name);
        self.database.read.insert(storage);

        let mut values = Vec::from_iter(self.database.contents.get(&storage).map(|contents| contents.by_key[&None]));
        if let Some(Some(present)) = self.code.program.outset.globals.get(&name) {
            let mut space = Workspace::empty(&mut self.domain);
            let value = space.import(&present.store, present.root());
            let present = self.patterns.intern(space.pattern(&[value], |_| self.policy.exit_cut));
            values.push(self.patterns.coarsen(&mut self.domain, present));
        }

        // A global holds the term itself, which may be overwritten at any time.
        let value = self.patterns.join_all(&mut self.domain, values)?;
        Some(self.stabilize(value))
    }

    /// Whether the tables rest on contents that have grown, or on a storage that has been opened.
    pub(super) fn is_database_stale(&mut self) -> bool {
        self.database.is_stale || self.database.read.iter().any(|&storage| !self.code.is_closed(storage))
    }

    /// Opens the storages that are read and that no goal fills, since something else must. Tells whether there are any.
    pub(super) fn open_unfed_storages(&mut self) -> bool {
        let unfed: Vec<Storage> = self.closed_storages().filter(|&storage| !self.database.is_fed(storage)).collect();
        for &storage in &unfed {
            self.code.open_storages.add(storage);
        }
        !unfed.is_empty()
    }

    /// Adds to the contents what the rest of the program may store, if the tables of `calls` rest on them. Tells whether
    /// it has had to drop the tables.
    ///
    /// What the solver has to assume for that rest is forgotten afterwards, since it is not what was asked about.
    pub(super) fn feed(&mut self, calls: &[(Callee, PatternId)]) -> Result<bool> {
        let calls_anything = self.code.imprecision.calls_anything && !self.code.solves_targets;
        let sources = if calls_anything { Sources::AllPredicates } else { Sources::UncalledPredicates };
        if self.database.read.is_empty() || self.database.exhausted >= sources {
            return Ok(false);
        }
        let own_assumptions = self.assumptions();
        let before = self.spent();

        let feeders = self.call_feeders(calls, sources)?;
        if !feeders.is_empty() {
            let all = [calls, &feeders].concat();
            loop {
                self.drop_tables();
                self.reach_fixpoint(&all)?;
                if !self.open_unfed_storages() {
                    break;
                }
            }
            self.stabilize_globals();
            self.drop_tables();
            self.assume(own_assumptions);
            self.refund(before);
        }
        self.database.exhausted = sources;
        Ok(!feeders.is_empty())
    }

    /// Makes the calls from which the rest of the program may store terms, and returns them.
    fn call_feeders(&mut self, calls: &[(Callee, PatternId)], sources: Sources) -> Result<Vec<(Callee, PatternId)>> {
        let mut feeders = Vec::new();
        for routine in self.code.initializations() {
            feeders.push((Callee::Body(routine), self.unknown(0)));
        }
        self.run_calls(&feeders)?;

        // A predicate that no goal names may still have been reached as a closure, from one that comes before it.
        let asked: FxHashSet<(Callee, PatternId)> = calls.iter().copied().collect();
        let mut reached = FxHashSet::default();
        let mut tables_seen = 0;
        for feeder in self.code.feeders() {
            reached.extend(self.tables[tables_seen..].iter().map(|table| table.callee));
            tables_seen = self.tables.len();

            let callee = Callee::Predicate(feeder.predicate);
            let call = (callee, self.unknown_inputs(self.code.program[feeder.predicate].functor.arity));
            let is_wanted = sources == Sources::AllPredicates || !feeder.is_called && !reached.contains(&callee);
            if is_wanted && !asked.contains(&call) {
                feeders.push(call);
                self.run_calls(&[call])?;
            }
        }
        Ok(feeders)
    }

    /// Makes the contents of globals cover all that the overwriting which is assumed now may make of them.
    fn stabilize_globals(&mut self) {
        let is_global = |storage: &Storage| matches!(storage, Storage::Global(_));
        for storage in self.database.contents.keys().copied().filter(is_global).collect::<Vec<_>>() {
            let stable = self.stabilize(self.database.contents[&storage].by_key[&None]);
            self.database.contents.entry(storage).or_default().by_key.insert(None, stable);
        }
    }

    /// Drops all contents, whose patterns a domain that has economized must not see.
    pub(super) fn give_up_database(&mut self) {
        self.database = Database::default();
        self.code.open_storages.add_all();
    }

    /// Gives a new table of an open predicate the solutions that its present clauses do not. Tells whether those cover all.
    pub(super) fn add_future_solutions(&mut self, table: TableId, predicate: PredicateId, key: PatternId) -> bool {
        let asserted = self.asserted_solutions(predicate, key);
        let is_anything = asserted.is_none();
        for solution in asserted.unwrap_or_else(|| vec![self.unknown(self.patterns[key].width)]) {
            self.exit(table, solution, None);
        }
        is_anything
    }
}

/// The arguments of a term that is asserted, as far as it has this functor.
pub(super) fn fact_of<D: Domain>(
    space: &mut Workspace<'_, D>,
    head: Cell,
    functor: Functor,
    cut: Cut,
) -> Option<Pattern<D::Leaves>> {
    space.trial(|space| {
        let arguments = space.take_apart(head, functor)?;
        Some(space.pattern(&arguments, |_| cut))
    })
}

/// Unifies a term with the value of a global. Tells whether that may succeed.
pub(super) fn fetch<D: Domain>(
    code: &mut Code<'_>,
    space: &mut Workspace<'_, D>,
    term: Cell,
    value: &Pattern<D::Leaves>,
) -> bool {
    // Its variables are not copied, so they may have been bound since, and other reads have them too.
    let value = space.attach(value)[0];
    if !space.entails(&code.program.types, value, &Description::Ground) {
        code.imprecision.note_global_variables();
        space.disturb(&[value]);
    }
    space.unify(term, value)
}
