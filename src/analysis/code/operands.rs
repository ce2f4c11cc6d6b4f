//! Which terms of a goal are called and which are data, as far as its text and the declarations of the system tell.

use super::{Action, Code, Routine};
use crate::program::builtin::{Access, Calls, Transfer};
use crate::program::ir::Call;
use crate::program::{ModuleId, PredicateId, is_control};
use crate::term::{Atom, Cell, Functor, Store, atom};

/// A variable that is called.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct CalledVariable {
    pub variable: Cell,
    /// If it is called as `Module:Variable`, the variable for that module.
    pub module: Option<Cell>,
}

/// The terms of one goal, sorted by what becomes of them.
#[derive(Default)]
pub struct Operands {
    /// The closures that are written out.
    pub closures: Vec<Cell>,
    /// The predicate that each of those calls.
    pub callees: Vec<PredicateId>,
    pub variables: Vec<CalledVariable>,
    /// The terms that are not called.
    pub data: Vec<Cell>,
    /// Some data may be called after all, as in `maplist(call, Goals)`.
    pub has_hidden_goals: bool,
}

impl Operands {
    pub fn closure_names(&self, terms: &Store) -> impl Iterator<Item = Atom> {
        self.closures.iter().filter_map(|&closure| terms.functor(closure)).map(|functor| functor.name)
    }
}

/// How a term is called.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Calling {
    /// With this many further arguments.
    Closure(usize),
    Grammar,
}

/// A term that is called, and has yet to be sorted.
#[derive(Clone, Copy)]
struct Called {
    context: ModuleId,
    term: Cell,
    calling: Calling,
}

/// What settles the name of a variable that is called.
pub enum Naming {
    /// The heads of a predicate, whose names are data.
    Facts,
    /// This term of this step.
    Term(usize, Cell),
    /// This term of this step, which is the name from which the step builds the goal.
    Name(usize, Cell),
}

/// Whether the first of some arguments is written as a term that is no rule.
fn is_written_fact(terms: &Store, arguments: &[Cell]) -> bool {
    let functor = arguments.first().and_then(|&clause| terms.functor(clause));
    functor.is_some_and(|functor| !matches!(functor.name, atom::NECK | atom::DOUBLE_ARROW | atom::COLON))
}

impl Code<'_> {
    /// Sorts the terms of a step into those that the system calls, and the others.
    pub fn operands(&mut self, routine: &Routine, action: &Action) -> Operands {
        let mut operands = Operands::default();
        let mut called = Vec::new();
        match *action {
            Action::Reexecute { .. } => {}
            // A model is given only terms that the clause has in other steps too, or else a catcher.
            Action::Call(ref call) if self.is_model(call.predicate) && call.arguments.len() > 1 => {}
            Action::Call(ref call) => self.sort_arguments(call, &mut called, &mut operands),
            Action::Closure { context, closure, ref extra } => {
                called.push(Called { context, term: closure, calling: Calling::Closure(extra.len()) });
                operands.data.extend(extra);
            }
            _ => operands.data = action.terms(),
        }
        self.sort_called(&routine.rule.terms, called, operands)
    }

    /// The same for a term that is called.
    pub fn closure_operands(&mut self, terms: &Store, closure: Cell) -> Operands {
        let called = Called { context: ModuleId::USER, term: closure, calling: Calling::Closure(0) };
        self.sort_called(terms, vec![called], Operands::default())
    }

    /// The same for a step that calls something unknown. The goals of a rule that it asserts count as its own.
    pub fn unknown_goals(&mut self, routine: &Routine, action: &Action) -> Operands {
        let terms = &routine.rule.terms;
        let call = match action {
            Action::Call(call) if self.access_of(call.predicate) == Access::AddsClause => call,
            _ => return self.operands(routine, action),
        };
        let mut clause = call.arguments[0];
        while let Some([_, inner]) = terms.matching(clause, atom::COLON) {
            clause = inner;
        }
        match terms.callable(clause) {
            Some((atom::NECK, &[_, body])) => self.closure_operands(terms, body),
            Some((name, _)) => Operands { has_hidden_goals: name == atom::DOUBLE_ARROW, ..Operands::default() },
            None => self.closure_operands(terms, call.arguments[0]),
        }
    }

    /// The terms of a routine that are not called, with those of its head.
    pub(super) fn data_of(&mut self, routine: &Routine) -> Vec<Cell> {
        let mut data = routine.rule.head.clone();
        for step in &routine.steps {
            data.extend(self.operands(routine, &step.action).data);
        }
        data
    }

    fn sort_called(&mut self, terms: &Store, mut work: Vec<Called>, mut operands: Operands) -> Operands {
        while let Some(called @ Called { context, term, calling }) = work.pop() {
            let term = terms.resolve(term);
            let Some((name, arguments)) = terms.callable(term) else {
                operands.variables.extend(term.is_var().then_some(CalledVariable { variable: term, module: None }));
                continue;
            };
            let extra = if let Calling::Closure(extra) = calling { extra } else { 2 };
            let is_body = matches!(calling, Calling::Closure(0) | Calling::Grammar);

            match (self.program.atoms.name(name), arguments) {
                (":", &[module, goal]) if terms.resolve(module).is_var() && terms.resolve(goal).is_var() => {
                    operands
                        .variables
                        .push(CalledVariable { variable: terms.resolve(goal), module: Some(terms.resolve(module)) });
                }
                (":", &[_, goal]) => {
                    let context = self.program.strip_module(terms, context, term).map_or(context, |(module, _)| module);
                    work.push(Called { context, term: goal, calling });
                }
                ("^", &[quantified, goal]) if calling == Calling::Closure(0) => {
                    operands.data.push(quantified);
                    work.push(Called { term: goal, ..called });
                }
                (">>", &[head, body]) => {
                    let parameters = terms.matching(head, atom::SLASH).map_or(head, |[_, parameters]| parameters);
                    let (count, end) = terms.skip_list(parameters);
                    operands.has_hidden_goals |= end != Cell::NIL;
                    operands.data.push(head);
                    work.push(Called { context, term: body, calling: Calling::Closure(extra.saturating_sub(count)) });
                }
                ("{}", &[goal]) if calling == Calling::Grammar => {
                    work.push(Called { context, term: goal, calling: Calling::Closure(0) });
                }
                _ if is_body && (name == atom::NOT || is_control(Functor::new(name, arguments.len()))) => {
                    work.extend(arguments.iter().map(|&term| Called { term, ..called }));
                }
                _ => {
                    let functor = Functor::new(name, arguments.len() + extra);
                    let predicate = self.program.resolve(context, functor);
                    operands.closures.push(term);
                    operands.callees.push(predicate);
                    operands.has_hidden_goals |= is_control(functor)
                        || matches!(name, atom::COLON | atom::CALL) && arguments.len() < 2 && extra > 0
                        || self.access_of(predicate) == Access::AddsClause && !is_written_fact(terms, arguments)
                        || (arguments.len()..functor.arity).any(|position| self.calling(predicate, position).is_some());
                    let call = Call { predicate, context, arguments: arguments.to_vec() };
                    self.sort_arguments(&call, &mut work, &mut operands);
                }
            }
        }
        operands
    }

    fn sort_arguments(&mut self, call: &Call, called: &mut Vec<Called>, operands: &mut Operands) {
        let is_lambda = self.program.atoms.name(self.program[call.predicate].functor.name) == ">>";
        operands.has_hidden_goals |= is_lambda || self.calls_as(call.predicate, Calls::Applied);
        for (position, &term) in call.arguments.iter().enumerate() {
            match self.calling(call.predicate, position) {
                Some(calling) => called.push(Called { context: call.context, term, calling }),
                None => operands.data.push(term),
            }
        }
    }

    /// How a predicate of the system calls one of its arguments, if it does.
    fn calling(&mut self, predicate: PredicateId, position: usize) -> Option<Calling> {
        if self.is_own(predicate) {
            return None;
        }
        let declared = &self.program[predicate];
        if let Some(specifiers) = &declared.meta_arguments {
            return match specifiers[position].as_atom() {
                Some(atom::SLASH_SLASH) => Some(Calling::Grammar),
                Some(atom::CARET) => Some(Calling::Closure(0)),
                _ => Some(Calling::Closure(usize::try_from(specifiers[position].as_int()?).ok()?)),
            };
        }

        let arity = declared.functor.arity;
        let builtin = self.builtin(predicate)?;
        builtin.signature.closures().find(|&closure| closure == position)?;
        Some(match builtin.summary.calls {
            Calls::Grammar => Calling::Grammar,
            Calls::Closure => Calling::Closure(arity - 1),
            _ => Calling::Closure(0),
        })
    }

    /// A goal that a routine passes on every way to the step `end`, and that settles the name of a variable.
    pub fn naming(&mut self, routine: &Routine, end: usize, called: CalledVariable) -> Option<Naming> {
        let terms = &routine.rule.terms;
        let is_called = |term: Cell| terms.resolve(term) == called.variable;
        for (step, earlier) in routine.steps[..end].iter().enumerate() {
            if !earlier.action.terms().into_iter().any(is_called) || !routine.is_on_every_way(step, end) {
                continue;
            }
            let source = match earlier.action {
                Action::Unify(left, right) => Some(if is_called(left) { right } else { left }),
                Action::Call(ref call) => match (self.transfer_of(call.predicate), call.arguments.as_slice()) {
                    (Some(Transfer::Univ), &[term, list]) if is_called(term) => terms.elements(list).next(),
                    (Some(Transfer::Univ | Transfer::Functor | Transfer::CompoundFunctor), &[term, name, _]) => {
                        is_called(term).then_some(name)
                    }
                    (Some(Transfer::StripModule), &[whole, module, plain]) => {
                        (is_called(plain) && called.module == Some(terms.resolve(module))).then_some(whole)
                    }
                    (_, arguments) => {
                        let position = arguments.iter().position(|&argument| is_called(argument))?;
                        if self.has_plain_names(call.predicate, position) {
                            return Some(Naming::Facts);
                        }
                        None
                    }
                },
                _ => None,
            };

            // A goal that takes the variable apart tells nothing of it.
            let is_older = |&source: &Cell| {
                let source = terms.resolve(source);
                !source.is_var() || earlier.live.contains(&source.address())
            };
            if let Some(source) = source.filter(is_older) {
                let is_whole = matches!(earlier.action, Action::Unify(..));
                return Some(if is_whole { Naming::Term(step, source) } else { Naming::Name(step, source) });
            }
        }
        None
    }

    /// Whether every head of one of the program's predicates has a plain name at a position.
    fn has_plain_names(&mut self, predicate: PredicateId, position: usize) -> bool {
        if !self.is_own(predicate) || self.is_open(predicate) {
            return false;
        }
        let clauses = &self.program[predicate].clauses;
        let name_in = |id| {
            let clause = clauses.peek(id);
            Some(clause.term.store.functor(clause.arguments()[position])?.name)
        };
        clauses.ids().map(name_in).collect::<Option<Vec<Atom>>>().is_some_and(|names| self.are_plain(&names))
    }

    /// Whether none of some closures makes the system call the arguments that it is yet to get. A `format` with
    /// arguments counts as a goal that is written out.
    pub fn are_plain_closures(&mut self, terms: &Store, closures: &[Cell]) -> bool {
        let is_format = |functor: &Functor| functor.arity > 0 && self.program.atoms.name(functor.name) == "format";
        let functors = closures.iter().filter_map(|&closure| terms.functor(closure));
        let names: Vec<Atom> = functors.filter(|functor| !is_format(functor)).map(|functor| functor.name).collect();
        self.are_plain(&names)
    }

    /// Whether no goal or clause with one of some names makes the system call its arguments.
    pub fn are_plain(&mut self, names: &[Atom]) -> bool {
        let is_syntax = |&name: &Atom| {
            matches!(name, atom::NECK | atom::DOUBLE_ARROW | atom::COLON | atom::CALL | atom::NOT | atom::CURLY)
                || is_control(Functor::new(name, 2))
        };
        let mut named = self.system_predicates_named_by_data();
        named.retain(|&id| names.contains(&self.program[id].functor.name));
        !names.iter().any(is_syntax)
            && named.into_iter().all(|id| {
                let mut positions = 0..self.program[id].functor.arity;
                self.program[id].meta_arguments.is_none()
                    && !matches!(self.access_of(id), Access::AddsClause | Access::LoadsText)
                    && !self.builtin(id).is_some_and(|builtin| builtin.has_template)
                    && positions.all(|position| self.calling(id, position).is_none())
            })
    }
}
