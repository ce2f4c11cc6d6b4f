//! Makes the plan of a table from the bindings that the solver has found at each of its goals.

use super::cases::{self, Demand};
use super::count::{Cause, Count, Place, Verdict};
use super::goals::Target;
use super::guard::{Guard, negated};
use super::plan::{Alternative, Choice, Owner, Plan};
use super::product::Product;
use super::symbols::{Symbols, Test};
use super::{Setting, builtins};
use crate::analysis::code::{Action, Routine, RoutineId};
use crate::analysis::solver::{Solver, Visit};
use crate::analysis::state::{Description, PatternId, Workspace};
use crate::program::ir::{Arm, Goal, GoalKind};
use crate::resolution::TableId;
use std::rc::Rc;

/// Roughly what the plan of one step takes, with its tests.
const STEP_PLAN_BYTES: usize = 192;

pub struct Planner<'a, 'm> {
    solver: &'a mut Solver<'m, Product>,
    setting: &'a Setting,
    table: TableId,
    pub callees: Vec<TableId>,
    /// How many calls so far, in this clause, may wait for an incomplete table.
    suspensions: usize,
    /// It prunes after such a call. What has been tried in the meantime cannot be cut away.
    pub prunes_in_vain: bool,
}

/// A clause. A fact of a summarized table has no activation.
struct Clause {
    id: RoutineId,
    routine: Rc<Routine>,
    activation: Option<usize>,
}

/// The bindings from which a choice is made.
struct Base<'a> {
    state: PatternId,
    live: &'a [usize],
    symbols: Symbols,
}

/// What a guard has made of a goal.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reading {
    Exact,
    /// It has an answer, if the tests are true.
    Succeeds,
    Unknown,
}

/// The number of steps that a goal has.
fn size(goal: &Goal) -> usize {
    let mut size = 0;
    goal.for_each(&mut |goal| size += 1 + usize::from(matches!(goal.kind, GoalKind::FindAll { .. })));
    size
}

/// The goals of a conjunction that starts at `step`, each with its step.
fn conjuncts(goal: &Goal, step: usize) -> impl Iterator<Item = (&Goal, usize)> {
    let mut next = step + usize::from(matches!(goal.kind, GoalKind::And(_)));
    goal.conjuncts().iter().map(move |goal| {
        next += size(goal);
        (goal, next - size(goal))
    })
}

fn has_cut(goal: &Goal) -> bool {
    let mut has_cut = false;
    goal.for_each(&mut |goal| {
        has_cut |= matches!(goal.kind, GoalKind::Cut | GoalKind::CutTo(_) | GoalKind::Nested { .. })
    });
    has_cut
}

impl Solver<'_, Product> {
    /// Whether these are the two arms that `catch/3` is opened up into.
    pub fn is_catch(&self, arms: &[Arm]) -> bool {
        let [_, Arm { condition: None, body: Goal { kind: GoalKind::And(goals), span: None }, .. }] = arms else {
            return false;
        };
        matches!(goals.first(), Some(Goal { kind: GoalKind::Call(call), span: None }) if self.code.is_model(call.predicate))
    }
}

impl<'a, 'm> Planner<'a, 'm> {
    pub fn new(solver: &'a mut Solver<'m, Product>, setting: &'a Setting, table: TableId) -> Self {
        Self { solver, setting, table, callees: Vec::new(), suspensions: 0, prunes_in_vain: false }
    }

    /// Plans the choice among some clauses, each with its activation if it has one.
    pub fn clauses(&mut self, found: Vec<(RoutineId, Option<usize>)>) -> Choice {
        let key = self.solver.table(self.table).key;
        let mut base = self.base(key, &[]);
        let (mut demands, mut alternatives) = (Vec::new(), Vec::new());
        for (id, activation) in found {
            self.solver.code.charge(STEP_PLAN_BYTES * self.solver.code.routine(id).steps.len());
            if self.solver.is_stopped() {
                break;
            }
            let (clause, place) =
                (Clause { id, routine: self.solver.code.routine(id), activation }, Place { routine: id, step: None });
            self.suspensions = 0;
            let (demand, body) = self.guarded(&clause, &mut base, Some(place), &clause.routine.rule.body, 0);
            demands.push(demand);
            alternatives.push(Alternative { place, condition: None, body });
        }
        self.choice(base, &demands, alternatives, Owner::Table(self.table))
    }

    fn base<'b>(&mut self, state: PatternId, live: &'b [usize]) -> Base<'b> {
        Base { state, live, symbols: Symbols::new(&mut self.solver.domain, &self.solver.patterns[state]) }
    }

    fn choice(
        &self,
        Base { symbols, .. }: Base<'_>,
        demands: &[Demand],
        alternatives: Vec<Alternative>,
        owner: Owner,
    ) -> Choice {
        Choice { cases: cases::split(self.solver.domain.graph(), &symbols, demands), symbols, alternatives, owner }
    }

    fn visits(&self, clause: &Clause, step: usize) -> Vec<Visit> {
        let visits = clause.activation.iter().flat_map(|&one| &self.solver.activations[one].visits[step]);
        visits.map(|&visit| self.solver.visit(visit)).collect()
    }

    /// The tests of a conjunction, and of the head before it if there is a place for one, and the plan for the rest.
    fn guarded(
        &mut self,
        clause: &Clause,
        base: &mut Base<'_>,
        head: Option<Place>,
        body: &Goal,
        step: usize,
    ) -> (Demand, Plan) {
        let goals: Vec<(&Goal, usize)> = conjuncts(body, step).collect();
        let (tests, is_head_exact, readings) = self.read(clause, base, head.is_some(), &goals);
        let mut plans = Vec::new();
        if let Some(place) = head.filter(|_| !is_head_exact) {
            let is_trivial = clause.routine.rule.head.is_empty();
            plans.extend((!is_trivial).then(|| Plan::Fixed(self.binding(Verdict::Semidet, place))));
        }
        let rest = goals.iter().enumerate().find(|&(position, _)| readings.get(position) != Some(&Reading::Exact));
        let commits =
            plans.is_empty() && head.is_some() && rest.is_some_and(|(_, (goal, _))| matches!(goal.kind, GoalKind::Cut));
        for (position, &(goal, step)) in goals.iter().enumerate() {
            match readings.get(position) {
                Some(Reading::Exact) => {}
                Some(Reading::Succeeds) => {
                    plans.push(Plan::Given(Count::succeeding, Box::new(self.goal(clause, goal, step))))
                }
                _ => plans.push(self.goal(clause, goal, step)),
            }
        }
        (Demand { tests, commits }, Plan::And(plans))
    }

    fn read(
        &mut self,
        clause: &Clause,
        base: &mut Base<'_>,
        has_head: bool,
        goals: &[(&Goal, usize)],
    ) -> (Vec<Test>, bool, Vec<Reading>) {
        if self.setting.is_wary {
            return (Vec::new(), false, Vec::new());
        }
        let goals = goals.iter().take_while(|(goal, _)| !has_cut(goal));
        let goals: Vec<(&Goal, bool)> = goals.map(|&(goal, step)| (goal, self.is_pure(clause, goal, step))).collect();
        let Solver { code, domain, patterns, .. } = &mut *self.solver;
        let (rule, terms) = (&clause.routine.rule, (domain, &patterns[base.state].leaves, &mut base.symbols));
        let mut guard = Guard::new((code.program(), self.setting.has_chance), terms, &rule.terms, base.live);
        let is_head_exact = !has_head || guard.head(&rule.head);
        let read = |(goal, is_pure): (&Goal, bool)| {
            let outcome = if let GoalKind::Call(call) = &goal.kind { guard.outcome(call, is_pure) } else { None };
            match (guard.goal(goal, is_pure), outcome) {
                (true, _) => Reading::Exact,
                (false, None) => Reading::Unknown,
                (false, Some(test)) => {
                    guard.tests.push(test);
                    Reading::Succeeds
                }
            }
        };
        let readings = goals.into_iter().map(read).collect();
        (guard.tests, is_head_exact, readings)
    }

    /// Whether a call, or a negated one, is worth a test of its own: it has a rival, and depends only on its arguments.
    fn is_pure(&mut self, clause: &Clause, goal: &Goal, step: usize) -> bool {
        let (goal, step) = negated(goal).map_or((goal, step), |inner| (inner, step + 1));
        let GoalKind::Call(call) = &goal.kind else { return false };
        let reach = &self.setting.reach;
        let visits = self.visits(clause, step);
        self.setting.negated.contains(&call.predicate)
            && call.context
                == self.solver.code.program()[self.solver.predicate_of(self.table).unwrap_or(call.predicate)].module
            && !visits.is_empty()
            && visits.into_iter().all(|visit| match visit.callee.map(|table| table.0 as usize) {
                Some(table) => !reach.has_effects[table] && !reach.leads_to_table[table],
                None => !self.solver.has_own_effects(visit),
            })
    }

    /// The count of something that may bind variables, and so may wake goals.
    fn binding(&self, verdict: Verdict, place: Place) -> Count {
        match self.setting.has_coroutines {
            true => Count::new(Verdict::Nondet, Cause::Coroutines),
            false => Count::new(verdict, Cause::At(place)),
        }
    }

    fn goal(&mut self, clause: &Clause, goal: &Goal, step: usize) -> Plan {
        let place = Place { routine: clause.id, step: Some(step) };
        match &goal.kind {
            GoalKind::And(_) => {
                Plan::And(conjuncts(goal, step).map(|(goal, step)| self.goal(clause, goal, step)).collect())
            }
            GoalKind::Fail => Plan::Fixed(Count::new(Verdict::Fails, Cause::At(place))),
            GoalKind::Cut => {
                self.prunes_in_vain |= self.suspensions > 0;
                Plan::Fixed(Count::CUT)
            }
            GoalKind::Nested { .. } | GoalKind::CutTo(_) => {
                let any = Count::new(Verdict::Nondet, Cause::At(place));
                Plan::Fixed(any.union(Count::CUT.and(any)))
            }
            _ => Plan::Any(
                self.visits(clause, step).into_iter().map(|visit| self.visited(clause, goal, visit)).collect(),
            ),
        }
    }

    fn visited(&mut self, clause: &Clause, goal: &Goal, visit: Visit) -> Plan {
        let (place, step) = (Place { routine: clause.id, step: Some(visit.step) }, &clause.routine.steps[visit.step]);
        let plan = match (&goal.kind, &step.action) {
            (GoalKind::Branch(arms), _) if self.solver.is_catch(arms) => {
                let recovery = visit.step + 1 + size(&arms[0].body);
                let recovery =
                    conjuncts(&arms[1].body, recovery).skip(1).map(|(goal, step)| self.goal(clause, goal, step));
                let recovery = Box::new(Plan::And(recovery.collect()));
                return Plan::Catch {
                    goal: Box::new(self.goal(clause, &arms[0].body, visit.step + 1)),
                    recovery,
                    place,
                };
            }
            (GoalKind::Branch(arms), _) => return self.branch(clause, arms, visit),
            (_, &Action::FindAll { result }) => {
                let mut space =
                    Workspace::open(&mut self.solver.domain, &self.solver.patterns[visit.state], &step.live);
                let result = space.import(&clause.routine.rule.terms, result);
                let is_free = space.entails(&self.solver.code.program().types, result, &Description::Var);
                Plan::Fixed(self.binding(if is_free { Verdict::Det } else { Verdict::Semidet }, place))
            }
            _ if self.always_holds(clause, goal, visit) => Plan::Fixed(Count::ONE),
            (GoalKind::Unify(..), _) => Plan::Fixed(self.binding(Verdict::Semidet, place)),
            _ => self.call(clause, visit, place),
        };
        if visit.has_succeeded { plan } else { Plan::Given(Count::failing, Box::new(plan)) }
    }

    /// Whether a unification or a test succeeds in all bindings of a visit.
    fn always_holds(&mut self, clause: &Clause, goal: &Goal, visit: Visit) -> bool {
        if visit.callee.is_some() || !visit.has_succeeded {
            return false;
        }
        let mut base = self.base(visit.state, &clause.routine.steps[visit.step].live);
        let (tests, _, readings) = self.read(clause, &mut base, false, &[(goal, visit.step)]);
        readings == [Reading::Exact] && {
            let cases = cases::split(self.solver.domain.graph(), &base.symbols, &[Demand { tests, commits: true }]);
            cases.iter().all(|case| case.members == [(0, true)])
        }
    }

    fn branch(&mut self, clause: &Clause, arms: &[Arm], visit: Visit) -> Plan {
        let mut base = self.base(visit.state, &clause.routine.steps[visit.step].live);
        let (mut demands, mut alternatives, mut step) = (Vec::new(), Vec::new(), visit.step + 1);
        for arm in arms {
            let (place, suspensions) = (Place { routine: clause.id, step: Some(step) }, self.suspensions);
            let first = arm.condition.as_ref().unwrap_or(&arm.body);
            let (mut demand, plan) = self.guarded(clause, &mut base, None, first, step);
            step += size(first);
            if arm.condition.is_some() {
                self.prunes_in_vain |= self.suspensions > suspensions && (!arm.is_soft || arms.len() > 1);
                demand.commits = matches!(&plan, Plan::And(rest) if rest.is_empty());
                let body = self.goal(clause, &arm.body, step);
                step += size(&arm.body);
                alternatives.push(Alternative { place, condition: Some((plan, arm.is_soft)), body });
            } else {
                alternatives.push(Alternative { place, condition: None, body: plan });
            }
            demands.push(demand);
        }
        let owner = Owner::Goal(Place { routine: clause.id, step: Some(visit.step) });
        Plan::Choice(Box::new(self.choice(base, &demands, alternatives, owner)))
    }

    fn call(&mut self, clause: &Clause, visit: Visit, place: Place) -> Plan {
        // A model has the answers of its built-in, but not their number.
        let action = &clause.routine.steps[visit.step].action;
        let stands_in =
            |id| self.solver.code.is_model(id) && !matches!(action, Action::Call(call) if call.predicate == id);
        let Some(table) = visit.callee.filter(|&table| !self.solver.predicate_of(table).is_some_and(stands_in)) else {
            let verdict = self.solver.with_goal(visit, |code, space, target| match target {
                Target::Predicate(predicate, arguments) => builtins::verdict(code, space, predicate, &arguments),
                _ => Some(Verdict::Nondet),
            });
            return Plan::Fixed(verdict.map_or(Count::STOP, |verdict| self.binding(verdict, place)));
        };
        self.callees.push(table);
        let call = Plan::Call { table, place: clause.routine.origin.map(|_| place) };
        let reach = &self.setting.reach;
        if !(reach.is_under_table[self.table.0 as usize] && reach.leads_to_table[table.0 as usize]) {
            return call;
        }
        // A recursion through a table fails where plain Prolog would loop.
        self.suspensions += 1;
        Plan::Any(vec![call, Plan::Fixed(Count::new(Verdict::Fails, Cause::At(place)))])
    }
}
