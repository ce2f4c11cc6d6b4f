//! Terms, types and calls, as a finding shows them.

use super::Checker;
use super::faults::Space;
use super::finding::Trail;
use crate::analysis::code::{Code, Routine};
use crate::analysis::det::Target;
use crate::analysis::solver::Visit;
use crate::analysis::state::Workspace;
use crate::analysis::{Description, Domain};
use crate::program::{PredicateId, Program};
use crate::resolution::TableId;
use crate::syntax::WriteOptions;
use crate::term::{Cell, Store};

/// A longer description is cut short.
const MAX_LENGTH: usize = 240;

pub fn ordinal(position: usize) -> String {
    let words = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"];
    words.get(position).map_or_else(|| format!("#{}", position + 1), |word| (*word).to_owned())
}

/// For the descriptions that signatures and comments can have.
pub fn notation(program: &Program, description: &Description) -> String {
    let names = "any var nonvar ground int float number atom string atomic compound callable list".split(' ');
    match (names.into_iter().find(|name| Description::predefined(name).as_ref() == Some(description)), description) {
        (Some(name), _) => name.to_owned(),
        (_, Description::List(element)) => format!("list({})", notation(program, element)),
        (_, Description::Union(all)) => all.iter().map(|one| notation(program, one)).collect::<Vec<_>>().join("|"),
        (_, &Description::Constant(constant)) => program.write(&Store::default(), constant, &WriteOptions::quoted()),
        _ => "nonvar".to_owned(),
    }
}

/// Describes terms, inside `before` and `after`, and defines the types that have names.
fn describe_within(code: &mut Code<'_>, space: &mut Space<'_>, terms: &[Cell], [before, after]: [&str; 2]) -> String {
    let program = &mut code.machine.program;
    let shown = space.domain.show(program, &space.leaves, &space.terms, terms).descriptions;
    let mut text = format!("{before}{}{after}", shown.join(", "));
    let (mut definitions, mut joint) = (space.domain.definitions(program), " where");
    let is_in = |text: &str, name: &str| {
        text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').any(|word| word == name)
    };
    while let Some(used) = definitions.iter().position(|(name, _)| name != "list" && is_in(&text[before.len()..], name))
    {
        let (name, body) = definitions.swap_remove(used);
        text += &format!("{} {name} = {body}", std::mem::replace(&mut joint, " and"));
    }
    text.char_indices().nth(MAX_LENGTH).map_or_else(|| text.clone(), |(end, _)| format!("{}...", &text[..end]))
}

pub fn describe(code: &mut Code<'_>, space: &mut Space<'_>, terms: &[Cell]) -> String {
    describe_within(code, space, terms, ["", ""])
}

pub fn describe_call(code: &mut Code<'_>, space: &mut Space<'_>, predicate: PredicateId, arguments: &[Cell]) -> String {
    let program = code.program();
    let name = program.write(&Store::default(), program[predicate].functor.name.into(), &WriteOptions::quoted());
    if arguments.is_empty() { name } else { describe_within(code, space, arguments, [&format!("{name}("), ")"]) }
}

/// The variables that are written in the goal at `step`, each as its value and its name.
pub fn variable_names(code: &Code<'_>, space: &mut Space<'_>, routine: &Routine, step: usize) -> Vec<(Cell, String)> {
    let program = code.program();
    let Some(written) = routine.clause.and_then(|(predicate, id)| program[predicate].clauses[id].written.as_ref())
    else {
        return Vec::new();
    };
    let (rule, mut names) = (&routine.rule, Vec::new());
    let crate::analysis::code::Action::Call(call) = &routine.steps[step].action else { return names };
    let used: Vec<Cell> = call.arguments.iter().flat_map(|&argument| rule.terms.variables(argument)).collect();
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
    pub(super) fn arriving(&mut self, visit: Visit) -> Option<String> {
        self.solver.with_goal(visit, |code, space, target| match target {
            Target::Predicate(predicate, arguments) => Some(describe_call(code, space, predicate, &arguments)),
            _ => None,
        })
    }

    /// The same for the answers of a table.
    pub(super) fn answers(&mut self, table: TableId) -> Option<String> {
        let (predicate, success) = (self.solver.predicate_of(table)?, self.solver.success(table)?);
        let success = &self.solver.patterns[success];
        let mut space = Workspace::open(&mut self.solver.domain, success, &[]);
        Some(describe_call(&mut self.solver.code, &mut space, predicate, success.roots()))
    }

    /// The goals among `visits` that can be shown. The last is labelled `end`, and the others with what they call.
    pub(super) fn trail(&mut self, visits: &[Visit], end: &str) -> Trail {
        let mut trail = Vec::new();
        for (position, &visit) in visits.iter().enumerate() {
            if let Some(location) = self.solver.code.locate(self.place(visit)) {
                let call = self.arriving(visit).filter(|_| position + 1 < visits.len());
                trail.push((location, call.map_or_else(|| end.to_owned(), |call| format!("calls {call}"))));
            }
        }
        trail
    }
}
