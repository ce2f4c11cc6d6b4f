//! One way through a clause, as far as it has been followed: its literals, and what is known of each variable.
//!
//! This is the mode analysis of joins. It follows the goals from left to right, as resolution does, and finds a clause
//! unfit if a test or an answer would meet a variable that is not ground.

use super::rule::{Constraint, Literal, Operand, RelationId, Variable};
use super::{Outcome, Stop};
use crate::machine::compiler::Test;

/// Where the value of a variable comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// An argument of the call.
    Call,
    /// It is computed from an argument of the call.
    ComputedFromCall,
    Elsewhere,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Binding {
    Free,
    /// It has been unified with this, which stands for it from then on.
    Alias(Operand),
    Ground(Origin),
    /// It was free in a negation or a condition, and must not be used outside. Joins have no first solution to give it,
    /// and the clause would mean something else for a call that binds it.
    Confined,
}

#[derive(Clone)]
pub struct Derivation {
    pub body: Vec<Literal>,
    pub bindings: Vec<Binding>,
    /// The compound terms that can be neither built nor taken apart yet.
    pub waiting: Vec<Constraint>,
    /// The derived relations that it has called.
    pub callees: Vec<RelationId>,
    /// The derived relations that are sure to have been called with no argument bound.
    pub open_calls: Vec<RelationId>,
    /// How many of its calls have bound a variable.
    pub loops: usize,
    /// Some literal of the body must not be repeated in a rule for the next call.
    pub needs_split: bool,
    /// It makes values that no fact has.
    pub invents_values: bool,
    /// It makes some of those from the arguments of its call.
    pub is_function: bool,
}

impl Derivation {
    pub fn new(variables: usize) -> Self {
        Self {
            body: Vec::new(),
            bindings: vec![Binding::Free; variables],
            waiting: Vec::new(),
            callees: Vec::new(),
            open_calls: Vec::new(),
            loops: 0,
            needs_split: false,
            invents_values: false,
            is_function: false,
        }
    }

    /// The operand that stands for `operand` now.
    pub fn resolve(&self, mut operand: Operand) -> Outcome<Operand> {
        while let Operand::Variable(variable) = operand {
            match self.bindings[variable] {
                Binding::Alias(other) => operand = other,
                Binding::Confined => return Err(Stop::Unfit),
                Binding::Free | Binding::Ground(_) => break,
            }
        }
        Ok(operand)
    }

    pub fn resolve_all(&self, operands: &[Operand]) -> Outcome<Vec<Operand>> {
        operands.iter().map(|&operand| self.resolve(operand)).collect()
    }

    /// Where the value of a resolved operand comes from, if it has one.
    pub fn origin(&self, operand: Operand) -> Option<Origin> {
        match operand.variable().map(|variable| self.bindings[variable]) {
            Some(Binding::Ground(origin)) => Some(origin),
            Some(_) => None,
            None => Some(Origin::Elsewhere),
        }
    }

    pub fn is_ground(&self, operand: Operand) -> bool {
        self.origin(operand).is_some()
    }

    /// The distinct variables among resolved operands that are free, or else those that are ground.
    pub fn variables_among(&self, operands: &[Operand], are_ground: bool) -> Vec<Variable> {
        let wanted = operands.iter().filter(|&&operand| self.is_ground(operand) == are_ground);
        let mut variables: Vec<Variable> = wanted.filter_map(|operand| operand.variable()).collect();
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    /// Whether a free variable is, or is part of, a compound term that waits for its parts.
    fn is_in_waiting_term(&self, variable: Variable) -> bool {
        let is_it =
            |operand: Operand| self.resolve(operand).is_ok_and(|operand| operand == Operand::Variable(variable));
        self.waiting.iter().flat_map(Constraint::operands).any(is_it)
    }

    /// The free variables among the resolved operands of a negation or a condition. They must be its own.
    pub fn locals(&self, operands: &[Operand]) -> Outcome<Vec<Variable>> {
        let locals = self.variables_among(operands, false);
        if locals.iter().any(|&variable| self.is_in_waiting_term(variable)) { Err(Stop::Unfit) } else { Ok(locals) }
    }

    pub fn confine(&mut self, locals: &[Variable]) {
        for &variable in locals {
            self.bindings[variable] = Binding::Confined;
        }
    }

    /// Whether these resolved arguments are ground terms and distinct plain variables.
    pub fn is_plain_call(&self, arguments: &[Operand]) -> bool {
        let free = self.variables_among(arguments, false);
        let places = arguments.iter().filter(|&&argument| !self.is_ground(argument)).count();
        free.len() == places && !free.into_iter().any(|variable| self.is_in_waiting_term(variable))
    }

    /// Adds a literal after which the resolved `operands` are ground.
    pub fn add(&mut self, literal: Literal, operands: &[Operand], origin: Origin) {
        self.needs_split |= literal.may_raise();
        self.body.push(literal);
        for variable in self.variables_among(operands, false) {
            self.bindings[variable] = Binding::Ground(origin);
        }
    }

    /// Goes on with a constraint. Returns false if that is sure to fail.
    pub fn constrain(&mut self, constraint: &Constraint) -> Outcome<bool> {
        match self.resolved(constraint)? {
            Constraint::Same(left, right) if left == right => {}
            Constraint::Same(Operand::Constant(_), Operand::Constant(_)) => return Ok(false),
            Constraint::Same(free @ Operand::Variable(variable), other) if !self.is_ground(free) => {
                self.bindings[variable] = Binding::Alias(other);
            }
            Constraint::Same(other, free @ Operand::Variable(variable)) if !self.is_ground(free) => {
                self.bindings[variable] = Binding::Alias(other);
            }
            // Between ground terms, identity is an equation, which an index can solve.
            Constraint::Test(Test::Identical(is_same), [left, right], holds)
                if is_same == holds && self.is_ground(left) && self.is_ground(right) =>
            {
                self.compute(Constraint::Same(left, right));
            }
            compound @ Constraint::Compound { .. } => self.waiting.push(compound),
            ready if ready.is_ready(|operand| self.is_ground(operand)) => self.compute(ready),
            _ => return Err(Stop::Unfit),
        }
        self.wake_waiting_terms()?;
        Ok(true)
    }

    fn resolved(&self, constraint: &Constraint) -> Outcome<Constraint> {
        let mut constraint = constraint.clone();
        for operand in constraint.operands_mut() {
            *operand = self.resolve(*operand)?;
        }
        Ok(constraint)
    }

    /// Adds a resolved constraint that is ready.
    fn compute(&mut self, constraint: Constraint) {
        let operands = constraint.operands();
        let is_from_call = |&operand: &Operand| self.origin(operand).is_some_and(|origin| origin != Origin::Elsewhere);
        let origin = if operands.iter().any(is_from_call) { Origin::ComputedFromCall } else { Origin::Elsewhere };
        let is_new = operands.first().is_some_and(|&result| !self.is_ground(result));
        self.invents_values |= is_new;
        self.is_function |= is_new && origin == Origin::ComputedFromCall;
        self.add(Literal::Constraint(constraint), &operands, origin);
    }

    /// Builds or takes apart the compound terms for which that has become possible.
    pub fn wake_waiting_terms(&mut self) -> Outcome {
        let mut next = 0;
        while let Some(compound) = self.waiting.get(next) {
            let compound = self.resolved(compound)?;
            if compound.is_ready(|operand| self.is_ground(operand)) {
                self.waiting.remove(next);
                self.compute(compound);
                next = 0;
            } else {
                next += 1;
            }
        }
        Ok(())
    }
}
