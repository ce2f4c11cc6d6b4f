//! Finds the calls that are *stable*: each instance of such a call has just the matching instances of its answers.
//!
//! A narrower call may then read the table of a stable one, and nobody can tell. Horn clauses are stable, and so is
//! arithmetic, which raises an error unless its operands are ground. Any other pure goal must be the same goal in both
//! calls: each of its variables is ground by then, or is new.
//!
//! ```prolog
//! sibling(X, Y) :- parent(X, P), parent(Y, P), X \== Y.     % stable, if the facts of parent/2 are ground
//! sibling(X, Y) :- X \== Y, parent(X, P), parent(Y, P).     % not: sibling(a, a) fails, yet is an answer of the open call
//! digit(X) :- between(0, 9, X).                             % not: digit(a) raises an error
//! ```
//!
//! Groundness is followed from left to right, for each predicate and set of ground arguments, to a greatest fixpoint.

use crate::program::builtin::{Calls, Summary, Transfer};
use crate::program::graph::Graph;
use crate::program::ir::{Arm, Call, Goal, GoalKind, Rule};
use crate::program::{ClauseId, Definition, PredicateId, Program};
use crate::term::Cell;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// A bit for each of the first 64 arguments of a call.
pub type Arguments = u64;

/// The search gives up after this many goals.
const MAX_GOALS: usize = 1 << 18;

/// Facts with variables are read one by one only in a static predicate of at most this many clauses.
const MAX_OPEN_FACTS: usize = 256;

/// What is known of a stable call.
#[derive(Clone, Copy)]
pub struct Stable {
    /// Some clause has a compound term with a variable, so an instance that repeats a variable may make a cyclic term.
    pub has_open_terms: bool,
    pub recursion: Recursion,
}

/// How the predicates of a component call each other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Recursion {
    /// No rule has more than one such call.
    Linear,
    Nonlinear,
    /// Through a cut, a condition, a negation, an aggregation or a table with modes or limits.
    NotMonotone,
}

/// The outcome of [`Program::stability`].
pub struct Stability {
    pub verdict: Option<Stable>,
    /// The predicates that the verdict rests on, sorted. Ground facts of the dynamic ones may come and go.
    pub reached: Box<[PredicateId]>,
    /// How many clauses and goals were looked at.
    pub effort: usize,
}

/// A predicate, and the arguments that are ground when it is called.
type Pattern = (PredicateId, Arguments);

#[derive(Clone, Copy, PartialEq, Eq)]
struct Outcome {
    ground_on_exit: Arguments,
    is_stable: bool,
}

impl Outcome {
    const BEST: Self = Self { ground_on_exit: Arguments::MAX, is_stable: true };

    fn meet(self, other: Self) -> Self {
        Self {
            ground_on_exit: self.ground_on_exit & other.ground_on_exit,
            is_stable: self.is_stable && other.is_stable,
        }
    }
}

/// What a variable of a clause is at some goal.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Binding {
    New,
    Ground,
    /// A narrower call may have bound it further.
    Open,
}

/// A point in a clause.
#[derive(Clone)]
struct State<'a> {
    rule: &'a Rule,
    bindings: Vec<Binding>,
    is_reached: bool,
    /// All goals up to here are.
    is_stable: bool,
}

impl<'a> State<'a> {
    fn on_entry(rule: &'a Rule, ground: Arguments) -> Self {
        let mut state = Self { rule, bindings: vec![Binding::New; rule.variables], is_reached: true, is_stable: true };
        state.bind_arguments(&rule.head, ground);
        state
    }

    fn bindings_in(&self, term: Cell) -> impl Iterator<Item = Binding> {
        self.rule.terms.variables(term).into_iter().map(|variable| self.bindings[variable.address()])
    }

    fn is_ground(&self, term: Cell) -> bool {
        self.bindings_in(term).all(|binding| binding == Binding::Ground)
    }

    /// Whether a narrower call has the same terms here.
    fn are_same(&self, terms: &[Cell]) -> bool {
        terms.iter().all(|&term| self.bindings_in(term).all(|binding| binding != Binding::Open))
    }

    fn is_same_goal(&self, goal: &Goal) -> bool {
        let mut is_same = true;
        goal.for_each(&mut |part| is_same &= self.are_same(&part.terms()));
        is_same
    }

    fn ground_among(&self, terms: &[Cell]) -> Arguments {
        let bits = terms.iter().take(Arguments::BITS as usize).enumerate();
        bits.map(|(position, &term)| Arguments::from(self.is_ground(term)) << position).sum()
    }

    fn bind(&mut self, term: Cell, is_ground: bool) {
        for variable in self.rule.terms.variables(term) {
            let binding = &mut self.bindings[variable.address()];
            *binding = if is_ground || *binding == Binding::Ground { Binding::Ground } else { Binding::Open };
        }
    }

    fn bind_arguments(&mut self, terms: &[Cell], ground: Arguments) {
        for (position, &term) in (0..).zip(terms) {
            self.bind(term, ground.checked_shr(position).is_some_and(|bits| bits & 1 == 1));
        }
    }

    /// Takes in another way to come to this point.
    fn join(&mut self, other: Self) {
        self.is_stable &= other.is_stable;
        if !self.is_reached {
            self.bindings = other.bindings;
            self.is_reached = other.is_reached;
        } else if other.is_reached {
            for (binding, other) in self.bindings.iter_mut().zip(other.bindings) {
                *binding = if *binding == other { other } else { Binding::Open };
            }
        }
    }
}

/// The clauses of a predicate, without the facts that are known to be ground.
#[derive(Clone)]
struct Clauses {
    rules: Rc<[Rule]>,
    /// There are facts besides, which may have variables.
    has_unread_facts: bool,
}

struct Search<'a> {
    program: &'a mut Program,
    clauses: FxHashMap<PredicateId, Clauses>,
    outcomes: FxHashMap<Pattern, Outcome>,
    callers: FxHashMap<Pattern, FxHashSet<Pattern>>,
    pending: Vec<Pattern>,
    current: Pattern,
    has_open_terms: bool,
    goal_count: usize,
    clause_count: usize,
}

impl<'a> Search<'a> {
    fn new(program: &'a mut Program, root: Pattern) -> Self {
        Self {
            program,
            clauses: FxHashMap::default(),
            outcomes: FxHashMap::from_iter([(root, Outcome::BEST)]),
            callers: FxHashMap::default(),
            pending: vec![root],
            current: root,
            has_open_terms: false,
            goal_count: 0,
            clause_count: 0,
        }
    }

    /// Tells whether the root is stable.
    fn run(&mut self) -> bool {
        let root = self.current;
        while let Some(pattern) = self.pending.pop() {
            self.current = pattern;
            let old = self.outcomes[&pattern];
            let new = self.predicate(pattern).meet(old);
            if new != old {
                self.outcomes.insert(pattern, new);
                self.pending.extend(self.callers.remove(&pattern).unwrap_or_default());
            }
            if self.goal_count > MAX_GOALS || !self.outcomes[&root].is_stable {
                return false;
            }
        }
        true
    }

    fn clauses_of(&mut self, predicate: PredicateId) -> Clauses {
        if let Some(known) = self.clauses.get(&predicate) {
            return known.clone();
        }
        let has_open_facts = !self.program.has_only_ground_facts(predicate);
        let declared = &self.program[predicate];
        let reads_facts = has_open_facts && !declared.is_dynamic && declared.clauses.len() <= MAX_OPEN_FACTS;
        let ids: Vec<ClauseId> =
            if reads_facts { declared.clauses.ids().collect() } else { declared.clauses.rule_ids().collect() };
        self.clause_count += declared.clauses.len();

        let rules = ids.into_iter().map(|id| self.program.lower(predicate, id)).collect();
        let clauses = Clauses { rules, has_unread_facts: has_open_facts && !reads_facts };
        self.has_open_terms |= clauses.has_unread_facts;
        self.clauses.insert(predicate, clauses.clone());
        clauses
    }

    fn predicate(&mut self, (predicate, ground): Pattern) -> Outcome {
        // The clauses of these do not get the caller's arguments, or the caller does not get their answers.
        if self.program[predicate].table_options.modes.is_some() || self.program.is_restrained(predicate) {
            return Outcome { ground_on_exit: ground, is_stable: false };
        }

        let clauses = self.clauses_of(predicate);
        let mut outcome = Outcome::BEST;
        if clauses.has_unread_facts {
            outcome.ground_on_exit = ground;
        }
        for rule in clauses.rules.iter() {
            let mut state = State::on_entry(rule, ground);
            self.note_terms(rule, &rule.head);
            self.goal(&rule.body, &mut state);
            let ground_on_exit = if state.is_reached { state.ground_among(&rule.head) } else { Arguments::MAX };
            outcome = outcome.meet(Outcome { ground_on_exit, is_stable: state.is_stable });
        }
        outcome
    }

    fn note_terms(&mut self, rule: &Rule, terms: &[Cell]) {
        self.has_open_terms |= terms.iter().any(|&term| term.is_compound() && !rule.terms.is_ground(term));
    }

    fn goal(&mut self, goal: &Goal, state: &mut State<'_>) {
        self.goal_count += 1;
        match &goal.kind {
            GoalKind::And(goals) => {
                for goal in goals {
                    self.goal(goal, state);
                }
            }
            GoalKind::Fail => state.is_reached = false,
            &GoalKind::Unify(left, right) => {
                self.note_terms(state.rule, &[left, right]);
                let is_ground = state.is_ground(left) || state.is_ground(right);
                state.bind(left, is_ground);
                state.bind(right, is_ground);
            }
            GoalKind::Call(call) => self.call(call, state),
            GoalKind::Branch(arms) => self.branch(arms, state),
            GoalKind::FindAll { template, goal, result } => {
                self.has_open_terms = true;
                state.is_stable &= state.is_same_goal(goal) && state.are_same(&[*template]);
                let mut inner = state.clone();
                self.goal(goal, &mut inner);
                state.bind(*result, inner.is_ground(*template));
            }
            GoalKind::Cut | GoalKind::CutTo(_) | GoalKind::Closure { .. } | GoalKind::Nested { .. } => {
                state.is_stable = false;
                state.bind_arguments(&goal.terms(), 0);
            }
        }
    }

    fn branch(&mut self, arms: &[Arm], state: &mut State<'_>) {
        let before = state.clone();
        state.is_reached = false;
        for arm in arms {
            let mut inner = before.clone();
            if let Some(condition) = &arm.condition {
                self.goal(condition, &mut inner);
                inner.is_stable = before.is_stable && before.is_same_goal(condition);
            }
            self.goal(&arm.body, &mut inner);
            state.join(inner);
        }
    }

    fn call(&mut self, call: &Call, state: &mut State<'_>) {
        let callee = self.program.defining_predicate(call.predicate);
        let summary = self.program[callee].summary;
        let is_arithmetic = summary
            .is_some_and(|summary| matches!(summary.transfer, Some(Transfer::Evaluate | Transfer::CompareValues(_))));
        if !is_arithmetic {
            self.note_terms(state.rule, &call.arguments);
        }

        let outcome = match summary {
            Some(summary) => Outcome { ground_on_exit: ground_on_exit(&summary), is_stable: is_arithmetic },
            None if matches!(self.program[callee].definition, Definition::Native(_)) => {
                Outcome { ground_on_exit: 0, is_stable: false }
            }
            None => self.outcome_of((callee, state.ground_among(&call.arguments))),
        };
        state.is_stable &= outcome.is_stable || state.are_same(&call.arguments);
        state.bind_arguments(&call.arguments, outcome.ground_on_exit);
    }

    /// What is known of a callee so far. The current pattern is looked at again when that changes.
    fn outcome_of(&mut self, callee: Pattern) -> Outcome {
        self.callers.entry(callee).or_default().insert(self.current);
        *self.outcomes.entry(callee).or_insert_with(|| {
            self.pending.push(callee);
            Outcome::BEST
        })
    }
}

/// The arguments that the signature of a built-in says are ground when it has succeeded.
fn ground_on_exit(summary: &Summary) -> Arguments {
    let inside = summary.signature.split_once('(').and_then(|(_, rest)| rest.rsplit_once(')'));
    let is_ground = |argument: &str| {
        let kind = argument.trim_start_matches(['+', '-', '?', '@']);
        argument.starts_with("++")
            || matches!(kind, "int" | "float" | "number" | "atom" | "string" | "atomic" | "ground")
    };
    let arguments = inside.into_iter().flat_map(|(arguments, _)| arguments.split(", "));
    arguments.zip(0..Arguments::BITS).map(|(argument, position)| Arguments::from(is_ground(argument)) << position).sum()
}

impl Program {
    /// Whether the calls of a predicate are stable if they have at least these arguments ground.
    pub fn stability(&mut self, predicate: PredicateId, ground: Arguments) -> Stability {
        let mut reached = Graph::explore([predicate], |caller| self.calls(caller).callees.clone()).nodes().to_vec();
        reached.sort_unstable();

        let is_pure = self.component(predicate).is_pure;
        let mut search = Search::new(self, (predicate, ground));
        let is_stable = is_pure && search.run();
        let has_open_terms = search.has_open_terms;
        let effort = reached.len() + search.goal_count + search.clause_count;

        let verdict = is_stable.then(|| Stable { has_open_terms, recursion: self.recursion(predicate) });
        Stability { verdict, reached: reached.into(), effort }
    }

    fn recursion(&mut self, predicate: PredicateId) -> Recursion {
        let component = self.component(predicate);
        let mut is_monotone = self.has_plain_recursion(&component);
        let mut is_linear = true;
        for &member in &component.members {
            is_monotone &= self[member].table_options.modes.is_none() && !self.is_restrained(member);
            for id in self[member].clauses.rule_ids().collect::<Vec<_>>() {
                let rule = self.lower(member, id);
                let mut recursive_calls = 0;
                rule.body.for_each(&mut |goal| {
                    is_monotone &= self.negated_by(&rule, goal).is_none_or(|negated| !component.contains(negated));
                    if let GoalKind::Call(call) = &goal.kind {
                        recursive_calls += usize::from(component.contains(call.predicate));
                    }
                });
                is_linear &= recursive_calls <= 1;
            }
        }
        match (is_monotone, is_linear) {
            (false, _) => Recursion::NotMonotone,
            (true, true) => Recursion::Linear,
            (true, false) => Recursion::Nonlinear,
        }
    }

    /// The predicate that a goal negates with `tnot/1`.
    fn negated_by(&mut self, rule: &Rule, goal: &Goal) -> Option<PredicateId> {
        let GoalKind::Call(call) = &goal.kind else { return None };
        self[call.predicate].summary.filter(|summary| summary.calls == Calls::TabledNegation)?;
        Some(self.resolve(call.context, rule.terms.functor(call.arguments[0])?))
    }

    /// The predicate that a name stands for now.
    fn defining_predicate(&mut self, predicate: PredicateId) -> PredicateId {
        if self[predicate].is_defined() {
            return predicate;
        }
        self.resolve(self[predicate].module, self[predicate].functor)
    }

    /// Whether no fact of a predicate has a variable. If so, the first that has one counts as a redefinition.
    fn has_only_ground_facts(&mut self, predicate: PredicateId) -> bool {
        let declared = &mut self[predicate];
        if !declared.has_only_ground_facts {
            declared.has_only_ground_facts = !declared.clauses.ids().any(|id| declared.clauses.is_open_fact(id));
        }
        declared.has_only_ground_facts
    }
}
