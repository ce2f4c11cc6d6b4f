//! Tabled recursion needs no measure if it has only finitely many calls and answers.
//!
//! That is so if the code makes no new constants, and either builds no terms or keeps their sizes bounded. With answer
//! subsumption, an answer that has been replaced must also never come back.

use super::graph::{CallGraph, Edge, Transition};
use crate::analysis::code::{Action, Callee};
use crate::analysis::domains::sizes::{Cone, Norm, Sizes};
use crate::analysis::solver::Solver;
use crate::analysis::state::{Description, Domain, Linear, PatternId};
use crate::program::builtin::{Calls, Transfer};
use crate::program::ir::Call;
use crate::program::tabled::options::AnswerMode;
use crate::resolution::TableId;
use crate::term::{Cell, Store};
use rustc_hash::FxHashSet;

/// What code may add to the terms that it is given.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Makes {
    Nothing,
    Compounds,
    /// New constants too.
    Anything,
}

impl Makes {
    pub(super) fn by_unifying(terms: &Store, cells: &[Cell]) -> Self {
        let builds = |&cell: &Cell| terms.resolve(cell).is_compound() && !terms.is_ground(cell);
        if cells.iter().any(builds) { Self::Compounds } else { Self::Nothing }
    }
}

/// Whether a ray of a cone is a vertex of its polyhedron, and no direction in which that is unbounded.
pub(super) fn is_vertex(ray: &[i64]) -> bool {
    ray[0] > 0
}

impl Solver<'_, Sizes> {
    /// Whether the answers of a table only ever move one way, so that finitely many values mean finitely many changes.
    pub(super) fn has_monotone_answers(&self, table: TableId) -> bool {
        let Some(predicate) = self.predicate_of(table) else { return true };
        let Some(modes) = &self.code.program[predicate].table_options.modes else { return true };

        // The standard order is no order on values with variables, which are new in each answer.
        let is_always_ground = |position: usize| {
            self.solutions(table)
                .map(|solution| &self.patterns[solution])
                .all(|solution| Norm::Size.of(&solution.leaves, &solution.terms, solution.roots()[position]).is_some())
        };
        modes.iter().enumerate().all(|(position, mode)| match mode {
            AnswerMode::Index | AnswerMode::First => true,
            AnswerMode::Min | AnswerMode::Max => is_always_ground(position),
            // Nothing makes the program's own join or order a real one.
            AnswerMode::Last | AnswerMode::Sum | AnswerMode::Lattice(..) | AnswerMode::Order(..) => false,
        })
    }

    /// Whether the `tabled` members of a component, whose calls are `edges`, have finitely many keys and answers.
    pub(super) fn has_finite_tables(
        &mut self,
        graph: &CallGraph,
        tabled: &[TableId],
        edges: &[(Edge, Transition)],
    ) -> bool {
        let callees: FxHashSet<Callee> =
            graph.reached_from(tabled).into_iter().map(|table| self.table(table).callee).collect();
        match callees.into_iter().map(|callee| self.makes(callee)).max() {
            _ if self.assumes_mutation() => false,
            None | Some(Makes::Nothing) => true,
            Some(Makes::Compounds) => {
                self.has_bounded_keys(tabled, edges) && tabled.iter().all(|&table| self.has_bounded_answers(table))
            }
            Some(Makes::Anything) => false,
        }
    }

    /// What the clauses of a callee make themselves.
    pub(super) fn makes(&mut self, callee: Callee) -> Makes {
        let (routines, is_negation) = match callee {
            Callee::Predicate(id) => {
                let builtin = self.code.program.system_predicate(self.code.program[id].functor);
                let is_negation =
                    self.code.is_model(id) && builtin.is_some_and(|id| self.code.calls_as(id, Calls::TabledNegation));
                (self.code.routines_of(id), is_negation)
            }
            Callee::Body(routine) => ([routine].into(), false),
            Callee::FindAll(..) => return Makes::Anything,
        };

        let mut makes = Makes::Nothing;
        for &id in routines.iter() {
            let routine = self.code.routine(id);
            let terms = &routine.rule.terms;
            makes = makes.max(Makes::by_unifying(terms, &routine.rule.head));
            for step in &routine.steps {
                makes = makes.max(match &step.action {
                    Action::Pass | Action::Exit | Action::Reexecute { .. } => Makes::Nothing,
                    // The goal of `tnot/1` is counted where it is written.
                    Action::Closure { .. } if is_negation => Makes::Nothing,
                    Action::Unify(left, right) => Makes::by_unifying(terms, &[*left, *right]),
                    Action::Call(call) => self.call_makes(terms, call),
                    Action::Closure { .. } | Action::FindAll { .. } | Action::Gather { .. } => Makes::Anything,
                });
            }
        }
        makes
    }

    pub(super) fn call_makes(&mut self, terms: &Store, call: &Call) -> Makes {
        let Some(builtin) = self.code.builtin(call.predicate) else {
            return Makes::by_unifying(terms, &call.arguments);
        };
        match builtin.summary {
            summary if summary.calls == Calls::TabledNegation => {
                Makes::by_unifying(terms, terms.arguments(call.arguments[0]))
            }
            // What it gives lies between two integers that were there before.
            summary if summary.transfer == Some(Transfer::Between) => Makes::Nothing,
            _ if builtin.only_reads() => Makes::Nothing,
            _ => Makes::Anything,
        }
    }

    /// Whether each leaf of a key is free, or else no larger than a constant or than what the component was entered with.
    fn has_bounded_keys(&mut self, tabled: &[TableId], edges: &[(Edge, Transition)]) -> bool {
        // The measured leaves that may grow, each by its table and its number among those.
        let mut unbounded: FxHashSet<(TableId, usize)> = FxHashSet::default();
        let mut has_grown = true;
        while has_grown {
            has_grown = false;
            for &(Edge { from, to, .. }, ref transition) in edges {
                let [sources, targets] = [from, to].map(|table| self.measured(table, Norm::Size).len());
                for target in 0..targets {
                    let is_bounded = |cone: &Cone| {
                        let size = |ray: &[i64]| ray[1 + sources + target];
                        let mut bounded = (0..sources).filter(|&source| !unbounded.contains(&(from, source)));
                        cone.rays.iter().all(|ray| is_vertex(ray) || size(ray) == 0)
                            || bounded.any(|source| cone.rays.iter().all(|ray| size(ray) <= ray[1 + source]))
                    };
                    if !transition[Norm::Size as usize].as_ref().is_some_and(is_bounded) {
                        has_grown |= unbounded.insert((to, target));
                    }
                }
            }
        }

        !unbounded.iter().any(|(table, _)| tabled.contains(table))
            && tabled.iter().all(|&table| self.is_ground_or_free(self.table(table).key))
    }

    fn is_ground_or_free(&mut self, pattern: PatternId) -> bool {
        let leaves = &self.patterns[pattern].leaves;
        (0..leaves.classes.len())
            .all(|leaf| leaves.is_rigid(leaf, Norm::Size) || self.domain.entails(leaves, leaf, &Description::Var))
    }

    /// Whether the answers are ground, and cannot grow unless the ground arguments of the call do.
    fn has_bounded_answers(&self, table: TableId) -> bool {
        let sizes = |pattern: PatternId| -> Vec<Option<Linear>> {
            let pattern = &self.patterns[pattern];
            pattern.roots().iter().map(|&root| Norm::Size.of(&pattern.leaves, &pattern.terms, root)).collect()
        };
        let inputs = sizes(self.table(table).key);
        let needs_input = |ray: &[i64]| inputs.iter().zip(&ray[1..]).any(|(input, &size)| input.is_some() && size > 0);

        self.solutions(table).all(|solution| {
            let forms: Option<Vec<Linear>> = sizes(solution).into_iter().collect();
            let cone = forms.and_then(|forms| self.patterns[solution].leaves.image(Norm::Size, &forms));
            cone.is_some_and(|cone| cone.rays.iter().all(|ray| is_vertex(ray) || needs_input(ray)))
        })
    }
}
