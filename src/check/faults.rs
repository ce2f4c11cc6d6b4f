//! What is certainly wrong with a call of a built-in, given the bindings of a visit.

use super::finding::{Fault, code};
use super::wording::{describe, notation, ordinal};
use super::{Checker, names};
use crate::analysis::Description;
use crate::analysis::code::{Action, Code, Mode, Signature};
use crate::analysis::det::builtins::is_among;
use crate::analysis::det::guard::comparison;
use crate::analysis::det::{Product, Target};
use crate::analysis::domains::types::graph::{CONS, Type, class};
use crate::analysis::solver::Visit;
use crate::analysis::state::Workspace;
use crate::program::{PredicateId, Types};
use crate::term::{Cell, Functor, View, atom};
use rustc_hash::FxHashSet;

/// The calls that have too little to go on, though each argument may be unbound. `-` is an unbound argument.
const UNDERSPECIFIED: &str = "functor:--? functor:-?- =..:-- atom_codes:-- atom_chars:-- char_code:-- number_codes:-- \
    number_chars:-- atom_number:-- atom_string:-- name:-- string_chars:-- string_codes:-- succ:-- plus:--? plus:-?- \
    plus:?-- atom_concat:-?- atom_concat:?-- string_concat:-?- string_concat:?--";

/// A longer description is left out of a message.
const MAX_SUBJECT: usize = 30;

pub type Space<'a> = Workspace<'a, Product>;

pub struct Flaw {
    pub fault: Fault,
    /// It raises an error, or is senseless as it is written. So it is a defect even as a test.
    pub is_blatant: bool,
}

/// Whether a term can be bound further so that it fits.
pub fn may_come_to_fit(types: &Types, space: &mut Space<'_>, term: Cell, description: &Description) -> bool {
    let before = (space.terms.clone(), space.leaves.clone());
    let fits = description.admits_var()
        || space.some(description).is_some_and(|value| space.unify(term, value))
            && space.assume(types, term, description);
    (space.terms, space.leaves) = before;
    fits
}

/// A variable in a term that is certainly unbound.
pub fn unbound_part(types: &Types, space: &mut Space<'_>, term: Cell) -> Option<Cell> {
    space.terms.variables(term).into_iter().find(|&part| space.entails(types, part, &Description::Var))
}

/// A call of a built-in.
struct Examination<'a, 'm, 'w> {
    code: &'a mut Code<'m>,
    space: &'a mut Space<'w>,
    predicate: PredicateId,
    arguments: &'a [Cell],
    /// The names of the clause's variables, by their values.
    names: Vec<(Cell, String)>,
    /// `None` if there may be others.
    evaluables: Option<&'a FxHashSet<Functor>>,
}

impl Checker<'_> {
    /// Reports the sites that are wrong in themselves.
    pub(super) fn report_faults(&mut self) {
        for visit in self.sites.clone() {
            let (place, Some(Flaw { fault, is_blatant })) = (self.place(visit), self.flaw(visit)) else { continue };
            let around = self.around(place);
            if self.is_written(place) && (is_blatant || !around.is_test) && !(around.is_caught && fault.is_error()) {
                self.report(place, fault, Vec::new());
            }
        }
    }

    pub(super) fn flaw(&mut self, visit: Visit) -> Option<Flaw> {
        let routine = self.solver.code.routine(self.solver.activations[visit.activation].routine);
        let extra = match &routine.steps[visit.step].action {
            Action::Call(call) if self.solver.code.builtin(call.predicate).is_some() => 0,
            Action::Closure { extra, .. } => extra.len(),
            _ => return None,
        };
        let (excuses, evaluables) = (&self.excuses, Some(&self.evaluables).filter(|_| !self.excuses.lacks_imports()));
        self.solver.with_goal(visit, |code, space, target| {
            let fault = match target {
                Target::Predicate(predicate, arguments) => match code.builtin(predicate) {
                    Some(builtin) => {
                        let names = super::wording::variable_names(code, space, &routine, visit.step);
                        let mut call = Examination { code, space, predicate, arguments: &arguments, names, evaluables };
                        return call.arithmetic().or_else(|| call.against(&builtin.signature));
                    }
                    None if code.program()[predicate].is_defined() || !code.is_own(predicate) => return None,
                    None if excuses.settled.contains(&predicate) || excuses.covers(code.program(), predicate) => {
                        return None;
                    }
                    None => names::fault(&mut code.machine.program, predicate, extra),
                },
                Target::Term(term) if space.entails(&code.program().types, term, &Description::Var) => {
                    Fault::new(code::INSTANTIATION, "the goal to call is unbound").comparing("callable", "var")
                }
                Target::Term(term)
                    if !may_come_to_fit(&code.program().types, space, term, &Description::predefined("callable")?) =>
                {
                    Fault::new(code::TYPE, "this term cannot be called")
                        .comparing("callable", describe(code, space, &[term]))
                }
                _ => return None,
            };
            Some(Flaw { fault, is_blatant: true })
        })
    }
}

impl Examination<'_, '_, '_> {
    fn name(&self) -> &str {
        let program = self.code.program();
        if self.code.is_own(self.predicate) { "" } else { program.atoms.name(program[self.predicate].functor.name) }
    }

    fn variable_name(&self, value: Cell) -> &str {
        self.names.iter().find(|(known, _)| *known == value).map_or("a variable", |(_, name)| name)
    }

    fn arithmetic(&mut self) -> Option<Flaw> {
        let (expressions, result) = match (self.name(), self.arguments) {
            ("is", [result, _]) => (&self.arguments[1..], Some(*result)),
            (name, [_, _]) if comparison(name).is_some_and(|(is_arithmetic, _)| is_arithmetic) => {
                (self.arguments, None)
            }
            _ => return None,
        };
        let fault = expressions.iter().find_map(|&expression| self.expression(expression));
        let fault = fault.or_else(|| self.assignment(result?, expressions[0]))?;
        Some(Flaw { fault, is_blatant: true })
    }

    fn expression(&mut self, expression: Cell) -> Option<Fault> {
        if let Some(unbound) = unbound_part(&self.code.program().types, self.space, expression) {
            let message = format!("{} is unbound when it is evaluated", self.variable_name(unbound));
            return Some(Fault::new(code::INSTANTIATION, message).comparing("number", "var"));
        }
        let (evaluables, terms) = (self.evaluables?, &self.space.terms);
        let (mut work, mut seen) = (vec![expression], FxHashSet::default());
        let culprit = std::iter::from_fn(|| {
            let part = terms.resolve(work.pop()?);
            let is_evaluable = match (terms.leaf(part), terms.functor(part)) {
                (Some(leaf), _) => self.may_evaluate(evaluables, self.space.leaves.types[leaf]),
                (_, Some(Functor::LIST)) => !terms.resolve(terms.arguments(part)[1]).is_compound(),
                (_, Some(functor)) => {
                    work.extend(terms.arguments(part).iter().filter(|&&inner| seen.insert(inner)));
                    evaluables.contains(&functor)
                }
                _ => !matches!(terms.view(part), View::String(text) if text.chars().count() != 1),
            };
            Some((part, is_evaluable))
        })
        .find(|(_, is_evaluable)| !is_evaluable)?
        .0;
        let found = describe(self.code, self.space, &[culprit]);
        let message =
            match self.space.terms.functor(culprit).filter(|&functor| functor.arity > 0 && functor != Functor::LIST) {
                Some(Functor { name, arity }) => {
                    format!("{}/{arity} is not an arithmetic function", self.code.program().atoms.name(name))
                }
                None if found.len() <= MAX_SUBJECT => format!("{found} is no number, and cannot be evaluated"),
                None => "an operand is no number, and cannot be evaluated".to_owned(),
            };
        Some(Fault::new(code::TYPE, message).comparing("number", found))
    }

    /// A list of one character is evaluable too.
    fn may_evaluate(&self, evaluables: &FxHashSet<Functor>, of: Type) -> bool {
        let graph = self.space.domain.graph();
        let is_character = |parts: &[Type]| {
            let first = &graph[parts[0]];
            graph[parts[1]].arguments(Cell::NIL).is_some()
                && (first.classes & (class::INT | class::ATOM) != 0 || first.keys.iter().any(|key| key.is_immediate()))
        };
        graph[of].classes != 0
            || graph[of].cases().any(|(key, parts)| match key.name() {
                _ if key == CONS => is_character(parts),
                Some(name) => evaluables.contains(&Functor::new(name, parts.len())),
                None => true,
            })
    }

    /// The two ways to mistake `is/2` for something else.
    fn assignment(&mut self, result: Cell, expression: Cell) -> Option<Fault> {
        let terms = &self.space.terms;
        if terms
            .functor(result)
            .is_some_and(|functor| functor.arity > 0 && self.evaluables.is_some_and(|all| all.contains(&functor)))
        {
            let message = "`is` does not evaluate its left side, so this is never true; `=:=` compares two expressions";
            return Some(
                Fault::new(code::NEVER_SUCCEEDS, message)
                    .comparing("number", describe(self.code, self.space, &[result])),
            );
        }
        let sum = terms.matching(expression, atom::PLUS);
        let ways = [sum, sum.map(|[left, right]| [right, left]), terms.matching(expression, atom::MINUS)];
        let is_changed =
            |[old, step]: [Cell; 2]| old == result && old.is_var() && step.as_int().is_some_and(|step| step != 0);
        ways.into_iter().flatten().any(is_changed).then(|| {
            let name = self.variable_name(result);
            Fault::new(code::NEVER_SUCCEEDS, format!("{name} cannot change its value; give the result a new variable"))
        })
    }

    fn against(&mut self, signature: &Signature) -> Option<Flaw> {
        let (program, name) = (self.code.program(), self.name().to_owned());
        let indicator = || program.indicator_text(self.predicate);
        for (position, (&argument, (mode, fits))) in self.arguments.iter().zip(&signature.arguments).enumerate() {
            let unbound = match mode {
                Mode::Ground => unbound_part(&program.types, self.space, argument),
                Mode::Bound => {
                    Some(argument).filter(|&whole| self.space.entails(&program.types, whole, &Description::Var))
                }
                _ => None,
            };
            if let Some(unbound) = unbound {
                let variable = self.variable_name(unbound);
                let message =
                    format!("{variable} is unbound, but {} needs its {} argument", indicator(), ordinal(position));
                let expected =
                    if *fits == Description::Any { "a bound term".to_owned() } else { notation(program, fits) };
                return Some(Flaw {
                    fault: Fault::new(code::INSTANTIATION, message).comparing(expected, "var"),
                    is_blatant: true,
                });
            }
            let is_tested = *mode == Mode::Untouched && signature.determinism != "det";
            if !is_tested && !may_come_to_fit(&program.types, self.space, argument, fits) {
                let message = format!("the {} argument of {} has the wrong type", ordinal(position), indicator());
                let fault = Fault::new(code::TYPE, message)
                    .comparing(notation(program, fits), describe(self.code, self.space, &[argument]));
                return Some(Flaw { fault, is_blatant: matches!(mode, Mode::Ground | Mode::Bound) });
            }
        }
        is_among(UNDERSPECIFIED, &program.types, self.space, &name, self.arguments).then_some(())?;
        let fault = Fault::new(code::INSTANTIATION, format!("too few arguments of {} are bound", indicator()));
        Some(Flaw {
            fault: fault.comparing("one more bound argument", describe(self.code, self.space, self.arguments)),
            is_blatant: true,
        })
    }
}
