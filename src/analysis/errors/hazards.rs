//! Whether the bindings of a goal admit a call that raises an instantiation or type error.
//!
//! `any`, `ground` and the like admit such calls nearly always, and mostly stand for what the analysis could not find
//! out. They are *vague*, and count only if the query describes an input in that way.

use crate::analysis::code::{Builtin, Code, Mode};
use crate::analysis::det::{Product, Target};
use crate::analysis::domains::types::graph::{CONS, Type, class, class_of};
use crate::analysis::report::raising::always_raises;
use crate::analysis::solver::{Solver, Visit};
use crate::analysis::state::{Description, Workspace};
use crate::program::Program;
use crate::program::builtin::Transfer;
use crate::syntax::WriteOptions;
use crate::term::{Cell, Functor, Store, View};
use rustc_hash::FxHashSet;

/// The kinds of term that have a class to themselves, each with its description and its name.
const CLASSES: [(u8, Description, &str); 4] = [
    (class::ATOM, Description::Atom, "be an atom"),
    (class::STRING, Description::String, "be a string"),
    (class::FLOAT, Description::Float, "be a float"),
    (class::INT, Description::Int, "be an integer"),
];

const UNBOUND: &str = "be unbound";

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    Instantiation,
    Type,
    /// A library predicate throws something.
    Other,
}

/// An error that a goal may raise.
pub struct Hazard {
    pub kind: Kind,
    /// It rests on a vague description alone.
    pub is_vague: bool,
    /// The variable of the clause that is to blame, by its number, and what it may do: `be an atom`.
    pub culprit: Option<(usize, String)>,
}

/// The same, with the term that is to blame.
struct Found {
    kind: Kind,
    is_vague: bool,
    term: Option<Cell>,
    state: String,
}

impl Found {
    fn new(kind: Kind, term: Cell, state: impl Into<String>) -> Self {
        Self { kind, is_vague: false, term: Some(term), state: state.into() }
    }

    fn vague(kind: Kind, term: Cell, state: &str) -> Self {
        Self { is_vague: true, ..Self::new(kind, term, state) }
    }
}

/// Whether a description admits terms of nearly every kind somewhere.
pub fn is_vague(description: &Description) -> bool {
    match description {
        Description::Any | Description::Nonvar | Description::Ground | Description::Compound => true,
        Description::List(element) => is_vague(element),
        Description::Constructor(_, parts) => parts.iter().any(is_vague),
        Description::Union(parts) => {
            parts.iter().any(is_vague) || parts.contains(&Description::Ratio) && parts.contains(&Description::Atom)
        }
        Description::Named(named) => !named.is_ground(),
        _ => false,
    }
}

/// The most likely error of the goal of a visit.
pub fn of_visit(solver: &mut Solver<'_, Product>, visit: Visit, is_own: bool, counts_vague: bool) -> Option<Hazard> {
    let routine = solver.routine_of(visit);
    let step = &routine.steps[visit.step];
    let hazard = solver.with_goal(visit, |code, space, target| {
        let found = match target {
            Target::Predicate(predicate, arguments) => {
                let builtin = code.builtin(predicate)?;
                Judge { code, space, is_own }.call(&builtin, &arguments)
            }
            Target::Term(closure) if is_own => Judge { code, space, is_own }.closure(closure),
            _ => Vec::new(),
        };
        let Found { kind, is_vague, term, state } =
            found.into_iter().filter(|one| counts_vague || !one.is_vague).min_by_key(|one| one.is_vague)?;

        let written = step.action.terms().into_iter().flat_map(|term| routine.rule.terms.variables(term));
        let mut variables = written.map(Cell::address).collect::<Vec<_>>().into_iter();
        let variable = variables.find(|&variable| {
            let value = space.variable(variable);
            Some(space.terms.resolve(value)) == term
        });
        Some(Hazard { kind, is_vague, culprit: variable.map(|variable| (variable, state)) })
    });

    // A library predicate may check its arguments by itself.
    hazard.or_else(|| {
        let table = visit.callee.filter(|&table| is_own && !solver.has_solutions(table))?;
        let is_library = solver.predicate_of(table).is_some_and(|predicate| !solver.code.is_own(predicate));
        let is_meant = solver.predicate_of(table).is_some_and(|predicate| {
            let program = solver.code.program();
            program.atoms.name(program[predicate].functor.name).ends_with("_error")
        });
        let raises = is_library && !is_meant && always_raises(solver, table);
        raises.then_some(Hazard { kind: Kind::Other, is_vague: false, culprit: None })
    })
}

/// Judges one call in its bindings.
struct Judge<'a, 'p, 'w> {
    code: &'a mut Code<'p>,
    space: &'a mut Workspace<'w, Product>,
    /// The call is written in the program. A library guards its calls by tests that the analysis may not follow.
    is_own: bool,
}

impl Judge<'_, '_, '_> {
    fn entails(&mut self, term: Cell, description: &Description) -> bool {
        self.space.entails(&self.code.program().types, term, description)
    }

    fn closure(&mut self, closure: Cell) -> Vec<Found> {
        let callable = Description::Union(vec![Description::Atom, Description::Compound]);
        Vec::from_iter(self.unbound(closure).or_else(|| self.misfit(closure, &callable)))
    }

    fn call(&mut self, builtin: &Builtin, arguments: &[Cell]) -> Vec<Found> {
        let expressions = match (builtin.summary.transfer, arguments) {
            (Some(Transfer::Evaluate), [_, expressions @ ..]) | (Some(Transfer::CompareValues(_)), expressions) => {
                expressions
            }
            _ if !self.is_own => return Vec::new(),
            _ => return self.against_signature(builtin, arguments),
        };
        let mut found = Vec::new();
        for &expression in expressions {
            self.evaluate(expression, &mut found);
        }
        found
    }

    fn against_signature(&mut self, builtin: &Builtin, arguments: &[Cell]) -> Vec<Found> {
        let mut found = Vec::new();
        for (&argument, (mode, fits)) in arguments.iter().zip(&builtin.signature.arguments) {
            let argument = self.space.terms.resolve(argument);
            let needed = match mode {
                Mode::Ground => self.space.terms.variables(argument),
                Mode::Bound => vec![argument],
                Mode::Either => Vec::new(),
                _ => continue,
            };
            found.extend(needed.into_iter().filter_map(|term| self.unbound(term)));
            // What is not known of an argument that may be an output is no reason to expect an error.
            found.extend(self.misfit(argument, fits).filter(|one| !one.is_vague || *mode != Mode::Either));
        }
        if builtin.is_underspecified(&self.code.program().types, self.space, arguments) {
            found.extend(arguments.iter().find_map(|&argument| self.unbound(argument).filter(|one| !one.is_vague)));
        }
        found
    }

    /// The hazard of a term that must be bound.
    fn unbound(&mut self, term: Cell) -> Option<Found> {
        let term = self.space.terms.resolve(term);
        if self.entails(term, &Description::Var) {
            return Some(Found::new(Kind::Instantiation, term, UNBOUND));
        }
        (!self.entails(term, &Description::Nonvar)).then(|| Found::vague(Kind::Instantiation, term, UNBOUND))
    }

    /// The hazard of a term that must fit a description, judged by its outermost layer.
    fn misfit(&mut self, term: Cell, fits: &Description) -> Option<Found> {
        let program = self.code.program();
        let term = self.space.terms.resolve(term);
        let Some(leaf) = self.space.terms.leaf(term) else {
            let may_fit = self.space.may_come_to_fit(&program.types, term, fits);
            let state = state_of(program, self.space.terms.functor(term));
            return (!may_fit).then(|| Found::new(Kind::Type, term, state));
        };
        if matches!(fits, Description::Any | Description::Nonvar | Description::Ground)
            || self.entails(term, &Description::Var)
        {
            return None;
        }

        let program = self.code.program();
        let node = self.space.domain.graph()[self.space.leaves.types[leaf]].clone();
        let admits =
            |key: Cell, class: &Description, arity| !fits.ways_to_fit(&program.types, key, class, arity).is_empty();
        if has_vague_classes(node.classes) {
            return (!self.entails(term, fits)).then(|| Found::vague(Kind::Type, term, "have the wrong type"));
        }
        for (class, description, state) in &CLASSES {
            // A class may be right for all that is known, if some of its constants are.
            let has_constant =
                |one: &Description| matches!(one, Description::Constant(key) if class_of(*key) == *class);
            let lists_some = matches!(fits, Description::Union(all) if all.iter().any(has_constant));
            if node.classes & class != 0 && !lists_some && !admits(Cell::TRUE, description, 0) {
                return Some(Found::new(Kind::Type, term, *state));
            }
        }
        let (key, parts) = node.cases().filter(|(key, _)| !key.is_var()).find(|&(key, parts)| {
            let class = match class_of(key) {
                class::INT => Description::Int,
                class::ATOM => Description::Atom,
                _ => Description::Compound,
            };
            !admits(key, &class, parts.len())
        })?;
        Some(Found::new(Kind::Type, term, state_of(program, key.name().map(|name| Functor::new(name, parts.len())))))
    }

    /// Adds the hazards of evaluating a term.
    fn evaluate(&mut self, expression: Cell, found: &mut Vec<Found>) {
        let mut work = vec![expression];
        let mut seen = FxHashSet::default();
        while let Some(term) = work.pop().map(|term| self.space.terms.resolve(term)) {
            if let Some(leaf) = self.space.terms.leaf(term) {
                found.extend(self.unbound(term).or_else(|| self.without_value(term, self.space.leaves.types[leaf])));
                continue;
            }
            let program = self.code.program();
            let terms = &self.space.terms;
            match terms.functor(term) {
                Some(Functor::LIST) => {}
                Some(functor) if program.is_function(functor) => {
                    work.extend(terms.arguments(term).iter().rev().filter(|&&part| seen.insert(part)));
                }
                Some(functor) => found.push(Found::new(Kind::Type, term, state_of(program, Some(functor)))),
                None if matches!(terms.view(term), View::String(text) if text.chars().count() != 1) => {
                    found.push(Found::new(Kind::Type, term, "be a string"));
                }
                None => {}
            }
        }
    }

    /// The hazard of evaluating a leaf of some type.
    fn without_value(&self, leaf: Cell, root: Type) -> Option<Found> {
        let program = self.code.program();
        let graph = self.space.domain.graph();
        let mut vague = None;
        let mut seen = FxHashSet::from_iter([root]);
        let mut work = vec![root];
        while let Some(one) = work.pop() {
            let node = &graph[one];
            let found = |state: String| {
                let state = if one == root { state } else { state.replacen("be", "hold", 1) };
                Some(Found::new(Kind::Type, leaf, state))
            };
            if has_vague_classes(node.classes) || node.keys.iter().any(|key| key.is_var()) {
                vague = Some(Found::vague(Kind::Type, leaf, "not be a number"));
            } else if let Some((.., state)) = CLASSES[..2].iter().find(|(class, ..)| node.classes & class != 0) {
                return found((*state).to_owned());
            }
            for (key, parts) in node.cases().filter(|&(key, _)| key != CONS && !key.is_var()) {
                match key.name().map(|name| Functor::new(name, parts.len())) {
                    Some(functor) if !program.is_function(functor) => return found(state_of(program, Some(functor))),
                    _ => work.extend(parts.iter().filter(|&&part| seen.insert(part))),
                }
            }
        }
        vague
    }
}

fn has_vague_classes(classes: u8) -> bool {
    classes & class::GROUND_COMPOUND != 0 || classes & class::ATOMIC == class::ATOMIC
}

/// `be foo` or `be f(...)`. A number or a string has no functor.
fn state_of(program: &Program, functor: Option<Functor>) -> String {
    let Some(functor) = functor else { return "have the wrong type".to_owned() };
    let name = program.write(&Store::default(), functor.name.into(), &WriteOptions::quoted());
    match functor {
        Functor::LIST => "be a list".to_owned(),
        Functor { arity: 0, .. } => format!("be `{name}`"),
        _ => format!("be `{name}(...)`"),
    }
}
