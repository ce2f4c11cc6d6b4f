//! The *directed* arguments of a predicate: those of which it matters whether they are unbound when it is called.
//!
//! `word(Codes, Word) :- atom_codes(Word, Codes)` makes an atom if `Word` is unbound, and also accepts a number if it
//! is not. `types` keeps such calls apart. For all other arguments it does not, since that would double its work.

use super::{Action, Code, Routine};
use crate::analysis::state::{Domain, Few, Workspace};
use crate::program::PredicateId;
use crate::program::graph::Graph;
use crate::term::Cell;
use rustc_hash::FxHashSet;

/// Some of the first arguments of a predicate, as bits.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Positions(u64);

impl Positions {
    fn insert(&mut self, position: usize) {
        self.0 |= 1_u64.checked_shl(position as u32).unwrap_or(0);
    }

    fn contains(self, position: usize) -> bool {
        self.0.checked_shr(position as u32).is_some_and(|bits| bits & 1 == 1)
    }
}

impl Code<'_> {
    /// Forgets which variables are fresh in those arguments of a call that are not directed.
    pub(super) fn forget_needless_freshness<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        predicate: PredicateId,
        arguments: &[Cell],
    ) {
        let directed = self.directed_arguments(predicate);
        let others = (0..arguments.len()).filter(|&position| !directed.contains(position));
        space.disturb(&others.map(|position| arguments[position]).collect::<Few<_>>());
    }

    pub(super) fn directed_arguments(&mut self, start: PredicateId) -> Positions {
        if let Some(&known) = self.directed.get(&start) {
            return known;
        }

        // Find the predicates below it that are new. A built-in's row says which arguments are directed.
        let mut work = Vec::new();
        let graph = Graph::explore([start], |predicate| {
            if self.directed.contains_key(&predicate) {
                return Vec::new();
            }
            let mut directed = Positions::default();
            let mut callees = Vec::new();
            if let Some(builtin) = self.builtin(predicate) {
                for position in builtin.directed_arguments() {
                    directed.insert(position);
                }
            } else if !self.has_only_facts(predicate) {
                work.push(predicate);
                for &id in self.routines_of(predicate).iter() {
                    callees.extend(self.routine(id).calls().map(|call| call.predicate));
                }
            }
            self.directed.insert(predicate, directed);
            callees
        });

        // Spread the arguments from callees to callers.
        let mut waiting: FxHashSet<PredicateId> = work.iter().copied().collect();
        while let Some(predicate) = work.pop() {
            waiting.remove(&predicate);
            let old = self.directed[&predicate];
            let mut new = old;
            for &id in self.routines_of(predicate).iter() {
                self.add_directed(&self.routine(id), &mut new);
            }
            if new != old {
                self.directed.insert(predicate, new);
                work.extend(graph.predecessors(predicate).filter(|&caller| waiting.insert(caller)));
            }
        }
        self.directed[&start]
    }

    /// Adds the arguments that one clause makes directed, going from its last goal backwards.
    fn add_directed(&self, routine: &Routine, positions: &mut Positions) {
        let terms = &routine.rule.terms;
        let mut variables: FxHashSet<Cell> = FxHashSet::default();
        let has_one = |variables: &FxHashSet<Cell>, term: Cell| {
            !variables.is_empty() && terms.subterms(term).any(|part| variables.contains(&part))
        };
        for step in routine.steps.iter().rev() {
            let directed = match &step.action {
                Action::Closure { .. } => step.action.terms(),
                Action::Call(call) => {
                    let wanted = self.directed[&call.predicate];
                    (0..call.arguments.len()).filter(|&at| wanted.contains(at)).map(|at| call.arguments[at]).collect()
                }
                &Action::Unify(left, right) if has_one(&variables, left) || has_one(&variables, right) => {
                    vec![left, right]
                }
                _ => continue,
            };
            variables.extend(directed.into_iter().flat_map(|term| terms.subterms(term)).filter(|part| part.is_var()));
        }

        // A clause that cuts at once is sure to commit only if the arguments that its head binds are unbound.
        let head = &routine.rule.head;
        let is_bound_by_head = |argument: Cell| {
            !terms.resolve(argument).is_var()
                || head.iter().flat_map(|&other| terms.subterms(other)).filter(|&part| part == argument).count() > 1
        };
        for (position, &argument) in head.iter().enumerate() {
            if has_one(&variables, argument) || routine.guard.is_some() && is_bound_by_head(argument) {
                positions.insert(position);
            }
        }
    }
}
