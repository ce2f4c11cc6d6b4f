//! What is certainly wrong with a call of a built-in, given the bindings of a visit.

use super::checker::{Checker, Space};
use super::finding::{Fault, code};
use super::memo::Claim;
use super::points::Faults;
use super::undefined::indicator;
use super::wording::{describe, notation, variable_names};
use crate::analysis::code::{Action, Builtin, Code, Mode};
use crate::analysis::det::Target;
use crate::analysis::domains::types::graph::{CONS, Type, class};
use crate::analysis::solver::Visit;
use crate::analysis::{Description, ordinal};
use crate::builtins::swi_prolog;
use crate::program::PredicateId;
use crate::program::builtin::Transfer;
use crate::term::{Cell, Functor, Result, View, atom};
use rustc_hash::FxHashSet;

/// A longer description is left out of a message.
const MAX_SUBJECT: usize = 30;

/// How many types are looked at to tell whether an operand may have a value.
const MAX_OPERAND_TYPES: usize = 64;

/// The fault of one goal.
pub struct Flaw {
    pub fault: Fault,
    /// It raises an error, or is senseless as it is written. So it is a defect even as a test.
    pub is_blatant: bool,
}

impl Flaw {
    fn blatant(fault: Fault) -> Self {
        Self { fault, is_blatant: true }
    }
}

impl Checker<'_> {
    /// Reports the sites that are wrong in themselves.
    pub(super) fn report_faults(&mut self) -> Result<()> {
        for visit in self.sites_where(|_, point| point.faults != Faults::None) {
            self.poll()?;
            let Some(Flaw { fault, is_blatant }) = self.flaw(visit) else { continue };
            let place = self.place(visit);
            let around = self.around(visit);
            let is_expected = around.is_caught && fault.is_error() || around.is_test && !is_blatant;
            if self.is_written(place) && !is_expected {
                self.report(place, fault, Vec::new());
            }
        }
        Ok(())
    }

    /// What is wrong with the goal of a visit, if it calls a built-in or a closure.
    pub(super) fn flaw(&mut self, visit: Visit) -> Option<Flaw> {
        if self.may_have_fault(visit) { self.find_flaw(visit) } else { None }
    }

    /// The flaw of a built-in whose input list fits only if it is empty, as one from the wrong `findall/3` does.
    pub(super) fn element_flaw(&mut self, visit: Visit) -> Option<Flaw> {
        if self.may_have_fault(visit) { self.find_element_flaw(visit) } else { None }
    }

    /// Whether a goal is worth a closer look. Most are in a table that is known to be in order.
    fn may_have_fault(&mut self, visit: Visit) -> bool {
        let faults = self.point(visit).faults;
        if faults != Faults::Local {
            return faults == Faults::Global;
        }
        let table = self.owner(visit);
        if let Some(is_faultless) = self.is_faultless[table.0 as usize] {
            return !is_faultless;
        }

        let knows_all_functions = !self.late.lacks_files;
        let has_format_directives = !self.solver.code.program().format_directives.is_empty();
        let claim = Claim::NoLocalFaults { knows_all_functions, has_format_directives };
        let is_faultless = self.holds(&claim, table, |checker| {
            let mut visits: Vec<Visit> = checker.solver.visits_of(table).collect();
            visits.retain(|&one| checker.point(one).faults == Faults::Local);
            visits.into_iter().all(|one| {
                checker.poll().is_ok() && checker.find_flaw(one).is_none() && checker.find_element_flaw(one).is_none()
            })
        });
        self.is_faultless[table.0 as usize] = Some(is_faultless);
        !is_faultless
    }

    fn find_flaw(&mut self, visit: Visit) -> Option<Flaw> {
        let routine = self.routine(visit);
        let (context, extra) = match &routine.steps[visit.step].action {
            Action::Call(call) if self.solver.code.builtin(call.predicate).is_some() => (Some(call.context), 0),
            Action::Closure { extra, .. } => (None, extra.len()),
            _ => return None,
        };

        let Self { solver, late, undefined, .. } = self;
        let knows_all_functions = !late.lacks_files;
        solver.with_goal(visit, |code, space, target| match target {
            Target::Predicate(predicate, arguments) => {
                if let Some(builtin) = code.builtin(predicate) {
                    let names = variable_names(code, space, &routine, visit.step);
                    let mut call =
                        BuiltinCall { code, space, predicate, arguments: &arguments, names, knows_all_functions };
                    let refusal = context.filter(|_| !late.is_open_ended).and_then(|context| call.refusal(context));
                    let fault = refusal.or_else(|| call.arithmetic_fault()).or_else(|| call.format_fault());
                    return fault.map(Flaw::blatant).or_else(|| call.against(&builtin));
                }
                let is_undefined = code.is_own(predicate) && !code.program()[predicate].is_defined();
                let is_excused = || late.settled.contains(&predicate) || late.covers(code.program(), predicate);
                let is_news = is_undefined && !is_excused();
                is_news.then(|| Flaw::blatant(undefined.fault(code.program, predicate, extra)))
            }
            Target::Term(closure) => closure_fault(code, space, closure).map(Flaw::blatant),
            Target::Other => None,
        })
    }

    fn find_element_flaw(&mut self, visit: Visit) -> Option<Flaw> {
        let routine = self.routine(visit);
        let Action::Call(call) = &routine.steps[visit.step].action else { return None };
        let builtin = self.solver.code.builtin(call.predicate)?;

        for (position, (&list, (mode, fits))) in call.arguments.iter().zip(&builtin.signature.arguments).enumerate() {
            let (Mode::Ground | Mode::Bound, Description::List(element)) = (mode, fits) else { continue };
            if **element == Description::Any {
                continue;
            }
            let found = self.with_value(visit, list, |code, space, list| {
                let mut may_start_with = |first: &Description| {
                    let cell = Description::Constructor(Functor::LIST, vec![first.clone(), Description::Any]);
                    space.may_come_to_fit(&code.program().types, list, &cell)
                };
                let is_wrong = !may_start_with(element) && may_start_with(&Description::Any);
                is_wrong.then(|| describe(code, space, &[list]))
            });
            let Some(found) = found else { continue };

            let program = self.solver.code.program();
            let name = program.indicator_text(call.predicate);
            let message =
                format!("the {} argument of {name} has the wrong type, unless it is empty", ordinal(position));
            return Some(Flaw::blatant(Fault::new(code::TYPE, message).comparing(notation(program, fits), found)));
        }
        None
    }
}

/// The fault of calling a term whose name is not known.
fn closure_fault(code: &mut Code<'_>, space: &mut Space<'_>, closure: Cell) -> Option<Fault> {
    let types = &code.program().types;
    if space.entails(types, closure, &Description::Var) {
        return Some(Fault::new(code::INSTANTIATION, "the goal to call is unbound").comparing("callable", "var"));
    }
    if space.may_come_to_fit(types, closure, &Description::predefined("callable")?) {
        return None;
    }
    Some(Fault::new(code::TYPE, "this term cannot be called").comparing("callable", describe(code, space, &[closure])))
}

/// A call of a built-in, in the bindings of a visit.
pub struct BuiltinCall<'a, 'm, 'w> {
    pub code: &'a mut Code<'m>,
    pub space: &'a mut Space<'w>,
    pub predicate: PredicateId,
    pub arguments: &'a [Cell],
    /// The names of the clause's variables, by their values.
    names: Vec<(Cell, String)>,
    /// No library is missing that might define further arithmetic functions.
    knows_all_functions: bool,
}

impl BuiltinCall<'_, '_, '_> {
    /// The name of the built-in.
    pub fn name(&self) -> &str {
        let program = self.code.program();
        program.atoms.name(program[self.predicate].functor.name)
    }

    pub fn variable_name(&self, value: Cell) -> &str {
        self.names.iter().find(|(known, _)| *known == value).map_or("a variable", |(_, name)| name)
    }

    /// The fault of `is/2` or of an arithmetic comparison.
    fn arithmetic_fault(&mut self) -> Option<Fault> {
        match (self.code.transfer_of(self.predicate)?, self.arguments) {
            (Transfer::Evaluate, &[result, expression]) => {
                self.expression_fault(expression).or_else(|| self.assignment_fault(result, expression))
            }
            (Transfer::CompareValues(_), &[left, right]) => {
                self.expression_fault(left).or_else(|| self.expression_fault(right))
            }
            _ => None,
        }
    }

    fn expression_fault(&mut self, expression: Cell) -> Option<Fault> {
        if let Some(unbound) = self.space.unbound_part(&self.code.program().types, expression) {
            let message = format!("{} is unbound when it is evaluated", self.variable_name(unbound));
            return Some(Fault::new(code::INSTANTIATION, message).comparing("number", "var"));
        }

        let culprit = self.unevaluable_part(expression)?;
        let found = describe(self.code, self.space, &[culprit]);
        let program = self.code.program();
        let message = match self.space.terms.functor(culprit) {
            Some(functor) if swi_prolog::has_function(program.atoms.name(functor.name), functor.arity) => {
                let name = indicator(program, functor);
                format!("{name} is an arithmetic function of SWI-Prolog that oldt does not have")
            }
            Some(functor) if functor.arity > 0 && functor != Functor::LIST => {
                format!("{}/{} is not an arithmetic function", program.atoms.name(functor.name), functor.arity)
            }
            _ if found.len() <= MAX_SUBJECT => format!("{found} is no number, and cannot be evaluated"),
            _ => "an operand is no number, and cannot be evaluated".to_owned(),
        };
        Some(Fault::new(code::TYPE, message).comparing("number", found))
    }

    /// A part of an expression that certainly has no value.
    pub fn unevaluable_part(&self, expression: Cell) -> Option<Cell> {
        if !self.knows_all_functions {
            return None;
        }
        let terms = &self.space.terms;
        let mut work = vec![expression];
        let mut seen = FxHashSet::default();
        while let Some(part) = work.pop().map(|part| terms.resolve(part)) {
            let is_evaluable = match (terms.leaf(part), terms.functor(part)) {
                (Some(leaf), _) => self.may_evaluate(self.space.leaves.types[leaf]),
                (_, Some(Functor::LIST)) => !terms.resolve(terms.arguments(part)[1]).is_compound(),
                (_, Some(functor)) => {
                    work.extend(terms.arguments(part).iter().filter(|&&inner| seen.insert(inner)));
                    self.code.program.is_function(functor)
                }
                _ => !matches!(terms.view(part), View::String(text) if text.chars().count() != 1),
            };
            if !is_evaluable {
                return Some(part);
            }
        }
        None
    }

    /// Whether some term of a type has a value.
    fn may_evaluate(&self, of: Type) -> bool {
        // Collect the types of its operands, and of theirs, unless it plainly has a value.
        let mut evaluable = FxHashSet::default();
        if self.has_value(of, &evaluable) {
            return true;
        }
        let graph = self.space.domain.graph();
        let mut types = FxHashSet::from_iter([of]);
        let mut work = vec![of];
        while let Some(next) = work.pop() {
            work.extend(graph[next].parts.iter().filter(|&&part| types.insert(part)));
            if types.len() > MAX_OPERAND_TYPES {
                return self.has_value(of, &graph[of].parts.iter().copied().collect());
            }
        }

        // Find those that have a value, from the numbers up.
        while let Some(&found) = types.iter().find(|&&one| self.has_value(one, &evaluable)) {
            types.remove(&found);
            evaluable.insert(found);
        }
        evaluable.contains(&of)
    }

    /// Whether some term of a type has a value, if the `evaluable` types do. A list of one character has one too.
    fn has_value(&self, of: Type, evaluable: &FxHashSet<Type>) -> bool {
        let graph = self.space.domain.graph();
        let is_character = |parts: &[Type]| {
            let first = &graph[parts[0]];
            graph[parts[1]].arguments(Cell::NIL).is_some()
                && (first.classes & (class::INT | class::ATOM) != 0 || first.keys.iter().any(|key| key.is_immediate()))
        };
        graph[of].classes != 0
            || graph[of].cases().any(|(key, parts)| match key.name() {
                _ if key == CONS => is_character(parts),
                Some(name) => {
                    self.code.program.is_function(Functor::new(name, parts.len()))
                        && parts.iter().all(|part| evaluable.contains(part))
                }
                None => true,
            })
    }

    /// The two ways to mistake `is/2` for something else.
    fn assignment_fault(&mut self, result: Cell, expression: Cell) -> Option<Fault> {
        // As a comparison: `N mod 2 is 0`.
        let terms = &self.space.terms;
        let is_operation =
            |functor: Functor| functor.arity > 0 && self.knows_all_functions && self.code.program.is_function(functor);
        if terms.functor(result).is_some_and(is_operation) {
            let message = "`is` does not evaluate its left side, so this is never true; `=:=` compares two expressions";
            let found = describe(self.code, self.space, &[result]);
            return Some(Fault::new(code::NEVER_SUCCEEDS, message).comparing("number", found));
        }

        // As an assignment: `N is N + 1`.
        let sum = terms.matching(expression, atom::PLUS);
        let operands = [sum, sum.map(|[left, right]| [right, left]), terms.matching(expression, atom::MINUS)];
        let is_changed =
            |[old, step]: [Cell; 2]| old == result && old.is_var() && step.as_int().is_some_and(|step| step != 0);
        operands.into_iter().flatten().any(is_changed).then(|| {
            let name = self.variable_name(result);
            Fault::new(code::NEVER_SUCCEEDS, format!("{name} cannot change its value; give the result a new variable"))
        })
    }

    /// Holds the arguments against the modes and types of the built-in.
    fn against(&mut self, builtin: &Builtin) -> Option<Flaw> {
        let signature = &builtin.signature;
        let program = self.code.program();
        let indicator = || program.indicator_text(self.predicate);
        if let Some(misfit) = signature.misfit(&program.types, self.space, self.arguments) {
            let (mode, fits) = &signature.arguments[misfit.position];
            let nth = ordinal(misfit.position);
            let Some(unbound) = misfit.unbound else {
                let message = format!("the {nth} argument of {} has the wrong type", indicator());
                let expected = notation(program, fits);
                let found = describe(self.code, self.space, &[self.arguments[misfit.position]]);
                let fault = Fault::new(code::TYPE, message).comparing(expected, found);
                return Some(Flaw { fault, is_blatant: matches!(mode, Mode::Ground | Mode::Bound) });
            };
            let variable = self.variable_name(unbound);
            let message = format!("{variable} is unbound, but {} needs its {nth} argument", indicator());
            let expected = if *fits == Description::Any { "a bound term".to_owned() } else { notation(program, fits) };
            return Some(Flaw::blatant(Fault::new(code::INSTANTIATION, message).comparing(expected, "var")));
        }

        if !builtin.is_underspecified(&program.types, self.space, self.arguments) {
            return None;
        }
        let fault = Fault::new(code::INSTANTIATION, format!("too few arguments of {} are bound", indicator()));
        let found = describe(self.code, self.space, self.arguments);
        Some(Flaw::blatant(fault.comparing("one more bound argument", found)))
    }
}
