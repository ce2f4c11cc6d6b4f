//! Makes the plan of a table from the bindings that the solver has found at each of its goals.

use super::cases::{self, Demand};
use super::count::{Cause, Count, Place};
use super::goals::Target;
use super::guard::{Guard, negated};
use super::plan::{Alternative, Choice, Owner, Plan};
use super::product::Product;
use super::setting::Setting;
use super::symbols::{Symbols, Test};
use super::{builtins, waking};
use crate::analysis::code::{Action, Code, Routine, RoutineId, Verdict};
use crate::analysis::solver::{Solver, Visit};
use crate::analysis::state::{Description, PatternId, Workspace};
use crate::program::ir::{Arm, Goal, GoalKind};
use crate::resolution::TableId;
use crate::term::atom;
use std::rc::Rc;

/// Roughly what the plan of one step takes, with its tests.
const STEP_PLAN_BYTES: usize = 192;

/// Makes the plan of one table.
pub struct Planner<'a, 'p> {
    solver: &'a mut Solver<'p, Product>,
    setting: &'a Setting,
    table: TableId,
    /// The tables that the plan rests on.
    pub callees: Vec<TableId>,
    /// How many calls so far, in this clause, may wait for an incomplete table.
    suspensions: usize,
    /// It prunes after such a call. What has been tried in the meantime cannot be cut away.
    pub prunes_in_vain: bool,
}

/// A clause of the table.
pub struct Clause {
    pub id: RoutineId,
    routine: Rc<Routine>,
    /// A fact of a summarized table has none.
    activation: Option<usize>,
}

impl Clause {
    pub fn new(code: &Code<'_>, id: RoutineId, activation: Option<usize>) -> Self {
        Self { id, routine: code.routine(id), activation }
    }
}

/// The bindings from which a choice is made.
struct Base<'a> {
    state: PatternId,
    live: &'a [usize],
    symbols: Symbols,
}

/// What a guard has made of a head or a goal.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reading {
    /// It has exactly one answer, if the tests are true.
    Exact,
    /// It has an answer, if the tests are true.
    Succeeds,
    /// It may wake delayed goals.
    Wakes,
    Unknown,
}

/// What a guard has made of a head and the goals before the first cut.
struct Readings {
    tests: Vec<Test>,
    head: Reading,
    goals: Vec<Reading>,
}

/// The number of steps that a goal has.
fn size(goal: &Goal) -> usize {
    let mut size = 0;
    goal.for_each(&mut |goal| size += 1 + usize::from(matches!(goal.kind, GoalKind::FindAll { .. })));
    size
}

/// The goals of a conjunction that starts at `step`, each with its step.
fn conjuncts(goal: &Goal, step: usize) -> Vec<(&Goal, usize)> {
    let mut next = step + usize::from(matches!(goal.kind, GoalKind::And(_)));
    let mut found = Vec::new();
    for conjunct in goal.conjuncts() {
        found.push((conjunct, next));
        next += size(conjunct);
    }
    found
}

impl<'a, 'p> Planner<'a, 'p> {
    pub fn new(solver: &'a mut Solver<'p, Product>, setting: &'a Setting, table: TableId) -> Self {
        Self { solver, setting, table, callees: Vec::new(), suspensions: 0, prunes_in_vain: false }
    }

    /// Plans the choice among the clauses of the table.
    pub fn clauses(&mut self, clauses: &[Clause]) -> Choice {
        let mut base = self.base(self.solver.table(self.table).key, &[]);
        let mut demands = Vec::new();
        let mut alternatives = Vec::new();
        for clause in clauses {
            self.solver.code.charge(STEP_PLAN_BYTES * clause.routine.steps.len());
            if self.solver.is_stopped() {
                break;
            }
            self.suspensions = 0;
            let (demand, body) = self.guarded(clause, &mut base, true, &clause.routine.rule.body, 0);
            demands.push(demand);
            alternatives.push(Alternative { place: Place::clause(clause.id), condition: None, body });
        }
        self.choice(base, &demands, alternatives, Owner::Table(self.table))
    }

    fn base<'b>(&mut self, state: PatternId, live: &'b [usize]) -> Base<'b> {
        Base { state, live, symbols: Symbols::new(&mut self.solver.domain, &self.solver.patterns[state]) }
    }

    fn choice(&self, base: Base<'_>, demands: &[Demand], alternatives: Vec<Alternative>, owner: Owner) -> Choice {
        let cases = cases::split(self.solver.domain.graph(), &base.symbols, demands, &self.solver.code.usage);
        Choice { cases, symbols: base.symbols, alternatives, owner }
    }

    fn visits(&self, clause: &Clause, step: usize) -> Vec<Visit> {
        let visits = clause.activation.iter().flat_map(|&one| &self.solver.activations[one].visits[step]);
        visits.map(|&visit| self.solver.visit(visit)).collect()
    }

    /// Splits a conjunction, with the head before it if `has_head`, into its tests and the plan for the rest.
    fn guarded(
        &mut self,
        clause: &Clause,
        base: &mut Base<'_>,
        has_head: bool,
        body: &Goal,
        step: usize,
    ) -> (Demand, Plan) {
        let goals = conjuncts(body, step);
        let readings = self.read(clause, base, has_head, &goals);
        let reading = |position: usize| readings.goals.get(position).copied().unwrap_or(Reading::Unknown);

        // What the tests do not tell of the head.
        let mut plans = Vec::new();
        let place = Place::clause(clause.id);
        match readings.head {
            Reading::Wakes => plans.push(self.binding_or_waking(Verdict::Semidet, true, place)),
            Reading::Unknown if has_head && !clause.routine.rule.head.is_empty() => {
                plans.push(Plan::Fixed(self.binding(Verdict::Semidet, place)));
            }
            _ => {}
        }

        // A clause commits if nothing but its tests comes before a cut.
        let first_inexact = (0..goals.len()).find(|&position| reading(position) != Reading::Exact);
        let reaches_cut = first_inexact.is_some_and(|position| matches!(goals[position].0.kind, GoalKind::Cut));
        let commits = has_head && plans.is_empty() && reaches_cut;

        for (position, &(goal, step)) in goals.iter().enumerate() {
            match reading(position) {
                Reading::Exact => {}
                Reading::Succeeds => {
                    plans.push(Plan::Given(Count::succeeding, Box::new(self.goal(clause, goal, step))))
                }
                Reading::Wakes | Reading::Unknown => plans.push(self.goal(clause, goal, step)),
            }
        }
        (Demand { tests: readings.tests, commits }, Plan::And(plans))
    }

    /// Reads the head, if there is one, and the goals before the first cut as tests.
    fn read(&mut self, clause: &Clause, base: &mut Base<'_>, has_head: bool, goals: &[(&Goal, usize)]) -> Readings {
        let head_wakes = has_head && self.head_may_wake(clause, base.state);
        if self.setting.distrusts_tests || self.solver.is_exposed(self.table) {
            let head = if head_wakes { Reading::Wakes } else { Reading::Unknown };
            return Readings { tests: Vec::new(), head, goals: Vec::new() };
        }

        // Ask the solver what the guard cannot see.
        let mut prefix = Vec::new();
        for &(goal, step) in goals.iter().take_while(|(goal, _)| !goal.may_cut()) {
            let wakes = self.visits(clause, step).into_iter().any(|visit| self.unification_may_wake(clause, visit));
            prefix.push((goal, self.is_worth_a_test(clause, goal, step), wakes));
        }

        let Solver { code, domain, patterns, .. } = &mut *self.solver;
        let rule = &clause.routine.rule;
        let leaves = &patterns[base.state].leaves;
        let mut guard =
            Guard::new(code.program, self.setting.hazards, domain, leaves, &mut base.symbols, &rule.terms, base.live);
        let reading = |guard: &mut Guard<'_>, is_exact: bool, wakes: bool| match (wakes, is_exact) {
            (true, _) => {
                guard.disturb();
                Reading::Wakes
            }
            (false, true) => Reading::Exact,
            (false, false) => Reading::Unknown,
        };

        let is_head_exact = !has_head || guard.head(&rule.head);
        let head = reading(&mut guard, is_head_exact, head_wakes);
        let mut goals = Vec::new();
        for (goal, is_pure, wakes) in prefix {
            let outcome = if let GoalKind::Call(call) = &goal.kind { guard.outcome(call, is_pure) } else { None };
            let is_exact = guard.goal(goal, is_pure);
            goals.push(match outcome.filter(|_| !is_exact) {
                Some(test) => {
                    guard.tests.push(test);
                    Reading::Succeeds
                }
                None => reading(&mut guard, is_exact, wakes),
            });
        }
        Readings { tests: guard.tests, head, goals }
    }

    fn head_may_wake(&mut self, clause: &Clause, key: PatternId) -> bool {
        if !self.setting.hazards.may_meet_attributes {
            return false;
        }
        let key = &self.solver.patterns[key];
        let mut space = Workspace::open(&mut self.solver.domain, key, &[]);
        let head = space.import_all(&clause.routine.rule.terms, &clause.routine.rule.head);
        let pairs = head.into_iter().zip(key.roots().iter().copied()).collect();
        waking::unification_may_wake(&self.solver.code.program.types, &mut space, pairs)
    }

    /// Whether the goal of a visit is a unification that may wake delayed goals.
    fn unification_may_wake(&mut self, clause: &Clause, visit: Visit) -> bool {
        let Action::Unify(left, right) = clause.routine.steps[visit.step].action else { return false };
        self.setting.hazards.may_meet_attributes
            && self.solver.with_goal(visit, |code, space, _| {
                let [left, right] = [left, right].map(|side| space.import(&clause.routine.rule.terms, side));
                waking::unification_may_wake(&code.program.types, space, vec![(left, right)])
            })
    }

    /// Whether a call, or a negated one, is worth a test of its own: it is negated somewhere, and its outcome depends
    /// only on its arguments.
    fn is_worth_a_test(&mut self, clause: &Clause, goal: &Goal, step: usize) -> bool {
        let (goal, step) = negated(goal).map_or((goal, step), |inner| (inner, step + 1));
        let GoalKind::Call(call) = &goal.kind else { return false };
        let caller = self.solver.predicate_of(self.table).unwrap_or(call.predicate);
        if !self.setting.negated.contains(&call.predicate) || call.context != self.solver.code.program[caller].module {
            return false;
        }

        let visits = self.visits(clause, step);
        !visits.is_empty()
            && visits.into_iter().all(|visit| match visit.callee {
                Some(table) => {
                    !self.setting.with_effects.contains(&table) && !self.setting.above_tabling.contains(&table)
                }
                None => !self.solver.has_own_effects(visit),
            })
    }

    /// The count of something that may bind variables, and so may wake the program's own delayed goals.
    fn binding(&self, verdict: Verdict, place: Place) -> Count {
        match self.setting.has_coroutines {
            true => Count::new(Verdict::Nondet, Cause::Coroutines),
            false => Count::new(verdict, Cause::At(place)),
        }
    }

    /// The same, where it may also wake the delayed goals of an input.
    fn binding_or_waking(&self, verdict: Verdict, wakes: bool, place: Place) -> Plan {
        Plan::Fixed(match wakes && !self.setting.has_coroutines && !self.setting.wakes_only_constraints {
            true => Count::new(Verdict::Nondet, Cause::Wakes(place)),
            false => self.binding(verdict, place),
        })
    }

    /// The plan of the goal at a step, in all bindings with which it is reached.
    fn goal(&mut self, clause: &Clause, goal: &Goal, step: usize) -> Plan {
        let place = Place::step(clause.id, step);
        match &goal.kind {
            GoalKind::And(_) => {
                Plan::And(conjuncts(goal, step).into_iter().map(|(goal, step)| self.goal(clause, goal, step)).collect())
            }
            GoalKind::Fail => Plan::Fixed(Count::new(Verdict::Fails, Cause::At(place))),
            GoalKind::Cut => self.pruning(Count::CUT),
            GoalKind::CutTo(_) => self.any_body(place),
            _ => {
                let visits = self.visits(clause, step);
                Plan::Any(visits.into_iter().map(|visit| self.visited(clause, goal, visit)).collect())
            }
        }
    }

    /// The plan of a goal that may cut.
    fn pruning(&mut self, count: Count) -> Plan {
        self.prunes_in_vain |= self.suspensions > 0;
        Plan::Fixed(count)
    }

    /// The plan of an unknown body whose cuts are those of the clause.
    fn any_body(&mut self, place: Place) -> Plan {
        let any = Count::new(Verdict::Nondet, Cause::At(place));
        self.pruning(any.union(Count::CUT.and(any)))
    }

    /// The plan of a goal in the bindings of one visit.
    fn visited(&mut self, clause: &Clause, goal: &Goal, visit: Visit) -> Plan {
        let place = Place::step(clause.id, visit.step);
        let plan = match goal.kind {
            GoalKind::Branch(ref arms) if self.solver.code.is_catch(arms) => return self.catch(clause, arms, visit),
            GoalKind::Branch(ref arms) => return self.branch(clause, arms, visit),
            GoalKind::Nested { .. } if self.may_prune(visit) => return self.any_body(place),
            GoalKind::FindAll { result, .. } => {
                let is_free = self.solver.with_goal(visit, |code, space, _| {
                    let result = space.import(&clause.routine.rule.terms, result);
                    space.entails(&code.program.types, result, &Description::Var)
                });
                let verdict = if is_free { Verdict::Det } else { Verdict::Semidet };
                self.binding_or_waking(verdict, !is_free && self.setting.hazards.may_meet_attributes, place)
            }
            _ if self.always_holds(clause, goal, visit) => Plan::Fixed(Count::ONE),
            GoalKind::Unify(..) => {
                let wakes = self.unification_may_wake(clause, visit);
                self.binding_or_waking(Verdict::Semidet, wakes, place)
            }
            _ => self.call(clause, visit, place),
        };
        if visit.has_succeeded { plan } else { Plan::Given(Count::failing, Box::new(plan)) }
    }

    /// Whether a term that is part of a called body may be a cut or a control construct.
    fn may_prune(&mut self, visit: Visit) -> bool {
        self.solver.with_goal(visit, |code, _, target| match target {
            Target::Predicate(predicate, _) => code.program[predicate].functor.name == atom::CUT,
            Target::Term(term) => term.is_var(),
            Target::Other => true,
        })
    }

    /// Whether a unification or a test succeeds in all bindings of a visit.
    fn always_holds(&mut self, clause: &Clause, goal: &Goal, visit: Visit) -> bool {
        if visit.callee.is_some() || !visit.has_succeeded {
            return false;
        }
        let mut base = self.base(visit.state, &clause.routine.steps[visit.step].live);
        let Readings { tests, goals, .. } = self.read(clause, &mut base, false, &[(goal, visit.step)]);
        if goals != [Reading::Exact] {
            return false;
        }
        let cases = cases::split(
            self.solver.domain.graph(),
            &base.symbols,
            &[Demand { tests, commits: true }],
            &self.solver.code.usage,
        );
        cases.iter().all(|case| case.members == [(0, true)])
    }

    /// The plan of the two arms that `catch/3` has been opened up into.
    fn catch(&mut self, clause: &Clause, arms: &[Arm], visit: Visit) -> Plan {
        let goal_step = visit.step + 1;
        let recovery_step = goal_step + size(&arms[0].body);

        // The first goal of the recovery only stands for the binding of the ball.
        let mut plans = Vec::new();
        for (position, (goal, step)) in conjuncts(&arms[1].body, recovery_step).into_iter().enumerate() {
            if position > 0 {
                plans.push(self.goal(clause, goal, step));
            } else if self.setting.has_coroutines
                || self.visits(clause, step).into_iter().any(|one| self.ball_may_wake(one))
            {
                plans.push(self.binding_or_waking(Verdict::Semidet, true, Place::step(clause.id, visit.step)));
            }
        }
        let recovery = Plan::And(plans);
        let goal = self.goal(clause, &arms[0].body, goal_step);
        Plan::Catch { goal: Box::new(goal), recovery: Box::new(recovery), place: Place::step(clause.id, visit.step) }
    }

    /// Whether unifying the catcher of a `catch/3` with any ball may wake delayed goals.
    fn ball_may_wake(&mut self, visit: Visit) -> bool {
        self.setting.hazards.may_meet_attributes
            && self.solver.with_goal(visit, |code, space, target| {
                let (Target::Predicate(_, catcher), Some(ball)) = (target, space.some(&Description::Nonvar)) else {
                    return true;
                };
                waking::unification_may_wake(&code.program.types, space, vec![(catcher[0], ball)])
            })
    }

    fn branch(&mut self, clause: &Clause, arms: &[Arm], visit: Visit) -> Plan {
        let mut base = self.base(visit.state, &clause.routine.steps[visit.step].live);
        let mut demands = Vec::new();
        let mut alternatives = Vec::new();
        let mut step = visit.step + 1;
        for arm in arms {
            let place = Place::step(clause.id, step);
            let suspensions = self.suspensions;

            // The tests of an arm are in its condition, or else at the start of its body.
            let first = arm.condition.as_ref().unwrap_or(&arm.body);
            let (mut demand, plan) = self.guarded(clause, &mut base, false, first, step);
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

        let owner = Owner::Goal(Place::step(clause.id, visit.step));
        Plan::Choice(Box::new(self.choice(base, &demands, alternatives, owner)))
    }

    fn call(&mut self, clause: &Clause, visit: Visit, place: Place) -> Plan {
        // A model that stands in for a built-in has its answers, but not their number.
        let action = &clause.routine.steps[visit.step].action;
        let stands_in =
            |id| self.solver.code.is_model(id) && !matches!(action, Action::Call(call) if call.predicate == id);
        let Some(table) = visit.callee.filter(|&table| !self.solver.predicate_of(table).is_some_and(stands_in)) else {
            return self.builtin(visit, place);
        };

        self.callees.push(table);
        let is_written = clause.routine.origin.is_some() || self.solver.code.is_query(place.routine);
        let call = Plan::Call { table, place: is_written.then_some(place) };
        let may_suspend =
            self.setting.below_tabling.contains(&self.table) && self.setting.above_tabling.contains(&table);
        if !may_suspend {
            let has_one_answer = self.setting.with_one_answer.contains(&table);
            return if has_one_answer { Plan::Given(Count::once, Box::new(call)) } else { call };
        }

        // A recursion through a table fails where plain Prolog would loop.
        self.suspensions += 1;
        Plan::Any(vec![call, Plan::Fixed(Count::new(Verdict::Fails, Cause::At(place)))])
    }

    /// The plan of a call that no table stands for: one of a built-in, or of something unknown.
    fn builtin(&mut self, visit: Visit, place: Place) -> Plan {
        let may_meet_attributes = self.setting.hazards.may_meet_attributes;
        let (verdict, wakes) = self.solver.with_goal(visit, |code, space, target| {
            let unknown = (Some(Verdict::Nondet), false);
            let Target::Predicate(predicate, arguments) = target else { return unknown };
            let Some(builtin) = code.builtin(predicate) else { return unknown };
            let types = &code.program.types;
            let verdict = builtins::verdict(&builtin, code.program, space, &arguments);

            // A call that is sure to succeed binds nothing but fresh variables.
            let may_wake = may_meet_attributes && verdict == Some(Verdict::Semidet);
            (verdict, may_wake && waking::builtin_may_wake(&builtin, types, space, &arguments))
        });
        verdict.map_or(Plan::Fixed(Count::STOP), |verdict| self.binding_or_waking(verdict, wakes, place))
    }
}
