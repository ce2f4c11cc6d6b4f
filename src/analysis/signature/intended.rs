//! Guesses the mode that each predicate is written for, where no entry says how it is called.
//!
//! A declaration or a comment settles it. Otherwise the callers give hints: a new variable is an output, and a term that
//! earlier goals have bound is an input. Then each clause is read from the left, callees first. An argument is an input
//! if a goal needs one of its variables, or if nothing in the clause binds one. The other arguments are outputs.

use super::{Draft, Modes};
use crate::analysis::code::{Code, Mode, RoutineId};
use crate::analysis::report::ArgumentMode;
use crate::analysis::state::Description;
use crate::program::PredicateId;
use crate::program::graph::Graph;
use crate::program::ir::{Call, Goal, GoalKind, Rule};
use crate::term::Cell;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;

/// How many clauses of a predicate are read.
const MAX_CLAUSES: usize = 32;

/// How many unifications of unbound variables are remembered in a clause.
const MAX_EQUATIONS: usize = 32;

/// The mode of each argument, or `None` while nothing speaks for any.
type Guess = Vec<Option<ArgumentMode>>;

/// What the callers pass for one argument.
#[derive(Clone, Copy, Default)]
struct Passed {
    is_ever_new: bool,
    is_ever_bound: bool,
}

/// Gives the arguments of each draft their modes.
pub fn set_modes(code: &mut Code<'_>, declared: &Modes, drafts: &mut [Draft]) {
    // Find the clauses to read, those of the libraries too.
    let mut routines: FxHashMap<PredicateId, Vec<RoutineId>> = FxHashMap::default();
    let graph = Graph::explore(drafts.iter().map(|draft| draft.predicate), |predicate| {
        let own = code.first_routines(predicate, MAX_CLAUSES);
        let mut callees = Vec::new();
        for &id in &own {
            callees.extend(code.routine(id).calls().map(|call| call.predicate));
        }
        callees.retain(|&callee| code.builtin(callee).is_none());
        routines.insert(predicate, own);
        callees
    });
    let mut passed = FxHashMap::default();
    for &id in drafts.iter().flat_map(|draft| &routines[&draft.predicate]) {
        note_passed(&code.routine(id).rule, &mut passed);
    }

    // The members of a recursion are read twice, since each round may find inputs for the next.
    let nonterminals: FxHashSet<PredicateId> =
        drafts.iter().filter(|draft| draft.signature.is_nonterminal).map(|draft| draft.predicate).collect();
    let mut guesses: FxHashMap<PredicateId, Guess> = FxHashMap::default();
    for component in graph.components() {
        if code.is_stopped() {
            return;
        }
        for &predicate in &component {
            let passed = passed.get(&predicate).filter(|_| code.is_own(predicate)).map_or(&[][..], Vec::as_slice);
            let mut guess =
                first_guess(code, predicate, &routines[&predicate], passed, nonterminals.contains(&predicate));
            let written = guess.len() - if nonterminals.contains(&predicate) { 2 } else { 0 };
            for (guessed, &mode) in guess[..written].iter_mut().zip(declared.get(&predicate).into_iter().flatten()) {
                *guessed = Some(mode);
            }
            guesses.insert(predicate, guess);
        }
        for &predicate in component.iter().chain(&component) {
            for &id in &routines[&predicate] {
                let routine = code.routine(id);
                let guess = Reading::new(code, &guesses, &routine.rule, guesses[&predicate].clone()).finish();
                guesses.insert(predicate, guess);
            }
        }
        for predicate in component.iter().filter(|predicate| !nonterminals.contains(predicate)) {
            if let Some(guess) = guesses.get_mut(predicate) {
                put_inputs_first(guess);
            }
        }
    }

    for draft in drafts {
        let guess = &guesses[&draft.predicate];
        let is_table = is_table(code, &routines[&draft.predicate]) && !guess.contains(&Some(ArgumentMode::Input));
        let unknown = if is_table { ArgumentMode::Either } else { ArgumentMode::Output };
        for (argument, mode) in draft.signature.arguments.iter_mut().zip(guess) {
            argument.mode = mode.unwrap_or(unknown);
        }
    }
}

/// Follows the custom that inputs come before outputs, as long as an output is left: `lookup(+Key, +Pairs, -Value)`.
fn put_inputs_first(guess: &mut Guess) {
    let last_input = guess.iter().rposition(|&mode| mode == Some(ArgumentMode::Input));
    if let Some(last_input) = last_input.filter(|&position| position + 1 < guess.len()) {
        for mode in &mut guess[..last_input] {
            mode.get_or_insert(ArgumentMode::Input);
        }
    }
}

/// Whether some clauses are a table of facts, which may be read in any direction. A dynamic one may have none yet.
fn is_table(code: &Code<'_>, routines: &[RoutineId]) -> bool {
    routines.len() != 1 && routines.iter().all(|&id| code.routine(id).rule.variables == 0)
}

fn variables(rule: &Rule, term: Cell) -> Vec<usize> {
    rule.terms.variables(term).into_iter().map(Cell::address).collect()
}

/// Takes in what the goals of a clause pass. The variables of its head tell nothing, as their mode is not known yet.
fn note_passed(rule: &Rule, passed: &mut FxHashMap<PredicateId, Vec<Passed>>) {
    let mut is_in_head = vec![false; rule.variables];
    for variable in rule.head.iter().flat_map(|&argument| variables(rule, argument)) {
        is_in_head[variable] = true;
    }

    let mut is_seen = vec![false; rule.variables];
    rule.body.for_each(&mut |goal| {
        if let GoalKind::Call(call) = &goal.kind {
            let passed = passed.entry(call.predicate).or_insert_with(|| vec![Passed::default(); call.arguments.len()]);
            for (&argument, passed) in call.arguments.iter().zip(passed) {
                let local: Vec<bool> =
                    variables(rule, argument).into_iter().map(|one| !is_in_head[one] && is_seen[one]).collect();
                let argument = rule.terms.resolve(argument);
                passed.is_ever_bound |= local.iter().all(|&is_bound| is_bound);
                passed.is_ever_new |= argument.is_var() && !is_in_head[argument.address()] && !local[0];
            }
        }
        // The template of a `findall/3` comes before its goal, but is not bound there.
        let terms = if let GoalKind::FindAll { result, .. } = goal.kind { vec![result] } else { goal.terms() };
        for variable in terms.into_iter().flat_map(|term| variables(rule, term)) {
            is_seen[variable] = true;
        }
    });
}

/// What the callers and the heads of a predicate suggest.
fn first_guess(
    code: &Code<'_>,
    predicate: PredicateId,
    routines: &[RoutineId],
    passed: &[Passed],
    is_nonterminal: bool,
) -> Guess {
    let arity = code.program()[predicate].functor.arity;
    let is_table = is_table(code, routines);
    let mut guess = vec![None; arity];
    for (guessed, passed) in guess.iter_mut().zip(passed) {
        *guessed = match (passed.is_ever_new, passed.is_ever_bound) {
            (true, true) if is_table => Some(ArgumentMode::Either),
            (true, _) => Some(ArgumentMode::Output),
            (false, true) => Some(ArgumentMode::Input),
            (false, false) => None,
        };
    }

    // A grammar rule reads its list. Other predicates mostly choose their clause by the first argument.
    let has_bound_first = |&&id: &&RoutineId| {
        let rule = &code.routine(id).rule;
        rule.head.first().is_some_and(|&first| !rule.terms.resolve(first).is_var())
    };
    let least = if arity > 1 && !guess.contains(&Some(ArgumentMode::Input)) { 1 } else { 2 };
    if let (true, [.., list, rest]) = (is_nonterminal, guess.as_mut_slice()) {
        *list = Some(ArgumentMode::Input);
        *rest = Some(ArgumentMode::Output);
    } else if !is_table && routines.len() > 1 && routines.iter().filter(has_bound_first).count() >= least {
        guess[0].get_or_insert(ArgumentMode::Input);
    }
    guess
}

/// Follows the bindings through one clause.
struct Reading<'a, 'p> {
    code: &'a mut Code<'p>,
    guesses: &'a FxHashMap<PredicateId, Guess>,
    rule: &'a Rule,
    guess: Guess,
    /// The variables of each argument of the head.
    head: Vec<Vec<usize>>,
    is_bound: Vec<bool>,
    /// The variables on the two sides of each unification that has bound neither.
    equations: Vec<[Vec<usize>; 2]>,
}

impl<'a, 'p> Reading<'a, 'p> {
    fn new(code: &'a mut Code<'p>, guesses: &'a FxHashMap<PredicateId, Guess>, rule: &'a Rule, guess: Guess) -> Self {
        let head = rule.head.iter().map(|&argument| variables(rule, argument)).collect();
        Self { code, guesses, rule, guess, head, is_bound: vec![false; rule.variables], equations: Vec::new() }
    }

    /// The guess, with the inputs that this clause needs.
    fn finish(mut self) -> Guess {
        for position in 0..self.head.len() {
            if !matches!(self.guess[position], None | Some(ArgumentMode::Output)) {
                self.bind(&self.head[position].clone());
            }
        }
        self.goal(&self.rule.body);

        // What is still unbound must come from the caller, through as few arguments as will do.
        if !self.rule.body.conjuncts().iter().any(|goal| matches!(goal.kind, GoalKind::Fail)) {
            while let Some(position) = self.least_bound_argument() {
                self.make_input(position);
            }
        }
        self.guess
    }

    /// The first argument without a mode that has the most unbound variables, if any has one.
    fn least_bound_argument(&self) -> Option<usize> {
        let unbound = |position: usize| self.head[position].iter().filter(|&&one| !self.is_bound[one]).count();
        let open = (0..self.head.len()).filter(|&position| self.guess[position].is_none() && unbound(position) > 0);
        open.min_by_key(|&position| Reverse(unbound(position)))
    }

    fn make_input(&mut self, position: usize) {
        self.guess[position] = Some(ArgumentMode::Input);
        self.bind(&self.head[position].clone());
    }

    fn are_bound(&self, variables: &[usize]) -> bool {
        variables.iter().all(|&variable| self.is_bound[variable])
    }

    fn bind(&mut self, variables: &[usize]) {
        let mut work = variables.to_vec();
        loop {
            for variable in work.drain(..) {
                self.is_bound[variable] = true;
            }
            let is_solved = |sides: &[Vec<usize>; 2]| sides.iter().any(|side| self.are_bound(side));
            let Some(solved) = self.equations.iter().position(is_solved) else { return };
            work = self.equations.swap_remove(solved).concat();
        }
    }

    /// The first argument without a mode through which the caller can bind a variable.
    fn supplier(&self, variable: usize) -> Option<usize> {
        let holding = |wanted: usize| {
            (0..self.head.len())
                .find(|&position| self.guess[position].is_none() && self.head[position].contains(&wanted))
        };
        let equal = self.equations.iter().flat_map(|[left, right]| [(left, right), (right, left)]);
        let mut others = equal.filter(|(side, _)| side.contains(&variable)).flat_map(|(_, other)| other);
        holding(variable).or_else(|| others.find_map(|&other| holding(other)))
    }

    /// Makes inputs of the arguments that a term needs to be bound.
    fn demand(&mut self, term: Cell) {
        for variable in variables(self.rule, term) {
            if !self.is_bound[variable]
                && let Some(position) = self.supplier(variable)
            {
                self.make_input(position);
            }
        }
    }

    fn goal(&mut self, goal: &Goal) {
        match &goal.kind {
            GoalKind::And(goals) => {
                for goal in goals {
                    self.goal(goal);
                }
            }
            GoalKind::Branch(arms) => {
                // Each arm starts afresh, and what any of them binds counts as bound.
                let before = self.is_bound.clone();
                let mut after = Vec::new();
                for arm in arms {
                    for goal in arm.condition.iter().chain([&arm.body]) {
                        self.goal(goal);
                    }
                    after.extend((0..before.len()).filter(|&variable| self.is_bound[variable] && !before[variable]));
                    self.is_bound.clone_from(&before);
                }
                self.bind(&after);
            }
            &GoalKind::Unify(left, right) if self.equations.len() < MAX_EQUATIONS => {
                self.equations.push([left, right].map(|side| variables(self.rule, side)));
                return self.bind(&[]);
            }
            GoalKind::FindAll { goal, .. } => self.goal(goal),
            GoalKind::Call(call) => self.call(call),
            GoalKind::Closure { closure, .. } => self.demand(*closure),
            _ => {}
        }
        for term in goal.terms() {
            self.bind(&variables(self.rule, term));
        }
    }

    fn call(&mut self, call: &Call) {
        let mut inputs = Vec::new();
        let mut others = Vec::new();
        let mut is_reversible = !self.code.is_own(call.predicate);
        if let Some(builtin) = self.code.builtin(call.predicate) {
            for (&argument, (mode, fits)) in call.arguments.iter().zip(&builtin.signature.arguments) {
                match mode {
                    _ if *fits == Description::Var => {}
                    Mode::Either => others.push(argument),
                    Mode::Output => {}
                    _ => inputs.push(argument),
                }
            }

            // One that works in several directions is taken to work from its first argument.
            is_reversible = inputs.is_empty() && others.len() > 1;
            if is_reversible {
                inputs.push(others.remove(0));
            }
        } else if let Some(guess) = self.guesses.get(&call.predicate) {
            for (&argument, mode) in call.arguments.iter().zip(guess) {
                let is_input = matches!(mode, Some(ArgumentMode::Input | ArgumentMode::Ground));
                if is_input { &mut inputs } else { &mut others }.push(argument);
            }
        }

        // It runs backwards if it is given its results, or if the clause cannot give it its inputs.
        let is_given = |term: &Cell| self.are_bound(&variables(self.rule, *term));
        let cannot_be_given = |term: &Cell| {
            variables(self.rule, *term).into_iter().any(|one| !self.is_bound[one] && self.supplier(one).is_none())
        };
        let runs_backwards =
            is_reversible && !others.is_empty() && (others.iter().all(is_given) || inputs.iter().any(cannot_be_given));
        for term in if runs_backwards { others } else { inputs } {
            self.demand(term);
        }
    }
}
