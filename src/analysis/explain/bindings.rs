//! What is known of one variable at one place of a source: its type from `types`, and its mode from `modes`.

use super::own_calls::{self, Reached};
use super::places::Place;
use super::width::{self, Point};
use crate::analysis::code::{Action, ResourceLimits, Routine, RoutineId};
use crate::analysis::domains::modes::Modes;
use crate::analysis::domains::types::TypeDomain;
use crate::analysis::report::ArgumentMode;
use crate::analysis::report::page::{Page, definitions_in_use};
use crate::analysis::report::wording::Wording;
use crate::analysis::solver::{Port, Solver};
use crate::analysis::state::{Description, Domain, PatternId, Workspace};
use crate::program::graph::Graph;
use crate::program::{PredicateId, Program, SourceId};
use crate::syntax::Span;
use crate::term::Result;
use rustc_hash::FxHashMap;
use std::fmt;

/// The steps that the modes may take, and how many more for each predicate. Beyond these, the types alone tell the modes.
const MODE_ALLOWANCE: usize = 200_000;
const MODE_ALLOWANCE_PER_PREDICATE: usize = 200;

/// The columns of the definitions of types.
const WIDTH: usize = 80;

/// Where a clause is written.
type Origin = (SourceId, Span);

/// A moment of a clause. Its exit has no step, since each domain puts other steps before that.
type Moment = (Option<usize>, Port);

/// The values of the variables at each goal of some clauses: see [`Engine::with_bindings`](crate::Engine::with_bindings).
pub struct Bindings<'p> {
    solver: Solver<'p, TypeDomain>,
    reached: Reached,
    clauses: FxHashMap<RoutineId, Vec<usize>>,
    modes: FxHashMap<(Origin, Moment), Vec<ArgumentMode>>,
}

/// What is known of a variable at one of its occurrences.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct VariableInfo {
    /// The goal that it stands in. In the head, there is none.
    pub goal: Option<String>,
    /// Its value when the goal is called, or the clause is entered. `None` if that never happens.
    pub before: Option<Binding>,
    /// Its value when the goal or the clause has succeeded. `None` if that never happens.
    pub after: Option<Binding>,
    /// The definitions of the type names in those, as lines of comment.
    pub definitions: String,
    /// If its last value is `any`, the clauses and goals that make it so. This text is for people, and may change.
    pub explanation: String,
}

/// The value of a variable at one moment.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Binding {
    /// Its type.
    pub description: String,
    /// How far it is bound. `Output` stands for an unbound variable.
    pub mode: ArgumentMode,
}

/// Analyses the clauses of some files, for the calls that the program makes.
pub fn bindings<'p>(program: &'p mut Program, limits: &ResourceLimits, files: &[&str]) -> Result<Bindings<'p>> {
    let graph = own_calls::call_graph(program);
    let is_wanted = |&id: &PredicateId| {
        let clauses = &program[id].clauses;
        let mut origins = clauses.ids().filter_map(|clause| clauses.peek(clause).origin);
        origins.any(|origin| is_in(program, files, origin))
    };
    let wanted: Vec<PredicateId> = graph.nodes().iter().copied().filter(is_wanted).collect();
    let modes = limits.unless_too_costly(modes(program, limits, &graph, &wanted, files))?.unwrap_or_default();

    let domain = TypeDomain::new(&program.types.clone());
    let mut solver = Solver::new(program, limits, domain)?;
    solver.keeps_variables = true;
    let reached = own_calls::solve(&mut solver, &graph, &wanted)?;
    solver.introduce_holders(reached.tables.iter().copied());
    solver.poll()?;
    let clauses = activations(&solver, &reached, files);
    Ok(Bindings { solver, reached, clauses, modes })
}

fn is_in(program: &Program, files: &[&str], (source, _): Origin) -> bool {
    files.contains(&program.source(source).name.as_str())
}

/// The activations of each clause of some files that has been entered.
fn activations<D: Domain>(
    solver: &Solver<'_, D>,
    reached: &Reached,
    files: &[&str],
) -> FxHashMap<RoutineId, Vec<usize>> {
    let mut clauses: FxHashMap<RoutineId, Vec<usize>> = FxHashMap::default();
    for &activation in reached.tables.iter().flat_map(|&table| &solver.table(table).activations) {
        let id = solver.activations[activation].routine;
        if solver.code.routine(id).origin.is_some_and(|origin| is_in(solver.code.program(), files, origin)) {
            clauses.entry(id).or_default().push(activation);
        }
    }
    clauses
}

/// The join of the bindings of some activations of a clause at a port.
fn joined<D: Domain>(solver: &mut Solver<'_, D>, activations: &[usize], step: usize, port: Port) -> Option<PatternId> {
    let all: Vec<PatternId> = activations.iter().filter_map(|&one| solver.bindings(one, step, port)).collect();
    solver.patterns.join_all(&mut solver.domain, all)
}

/// Whether a step is a goal of the text.
fn is_written(routine: &Routine, step: usize) -> bool {
    !matches!(routine.steps[step].action, Action::Pass | Action::Reexecute { .. } | Action::Exit)
}

/// The mode of each variable at each moment of the clauses of some files.
fn modes(
    program: &mut Program,
    limits: &ResourceLimits,
    graph: &Graph<PredicateId>,
    wanted: &[PredicateId],
    files: &[&str],
) -> Result<FxHashMap<(Origin, Moment), Vec<ArgumentMode>>> {
    let domain = Modes::new(program.types.clone());
    let mut solver = Solver::new(program, limits, domain)?;
    solver.keeps_variables = true;
    solver.code.usage.max_steps = MODE_ALLOWANCE + MODE_ALLOWANCE_PER_PREDICATE * graph.nodes().len();
    let reached = own_calls::solve(&mut solver, graph, wanted)?;

    let mut modes = FxHashMap::default();
    for (id, activations) in activations(&solver, &reached, files) {
        solver.poll()?;
        let routine = solver.code.routine(id);
        let Some(origin) = routine.origin else { continue };
        let last = routine.steps.len() - 1;
        let goals = (0..last).filter(|&step| is_written(&routine, step));
        let ports = goals.flat_map(|step| [(Some(step), Port::Call), (Some(step), Port::Exit)]);
        for moment @ (step, port) in ports.chain([(Some(0), Port::Call), (None, Port::Call)]) {
            if let Some(pattern) = joined(&mut solver, &activations, step.unwrap_or(last), port) {
                modes.insert((origin, moment), modes_of(&mut solver, pattern));
            }
        }
    }
    Ok(modes)
}

fn modes_of(solver: &mut Solver<'_, Modes>, pattern: PatternId) -> Vec<ArgumentMode> {
    const MODES: [(Description, ArgumentMode); 3] = [
        (Description::Ground, ArgumentMode::Ground),
        (Description::Nonvar, ArgumentMode::Input),
        (Description::Var, ArgumentMode::Output),
    ];
    let types = &solver.code.program.types;
    let pattern = &solver.patterns[pattern];
    let mut space = Workspace::open(&mut solver.domain, pattern, &[]);
    let mode = |&root| MODES.into_iter().find(|(fits, _)| space.entails(types, root, fits)).map(|(_, mode)| mode);
    pattern.roots().iter().map(mode).map(Option::unwrap_or_default).collect()
}

impl Bindings<'_> {
    /// What is known of the variable `name`, which stands at a byte offset of a file whose lines end in plain line feeds.
    ///
    /// It is `None` if no call enters the clause, or if the clause is not analysed as it is written.
    pub fn variable(&mut self, file: &str, offset: usize, name: &str) -> Option<VariableInfo> {
        // Find the clause, and the variable.
        let code = &mut self.solver.code;
        let is_around = |span: Span| span.range().contains(&offset);
        let (id, origin) = self.clauses.keys().find_map(|&id| {
            let origin @ (source, span) = code.routine(id).origin?;
            (is_around(span) && code.program().source(source).name == file).then_some((id, origin))
        })?;
        let name = code.program().atoms.find(name)?;
        let variable = code.names_in_text(id).into_iter().position(|known| known == Some(name))?;
        let clause = Wording::new(code, id);

        // Find the innermost goal around it.
        let routine = &clause.routine;
        let has_variable = |&step: &usize| {
            is_written(routine, step)
                && routine.steps[step].span.is_some_and(is_around)
                && clause.variables_in(&routine.steps[step].action.terms()).contains(&variable)
        };
        let goals = (0..routine.steps.len()).filter(has_variable);
        let goal = goals.min_by_key(|&step| routine.steps[step].span.map(|span| span.range().len()));
        let moments = match goal {
            Some(step) => [(Some(step), Port::Call), (Some(step), Port::Exit)],
            None => [(Some(0), Port::Call), (None, Port::Call)],
        };

        // Describe it.
        let [before, after] = moments.map(|moment| self.binding(id, origin, moment, variable));
        let (last, moment) = if after.is_some() { (&after, moments[1]) } else { (&before, moments[0]) };
        let is_any = last.as_ref().is_some_and(|last| last.description == "any" && last.mode != ArgumentMode::Output);
        let explanation = if is_any { self.explanation(&clause, id, moment, variable) } else { String::new() };
        let definitions = self.definitions(before.iter().chain(&after));
        let goal = goal.map(|step| clause.quoted_goal(&self.solver.code, step).trim_matches('`').to_owned());
        Some(VariableInfo { goal, before, after, definitions, explanation })
    }

    fn step(&self, id: RoutineId, (step, _): Moment) -> usize {
        step.unwrap_or_else(|| self.solver.code.routine(id).steps.len() - 1)
    }

    fn binding(&mut self, id: RoutineId, origin: Origin, moment: Moment, variable: usize) -> Option<Binding> {
        let step = self.step(id, moment);
        let pattern = joined(&mut self.solver, &self.clauses[&id], step, moment.1)?;
        let content = self.solver.content(pattern, &Place::whole(variable))?;
        let mode = match self.modes.get(&(origin, moment)).and_then(|modes| modes.get(variable)) {
            _ if content.is_ground => ArgumentMode::Ground,
            Some(ArgumentMode::Ground) => ArgumentMode::Ground,
            _ if content.is_bound => ArgumentMode::Input,
            mode => mode.copied().unwrap_or_default(),
        };
        Some(Binding { description: content.text, mode })
    }

    /// Why a variable is `any` at a moment, in the first activation in which it is.
    fn explanation(&mut self, clause: &Wording, id: RoutineId, moment: Moment, variable: usize) -> String {
        let step = self.step(id, moment);
        let caller = |table| self.reached.callers.get(&table).copied();
        for &activation in &self.clauses[&id] {
            let at = Point { clause, activation, step };
            let text = width::explain_at(&mut self.solver, at, moment.1, variable, caller);
            if !text.is_empty() {
                return text;
            }
        }
        "% the calls of this clause give it types that have no narrower one in common\n".to_owned()
    }

    fn definitions<'a>(&mut self, bindings: impl Iterator<Item = &'a Binding>) -> String {
        let descriptions: Vec<&str> = bindings.map(|binding| binding.description.as_str()).collect();
        let types = self.solver.domain.definitions(self.solver.code.program);
        let mut page = Page::new(WIDTH);
        for (name, body) in definitions_in_use(&types, descriptions, &[]) {
            page.definition(name, body);
        }
        page.into_text()
    }
}

impl fmt::Debug for Bindings<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Bindings").field("clauses", &self.clauses.len()).finish_non_exhaustive()
    }
}
