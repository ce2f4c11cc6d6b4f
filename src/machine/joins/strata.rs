//! The order in which relations are computed, and the recursions that joins leave to resolution.

use super::rule::RelationId;
use super::{Outcome, Stop};
use crate::program::graph::Graph;

/// A relation whose clauses make a call, and the relation that is called.
type Edge = (RelationId, RelationId);

/// What the clauses of an evaluation call. Demands and supplementary relations have no part in it.
#[derive(Default)]
pub struct Dependencies {
    all: Vec<Edge>,
    negative: Vec<Edge>,
    /// The calls with an argument that is computed from one of the caller's, as in a memoised function.
    pub functional: Vec<Edge>,
    /// The calls in clauses that make new values.
    pub inventing: Vec<Edge>,
    /// The relations whose clauses make new values from the arguments of a call.
    pub functions: Vec<RelationId>,
    /// Joins may find more solutions of some goal where resolution would stop at the first, or ask a wider question.
    pub does_more_than_resolution: bool,
    /// Such a goal counts with `between/3`, or does arithmetic in a loop, so joins could not stop at its first solution.
    pub searches_needlessly: bool,
}

pub struct Strata {
    /// For each relation, a number that is greater than those of the relations it depends on, unless they depend on it.
    pub of: Vec<usize>,
    /// For each relation, whether a new row in it can only add answers.
    pub is_monotone: Vec<bool>,
    /// Some recursion makes new values, so there may be infinitely many answers.
    pub may_be_endless: bool,
}

impl Dependencies {
    pub fn add(&mut self, caller: RelationId, callee: RelationId, is_negated: bool) {
        self.all.push((caller, callee));
        if is_negated {
            self.negative.push((caller, callee));
        }
    }

    pub fn stratify(&self, relations: usize) -> Outcome<Strata> {
        let mut callees = vec![Vec::new(); relations];
        for &(caller, callee) in &self.all {
            callees[caller].push(callee);
        }
        let graph = Graph::explore(0..relations, |relation| callees[relation].clone());
        let mut of = vec![0; relations];
        for (stratum, members) in graph.components().into_iter().enumerate() {
            for member in members {
                of[member] = stratum;
            }
        }

        // Recursion through negation needs delays. A function gains nothing from sets, since each call makes the next.
        // And work that resolution would not do must be sure to end.
        let has_recursion = |edges: &[Edge]| edges.iter().any(|&(caller, callee)| of[caller] == of[callee]);
        let in_recursion = graph.reached_from(graph.on_cycles());
        let may_be_endless =
            has_recursion(&self.inventing) || self.functions.iter().any(|one| in_recursion.contains(one));
        let is_risky = self.searches_needlessly || may_be_endless && self.does_more_than_resolution;
        if has_recursion(&self.negative) || has_recursion(&self.functional) || is_risky {
            return Err(Stop::Unfit);
        }

        let mut is_monotone = vec![true; relations];
        for relation in graph.reached_from(self.negative.iter().map(|&(_, callee)| callee)) {
            is_monotone[relation] = false;
        }
        Ok(Strata { of, is_monotone, may_be_endless })
    }
}
