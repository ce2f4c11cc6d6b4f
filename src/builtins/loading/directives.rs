//! Runs the goals that a text asks for: directives, conditions, expansions and initialization goals.

use super::{clauses, current, expansion, files, imports, innermost, loader, location, report_here, scope};
use crate::builtins::host::{Initialization, Severity, inspection, report_as};
use crate::builtins::messages::describe;
use crate::builtins::{Builtin, arguments, io};
use crate::machine::Machine;
use crate::program::{Definition, ModuleId};
use crate::syntax::Location;
use crate::term::{Attributes, Cell, Error, ErrorKind, Functor, Result, Term, atom};
use std::time::{Duration, Instant};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("initialization(:any) is semidet", |m, a| initialization(m, a[0], "after_load")).called(),
    Builtin::effect("initialization(:any, +atom) is semidet", |machine, arguments| {
        let when = machine.program.atoms.name(arguments::atom(arguments[1])?).to_owned();
        match when.as_str() {
            "now" | "after_load" | "main" | "program" => initialization(machine, arguments[0], &when),
            "restore" | "restore_state" | "prepare_state" => Ok(true),
            _ => Err(Error::domain("initialization_type", arguments[1])),
        }
    })
    .called(),
];

/// What each goal of an inspected text may use. The time is for the built-ins that can spend it in one inference.
const INSPECTION_INFERENCES: u64 = 1_000_000;
const INSPECTION_TIME: Duration = Duration::from_secs(5);

/// For all of them together.
const INSPECTION_TOTAL_TIME: Duration = Duration::from_secs(30);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Succeeded,
    Failed,
    /// By an error, which has been reported, or by an inspection.
    Ended,
}

pub fn goal_of(term: &Term) -> Option<Cell> {
    let [goal] = term.store.matching(term.root(), atom::NECK).or(term.store.matching(term.root(), atom::QUERY))?;
    Some(goal)
}

pub fn load_directive(machine: &mut Machine, term: &Term, goal: Cell) -> Result<()> {
    clauses::close_rules(machine);
    let module = current(machine).module;
    let offset = machine.heap.append(&term.store);
    let on_heap = |cell: Cell| term.store.resolve(cell).relocated(offset);
    let is_global = |names| term.store.matching(names, atom::COLON).is_some_and(|[to, _]| to == atom::USER.into());
    let outcome = match term.store.callable(goal).map(|(name, arguments)| (machine.program.atoms.name(name), arguments))
    {
        Some(("module", &[name, exports])) => imports::begin_module(machine, on_heap(name), on_heap(exports)),
        Some(("include", &[file])) => files::include(machine, on_heap(file)),
        Some(("op", &[priority, kind, names])) if is_global(names) => {
            let declaration = [priority, kind, names].map(|cell| term.store.resolve(cell));
            scope::declare_globally(machine, &term.store, declaration)
                .map_err(|e| e.moved(&term.store, &mut machine.heap))
        }
        _ => {
            let expanded = expansion::expand_goals(machine, term)?;
            let (term, goal) = expanded.as_ref().and_then(|term| Some((term, goal_of(term)?))).unwrap_or((term, goal));
            let goal = goal.relocated(machine.heap.append(&term.store));
            if solve(machine, module, goal, &mut [], None)? == Outcome::Failed {
                report_here(machine, Severity::Warning, "directive-failed", "the directive failed".to_owned());
            }
            Ok(())
        }
    };
    outcome.or_else(|error| report_error(machine, error, None))
}

/// Runs a goal once and reports its error, at `place` or else at the current clause. The `roots` are kept right.
pub fn solve(
    machine: &mut Machine,
    module: ModuleId,
    goal: Cell,
    roots: &mut [Cell],
    place: Option<&Location>,
) -> Result<Outcome> {
    let solved = match inspection(machine).is_some() && !only_loads(machine, module, goal) {
        true => solve_confined(machine, module, goal, roots),
        false => machine.solve_once(module, goal, roots).map(Some),
    };
    match solved {
        Ok(Some(true)) => Ok(Outcome::Succeeded),
        Ok(Some(false)) => Ok(Outcome::Failed),
        Ok(None) => Ok(Outcome::Ended),
        Err(error) => report_error(machine, error, place).map(|()| Outcome::Ended),
    }
}

/// A file that is loaded has budgets of its own, so the directive that loads it needs none.
fn only_loads(machine: &mut Machine, module: ModuleId, goal: Cell) -> bool {
    let Some(functor) = machine.heap.functor(goal) else { return false };
    let predicate = machine.program.resolve(module, functor);
    machine.synchronize();
    let wanted = (machine.program.atoms.name(functor.name), functor.arity);
    matches!(machine.program[predicate].definition, Definition::Native(_))
        && imports::BUILTINS.iter().any(|builtin| builtin.name_and_arity() == wanted)
}

/// `None` if the goal was cut short, or went wrong in a way that the inspection may be to blame for.
pub fn solve_confined(machine: &mut Machine, module: ModuleId, goal: Cell, roots: &mut [Cell]) -> Result<Option<bool>> {
    let (refusals, spent) = inspection(machine).map(|so_far| (so_far.refusals, so_far.spent)).unwrap_or_default();
    let (start, time) = (Instant::now(), INSPECTION_TIME.min(INSPECTION_TOTAL_TIME.saturating_sub(spent)));
    let solved = machine.with_budget(INSPECTION_INFERENCES, time, |m| m.solve_once(module, goal, roots));
    let place = location(machine);
    let Some(inspection) = inspection(machine) else { return solved };
    inspection.spent = spent + start.elapsed();
    let was_refused = inspection.refusals != refusals;
    let is_excused = was_refused || !inspection.unresolved.is_empty() || !inspection.unfinished.is_empty();
    let solved = match solved {
        Ok(Some(false)) if was_refused => Ok(None),
        Err(error) if matches!(*error.0, ErrorKind::Halt(_)) || error.is_catchable() && is_excused => Ok(None),
        solved => solved,
    };
    if was_refused || matches!(solved, Ok(None)) {
        inspection.unfinished.extend(place);
    }
    solved
}

fn report_error(machine: &mut Machine, error: Error, place: Option<&Location>) -> Result<()> {
    if !error.is_catchable() {
        return Err(error);
    }
    let (message, place) = (describe(machine, &error), place.cloned().or_else(|| location(machine)));
    report_as(machine, Severity::Error, "directive-error", message, place);
    Ok(())
}

fn initialization(machine: &mut Machine, goal: Cell, when: &str) -> Result<bool> {
    let (module, goal) = machine.program.strip_module(&machine.heap, machine.context, goal)?;
    machine.heap.functor(goal).ok_or_else(|| Error::expected("callable", goal))?;
    let runs_now = when == "now" && inspection(machine).is_none();
    let Some(location) = location(machine).filter(|_| !runs_now) else {
        return machine.solve_once(module, goal, &mut []);
    };
    let delayed = Initialization { module, goal: machine.heap.detach(goal, Attributes::Drop), location };
    machine.program.atoms.pin_all(delayed.goal.store.cells());
    match inspection(machine) {
        Some(inspection) => inspection.initializations.push(delayed),
        None if when == "main" => loader(machine).main = Some(delayed),
        None => current(machine).initializations.push(delayed),
    }
    Ok(true)
}

pub fn initialize(machine: &mut Machine, Initialization { module, goal, location }: Initialization) -> Result<Outcome> {
    let goal = machine.heap.attach(&goal);
    let outcome = solve(machine, module, goal, &mut [], Some(&location))?;
    if outcome == Outcome::Failed {
        let message = "the initialization goal failed".to_owned();
        report_as(machine, Severity::Warning, "directive-failed", message, Some(location));
    }
    Ok(outcome)
}

/// Does a load that the host has asked for. If that names a main goal, runs it and halts.
pub fn for_host(machine: &mut Machine, load: impl FnOnce(&mut Machine) -> Result<()>) -> Result<()> {
    // One that a query has loaded in the meantime is not the host's.
    loader(machine).main = None;
    let is_muted = inspection(machine).is_some() && innermost(machine).is_none();
    if is_muted {
        io::mute(machine, true);
    }
    let outcome = load(machine);
    if is_muted {
        io::mute(machine, false);
    }
    outcome?;
    let Some(mut main) = loader(machine).main.take() else { return Ok(()) };
    pass_module_to_main(machine, &mut main);
    let status = match initialize(machine, main)? {
        Outcome::Succeeded => 0,
        Outcome::Failed => 1,
        Outcome::Ended => 2,
    };
    Err(ErrorKind::Halt(status).into())
}

/// The library's `main/0` calls `main/1` in `user`, but a script may be a module.
fn pass_module_to_main(machine: &mut Machine, main: &mut Initialization) {
    let name = machine.program.atoms.intern("main");
    let predicate = machine.program.resolve(main.module, Functor::new(name, 0));
    machine.synchronize();
    let library = machine.program[predicate].module;
    if main.goal.root() == name.into() && machine.program[library].is_library {
        let goal = main
            .goal
            .store
            .compound(machine.program.atoms.intern("main_in"), &[machine.program[main.module].name.into()]);
        main.goal.store.set(0, goal);
        main.module = library;
    }
}
