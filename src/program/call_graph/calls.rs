//! What the rules of one predicate call: its edges in the call graph.

use crate::program::ir::{Call, Goal, GoalKind, Rule};
use crate::program::{ClauseId, Definition, PredicateId, Program, Purity, builtin};
use crate::term::Cell;
use rustc_hash::{FxHashMap, FxHashSet};

/// What the rules of one predicate do themselves, whatever their callees do.
#[derive(Clone, Default)]
pub struct Calls {
    /// The predicates that it calls by name, built-ins among them.
    pub callees: FxHashSet<PredicateId>,
    /// The callees that it calls in a condition, a negation or an aggregation.
    pub awaited: FxHashSet<PredicateId>,
    /// The callees of its [left calls](left_calls), each with the rules that make them.
    pub left_callees: FxHashMap<PredicateId, Vec<ClauseId>>,
    pub has_cuts: bool,
    /// It is a built-in that is not pure, or it evaluates a function that is not, or it calls a goal that is only known
    /// when it runs.
    pub has_effects: bool,
    /// How many of the rules that are counted here have been erased since.
    pub(super) erased_rules: usize,
}

impl Calls {
    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>() + 8 * (self.callees.len() + self.awaited.len()) + 64 * self.left_callees.len()
    }

    /// Adds those of another rule.
    pub(super) fn extend(&mut self, other: &Self) {
        self.callees.extend(&other.callees);
        self.awaited.extend(&other.awaited);
        for (&callee, rules) in &other.left_callees {
            self.left_callees.entry(callee).or_default().extend(rules);
        }
        self.has_cuts |= other.has_cuts;
        self.has_effects |= other.has_effects;
    }
}

impl Program {
    /// Reads all rules of a predicate.
    pub(super) fn find_calls(&mut self, predicate: PredicateId) -> Calls {
        let mut calls = Calls::default();
        if let Some(summary) = self[predicate].summary {
            calls.has_effects = summary.purity != Purity::Pure;
            return calls;
        }

        // A name that was called before it had a meaning stands for whatever it means now.
        if self[predicate].definition != Definition::Clauses {
            let target = self.resolve(self[predicate].module, self[predicate].functor);
            calls.callees.extend((target != predicate).then_some(target));
        }

        let rules: Vec<ClauseId> = self[predicate].clauses.rule_ids().collect();
        for rule in rules {
            self.add_calls(&mut calls, predicate, rule);
        }
        calls
    }

    /// Adds what one rule does.
    pub(super) fn add_calls(&mut self, calls: &mut Calls, predicate: PredicateId, clause: ClauseId) {
        let rule = self.lower(predicate, clause);
        for call in left_calls(&rule, predicate) {
            let rules = calls.left_callees.entry(call.predicate).or_default();
            if rules.last() != Some(&clause) {
                rules.push(clause);
            }
        }

        self.add_callees(&rule, &rule.body, &mut calls.callees);
        rule.body.for_each(&mut |goal| match &goal.kind {
            GoalKind::Call(call) => {
                calls.has_effects |= self[call.predicate].summary.is_some()
                    && call.arguments.iter().any(|&argument| self.has_impure_function(&rule, argument));
            }
            GoalKind::Cut | GoalKind::CutTo(_) => calls.has_cuts = true,
            GoalKind::FindAll { goal, .. } => self.add_callees(&rule, goal, &mut calls.awaited),
            GoalKind::Branch(arms) => {
                for condition in arms.iter().flat_map(|arm| &arm.condition) {
                    self.add_callees(&rule, condition, &mut calls.awaited);
                }
            }
            GoalKind::Closure { .. } | GoalKind::Nested { .. } => calls.has_effects = true,
            GoalKind::And(_) | GoalKind::Fail | GoalKind::Unify(..) => {}
        });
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

    /// Whether a call is `tnot/1` of a known goal, which counts as a call of that goal.
    fn is_tabled_negation(&self, rule: &Rule, call: &Call) -> bool {
        let callee = &self[call.predicate];
        callee.summary.is_some_and(|summary| summary.calls == builtin::Calls::TabledNegation)
            && matches!(call.arguments[..], [goal] if rule.terms.functor(goal).is_some())
    }

    fn has_impure_function(&self, rule: &Rule, term: Cell) -> bool {
        rule.terms.subterms(term).any(|part| self.is_impure_function(&rule.terms, part))
    }
}

/// An argument of a left call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LeftArgument {
    /// The argument of the head at this position.
    Unchanged(usize),
    /// A variable that is not in the head. It is named by the first position of the call that holds it.
    Fresh(usize),
}

/// A call that a rule makes before any other goal, with only unchanged head arguments and fresh variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct LeftCall {
    pub predicate: PredicateId,
    pub arguments: Vec<LeftArgument>,
}

/// The left calls of a rule of `predicate`. They make no progress, so a cycle of them is a left recursion.
///
/// A body that is just the head again is not among them: `again :- again.` is how one writes `repeat`.
pub fn left_calls(rule: &Rule, predicate: PredicateId) -> Vec<LeftCall> {
    let mut found = Vec::new();
    // Each goal that may run first, with whether nothing follows it.
    let mut rest = vec![(&rule.body, true)];
    while let Some((goal, is_last)) = rest.pop() {
        match &goal.kind {
            GoalKind::And(goals) => rest.extend(goals.first().map(|first| (first, is_last && goals.len() == 1))),
            GoalKind::Branch(arms) => {
                let unguarded = arms.iter().take_while(|arm| arm.condition.is_none());
                rest.extend(unguarded.map(|arm| (&arm.body, is_last)));
            }
            GoalKind::Call(call) => {
                let Some(arguments) = left_arguments(rule, call) else { continue };
                if !(is_last && call.predicate == predicate && repeats_head(rule, &arguments)) {
                    found.push(LeftCall { predicate: call.predicate, arguments });
                }
            }
            _ => {}
        }
    }
    found
}

/// `None` if some argument is neither unchanged nor fresh.
fn left_arguments(rule: &Rule, call: &Call) -> Option<Vec<LeftArgument>> {
    let in_head: FxHashSet<Cell> = rule.head.iter().flat_map(|&argument| rule.terms.variables(argument)).collect();
    let classify = |(position, &argument): (usize, &Cell)| {
        if argument.is_var() && !in_head.contains(&argument) {
            return call.arguments.iter().position(|&other| other == argument).map(LeftArgument::Fresh);
        }
        // The same position comes first, in case the head has the term twice.
        let mut sources = (position..rule.head.len()).chain(0..position.min(rule.head.len()));
        sources.find(|&source| rule.terms.identical(rule.head[source], argument)).map(LeftArgument::Unchanged)
    };
    call.arguments.iter().enumerate().map(classify).collect()
}

/// Whether a recursive call is written like the head, where `_` is like `_`.
fn repeats_head(rule: &Rule, arguments: &[LeftArgument]) -> bool {
    let is_anonymous = |position: usize| {
        let variable = rule.head[position];
        let parts = rule.head.iter().flat_map(|&argument| rule.terms.subterms(argument));
        variable.is_var() && parts.filter(|&part| part == variable).count() == 1
    };
    arguments.iter().enumerate().all(|(position, &argument)| match argument {
        LeftArgument::Unchanged(source) => source == position,
        LeftArgument::Fresh(first) => first == position && is_anonymous(position),
    })
}
