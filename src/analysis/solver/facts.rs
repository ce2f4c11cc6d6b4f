//! Large tables of facts. A call meets the few facts that an index finds for it, or else one pattern for them all.

use super::Solver;
use crate::analysis::state::{Domain, PatternId, Strategy, Workspace};
use crate::program::{ClauseId, PredicateId};
use crate::term::Cell;
use rustc_hash::FxHashMap;

/// The most facts that a call is unified with one by one.
const FEW: usize = 128;

#[derive(Default)]
pub struct Facts {
    summary: Option<PatternId>,
    /// For the arguments that calls have bound: the facts for each key, and under `None` those with a variable.
    indexes: FxHashMap<usize, FxHashMap<Option<Cell>, Vec<ClauseId>>>,
}

impl<D: Domain> Solver<'_, D> {
    /// The solutions of a call, if it is to a large table of facts.
    pub(super) fn look_up_facts(&mut self, predicate: PredicateId, key: PatternId) -> Option<Vec<PatternId>> {
        if D::STRATEGY == Strategy::PerPredicate || self.code.program()[predicate].clauses.len() <= FEW {
            return None;
        }
        self.facts
            .entry(predicate)
            .or_insert_with(|| self.code.has_only_facts(predicate).then(Facts::default))
            .as_ref()?;
        let facts: Vec<PatternId> = match self.candidates(predicate, key) {
            Some(few) => few.into_iter().map(|id| self.fact(predicate, id)).collect(),
            None => vec![self.summary(predicate)?],
        };
        let unified = facts.into_iter().filter_map(|fact| {
            let (roots, mut space) =
                (self.patterns[key].roots(), Workspace::open(&mut self.domain, &self.patterns[key], &[]));
            let solution = space
                .unify_with(roots, &self.patterns[fact])
                .then(|| space.pattern(roots, |_| self.policy.exit_cut))?;
            Some(self.patterns.intern(solution))
        });
        Some(unified.collect())
    }

    fn candidates(&mut self, predicate: PredicateId, key: PatternId) -> Option<Vec<ClauseId>> {
        let (facts, clauses) = (self.facts.get_mut(&predicate)?.as_mut()?, &self.code.program()[predicate].clauses);
        let key = &self.patterns[key];
        key.roots().iter().enumerate().filter(|(_, root)| !root.is_var()).find_map(|(position, &root)| {
            let index = facts.indexes.entry(position).or_insert_with(|| {
                let mut index: FxHashMap<_, Vec<_>> = FxHashMap::default();
                clauses.ids().for_each(|id| index.entry(clauses[id].key(position)).or_default().push(id));
                index
            });
            let found = [Some(key.terms.key(root)), None].map(|key| index.get(&key).map_or(&[][..], Vec::as_slice));
            (found[0].len() + found[1].len() <= FEW).then(|| found.concat())
        })
    }

    fn summary(&mut self, predicate: PredicateId) -> Option<PatternId> {
        let mut summary = self.facts[&predicate].as_ref()?.summary;
        if summary.is_none() {
            let before = self.spent();
            for id in self.code.program()[predicate].clauses.ids().collect::<Vec<_>>() {
                let fact = self.fact(predicate, id);
                summary = Some(summary.map_or(fact, |all| self.patterns.widen(&mut self.domain, all, fact)));
            }
            self.facts.get_mut(&predicate)?.as_mut()?.summary = summary;
            self.free_steps += self.spent() - before;
        }
        summary
    }

    fn fact(&mut self, predicate: PredicateId, id: ClauseId) -> PatternId {
        let (clause, mut space) = (&self.code.program()[predicate].clauses[id], Workspace::empty(&mut self.domain));
        let arguments = space.import_all(&clause.term.store, clause.arguments());
        let pattern = self.patterns.intern(space.pattern(&arguments, |_| self.policy.exit_cut));
        self.patterns.coarsen(&mut self.domain, pattern)
    }
}
