//! Large tables of facts. A call meets the few facts that an index finds for it, or else one pattern for them all.

use super::Solver;
use crate::analysis::state::{Cut, Description, Domain, Pattern, PatternId, Patterns, Strategy, Workspace};
use crate::program::{Clause, ClauseId, PredicateId};
use crate::term::{Cell, Store};
use rustc_hash::{FxHashMap, FxHashSet};

/// The most facts that a call is unified with one by one.
const FEW: usize = 128;

/// The same in a domain whose calls share their keys, where each fact is met only a few times.
const FEW_FOR_SHARED_KEYS: usize = 10_000;

/// A summary tells apart only so many constants in each argument. Any further one stands for its class.
const MAX_CONSTANTS: usize = 1024;

/// A summary drops the patterns that it has made on the way once they take this much memory.
const MAX_SCRATCH_BYTES: usize = 1 << 20;

/// What has been found out about a large table of facts.
#[derive(Default)]
pub struct Facts {
    summary: Option<PatternId>,
    /// For the arguments that calls have bound: all facts, sorted by their key there. A variable has the key `None`.
    indexes: FxHashMap<usize, Vec<(Option<Cell>, ClauseId)>>,
}

impl<D: Domain> Solver<'_, D> {
    pub(super) fn is_large_fact_table(&mut self, predicate: PredicateId) -> bool {
        self.code.program[predicate].clauses.len() > FEW
            && self
                .facts
                .entry(predicate)
                .or_insert_with(|| self.code.has_only_facts(predicate).then(Facts::default))
                .is_some()
    }

    /// The solutions of a call, if it is to a large table of facts.
    pub(super) fn look_up_facts(&mut self, predicate: PredicateId, key: PatternId) -> Option<Vec<PatternId>> {
        let count = self.code.program[predicate].clauses.len();
        if D::STRATEGY == Strategy::PerPredicate && count <= FEW_FOR_SHARED_KEYS || !self.is_large_fact_table(predicate)
        {
            return None;
        }

        let mut facts = Vec::new();
        match self.candidate_facts(predicate, key) {
            Some(few) => {
                for id in few {
                    let clause = self.code.program[predicate].clauses.peek(id);
                    let fact = fact_pattern(&mut self.domain, &clause, self.policy.exit_cut, |_, _| true);
                    let fact = self.patterns.intern(fact);
                    facts.push(self.patterns.coarsen(&mut self.domain, fact));
                }
            }
            None => facts.push(self.summary(predicate)?),
        }

        Some(self.unify_with_facts(key, facts))
    }

    /// The solutions that the patterns of some facts give to a call.
    pub(super) fn unify_with_facts(&mut self, key: PatternId, facts: Vec<PatternId>) -> Vec<PatternId> {
        let mut solutions = Vec::new();
        for fact in facts {
            let roots = self.patterns[key].roots();
            let mut space = Workspace::open(&mut self.domain, &self.patterns[key], &[]);
            if space.unify_with(roots, &self.patterns[fact]) {
                let solution = space.pattern(roots, |_| self.policy.exit_cut);
                solutions.push(self.patterns.intern(solution));
            }
        }
        solutions
    }

    /// The facts of a large table that may fit a key, if an index on one of its arguments leaves few.
    pub fn candidate_facts(&mut self, predicate: PredicateId, key: PatternId) -> Option<Vec<ClauseId>> {
        let facts = self.facts.get_mut(&predicate)?.as_mut()?;
        let key = &self.patterns[key];
        for (position, &root) in key.roots().iter().enumerate().filter(|(_, root)| !root.is_var()) {
            let index = facts.indexes.entry(position).or_insert_with(|| {
                let clauses = &self.code.program[predicate].clauses;
                let mut index: Vec<_> = clauses.ids().map(|id| (clauses.peek(id).key(position), id)).collect();
                index.sort_by_key(|&(key, _)| key);
                self.code.charge(size_of_val(&*index));
                index
            });
            let [exact, open] = [Some(key.terms.key(root)), None].map(|wanted| {
                &index
                    [index.partition_point(|&(key, _)| key < wanted)..index.partition_point(|&(key, _)| key <= wanted)]
            });
            if exact.len() + open.len() <= FEW {
                return Some(exact.iter().chain(open).map(|&(_, id)| id).collect());
            }
        }
        None
    }

    /// One pattern that covers all the facts of a predicate.
    fn summary(&mut self, predicate: PredicateId) -> Option<PatternId> {
        if let Some(known) = self.facts[&predicate].as_ref()?.summary {
            return Some(known);
        }
        let before = self.spent();
        let clauses = self.code.program[predicate].clauses.clone();
        let mut constants = vec![FxHashSet::default(); self.code.program[predicate].functor.arity];
        let mut is_kept = |position: usize, constant: Cell| {
            let kept: &mut FxHashSet<Cell> = &mut constants[position];
            kept.contains(&constant) || kept.len() < MAX_CONSTANTS && kept.insert(constant)
        };

        let mut scratch = Patterns::default();
        let mut summary = None;
        for (id, number) in clauses.ids().zip(1_usize..) {
            let fact =
                scratch.intern(fact_pattern(&mut self.domain, &clauses.peek(id), self.policy.exit_cut, &mut is_kept));
            let fact = scratch.coarsen(&mut self.domain, fact);
            let mut widened = summary.map_or(fact, |all| scratch.widen(&mut self.domain, all, fact));
            if scratch.bytes() > MAX_SCRATCH_BYTES {
                let pattern = scratch[widened].clone();
                scratch = Patterns::default();
                widened = scratch.intern(pattern);
            }
            summary = Some(widened);
            if number.is_multiple_of(FEW) && self.is_stopped() {
                break;
            }
        }

        let summary = self.patterns.intern(scratch[summary?].clone());
        self.facts.get_mut(&predicate)?.as_mut()?.summary = Some(summary);
        self.free_steps += self.spent() - before;
        Some(summary)
    }
}

/// The pattern of a fact. A constant that `is_kept` refuses for its argument becomes any term of its class.
fn fact_pattern<D: Domain>(
    domain: &mut D,
    fact: &Clause,
    cut: Cut,
    mut is_kept: impl FnMut(usize, Cell) -> bool,
) -> Pattern<D::Leaves> {
    // Put a new variable in the place of each such constant.
    let mut store: Store = fact.term.store.clone();
    let mut classes = Vec::new();
    for (position, argument_slot) in fact.term.store.slots(fact.head).enumerate() {
        let original = &fact.term.store;
        let inner_slots = original.subterms(original.get(argument_slot)).flat_map(|part| original.slots(part));
        for slot in inner_slots.chain([argument_slot]) {
            let cell = original.resolve(original.get(slot));
            if cell.is_immediate() && cell != Cell::NIL && !is_kept(position, cell) {
                let variable = store.new_var();
                store.set(slot, variable);
                classes.push((variable, Description::class_of(original, cell)));
            }
        }
    }

    let mut space = Workspace::empty(domain);
    for (variable, class) in classes {
        if let Some(value) = space.some(&class) {
            space.unify_imported(&store, variable, value);
        }
    }
    let arguments = space.import_all(&store, store.arguments(fact.head));
    space.pattern(&arguments, |_| cut)
}
