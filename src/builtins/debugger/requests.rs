//! The built-ins behind the debugger's predicates, which are in `library(edinburgh)`.

use super::state::{Debugger, PORT_NAMES, Ports};
use super::tracer::{self, set_spy_point};
use crate::builtins::host::{Severity, inspection, report};
use crate::builtins::{Builtin, arguments, io};
use crate::machine::Machine;
use crate::program::PredicateId;
use crate::program::builtin::Calls;
use crate::term::{Cell, Error, Result, atom};

pub const BUILTINS: &[Builtin] = &[
    Builtin::control("$at(?any, ?any, ?any, ?any, +atom, :any) is nondet", Machine::call_at).calls(Calls::Anything),
    Builtin::effect("$set_debugger(+atom) is det", set_debugger),
    Builtin::effect("$tracing is semidet", |machine, _| Ok(machine.state::<Debugger>().is_tracing)),
    Builtin::effect("$set_spy_point(@nonvar, +atom) is det", set_spy_points),
    Builtin::effect("$set_port(+atom, +atom, +atom) is det", set_port),
    Builtin::effect("$show_debugger is det", show_debugger),
];

/// `(+Request)`: does what `trace/0`, `notrace/0`, `debug/0`, `nodebug/0` or `nospyall/0` asks for.
fn set_debugger(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let request = machine.program.atoms.name(arguments::atom(arguments[0])?).to_owned();
    // A program that is only inspected has no user to talk to.
    if inspection(machine).is_some() {
        return Ok(true);
    }

    let debugger = machine.state::<Debugger>();
    match request.as_str() {
        "trace" => debugger.is_tracing = true,
        "notrace" => debugger.is_tracing = false,
        "debug" => debugger.is_debugging = true,
        "nodebug" => {
            debugger.is_tracing = false;
            debugger.is_debugging = false;
        }
        "nospyall" => debugger.spy_points.clear(),
        _ => return Err(Error::domain("debugger_request", arguments[0])),
    }

    // The other requests leave a running debugger at its pace.
    if !matches!(request.as_str(), "debug" | "nospyall") || !machine.is_watched() {
        tracer::apply_settings(machine);
    }
    Ok(true)
}

/// `(+Module:Specification, +IsSet)`: sets or removes the spy points of `Name`, `Name/Arity` or `Name//Arity`.
fn set_spy_points(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let is_set = arguments::atom(arguments[1])? == atom::TRUE;
    let predicates = specified(machine, arguments[0])?;
    if inspection(machine).is_some() {
        return Ok(true);
    }

    for predicate in predicates {
        let name = machine.program.indicator_text(predicate);
        let has_changed = set_spy_point(machine, predicate, is_set);
        if is_set && !machine.program[predicate].is_defined() {
            report(machine, Severity::Warning, format!("{name} has a spy point, but no definition yet"), None);
        } else if is_set {
            io::write_error(machine, &format!("% Spy point on {name}\n"))?;
        } else if has_changed {
            io::write_error(machine, &format!("% Spy point removed from {name}\n"))?;
        }
    }
    if !machine.is_watched() {
        tracer::apply_settings(machine);
    }
    Ok(true)
}

/// The predicates that a specification stands for: those of its module, or else those of the program's other modules.
fn specified(machine: &mut Machine, specification: Cell) -> Result<Vec<PredicateId>> {
    let program = &mut machine.program;
    let (module, bare) = program.strip_module(&machine.heap, machine.context, specification)?;
    let (name, arity, reached) = match bare.as_atom() {
        Some(name) => (name, None, None),
        None if bare.is_var() => return Err(Error::instantiation()),
        None => {
            let (module, functor) = program.parse_indicator(&machine.heap, module, bare)?;
            (functor.name, Some(functor.arity), Some(program.resolve(module, functor)))
        }
    };
    machine.synchronize();
    let program = &machine.program;
    if let Some(reached) = reached.filter(|&reached| program[reached].is_defined()) {
        return Ok(vec![reached]);
    }

    let fits = |&id: &PredicateId| {
        let functor = program[id].functor;
        program[id].is_defined() && functor.name == name && arity.is_none_or(|arity| arity == functor.arity)
    };
    let mut found: Vec<PredicateId> = program.predicate_ids().filter(fits).collect();
    let closeness = |id: PredicateId| (program[id].module == module, !program[program[id].module].is_library);
    let closest = found.iter().map(|&id| closeness(id)).max();
    found.retain(|&id| Some(closeness(id)) == closest);
    if found.is_empty() {
        found.push(reached.ok_or_else(|| Error::existence("procedure", bare))?);
    }
    Ok(found)
}

/// `(+Setting, +Port, +IsOn)`: adds a port to the setting `leash` or `visible`, or takes it out.
fn set_port(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let is_leash = machine.program.atoms.name(arguments::atom(arguments[0])?) == "leash";
    let name = machine.program.atoms.name(arguments::atom(arguments[1])?);
    let bit = PORT_NAMES.iter().position(|&known| known == name).ok_or_else(|| Error::domain("port", arguments[1]))?;
    let is_on = arguments::atom(arguments[2])? == atom::TRUE;

    let debugger = machine.state::<Debugger>();
    let Ports(bits) = if is_leash { &mut debugger.leashed } else { &mut debugger.visible };
    *bits = *bits & !(1 << bit) | u8::from(is_on) << bit;
    Ok(true)
}

fn show_debugger(machine: &mut Machine, _: &[Cell]) -> Result<bool> {
    let debugger = machine.state::<Debugger>();
    let mode = if debugger.is_tracing || debugger.is_debugging { "on" } else { "off" };
    let ports = [debugger.visible, debugger.leashed].map(|ports| ports.names().map(str::to_owned).collect());
    let spy_points = debugger.spy_points.clone();
    let spy_points = spy_points.into_iter().map(|predicate| machine.program.indicator_text(predicate)).collect();

    let listed = |names: Vec<String>| if names.is_empty() { "none".to_owned() } else { names.join(", ") };
    let [visible, leashed] = ports.map(listed);
    let spy_points = listed(spy_points);
    let text = format!(
        "% Debug mode is {mode}\n% Spy points: {spy_points}\n% Visible ports: {visible}\n% Leashed ports: {leashed}\n"
    );
    io::write_error(machine, &text).map(|()| true)
}
