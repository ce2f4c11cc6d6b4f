//! Which predicates are pure: whatever they succeed with, they would also succeed with any instance of it.

use crate::analysis::code::{Action, Code};
use crate::program::ir::{Call, Goal, GoalKind};
use crate::program::{Definition, PredicateId};
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;

/// The built-ins that pure code may call.
const PURE: &str = "is < > =< >= =:= =\\= succ plus between nonvar atom number integer float string atomic compound \
    callable is_list ground functor arg =.. length atom_length atom_codes atom_chars char_code number_codes throw";

#[derive(Clone, Copy)]
struct Nature {
    is_pure: bool,
    /// It may lead to a recursive call.
    recurses: bool,
}

#[derive(Default)]
pub struct Purity {
    natures: FxHashMap<PredicateId, Nature>,
}

/// Whether a goal has no cut, condition, negation, aggregation or closure.
fn is_plain(goal: &Goal) -> bool {
    let mut is_plain = true;
    goal.for_each(&mut |goal| {
        is_plain &= match &goal.kind {
            GoalKind::And(_) | GoalKind::Fail | GoalKind::Unify(..) | GoalKind::Call(_) => true,
            GoalKind::Branch(arms) => arms.iter().all(|arm| arm.condition.is_none()),
            _ => false,
        }
    });
    is_plain
}

impl Purity {
    pub fn is_pure(&mut self, code: &mut Code<'_>, goal: &Goal) -> bool {
        let mut is_pure = is_plain(goal);
        goal.for_each(&mut |goal| {
            if let GoalKind::Call(call) = &goal.kind {
                is_pure = is_pure && self.nature(code, call.predicate).is_pure;
            }
        });
        is_pure
    }

    pub fn recurses(&mut self, code: &mut Code<'_>, call: &Call) -> bool {
        self.nature(code, call.predicate).recurses
    }

    fn nature(&mut self, code: &mut Code<'_>, start: PredicateId) -> Nature {
        let mut callers: FxHashMap<PredicateId, Vec<PredicateId>> = FxHashMap::default();
        let (mut calls_left, mut work) = (FxHashMap::default(), vec![start]);
        while let Some(predicate) = work.pop() {
            if let Entry::Vacant(entry) = self.natures.entry(predicate) {
                let callees = pure_callees(code, predicate);
                entry.insert(Nature { is_pure: callees.is_some(), recurses: callees.is_some() });
                let callees = callees.unwrap_or_default();
                callees.iter().for_each(|&callee| callers.entry(callee).or_default().push(predicate));
                calls_left.insert(predicate, callees.len());
                work.extend(callees);
            }
        }
        let callers_of = |callee: PredicateId| callers.get(&callee).into_iter().flatten().copied();

        work.extend(callers.keys().filter(|callee| !self.natures[callee].is_pure));
        while let Some(impure) = work.pop() {
            for caller in callers_of(impure) {
                let was_pure = self.natures.get_mut(&caller).is_some_and(|nature| std::mem::take(&mut nature.is_pure));
                work.extend(was_pure.then_some(caller));
            }
        }

        work.extend(calls_left.iter().filter(|&(_, &count)| count == 0).map(|(predicate, _)| predicate));
        work.extend(callers.keys().filter(|callee| !calls_left.contains_key(callee) && !self.natures[callee].recurses));
        while let Some(finite) = work.pop() {
            self.natures.entry(finite).and_modify(|nature| nature.recurses = false);
            for caller in callers_of(finite) {
                let count = calls_left.entry(caller).or_insert(1);
                *count -= 1;
                work.extend((*count == 0).then_some(caller));
            }
        }
        self.natures[&start]
    }
}

/// What a predicate calls, unless it is impure whatever those are.
fn pure_callees(code: &mut Code<'_>, predicate: PredicateId) -> Option<Vec<PredicateId>> {
    if code.builtin(predicate).is_some() {
        let name = code.program().atoms.name(code.program()[predicate].functor.name);
        return (!code.is_own(predicate) && PURE.split(' ').any(|pure| pure == name)).then(Vec::new);
    }
    let declared = &code.program()[predicate];
    if declared.definition != Definition::Clauses || declared.meta_arguments.is_some() || code.is_open(predicate) {
        return None;
    }
    let mut callees = Vec::new();
    if !code.has_only_facts(predicate) {
        for routine in code.routines_of(predicate).iter().map(|&id| code.routine(id)) {
            is_plain(&routine.rule.body).then_some(())?;
            let calls = routine.steps.iter().map(|step| &step.action);
            callees
                .extend(calls.filter_map(|one| if let Action::Call(call) = one { Some(call.predicate) } else { None }));
        }
    }
    Some(callees)
}
