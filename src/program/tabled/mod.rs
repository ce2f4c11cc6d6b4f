//! Decides which predicates are tabled.

pub mod options;

use super::ir::{Call, Goal, GoalKind, Rule};
use super::{ClauseId, Definition, ModuleId, PredicateId, Program, Purity};
use crate::term::Cell;
use rustc_hash::{FxHashMap, FxHashSet};

/// Which predicates are tabled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableMode {
    /// The declared ones, and pure ones whose left recursion plain Prolog can never finish.
    #[default]
    Auto,
    /// Those under `:- table`.
    Declared,
    /// The declared ones, and every pure one.
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tabling {
    Declared,
    Automatic,
}

/// What the rules of a predicate do.
#[derive(Clone, Default)]
pub(super) struct Calls {
    callees: FxHashSet<PredicateId>,
    /// Those called first, with nothing but unchanged head arguments and fresh variables.
    without_progress: FxHashSet<PredicateId>,
    /// Those called in a condition, a negation or an aggregation.
    awaited: FxHashSet<PredicateId>,
    cuts: bool,
    has_effects: bool,
}

impl Program {
    pub fn tabling(&mut self, predicate: PredicateId) -> Option<Tabling> {
        if self[predicate].is_declared_tabled {
            return Some(Tabling::Declared);
        }
        let is_wanted = match self.table_mode {
            _ if self[self[predicate].module].is_library => false,
            TableMode::Declared => false,
            TableMode::All => true,
            TableMode::Auto => self.reachable(predicate, |calls| &calls.without_progress).contains(&predicate),
        };
        if !is_wanted {
            return None;
        }
        let mut support = self.reachable(predicate, |calls| &calls.callees);
        support.insert(predicate);
        if !self.is_harmless(&support, predicate) {
            return None;
        }
        support.into_iter().for_each(|member| self[member].is_watched = true);
        Some(Tabling::Automatic)
    }

    /// Whether `tabled` may be tabled, given all that it calls. A table that is still growing can serve neither a cut nor
    /// a goal that needs all answers.
    fn is_harmless(&mut self, support: &FxHashSet<PredicateId>, tabled: PredicateId) -> bool {
        let mut callers: FxHashMap<PredicateId, Vec<PredicateId>> = FxHashMap::default();
        for &member in support {
            self.calls(member).callees.iter().for_each(|&callee| callers.entry(callee).or_default().push(member));
        }
        let (mut cycle, mut rest) = (FxHashSet::from_iter([tabled]), vec![tabled]);
        while let Some(callee) = rest.pop() {
            rest.extend(callers.remove(&callee).into_iter().flatten().filter(|&caller| cycle.insert(caller)));
        }
        support.iter().all(|member| {
            let calls = self.calls(*member);
            !(calls.has_effects || calls.cuts && cycle.contains(member)) && calls.awaited.is_disjoint(&cycle)
        })
    }

    fn reachable(&mut self, from: PredicateId, edges: fn(&Calls) -> &FxHashSet<PredicateId>) -> FxHashSet<PredicateId> {
        let (mut found, mut rest) = (FxHashSet::default(), vec![from]);
        while let Some(predicate) = rest.pop() {
            rest.extend(edges(self.calls(predicate)).iter().filter(|&&callee| found.insert(callee)));
        }
        found
    }

    fn calls(&mut self, predicate: PredicateId) -> &Calls {
        let calls = self[predicate].calls.take().unwrap_or_else(|| {
            let mut calls = Box::<Calls>::default();
            if let Some(summary) = self[predicate].summary {
                calls.has_effects = summary.purity != Purity::Pure;
                return calls;
            }
            if self[predicate].definition != Definition::Clauses {
                let target = self.resolve(self[predicate].module, self[predicate].functor);
                calls.callees.extend((target != predicate).then_some(target));
            }
            let clauses = &self[predicate].clauses;
            for rule in clauses.ids().filter(|&id| !clauses.is_fact(id)).collect::<Vec<_>>() {
                self.add_calls(&mut calls, predicate, rule);
            }
            calls
        });
        self[predicate].calls.insert(calls)
    }

    pub(super) fn note_new_rule(&mut self, predicate: PredicateId, rule: ClauseId) {
        if let Some(mut calls) = self[predicate].calls.take() {
            self.add_calls(&mut calls, predicate, rule);
            self[predicate].calls = Some(calls);
        }
    }

    /// Calls that are gone can only make a predicate look less pure, so they are recounted only if they matter.
    pub(super) fn note_erased_rule(&mut self, predicate: PredicateId) {
        let erased = &mut self[predicate];
        erased.calls.take_if(|calls| {
            !erased.is_dynamic || erased.clauses.len() < 64 || calls.without_progress.contains(&predicate)
        });
    }

    fn add_calls(&mut self, calls: &mut Calls, predicate: PredicateId, clause: ClauseId) {
        let rule = self.lower(predicate, clause);
        add_calls_without_progress(&rule, &rule.body, &mut calls.without_progress);
        self.add_callees(&rule, &rule.body, &mut calls.callees);
        rule.body.for_each(&mut |goal| match &goal.kind {
            GoalKind::Call(call) => {
                calls.has_effects |= self[call.predicate].summary.is_some()
                    && call.arguments.iter().any(|&argument| self.has_impure_function(&rule, argument));
            }
            GoalKind::Cut | GoalKind::CutTo(_) => calls.cuts = true,
            GoalKind::FindAll { goal, .. } => self.add_callees(&rule, goal, &mut calls.awaited),
            GoalKind::Branch(arms) => {
                let conditions = arms.iter().flat_map(|arm| &arm.condition);
                conditions.for_each(|condition| self.add_callees(&rule, condition, &mut calls.awaited));
            }
            GoalKind::Closure { .. } | GoalKind::Nested { .. } => calls.has_effects = true,
            GoalKind::And(_) | GoalKind::Fail | GoalKind::Unify(..) => {}
        });
    }

    /// `tnot/1` of a known goal is as pure as that goal.
    fn is_tabled_negation(&self, rule: &Rule, call: &Call) -> bool {
        let callee = &self[call.predicate];
        callee.module == ModuleId::SYSTEM
            && self.atoms.name(callee.functor.name) == "tnot"
            && matches!(call.arguments[..], [goal] if rule.terms.functor(goal).is_some())
    }

    /// Adds the predicates that `goal` calls.
    fn add_callees(&mut self, rule: &Rule, goal: &Goal, callees: &mut FxHashSet<PredicateId>) {
        goal.for_each(&mut |goal| match &goal.kind {
            GoalKind::Call(call) if self.is_tabled_negation(rule, call) => {
                callees.extend(rule.terms.functor(call.arguments[0]).map(|goal| self.resolve(call.context, goal)));
            }
            GoalKind::Call(call) => _ = callees.insert(call.predicate),
            _ => {}
        });
    }

    fn has_impure_function(&self, rule: &Rule, term: Cell) -> bool {
        let mut names = rule.terms.subterms(term).filter_map(|part| rule.terms.functor(part));
        names.any(|functor| matches!(self.atoms.name(functor.name), "random" | "random_float" | "cputime" | "realtime"))
    }
}

fn add_calls_without_progress(rule: &Rule, goal: &Goal, found: &mut FxHashSet<PredicateId>) {
    match &goal.kind {
        GoalKind::And(goals) => goals.iter().take(1).for_each(|first| add_calls_without_progress(rule, first, found)),
        GoalKind::Branch(arms) => {
            let unguarded = arms.iter().take_while(|arm| arm.condition.is_none());
            unguarded.for_each(|arm| add_calls_without_progress(rule, &arm.body, found));
        }
        GoalKind::Call(call) => {
            let in_head: FxHashSet<Cell> =
                rule.head.iter().flat_map(|&argument| rule.terms.variables(argument)).collect();
            let is_fresh = |argument: Cell| argument.is_var() && !in_head.contains(&argument);
            let is_unchanged = |argument: Cell| rule.head.iter().any(|&given| rule.terms.identical(given, argument));
            if call.arguments.iter().all(|&argument| is_fresh(argument) || is_unchanged(argument)) {
                found.insert(call.predicate);
            }
        }
        _ => {}
    }
}
