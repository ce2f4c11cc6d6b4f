//! Terms, types and calls, as a finding shows them.

use super::checker::{Checker, Space};
use super::finding::Trail;
use crate::analysis::code::{Action, Code, Routine};
use crate::analysis::det::Target;
use crate::analysis::solver::Visit;
use crate::analysis::state::Workspace;
use crate::analysis::{Description, Domain};
use crate::program::{PredicateId, Program};
use crate::resolution::TableId;
use crate::syntax::WriteOptions;
use crate::term::{Cell, Functor, Store, atom};

/// A longer description is cut short.
const MAX_LENGTH: usize = 240;

/// A trail shows at most so many goals: its first ones and its last.
const MAX_TRAIL: usize = 12;

const PREDEFINED: &str = "any var nonvar ground int float number atom string atomic compound callable list";

/// Writes one of the descriptions that signatures and comments can have.
pub fn notation(program: &Program, description: &Description) -> String {
    if let Some(name) = PREDEFINED.split(' ').find(|name| Description::predefined(name).as_ref() == Some(description)) {
        return name.to_owned();
    }
    match description {
        Description::List(element) => format!("list({})", notation(program, element)),
        Description::Union(all) => all.iter().map(|one| notation(program, one)).collect::<Vec<_>>().join("|"),
        &Description::Constant(constant) => program.write(&Store::default(), constant, &WriteOptions::quoted()),
        Description::Constructor(Functor { name: atom::MINUS, arity: 2 }, sides) => {
            format!("{}-{}", notation(program, &sides[0]), notation(program, &sides[1]))
        }
        _ => "nonvar".to_owned(),
    }
}

/// The modes and types of some terms.
pub fn describe(code: &mut Code<'_>, space: &mut Space<'_>, terms: &[Cell]) -> String {
    describe_within(code, space, terms, ["", ""])
}

/// A call, with the mode and type of each argument.
fn describe_call(code: &mut Code<'_>, space: &mut Space<'_>, predicate: PredicateId, arguments: &[Cell]) -> String {
    let program = code.program();
    let name = program.write(&Store::default(), program[predicate].functor.name.into(), &WriteOptions::quoted());
    if arguments.is_empty() { name } else { describe_within(code, space, arguments, [&format!("{name}("), ")"]) }
}

/// Describes terms, between `before` and `after`, and defines the types that have names.
fn describe_within(code: &mut Code<'_>, space: &mut Space<'_>, terms: &[Cell], [before, after]: [&str; 2]) -> String {
    let program = &mut *code.program;
    let shown = space.domain.show(program, &space.leaves, &space.terms, terms).descriptions;
    let mut text = format!("{before}{}{after}", shown.join(", "));

    // A definition may use further names.
    let mut definitions = space.domain.definitions(program);
    let mut joint = "where";
    while text.len() <= MAX_LENGTH
        && let Some(used) =
            definitions.iter().position(|(name, _)| name != "list" && has_word(&text[before.len()..], name))
    {
        let (name, body) = definitions.swap_remove(used);
        text += &format!(" {joint} {name} = {body}");
        joint = "and";
    }

    if let Some((end, _)) = text.char_indices().nth(MAX_LENGTH) {
        text.replace_range(end.., "...");
    }
    text
}

fn has_word(text: &str, wanted: &str) -> bool {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').any(|word| word == wanted)
}

/// The variables that are written in the goal at `step`, each as its value and its name.
pub fn variable_names(code: &Code<'_>, space: &mut Space<'_>, routine: &Routine, step: usize) -> Vec<(Cell, String)> {
    let program = code.program();
    let written = routine.clause.and_then(|(predicate, id)| program[predicate].clauses[id].written.as_ref());
    let (Some(written), Action::Call(call)) = (written, &routine.steps[step].action) else { return Vec::new() };

    let rule = &routine.rule;
    let used: Vec<Cell> = call.arguments.iter().flat_map(|&argument| rule.terms.variables(argument)).collect();
    let mut names = Vec::new();
    for &(name, cell) in &written.names {
        let variable = rule.terms.resolve(cell.relocated(rule.variables));
        if used.contains(&variable) {
            let value = space.variable(variable.address());
            names.push((space.terms.resolve(value), program.atoms.name(name).to_owned()));
        }
    }
    names
}

impl Checker<'_> {
    /// The goal of a visit, with a description for each argument.
    pub(super) fn describe_goal(&mut self, visit: Visit) -> Option<String> {
        self.solver.with_goal(visit, |code, space, target| match target {
            Target::Predicate(predicate, arguments) => Some(describe_call(code, space, predicate, &arguments)),
            _ => None,
        })
    }

    /// The answers of a table, with a description for each argument.
    pub(super) fn describe_answers(&mut self, table: TableId) -> Option<String> {
        let predicate = self.solver.predicate_of(table)?;
        let success = self.solver.success(table)?;
        let success = &self.solver.patterns[success];
        let mut space = Workspace::open(&mut self.solver.domain, success, &[]);
        Some(describe_call(&mut self.solver.code, &mut space, predicate, success.roots()))
    }

    /// The goals of a path that can be shown. The last is labelled `end`, and the others with what they call.
    pub(super) fn trail(&mut self, path: &[Visit], end: &str) -> Trail {
        let Some((&last, calls)) = path.split_last() else { return Vec::new() };
        let mut trail = Vec::new();
        for &visit in calls.iter().take(MAX_TRAIL - 1) {
            if let Some(location) = self.solver.code.locate(self.place(visit)) {
                let label = self.describe_goal(visit).map_or_else(|| end.to_owned(), |call| format!("calls {call}"));
                trail.push((location, label));
            }
        }
        trail.extend(self.solver.code.locate(self.place(last)).map(|location| (location, end.to_owned())));
        trail
    }
}
