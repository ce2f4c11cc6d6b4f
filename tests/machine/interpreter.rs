//! A naive Prolog, which says what the machine should do.

use crate::term::{Term, atom, compound, list};
use std::cmp::Ordering;
use std::collections::HashMap;

/// Why a search came back. A success goes on in its continuation instead.
pub enum Signal {
    Fail,
    /// Failure, with no more tries up to this scope.
    Cut(usize),
    Throw(Term),
    /// A signal from behind the construct that made this scope, which nothing inside it may see.
    Past(usize, Box<Signal>),
    /// The query takes too long, or its outcome is up to the system.
    GiveUp,
}

type Continuation<'a> = &'a mut dyn FnMut(&mut Interpreter) -> Signal;

const MAX_STEPS: usize = 6_000;

#[derive(Default)]
pub struct Interpreter {
    /// Heads and bodies by position; `None` once retracted.
    clauses: Vec<Option<(Term, Term)>>,
    /// The positions of the clauses, in their order.
    order: Vec<usize>,
    values: Vec<Option<Term>>,
    trail: Vec<usize>,
    /// Terms that a frozen goal keeps from becoming integers.
    guarded: Vec<Term>,
    scopes: usize,
    steps: usize,
}

fn error() -> Signal {
    Signal::Throw(compound("error", [atom("some"), atom("some")]))
}

pub fn split_clause(clause: &Term) -> (Term, Term) {
    match clause.parts() {
        Some((":-", [head, body])) => (head.clone(), body.clone()),
        _ => (clause.clone(), atom("true")),
    }
}

impl Interpreter {
    pub fn add(&mut self, clause: &Term, at_front: bool) {
        self.order.insert(if at_front { 0 } else { self.order.len() }, self.clauses.len());
        self.clauses.push(Some(split_clause(clause)));
    }

    /// What `template` is at the first answer to `goal`.
    pub fn first_answer(&mut self, template: &Term, goal: &Term) -> Option<Term> {
        let (template, goal) = split_clause(&self.rename(&compound(":-", [template.clone(), goal.clone()])));
        let mut answer = None;
        self.steps = 0;
        self.call(&goal, &mut |this| {
            answer = this.substitute(&template).ok();
            Signal::GiveUp
        });
        answer
    }

    fn step(&mut self) -> Result<(), Signal> {
        self.steps += 1;
        if self.steps > MAX_STEPS { Err(Signal::GiveUp) } else { Ok(()) }
    }

    fn new_scope(&mut self) -> usize {
        self.scopes += 1;
        self.scopes
    }

    fn resolve(&self, term: &Term) -> Term {
        match term {
            Term::Var(number) => self.values[*number].as_ref().map_or(term.clone(), |value| self.resolve(value)),
            _ => term.clone(),
        }
    }

    fn substitute(&mut self, term: &Term) -> Result<Term, Signal> {
        Ok(match self.resolve(term) {
            Term::Compound(name, arguments) if !arguments.is_empty() => {
                self.step()?;
                Term::Compound(
                    name,
                    arguments.iter().map(|argument| self.substitute(argument)).collect::<Result<_, _>>()?,
                )
            }
            simple => simple,
        })
    }

    fn rename(&mut self, term: &Term) -> Term {
        let mut names = HashMap::new();
        term.map_variables(&mut |old| {
            Term::Var(*names.entry(old).or_insert_with(|| {
                self.values.push(None);
                self.values.len() - 1
            }))
        })
    }

    /// The terms that are kept may not have frozen goals, which systems differ in copying.
    fn copy(&mut self, term: &Term) -> Result<Term, Signal> {
        let term = self.substitute(term)?;
        let mut is_guarded = false;
        term.map_variables(&mut |number| {
            is_guarded |= self.guarded.iter().any(|guarded| self.resolve(guarded) == Term::Var(number));
            Term::Var(number)
        });
        if is_guarded { Err(Signal::GiveUp) } else { Ok(self.rename(&term)) }
    }

    fn bind_all(&mut self, left: &Term, right: &Term) -> Result<bool, Signal> {
        match (self.resolve(left), self.resolve(right)) {
            (Term::Var(left), Term::Var(right)) if left == right => Ok(true),
            (Term::Var(number), value) | (value, Term::Var(number)) => {
                let mut is_cyclic = false;
                self.values[number] = Some(self.substitute(&value)?.map_variables(&mut |inner| {
                    is_cyclic |= inner == number;
                    Term::Var(inner)
                }));
                self.trail.push(number);
                if is_cyclic { Err(Signal::GiveUp) } else { Ok(true) }
            }
            (Term::Compound(name, left), Term::Compound(other, right))
                if name == other && left.len() == right.len() =>
            {
                left.iter().zip(&*right).try_fold(true, |fits, (left, right)| Ok(fits && self.bind_all(left, right)?))
            }
            (left, right) => Ok(left == right),
        }
    }

    fn unify(&mut self, left: &Term, right: &Term) -> Result<bool, Signal> {
        Ok(self.bind_all(left, right)? && !self.guarded.iter().any(|term| matches!(self.resolve(term), Term::Int(_))))
    }

    /// Runs `search`, and then takes back its bindings.
    fn undoing(&mut self, search: impl FnOnce(&mut Self) -> Result<Signal, Signal>) -> Signal {
        let (trail, guarded) = (self.trail.len(), self.guarded.len());
        let (Ok(signal) | Err(signal)) = search(self);
        self.trail.drain(trail..).for_each(|number| self.values[number] = None);
        self.guarded.truncate(guarded);
        signal
    }

    fn call(&mut self, goal: &Term, next: Continuation<'_>) -> Signal {
        let scope = self.new_scope();
        match self.solve(goal, scope, next) {
            Signal::Cut(cut) if cut == scope => Signal::Fail,
            signal => signal,
        }
    }

    /// Calls `goal` and then `next`. `Ok` is a signal of `next` that `passes` accepts, `Err` one of `goal` itself.
    fn enclose(&mut self, goal: &Term, passes: fn(&Signal) -> bool, next: Continuation<'_>) -> Result<Signal, Signal> {
        let scope = self.new_scope();
        match self.call(goal, &mut |this| match next(this) {
            signal if passes(&signal) => Signal::Past(scope, Box::new(signal)),
            signal => signal,
        }) {
            Signal::Past(past, signal) if past == scope => Ok(*signal),
            signal => Err(signal),
        }
    }

    fn solve(&mut self, goal: &Term, scope: usize, next: Continuation<'_>) -> Signal {
        self.undoing(|this| this.control(goal, scope, next))
    }

    fn control(&mut self, goal: &Term, scope: usize, next: Continuation<'_>) -> Result<Signal, Signal> {
        self.step()?;
        let goal = self.resolve(goal);
        let ends_search = |signal: &Signal| !matches!(signal, Signal::Fail);
        let branch = |test: &Term, then, otherwise| compound(";", [compound("->", [test.clone(), then]), otherwise]);
        let not = |goal: &Term| branch(goal, atom("fail"), atom("true"));
        Ok(match goal.parts().ok_or_else(error)? {
            ("!", []) => Some(next(self)).filter(ends_search).unwrap_or(Signal::Cut(scope)),
            (",", [first, second]) => self.solve(first, scope, &mut |this| this.solve(second, scope, next)),
            ("->" | "*->", [_, _]) => self.solve(&compound(";", [goal.clone(), atom("fail")]), scope, next),
            (";", [either, or]) => {
                let mut has_answer = false;
                let (Ok(signal) | Err(signal)) = match either.parts() {
                    Some((arrow @ ("->" | "*->"), [test, then])) => {
                        self.enclose(test, if arrow == "->" { |_| true } else { ends_search }, &mut |this| {
                            has_answer = true;
                            this.solve(then, scope, next)
                        })
                    }
                    _ => Ok(self.solve(either, scope, next)),
                };
                if has_answer || ends_search(&signal) { signal } else { self.solve(or, scope, next) }
            }
            ("\\+", [goal]) => self.solve(&not(goal), scope, next),
            ("once", [goal]) => self.solve(&branch(goal, atom("true"), atom("fail")), scope, next),
            ("ignore", [goal]) => self.solve(&branch(goal, atom("true"), atom("true")), scope, next),
            ("forall", [each, test]) => self.solve(&not(&compound(",", [each.clone(), not(test)])), scope, next),
            ("call", [closure, extra @ ..]) => {
                let closure = self.resolve(closure);
                let (name, given) = closure.parts().ok_or_else(error)?;
                self.call(&compound(name, [given, extra].concat()), next)
            }
            ("throw", [ball]) => Signal::Throw(self.copy(ball)?),
            ("catch", [goal, catcher, recovery]) => match self.enclose(goal, ends_search, next) {
                Err(Signal::Throw(ball)) if self.unify(catcher, &ball)? => self.call(recovery, next),
                Ok(signal) | Err(signal) => signal,
            },
            ("findall", [template, goal, result]) => {
                let mut found = Vec::new();
                let signal = self.call(goal, &mut |this| {
                    this.copy(template).map(|copy| found.push(copy)).err().unwrap_or(Signal::Fail)
                });
                if !ends_search(&signal) && self.unify(result, &list(found))? { next(self) } else { signal }
            }
            ("retract", [clause]) => {
                let (head, body) = split_clause(clause);
                self.each_clause(&head, &mut |this, position, own_body| {
                    if !this.unify(&body, own_body)? {
                        return Ok(Signal::Fail);
                    }
                    this.clauses[position] = None;
                    Ok(next(this))
                })
            }
            (name, arguments) => match self.built_in(name, arguments)? {
                Some(true) => next(self),
                Some(false) => Signal::Fail,
                None => {
                    let scope = self.new_scope();
                    match self.each_clause(&goal, &mut |this, _, body| Ok(this.solve(body, scope, next))) {
                        Signal::Cut(cut) if cut == scope => Signal::Fail,
                        signal => signal,
                    }
                }
            },
        })
    }

    fn each_clause(
        &mut self,
        goal: &Term,
        visit: &mut impl FnMut(&mut Self, usize, &Term) -> Result<Signal, Signal>,
    ) -> Signal {
        let present = self.order.iter().filter_map(|&position| Some((position, self.clauses[position].as_ref()?)));
        let own = present.filter(|(_, (head, _))| head.parts().map(|head| head.0) == goal.parts().map(|goal| goal.0));
        let own: Vec<_> = own.map(|(position, (head, body))| (position, [head.clone(), body.clone()])).collect();
        for (position, clause) in own {
            let (head, body) = split_clause(&self.rename(&compound(":-", clause)));
            match self
                .undoing(|this| if this.unify(&head, goal)? { visit(this, position, &body) } else { Ok(Signal::Fail) })
            {
                Signal::Fail => {}
                signal => return signal,
            }
        }
        Signal::Fail
    }

    fn built_in(&mut self, name: &str, arguments: &[Term]) -> Result<Option<bool>, Signal> {
        let arguments: Vec<Term> = arguments.iter().map(|argument| self.resolve(argument)).collect();
        Ok(Some(match (name, arguments.as_slice()) {
            ("true", []) => true,
            ("fail", []) => false,
            ("=", [left, right]) => self.unify(left, right)?,
            ("==", [left, right]) => self.substitute(left)? == self.substitute(right)?,
            ("\\==", [left, right]) => self.substitute(left)? != self.substitute(right)?,
            ("@<", [left, right]) => self.order(left, right)?.is_lt(),
            ("@>=", [left, right]) => self.order(left, right)?.is_ge(),
            ("is", [result, expression]) => {
                let value = Term::Int(self.evaluate(expression)?);
                self.unify(result, &value)?
            }
            ("<" | "=<" | ">" | ">=" | "=:=" | "=\\=", [left, right]) => {
                let order = self.evaluate(left)?.cmp(&self.evaluate(right)?);
                let holds = [["<", "=<", "=\\="], ["=<", "=:=", ">="], [">", ">=", "=\\="]];
                holds[(order as i8 + 1) as usize].contains(&name)
            }
            ("var", [term]) => matches!(term, Term::Var(_)),
            ("nonvar", [term]) => !matches!(term, Term::Var(_)),
            ("integer", [term]) => matches!(term, Term::Int(_)),
            ("number", [term]) => matches!(term, Term::Int(_) | Term::Float(_)),
            ("atom", [term]) => matches!(term.parts(), Some((_, []))),
            ("compound", [term]) => matches!(term.parts(), Some((_, [_, ..]))),
            ("atomic", [term]) => !matches!(term, Term::Var(_)) && !matches!(term.parts(), Some((_, [_, ..]))),
            ("no_integer", [term]) => {
                self.guarded.push(term.clone());
                !matches!(term, Term::Int(_))
            }
            ("assertz" | "asserta", [clause]) => {
                let clause = self.copy(clause)?;
                self.add(&clause, name == "asserta");
                true
            }
            _ => return Ok(None),
        }))
    }

    /// Only where all systems agree: among integers, atoms and structures.
    fn order(&mut self, left: &Term, right: &Term) -> Result<Ordering, Signal> {
        self.step()?;
        Ok(match (self.resolve(left), self.resolve(right)) {
            (left, right) if left == right => Ordering::Equal,
            (Term::Int(left), Term::Int(right)) => left.cmp(&right),
            (Term::Int(_) | Term::Var(_), Term::Compound(..)) | (Term::Var(_), Term::Int(_)) => Ordering::Less,
            (Term::Compound(..), Term::Int(_) | Term::Var(_)) | (Term::Int(_), Term::Var(_)) => Ordering::Greater,
            (Term::Compound(name, left), Term::Compound(other, right)) => {
                let outer = (left.len(), name).cmp(&(right.len(), other));
                left.iter().zip(&*right).try_fold(outer, |order, (left, right)| match order {
                    Ordering::Equal => self.order(left, right),
                    decided => Ok(decided),
                })?
            }
            _ => return Err(Signal::GiveUp),
        })
    }

    fn evaluate(&mut self, expression: &Term) -> Result<i128, Signal> {
        self.step()?;
        let expression = self.resolve(expression);
        let value = match (&expression, expression.parts()) {
            (Term::Int(value), _) => Some(*value),
            (Term::Float(_) | Term::String(_), _) | (_, Some((".", _))) => None,
            (_, Some(("-", [operand]))) => self.evaluate(operand)?.checked_neg(),
            (_, Some(("abs", [operand]))) => self.evaluate(operand)?.checked_abs(),
            (_, Some((name, [left, right]))) => match (name, self.evaluate(left)?, self.evaluate(right)?) {
                ("+", left, right) => left.checked_add(right),
                ("-", left, right) => left.checked_sub(right),
                ("*", left, right) => left.checked_mul(right),
                ("//" | "mod", _, 0) => return Err(error()),
                ("//", left, right) => left.checked_div(right),
                ("mod", left, right) => (left % right).checked_add(right).map(|sum| sum % right),
                ("min", left, right) => Some(left.min(right)),
                ("max", left, right) => Some(left.max(right)),
                ("/\\", left, right) => Some(left & right),
                _ => return Err(error()),
            },
            _ => return Err(error()),
        };
        value.ok_or(Signal::GiveUp)
    }
}
