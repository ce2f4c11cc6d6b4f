//! Reads one clause from the left, to find the arguments that it needs as inputs.

use super::written::{meta_argument, written_calls};
use crate::analysis::code::{Code, Mode, PredicateMap};
use crate::analysis::report::ArgumentMode;
use crate::analysis::state::{Description, Few};
use crate::program::builtin::Transfer;
use crate::program::ir::{Call, Goal, GoalKind, Rule};
use crate::term::{Cell, Functor, atom};
use smallvec::SmallVec;

/// How many unifications of unbound variables are remembered in a clause.
const MAX_EQUATIONS: usize = 32;

/// So many variables of a term are told apart by comparing each with each.
const FEW_VARIABLES: usize = 16;

/// The mode of each argument, or `None` while nothing speaks for any.
pub type Guess = Few<Option<ArgumentMode>>;

pub type Guesses = PredicateMap<Guess>;

/// The numbers of some variables of a rule.
type Variables = SmallVec<[usize; 4]>;

pub fn is_input(mode: Option<ArgumentMode>) -> bool {
    matches!(mode, Some(ArgumentMode::Input | ArgumentMode::Ground))
}

/// The numbers of the variables in a term of a rule.
pub fn variables(rule: &Rule, term: Cell) -> Variables {
    let mut found = Variables::new();
    let term = rule.terms.resolve(term);
    if term.is_var() {
        found.push(term.address());
    } else if term.is_compound() {
        for variable in rule.terms.subterms(term).filter(|part| part.is_var()) {
            if found.len() > FEW_VARIABLES {
                return rule.terms.variables(term).into_iter().map(Cell::address).collect();
            }
            if !found.contains(&variable.address()) {
                found.push(variable.address());
            }
        }
    }
    found
}

/// Follows the bindings through one clause.
pub struct Reading<'a, 'p> {
    code: &'a mut Code<'p>,
    guesses: &'a Guesses,
    rule: &'a Rule,
    guess: Guess,
    /// The variables of each argument of the head.
    head: SmallVec<[Variables; 4]>,
    is_bound: Few<bool>,
    /// The variables on the two sides of each unification that has bound neither.
    equations: Vec<[Variables; 2]>,
}

impl<'a, 'p> Reading<'a, 'p> {
    pub fn new(code: &'a mut Code<'p>, guesses: &'a Guesses, rule: &'a Rule, guess: Guess) -> Self {
        let head = rule.head.iter().map(|&argument| variables(rule, argument)).collect();
        Self {
            code,
            guesses,
            rule,
            guess,
            head,
            is_bound: Few::from_elem(false, rule.variables),
            equations: Vec::new(),
        }
    }

    /// The guess, with the inputs that this clause needs.
    pub fn finish(mut self) -> Guess {
        for position in 0..self.head.len() {
            if !matches!(self.guess[position], None | Some(ArgumentMode::Output)) {
                self.bind(&Variables::from_slice(&self.head[position]));
            }
        }
        self.goal(&self.rule.body);

        // What is still unbound must come from the caller.
        if !self.rule.body.conjuncts().iter().any(|goal| matches!(goal.kind, GoalKind::Fail)) {
            while let Some(position) = self.next_input() {
                self.make_input(position);
            }
        }
        self.guess
    }

    /// An argument without a mode that has an unbound variable: one that alone has such a variable, or else the first.
    fn next_input(&self) -> Option<usize> {
        let mut holders = Few::from_elem(0, self.is_bound.len());
        let open = || (0..self.head.len()).filter(|&position| self.guess[position].is_none());
        let unbound = |position: usize| self.head[position].iter().filter(|&&variable| !self.is_bound[variable]);
        for &variable in open().flat_map(unbound) {
            holders[variable] += 1;
        }
        let forced = open().find(|&position| unbound(position).any(|&variable| holders[variable] == 1));
        forced.or_else(|| open().find(|&position| unbound(position).next().is_some()))
    }

    fn make_input(&mut self, position: usize) {
        self.guess[position] = Some(ArgumentMode::Input);
        self.bind(&Variables::from_slice(&self.head[position]));
    }

    fn are_bound(&self, variables: &[usize]) -> bool {
        variables.iter().all(|&variable| self.is_bound[variable])
    }

    fn bind(&mut self, variables: &[usize]) {
        for &variable in variables {
            self.is_bound[variable] = true;
        }
        while let Some(solved) = self.equations.iter().position(|sides| sides.iter().any(|side| self.are_bound(side))) {
            for variable in self.equations.swap_remove(solved).into_iter().flatten() {
                self.is_bound[variable] = true;
            }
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
                    // A unification that chooses an arm is a test.
                    if let Some(Goal { kind: GoalKind::Unify(tested, _), .. }) = arm.condition {
                        self.demand(tested);
                    }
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
            GoalKind::Call(call) => {
                for inner in written_calls(self.code, self.rule, call) {
                    self.call(&inner);
                    for &argument in &inner.arguments {
                        self.bind(&variables(self.rule, argument));
                    }
                }
                self.call(call);
            }
            GoalKind::Closure { closure, .. } => self.demand(*closure),
            _ => {}
        }
        for term in goal.terms() {
            self.bind(&variables(self.rule, term));
        }
    }

    fn call(&mut self, call: &Call) {
        let mut inputs = Few::new();
        let mut others = Few::new();
        let mut is_reversible = !self.code.is_own(call.predicate);
        if let Some(builtin) = self.code.builtin(call.predicate) {
            let skipped = usize::from(self.has_sink(call));
            for (&argument, (mode, fits)) in call.arguments.iter().zip(&builtin.signature.arguments).skip(skipped) {
                match mode {
                    _ if *fits == Description::Var => {}
                    Mode::Either => others.push(argument),
                    Mode::Output => {}
                    _ => inputs.push(argument),
                }
            }

            // One that works in several directions works from its first argument, or towards it.
            is_reversible = inputs.is_empty() && others.len() > 1;
            if is_reversible {
                inputs.push(others.remove(0));
            }
        } else if let Some(guess) = self.guesses.get(&call.predicate) {
            for (position, (&argument, mode)) in call.arguments.iter().zip(guess).enumerate() {
                if meta_argument(self.code, call, position) != Some(atom::MINUS.into()) {
                    if is_input(*mode) { &mut inputs } else { &mut others }.push(argument);
                }
            }
        }

        // A library takes a compound term such as `size(N)` for a pattern, and binds its variables.
        if !self.code.is_own(call.predicate) && self.code.builtin(call.predicate).is_none() {
            inputs.retain(|&mut input| self.rule.terms.functor(input).is_none_or(|functor| functor == Functor::LIST));
        }
        let runs_backwards = is_reversible && !others.is_empty() && self.cost(&others) < self.cost(&inputs);
        for term in if runs_backwards { others } else { inputs } {
            self.demand(term);
        }
        self.avoid_instantiation_errors(call);
    }

    /// Whether the first argument of a call is a sink for text, such as `atom(A)`, whose variables are outputs.
    fn has_sink(&self, call: &Call) -> bool {
        let program = self.code.program();
        let takes_sink = self.code.transfer_of(call.predicate) == Some(Transfer::Format)
            || program.atoms.name(program[call.predicate].functor.name) == "with_output_to";
        takes_sink && call.arguments.first().is_some_and(|&sink| self.rule.terms.resolve(sink).is_compound())
    }

    /// Demands the likeliest argument of each group that a built-in cannot do without, unless one is bound already.
    fn avoid_instantiation_errors(&mut self, call: &Call) {
        let Some(builtin) = self.code.builtin(call.predicate) else { return };
        for group in builtin.needed_groups() {
            let terms: Vec<Cell> = group.iter().filter_map(|&position| call.arguments.get(position).copied()).collect();
            let is_unbound =
                |&term: &Cell| self.rule.terms.resolve(term).is_var() && !self.are_bound(&variables(self.rule, term));
            if terms.iter().all(is_unbound)
                && let Some(&likeliest) = terms.iter().min_by_key(|&&term| self.cost(&[term]))
            {
                self.demand(likeliest);
            }
        }
    }

    /// How unlikely it is that the caller binds some terms: one more than the last argument that they need.
    fn cost(&self, terms: &[Cell]) -> usize {
        let unbound = terms.iter().flat_map(|&term| variables(self.rule, term)).filter(|&one| !self.is_bound[one]);
        unbound.map(|one| self.supplier(one).map_or(usize::MAX, |position| position + 1)).max().unwrap_or(0)
    }
}
