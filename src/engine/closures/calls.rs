//! Calls a closure, and backtracks into its iterator.

use super::head::{is_input, is_output};
use super::interface::Interface;
use super::{Closure, Closures, Rows};
use crate::analysis::Mode;
use crate::builtins::io;
use crate::engine::causes;
use crate::engine::guard::{panic_message, shielded};
use crate::engine::handles::Handle;
use crate::engine::term::{Export, Import};
use crate::engine::{self, HostError, Term, TermView};
use crate::machine::Machine;
use crate::term::{Cell, Error, ErrorKind, Result, atom};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The iterators of calls that have left a choice point, oldest first.
///
/// Nothing tells when a cut takes a choice point away. Its iterator goes once the choice stack is seen to be no higher.
#[derive(Default)]
struct Suspended(Vec<Call>);

/// A call of a closure that may have more answers.
struct Call {
    /// The height of the choice stack under its choice point.
    level: usize,
    closure: Handle<Closure>,
    rows: Rows,
}

/// Drops the iterators of the calls that have no choice point any more. If no query is open, it drops their errors too.
pub fn forget_calls(machine: &mut Machine) {
    drop_from(machine, machine.choice_count());
    if !machine.has_open_query() {
        causes::forget_all(machine);
    }
}

/// Drops the iterators of the calls whose choice points were at `level` or above.
fn drop_from(machine: &mut Machine, level: usize) {
    let calls = &mut machine.state::<Suspended>().0;
    while let Some(call) = calls.pop_if(|call| call.level >= level) {
        shielded(|| drop(call));
    }
}

/// The built-in behind every closure.
pub fn call(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let callee = machine.callee();
    let level = machine.choice_count();
    let closure = machine.inherited::<Closures>().0[&callee].clone();
    let interface = &closure.interface;
    if !interface.is_instantiated(&machine.heap, arguments) {
        return Err(Error::instantiation());
    }

    // Copy the inputs out of the heap.
    let mut export = Export::lettered(&machine.heap, &machine.program.atoms);
    let inputs: Vec<Term> = interface.positions(is_input).map(|position| export.term(arguments[position])).collect();
    if export.is_cyclic {
        return Err(Error::representation("acyclic_term"));
    }
    let variables = export.variables;
    let variables = returnable(machine, interface, arguments, variables);

    drop_from(machine, level);
    let rows = run_host(machine, || (closure.function)(&inputs))?;
    let must_succeed = interface.must_succeed;
    answer(machine, Call { level, closure, rows }, arguments, variables, must_succeed)
}

/// The list of what the variables of the inputs stand for when they come back in an output.
fn returnable(machine: &mut Machine, interface: &Interface, arguments: &[Cell], mut variables: Vec<Cell>) -> Cell {
    if !interface.signature.is_empty() && !variables.is_empty() {
        // The signature promises that an `@` argument never gets bound, so an output gets a copy of it.
        let open = interface.positions(|mode| is_input(mode) && mode != Mode::Untouched);
        let open: rustc_hash::FxHashSet<Cell> = open.flat_map(|nth| machine.heap.variables(arguments[nth])).collect();
        for variable in variables.iter_mut().filter(|variable| !open.contains(variable)) {
            *variable = machine.heap.new_var();
        }
    }
    machine.heap.list(variables)
}

/// Backtracks into a call. The `state` has its level, its arguments and the variables of its inputs.
fn redo(machine: &mut Machine, state: &[Cell]) -> Result<bool> {
    drop_from(machine, state[0].to_size() + 1);
    let Some(call) = machine.state::<Suspended>().0.pop() else { return Ok(false) };
    let arguments = machine.heap.arguments(state[1]).to_vec();
    answer(machine, call, &arguments, state[2], false)
}

/// Unifies the outputs with the next row of a call. If `is_owed`, the signature promises that there is one.
fn answer(machine: &mut Machine, mut call: Call, arguments: &[Cell], variables: Cell, is_owed: bool) -> Result<bool> {
    let closure = call.closure.clone();
    let interface = &closure.interface;
    let level = call.level;

    // Ask the host for the row.
    let (row, unfinished) = run_host(machine, move || {
        let row = call.rows.next().transpose()?;
        let may_have_more = row.is_some() && call.rows.size_hint().1 != Some(0);
        Ok((row, may_have_more.then_some(call)))
    })?;
    let Some(row) = row else {
        return if is_owed { Err(breach(machine, interface, "there is no answer")) } else { Ok(false) };
    };
    if row.len() != interface.positions(is_output).count() {
        return Err(breach(machine, interface, &format!("the number of outputs is {}", row.len())));
    }

    // Leave a choice point if there may be another.
    if let Some(call) = unfinished {
        machine.state::<Suspended>().0.push(call);
        let arguments = machine.heap.compound(atom::TUPLE, arguments);
        machine.push_redo(redo, &[Cell::size(level), arguments, variables]);
    }

    // Unify the outputs, in which the variables of the inputs have their letters as names.
    let known: Vec<(String, Cell)> = (0..).map(Export::letter).zip(machine.heap.elements(variables)).collect();
    let mut import = Import::default();
    for (name, variable) in &known {
        import.bind(name, *variable);
    }
    for (position, output) in interface.positions(is_output).zip(&row) {
        let output = machine.heap.build(|heap| import.add(output, heap, &mut machine.program.atoms))?;
        if !machine.unify(arguments[position], output) {
            return Ok(false);
        }
    }

    match interface.misfit(&machine.heap, arguments) {
        Some(position) => Err(breach(machine, interface, &format!("argument {} is of another type", position + 1))),
        None => machine.reserve(0).map(|()| true),
    }
}

/// Runs the host's code, and makes an exception of its error or panic.
fn run_host<T>(machine: &mut Machine, work: impl FnOnce() -> std::result::Result<T, HostError>) -> Result<T> {
    // What the program has written comes before what the host writes.
    io::flush(machine);
    match catch_unwind(AssertUnwindSafe(|| work().map_err(as_exception))) {
        Ok(Ok(made)) => {
            machine.allow_for_delay();
            Ok(made)
        }
        Ok(Err(error)) => {
            // If the closure has interrupted the query, no `catch/3` may see its error.
            let raised = machine.check_limits().err().unwrap_or_else(|| exception(machine, &error));
            shielded(|| drop(error));
            Err(raised)
        }
        Err(panic) => Err(system_error(machine, &format!("panic: {}", panic_message(&*panic)))),
    }
}

/// Makes a `system_error` of a closure's error, unless that asks for a particular exception.
fn as_exception(error: HostError) -> engine::Error {
    match error.downcast_ref() {
        Some(own @ (engine::Error::Exception { .. } | engine::Error::Type { .. })) => own.clone(),
        _ => engine::Error::with_cause(Term::compound("system_error", [Term::string(error.to_string())]), error),
    }
}

/// The Prolog exception for an error that a closure has returned.
fn exception(machine: &mut Machine, error: &engine::Error) -> Error {
    let is_variable = |term: &Term| matches!(term.view(), TermView::Variable(_));
    let mut import =
        |term: &Term| machine.heap.build(|heap| Import::default().add(term, heap, &mut machine.program.atoms));
    let made = match error {
        engine::Error::Exception { term: found, .. } | engine::Error::Type { found, .. } if is_variable(found) => {
            Ok(Error::instantiation())
        }
        engine::Error::Exception { term, cause: Some(cause), .. } if cause.is_all_of(term) => {
            causes::to_ball(machine, (**cause).clone()).map(|ball| ErrorKind::Ball(ball).into())
        }
        engine::Error::Exception { term, cause, .. } => {
            let ball = import(term);
            // The closure has run a query on another engine, and the term has the handle of an error from there.
            if let Some(cause) = cause {
                causes::keep(machine, (**cause).clone());
            }
            ball.map(|ball| ErrorKind::Ball(ball).into())
        }
        engine::Error::Type { expected, found, .. } => {
            import(&Term::compound("type_error", [Term::from(expected), found.clone()])).map(Error::formal)
        }
        other => Ok(system_error(machine, &other.to_string())),
    };
    made.unwrap_or_else(|error| error)
}

/// The error of a closure that has broken what its head says.
fn breach(machine: &mut Machine, interface: &Interface, fault: &str) -> Error {
    let message = match interface.signature {
        "" => format!("{fault}, but should be {}", interface.positions(is_output).count()),
        signature => format!("{fault}, against the signature {}{signature}", interface.name),
    };
    system_error(machine, &message)
}

fn system_error(machine: &mut Machine, message: &str) -> Error {
    let message = machine.heap.string(message);
    Error::formal(machine.compound("system_error", &[message]))
}
