//! `initialization/1,2`: goals that run once their text has been loaded.

use super::goals::{self, Outcome};
use super::state::{current, loader, location};
use crate::builtins::host::{Initialization, Severity, inspection, report_as};
use crate::builtins::{Builtin, arguments};
use crate::machine::Machine;
use crate::term::{Attributes, Cell, Error, ErrorKind, Functor, Result};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("initialization(:any) is semidet", |m, a| initialization(m, a[0], When::AfterLoad)).called(),
    Builtin::effect("initialization(:any, +atom) is semidet", |machine, arguments| {
        let when = match machine.program.atoms.name(arguments::atom(arguments[1])?) {
            "now" => When::Now,
            "after_load" | "program" => When::AfterLoad,
            "main" => When::Main,
            // These concern saved states, and none is ever made or restored.
            "restore" | "restore_state" | "prepare_state" => return Ok(true),
            _ => return Err(Error::domain("initialization_type", arguments[1])),
        };
        initialization(machine, arguments[0], when)
    })
    .called(),
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum When {
    Now,
    AfterLoad,
    /// After all that the host asked to load. The engine then halts.
    Main,
}

fn initialization(machine: &mut Machine, goal: Cell, when: When) -> Result<bool> {
    let (module, goal) = machine.program.strip_module(&machine.heap, machine.context, goal)?;
    machine.heap.functor(goal).ok_or_else(|| Error::expected("callable", goal))?;
    let runs_now = when == When::Now && inspection(machine).is_none();
    let Some(location) = location(machine).filter(|_| !runs_now) else {
        return machine.solve_once(module, goal, &mut []);
    };

    let delayed = Initialization { module, goal: machine.heap.detach(goal, Attributes::Drop), location };
    machine.program.atoms.pin_all(delayed.goal.store.cells());
    match inspection(machine) {
        Some(inspection) => inspection.initializations.push(delayed),
        None if when == When::Main => loader(machine).main = Some(delayed),
        None => current(machine).initializations.push(delayed),
    }
    Ok(true)
}

/// Runs the goals that a text has delayed, in order.
pub fn run_all(machine: &mut Machine, initializations: Vec<Initialization>) -> Result<()> {
    for initialization in initializations {
        run(machine, initialization)?;
    }
    Ok(())
}

fn run(machine: &mut Machine, Initialization { module, goal, location }: Initialization) -> Result<Outcome> {
    let goal = machine.heap.attach(&goal);
    let outcome = goals::solve(machine, module, goal, &mut [], Some(&location))?;
    if outcome == Outcome::Failed {
        let message = "the initialization goal failed".to_owned();
        report_as(machine, Severity::Warning, "directive-failed", message, Some(location));
    }
    Ok(outcome)
}

/// If a text has named a main goal, runs that goal and halts with its status.
pub fn run_main(machine: &mut Machine) -> Result<()> {
    let Some(mut main) = loader(machine).main.take() else { return Ok(()) };
    pass_module_to_main(machine, &mut main);
    let status = match run(machine, main)? {
        Outcome::Succeeded => 0,
        Outcome::Failed => 1,
        Outcome::Ended => 2,
    };
    Err(ErrorKind::Halt(status).into())
}

/// Turns the library's `main` into `main_in(Module)`. The former calls `main/1` in `user`, but a script may be a module.
fn pass_module_to_main(machine: &mut Machine, main: &mut Initialization) {
    let name = machine.program.atoms.intern("main");
    let predicate = machine.program.resolve(main.module, Functor::new(name, 0));
    machine.synchronize();

    let library = machine.program[predicate].module;
    if main.goal.root() == name.into() && machine.program[library].is_library {
        let main_in = machine.program.atoms.intern("main_in");
        let goal = main.goal.store.compound(main_in, &[machine.program[main.module].name.into()]);
        main.goal.store.set(0, goal);
        main.module = library;
    }
}
