//! Tabled recursion needs no measure if it has only finitely many calls and answers.
//!
//! That is so if the code makes no new constants, and either builds no terms or keeps their sizes bounded.

use super::graph::{CallGraph, Edge, Transition};
use crate::analysis::code::{Action, Callee, Mode};
use crate::analysis::domains::sizes::{Norm, Sizes};
use crate::analysis::solver::Solver;
use crate::analysis::state::{Description, Domain, Linear, PatternId};
use crate::program::Purity;
use crate::resolution::TableId;
use crate::term::{Cell, Store};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Makes {
    Nothing,
    Compounds,
    Anything,
}

impl Makes {
    fn by_unifying(terms: &Store, cells: &[Cell]) -> Self {
        let builds = |&cell: &Cell| terms.resolve(cell).is_compound() && !terms.is_ground(cell);
        if cells.iter().any(builds) { Self::Compounds } else { Self::Nothing }
    }
}

impl Solver<'_, Sizes> {
    /// Whether the `tabled` members of a component, whose calls are `edges`, have finitely many keys and answers.
    pub(super) fn has_finite_tables(
        &mut self,
        graph: &CallGraph,
        tabled: &[TableId],
        edges: &[(Edge, Transition)],
    ) -> bool {
        let (mut seen, mut makes) = (FxHashSet::default(), Makes::Nothing);
        for table in graph.reachable(tabled) {
            let callee = self.table(table).callee;
            makes = if seen.insert(callee) { makes.max(self.makes(callee)) } else { makes };
        }
        match makes {
            _ if self.is_blind => false,
            Makes::Nothing => true,
            Makes::Compounds => {
                self.has_bounded_keys(tabled, edges) && tabled.iter().all(|&table| self.has_bounded_answers(table))
            }
            Makes::Anything => false,
        }
    }

    fn makes(&mut self, callee: Callee) -> Makes {
        let (routines, is_negation) = match callee {
            Callee::Predicate(id) => (self.code.routines_of(id), self.is_tabled_negation(id)),
            Callee::Body(routine) => ([routine].into(), false),
            Callee::FindAll(..) => return Makes::Anything,
        };
        let mut makes = Makes::Nothing;
        for routine in routines.iter().map(|&id| self.code.routine(id)).collect::<Vec<_>>() {
            let terms = &routine.rule.terms;
            makes = makes.max(Makes::by_unifying(terms, &routine.rule.head));
            for step in &routine.steps {
                makes = makes.max(match &step.action {
                    Action::Pass | Action::Exit | Action::Review { .. } => Makes::Nothing,
                    Action::Closure { .. } if is_negation => Makes::Nothing,
                    Action::Unify(left, right) => Makes::by_unifying(terms, &[*left, *right]),
                    Action::Call(call) if self.is_tabled_negation(call.predicate) => {
                        Makes::by_unifying(terms, terms.arguments(call.arguments[0]))
                    }
                    Action::Call(call) => match self.code.builtin(call.predicate) {
                        None => Makes::by_unifying(terms, &call.arguments),
                        // What it gives lies between two integers that were there before.
                        Some(_) if self.code.is_system(call.predicate, "between", 3) => Makes::Nothing,
                        Some(builtin) => {
                            let only_reads = builtin
                                .signature
                                .arguments
                                .iter()
                                .all(|(mode, _)| matches!(mode, Mode::Untouched | Mode::Ground));
                            if only_reads && builtin.purity == Purity::Pure { Makes::Nothing } else { Makes::Anything }
                        }
                    },
                    Action::Closure { .. } | Action::FindAll { .. } | Action::Gather { .. } => Makes::Anything,
                });
            }
        }
        makes
    }

    fn is_tabled_negation(&self, predicate: crate::program::PredicateId) -> bool {
        let (program, functor) = (self.code.program(), self.code.program()[predicate].functor);
        !self.code.is_own(predicate) && functor.arity == 1 && program.atoms.name(functor.name) == "tnot"
    }

    /// Whether each leaf of a key is free, or else no larger than a constant or than what the component was entered with.
    fn has_bounded_keys(&mut self, tabled: &[TableId], edges: &[(Edge, Transition)]) -> bool {
        let mut unbounded: FxHashSet<(TableId, usize)> = FxHashSet::default();
        loop {
            let count = unbounded.len();
            for (Edge { from, to, .. }, transition) in edges {
                let [sources, targets] = [from, to].map(|&table| self.measured(table, Norm::Size).len());
                for target in 0..targets {
                    let is_bounded = transition[Norm::Size as usize].as_ref().is_some_and(|cone| {
                        let size = |ray: &Vec<i64>| ray[1 + sources + target];
                        let mut bounded = (0..sources).filter(|&source| !unbounded.contains(&(*from, source)));
                        cone.rays.iter().all(|ray| ray[0] > 0 || size(ray) == 0)
                            || bounded.any(|source| cone.rays.iter().all(|ray| size(ray) <= ray[1 + source]))
                    });
                    unbounded.extend((!is_bounded).then_some((*to, target)));
                }
            }
            if unbounded.len() == count {
                break;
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
        let sizes = |pattern: PatternId| {
            let pattern = &self.patterns[pattern];
            pattern.roots().iter().map(|&root| Norm::Size.of(&pattern.leaves, &pattern.terms, root)).collect::<Vec<_>>()
        };
        let inputs = sizes(self.table(table).key);
        self.solutions(table).iter().all(|&solution| {
            let forms: Option<Vec<Linear>> = sizes(solution).into_iter().collect();
            let cone = forms.and_then(|forms| self.patterns[solution].leaves.image(Norm::Size, &forms));
            let needs_input =
                |ray: &Vec<i64>| inputs.iter().zip(&ray[1..]).any(|(input, &size)| input.is_some() && size > 0);
            cone.is_some_and(|cone| cone.rays.iter().all(|ray| ray[0] > 0 || needs_input(ray)))
        })
    }
}
