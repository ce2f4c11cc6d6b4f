//! The tracer: which ports are shown, and what the user's commands do.

use super::console::{self, Color, Command, painted, show};
use super::display::{self, QueryNames, Scope};
use super::state::{Debugger, Motion};
use crate::machine::{Action, Invocation, Machine, Port, Watcher};
use crate::program::PredicateId;
use crate::term::{ErrorKind, Limit, Result};
use std::sync::Arc;

const TRACER: Watcher = Watcher { at_port, may_replace };

/// How many of the innermost and of the outermost calls the stack shows.
const INNER_GOALS: usize = 15;
const OUTER_GOALS: usize = 5;

/// How many lines of a clause are listed on either side of a goal.
const LISTED_LINES: usize = 12;

/// How many answers of each table are shown.
const SHOWN_ANSWERS: usize = 10;

/// The width of the label in a line of the trace of tabling.
const STEP_LABEL_WIDTH: usize = 14;

/// Takes note of a query of the host, whose variables have these names.
pub fn begin_query(machine: &mut Machine, names: &Arc<[String]>) {
    machine.state::<QueryNames>().0 = Some(names.clone());
    start_afresh(machine);
}

/// Takes note that the query has ended. The directives of a text may run before the next one.
pub fn end_query(machine: &mut Machine) {
    machine.state::<QueryNames>().0 = None;
    start_afresh(machine);
}

/// Forgets where the user was, so that the next goal starts as the settings say.
fn start_afresh(machine: &mut Machine) {
    let is_watched = machine.is_watched();
    let debugger = machine.state::<Debugger>();
    debugger.is_unattended = false;
    debugger.hidden_depth = None;
    debugger.skipped.clear();
    if is_watched && (debugger.is_tracing || debugger.is_debugging) {
        // This drops the machine's record of the steps of tabling.
        show_tables(machine, false);
        apply_settings(machine);
    }
}

/// Makes the machine run as the settings say.
pub fn apply_settings(machine: &mut Machine) {
    let debugger = machine.state::<Debugger>();
    let is_on = (debugger.is_tracing || debugger.is_debugging) && debugger.suspensions == 0;
    let motion = if is_on && debugger.is_tracing { Motion::Creep } else { Motion::Leap };
    debugger.hidden_depth = None;
    machine.watch(is_on.then_some(TRACER));
    set_motion(machine, motion);
}

/// Keeps the debugger off until [`resume`], whatever the program asks for.
pub fn suspend(machine: &mut Machine) {
    machine.state::<Debugger>().suspensions += 1;
    apply_settings(machine);
}

pub fn resume(machine: &mut Machine) {
    machine.state::<Debugger>().suspensions -= 1;
    apply_settings(machine);
}

fn set_motion(machine: &mut Machine, motion: Motion) {
    let debugger = machine.state::<Debugger>();
    debugger.motion = motion;
    let is_creeping = motion == Motion::Creep && debugger.hidden_depth.is_none();
    show_tables(machine, is_creeping);
}

/// Turns the lines for the steps of tabling on or off, unless somebody else is tracing those.
pub fn show_tables(machine: &mut Machine, is_wanted: bool) {
    let is_shown = machine.state::<Debugger>().shows_tables;
    if is_shown && !is_wanted {
        machine.stop_table_trace();
    } else if is_wanted && !machine.is_tracing_tables() {
        machine.start_table_trace(Some(Box::new(show_table_steps)));
    } else {
        return;
    }
    machine.state::<Debugger>().shows_tables = is_wanted;
}

fn show_table_steps(machine: &mut Machine, lines: &str) {
    for (label, goal) in lines.lines().filter_map(|line| line.split_at_checked(STEP_LABEL_WIDTH)) {
        // The Exit port that follows says the same as an answer.
        if label.trim() != "answer" {
            let line = painted(machine, Color::Dim, &format!("  Table: {} {}", label.trim(), goal.trim()));
            // If the stream is broken, the next port reports that.
            let _ = show(machine, &(line + "\n"));
        }
    }
}

fn may_replace(machine: &mut Machine, call: &Invocation) -> bool {
    let debugger = machine.state::<Debugger>();
    match (debugger.hidden_depth, debugger.motion) {
        (Some(depth), _) | (None, Motion::Skip(depth)) => call.depth > depth,
        (None, Motion::Creep) => false,
        (None, Motion::Leap | Motion::Abort) => !debugger.spy_points.contains(&call.predicate),
    }
}

fn at_port(machine: &mut Machine, port: Port<'_>, call: &Invocation) -> Result<Action> {
    if !is_reached(machine, port, call) || is_own_call(machine, port, call) {
        return Ok(Action::Continue);
    }
    set_motion(machine, Motion::Creep);
    if !machine.state::<Debugger>().visible.contains(port) {
        return Ok(Action::Continue);
    }

    let call = &if matches!(port, Port::Redo) { outermost_skipped(machine).unwrap_or(*call) } else { *call };
    loop {
        let line = port_line(machine, port, call);
        let debugger = machine.state::<Debugger>();
        if debugger.is_unattended || !debugger.leashed.contains(port) {
            return show(machine, &(line + "\n")).map(|()| Action::Continue);
        }

        show(machine, &(line + " ? "))?;
        let Some(command) = console::read_command(machine)? else {
            machine.state::<Debugger>().is_unattended = true;
            return Ok(Action::Continue);
        };
        if let Some(action) = obey(machine, command, port, call)? {
            return Ok(action);
        }
    }
}

/// Whether the user's last command has run its course at this port.
fn is_reached(machine: &mut Machine, port: Port<'_>, call: &Invocation) -> bool {
    let debugger = machine.state::<Debugger>();
    let leaves = |depth: usize| call.depth < depth || call.depth == depth && !matches!(port, Port::Redo);
    if matches!(port, Port::Stop) || debugger.hidden_depth.is_some_and(|depth| !leaves(depth)) {
        return false;
    }
    debugger.hidden_depth = None;
    match debugger.motion {
        Motion::Creep => true,
        Motion::Leap => debugger.spy_points.contains(&call.predicate),
        Motion::Skip(depth) => leaves(depth),
        Motion::Abort => false,
    }
}

/// Whether a call is one that the user has not written, or one that controls the debugger. `notrace/1` hides its goal.
fn is_own_call(machine: &mut Machine, port: Port<'_>, call: &Invocation) -> bool {
    let program = &machine.program;
    let functor = program[call.predicate].functor;
    if !program[program[call.predicate].module].is_library {
        return false;
    }
    match (program.atoms.name(functor.name), functor.arity) {
        ("notrace", 1) => {
            machine.state::<Debugger>().hidden_depth = matches!(port, Port::Call).then_some(call.depth);
            set_motion(machine, Motion::Creep);
            true
        }
        ("trace" | "notrace" | "tracing" | "debug" | "nodebug" | "debugging" | "nospyall", 0) => true,
        ("spy" | "nospy" | "leash" | "visible", 1) => true,
        _ => call.site.is_some_and(|site| site.is_refutation()),
    }
}

/// The outermost call that the user has skipped, among those that backtracking has come back into.
fn outermost_skipped(machine: &mut Machine) -> Option<Invocation> {
    if machine.state::<Debugger>().skipped.is_empty() {
        return None;
    }
    let skipped = std::mem::take(&mut machine.state::<Debugger>().skipped);
    let found = machine.invocations().filter(|call| skipped.contains(&call.number)).last();
    machine.state::<Debugger>().skipped = skipped;
    found
}

fn scope(machine: &mut Machine, call: &Invocation) -> Scope {
    Scope { is_in_full: machine.state::<Debugger>().writes_in_full, ..Scope::of(machine, call.site) }
}

/// The depth and the goal of a call, and where it stands.
fn call_text(machine: &mut Machine, call: &Invocation) -> String {
    let goal = scope(machine, call).goal(machine, call);
    let place = call.site.and_then(|site| site.text(machine)).map(|text| display::place(&machine.program, text));
    let place = place.map(|place| painted(machine, Color::Dim, &format!("  [{place}]"))).unwrap_or_default();
    format!("({}) {goal}{place}", call.depth)
}

fn port_line(machine: &mut Machine, port: Port<'_>, call: &Invocation) -> String {
    let (name, color) = match port {
        Port::Call => ("Call:", Color::Bold),
        Port::Exit => ("Exit:", Color::Green),
        Port::Redo => ("Redo:", Color::Yellow),
        Port::Fail => ("Fail:", Color::Red),
        Port::Wait => ("Wait:", Color::Yellow),
        Port::Exception(_) | Port::Stop => ("Exception:", Color::Magenta),
    };
    let mark = if machine.state::<Debugger>().spy_points.contains(&call.predicate) { '*' } else { ' ' };
    let line = format!(" {mark} {} {}", painted(machine, color, name), call_text(machine, call));
    match port {
        Port::Exception(ball) => format!("{line} raised {}", display::ball(&machine.program, ball)),
        _ => line,
    }
}

/// Carries out a command. It returns no action if the port is to be shown again.
fn obey(machine: &mut Machine, command: Command, port: Port<'_>, call: &Invocation) -> Result<Option<Action>> {
    let is_entering = matches!(port, Port::Call | Port::Redo);
    let text = match command {
        // These go on.
        Command::Skip if is_entering => {
            machine.state::<Debugger>().skipped.insert(call.number);
            return Ok(go_on(machine, Motion::Skip(call.depth)));
        }
        Command::Creep | Command::Skip => {
            if is_entering {
                machine.state::<Debugger>().skipped.remove(&call.number);
            }
            return Ok(Some(Action::Continue));
        }
        Command::Up => return Ok(go_on(machine, Motion::Skip(call.depth - 1))),
        Command::Leap => return Ok(go_on(machine, Motion::Leap)),
        Command::NoDebug => {
            let debugger = machine.state::<Debugger>();
            debugger.is_tracing = false;
            debugger.is_debugging = false;
            apply_settings(machine);
            return Ok(Some(Action::Continue));
        }

        // These change the course of the program.
        Command::Retry | Command::Fail if machine.is_evaluating_tables() => {
            "    a table is being filled, and would be left with the wrong answers\n".to_owned()
        }
        Command::Retry => return Ok(Some(Action::Retry(*call))),
        Command::Fail => return Ok(Some(Action::Fail(*call))),
        Command::Abort | Command::Exit => {
            set_motion(machine, Motion::Abort);
            let end = if command == Command::Exit { ErrorKind::Halt(1) } else { ErrorKind::Stopped(Limit::Interrupt) };
            return Err(end.into());
        }

        // These stay at the port.
        Command::Goals => stack(machine, call),
        Command::Variables => variables(machine, call),
        Command::Listing => listing(machine, call),
        Command::Tables => {
            machine.solution_table_text(SHOWN_ANSWERS).lines().map(|line| format!("    {line}\n")).collect()
        }
        Command::Help => console::help(),
        Command::Unknown => String::new(),
        Command::Write => {
            machine.state::<Debugger>().writes_in_full ^= true;
            String::new()
        }
        Command::Spy | Command::NoSpy => {
            set_spy_point(machine, call.predicate, command == Command::Spy);
            String::new()
        }
    };
    show(machine, &text).map(|()| None)
}

fn go_on(machine: &mut Machine, motion: Motion) -> Option<Action> {
    set_motion(machine, motion);
    Some(Action::Continue)
}

/// Sets or removes a spy point, and tells whether that has changed anything.
pub fn set_spy_point(machine: &mut Machine, predicate: PredicateId, is_set: bool) -> bool {
    // The entry of an undefined predicate lasts only as long as its name.
    machine.program.atoms.pin(machine.program[predicate].functor.name);
    let debugger = machine.state::<Debugger>();
    debugger.is_debugging |= is_set;
    if is_set { debugger.spy_points.insert(predicate) } else { debugger.spy_points.remove(&predicate) }
}

/// A line for `call` and for each call around it, with only the ends of a long stack.
fn stack(machine: &mut Machine, call: &Invocation) -> String {
    let around = || machine.invocations().skip_while(|inner| inner.number != call.number);
    let hidden = INNER_GOALS..around().count().saturating_sub(OUTER_GOALS);
    let shown: Vec<Invocation> =
        around().enumerate().filter(|(nth, _)| !hidden.contains(nth)).map(|(_, call)| call).collect();

    let mut text = String::new();
    let mut next_depth = call.depth;
    for call in shown {
        if call.depth < next_depth {
            text += &format!("    ... {} more\n", display::grouped(next_depth - call.depth));
        }
        text += &format!("    {}\n", call_text(machine, &call));
        next_depth = call.depth - 1;
    }

    // Of the clauses that were running when the debugger started, only the places are known.
    let program = &machine.program;
    for (predicate, goal) in machine.unwatched_callers() {
        if !program[program[predicate].module].is_library {
            let place = goal.map(|goal| format!("  [{}]", display::place(program, goal))).unwrap_or_default();
            text += &format!("    in {}{place}\n", program.indicator_text(predicate));
        }
    }
    text
}

/// A line for each variable of the clause that has this goal, or of the query.
fn variables(machine: &mut Machine, call: &Invocation) -> String {
    let scope = scope(machine, call);
    if scope.bindings.is_empty() {
        return "    no variables have names here\n".to_owned();
    }
    let mut text = String::new();
    for (name, value) in &scope.bindings {
        let value = scope.value(machine, *value);
        text += &if value == *name { format!("    {name} is unbound\n") } else { format!("    {name} = {value}\n") };
    }
    text
}

/// The clause that has this goal. For a goal of the query, it is the clauses of the goal's own predicate.
fn listing(machine: &Machine, call: &Invocation) -> String {
    let excerpt = call.site.and_then(|site| display::excerpt(machine, site, LISTED_LINES));
    let excerpt = excerpt.or_else(|| display::definition(&machine.program, call.predicate, 2 * LISTED_LINES));
    excerpt.unwrap_or_else(|| "    no source line is known for this goal\n".to_owned())
}
