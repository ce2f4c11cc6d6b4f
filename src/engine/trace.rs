//! Watching a query: the ports of its calls, and what it does with tables.

use super::Engine;
use super::guard::shielded;
use crate::builtins::{debugger, io};
use crate::machine::{Machine, Native};
use crate::program::{ModuleId, PredicateId, Purity, Summary};
use crate::syntax::{WriteOptions, variable_letter};
use crate::term::{Cell, Functor, Result};
use std::fmt;

/// The most solutions that a trace's table shows for a key.
const MAX_SOLUTIONS: usize = 50;

/// The depth of a deeper call is shown as a number.
const MAX_INDENT: usize = 20;

/// What a trace has seen of tables. The layout of these texts is for people, and may change.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trace {
    /// A line `key : [solution, ...]` for each table that was used.
    pub solution_table: String,
    /// The tree of solution nodes, lookup nodes and exits, in Graphviz's DOT language.
    pub search_tree: String,
}

/// The size of all tables. It displays as one line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// How many tables there are.
    pub tables: usize,
    /// How many answers they hold.
    pub answers: usize,
    /// The memory that they take.
    pub bytes: usize,
}

impl fmt::Display for Progress {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "tables: {}, answers: {}, memory: {} MiB", self.tables, self.answers, self.bytes >> 20)
    }
}

type Sink = Box<dyn FnMut(&str) + Send>;

/// The state of a trace, which the machine keeps.
#[derive(Default)]
struct Tracer {
    /// It is there while a trace is on.
    sink: Option<Sink>,
    /// How many calls have been entered and not left.
    depth: usize,
}

impl Engine {
    /// Gives `sink` a line for each step of the following queries, until [`stop_trace`](Self::stop_trace).
    ///
    /// A call of one of the program's own predicates has the ports Call, Exit, Redo, Fail and Exception. Within a tabled
    /// call the steps are solution nodes, lookup nodes and exits. Tables are abolished first, so that these can be seen.
    ///
    /// ```
    /// let mut engine = oldt::Engine::new();
    /// engine.load_text("colours", "colour(red). colour(green).")?;
    /// let (sender, lines) = std::sync::mpsc::channel();
    /// engine.start_trace(move |line| drop(sender.send(line.to_owned())));
    /// engine.run("colour(green)")?;
    /// engine.stop_trace();
    /// assert_eq!(Vec::from_iter(lines), ["Call: colour(green)", "Exit: colour(green)"]);
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn start_trace(&mut self, sink: impl FnMut(&str) + Send + 'static) {
        self.guarded_or_default(|engine| {
            let machine = &mut *engine.machine;
            machine.abolish_all_tables();
            if machine.state::<Tracer>().sink.replace(Box::new(sink)).is_none() {
                debugger::suspend(machine);
            }
            machine.start_table_trace(Some(Box::new(emit)));
            resume(machine);
        });
    }

    /// Ends the trace.
    pub fn stop_trace(&mut self) -> Trace {
        self.guarded_or_default(|engine| {
            let machine = &mut *engine.machine;
            if machine.state::<Tracer>().sink.take().is_none() {
                return Trace::default();
            }
            let trace =
                Trace { solution_table: machine.traced_table_text(MAX_SOLUTIONS), search_tree: machine.search_tree() };
            machine.stop_table_trace();
            machine.observe(None);
            debugger::resume(machine);
            trace
        })
    }

    /// A line `key : [solution, ...]` for each table, with at most so many solutions, and a line with their size. The
    /// layout is for people, and may change.
    pub fn solution_table(&self, max_solutions: usize) -> String {
        self.guarded_read(|| self.machine.solution_table_text(max_solutions)).unwrap_or_default()
    }

    /// Calls `handler` twice a second, once a query has been filling tables for two seconds.
    pub fn on_progress(&mut self, mut handler: impl FnMut(&Progress) + Send + 'static) {
        self.machine.on_table_progress(Some(Box::new(move |now| {
            shielded(|| handler(&Progress { tables: now.tables, answers: now.answers, bytes: now.bytes }));
        })));
    }
}

/// Sets a trace, if one is on, back to depth 0 for a new query. One that was stopped has left its calls by no port.
pub fn resume(machine: &mut Machine) {
    if machine.state::<Tracer>().sink.is_some() {
        machine.state::<Tracer>().depth = 0;
        let observer = observer(machine);
        machine.observe(Some(observer));
    }
}

/// Makes a machine record the steps of tabling, if it has been handed a trace that is on.
pub fn restart(machine: &mut Machine) {
    if machine.state::<Tracer>().sink.is_some() {
        machine.start_table_trace(Some(Box::new(emit)));
    }
}

/// The predicate that wraps each traced call. It is defined at the first trace, so that other engines do not pay for it.
fn observer(machine: &mut Machine) -> PredicateId {
    let functor = Functor::new(machine.program.atoms.intern("$traced"), 2);
    if machine.program.system_predicate(functor).is_none() {
        let choices = Native::Called(|m, a| Ok(m.unify(a[0], Cell::size(m.choice_count()))));
        let call = Native::Control(|m, a| m.enter_unobserved(a[0], a[1]));
        for (name, arity, native) in
            [("$port", 3, Native::Called(port)), ("$choices", 1, choices), ("$traced_call", 2, call)]
        {
            machine.define_native(name, arity, Summary::new("", Purity::Effect), native);
        }
        machine.program.load_embedded(ModuleId::SYSTEM, include_str!("trace.pl"));
    }
    machine.program.local(ModuleId::SYSTEM, functor)
}

/// `'$port'(+Name, +Predicate, +Goal)`: shows that a call passes a port.
fn port(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let name = arguments[0].as_atom().map_or("", |name| machine.program.atoms.name(name));
    let is_entering = matches!(name, "Call" | "Redo");
    let line = format!("{name}: {}", goal_text(machine, arguments[2]));

    // The ports of a call are all shown at the depth of its caller.
    if is_entering {
        emit(machine, &line);
        machine.state::<Tracer>().depth += 1;
    } else {
        let tracer = machine.state::<Tracer>();
        tracer.depth = tracer.depth.saturating_sub(1);
        emit(machine, &line);
    }

    // A lookup node is resumed many times and never redone, so boxes make no sense within a table.
    if machine.program.predicate_in(arguments[1]).is_some_and(|predicate| machine.is_tabled(predicate)) {
        let observer = (!is_entering).then(|| observer(machine));
        machine.observe(observer);
    }
    Ok(true)
}

/// A goal, abbreviated, with a letter for each variable.
fn goal_text(machine: &Machine, goal: Cell) -> String {
    let variables = machine.heap.variables(goal).into_iter().zip(0..);
    let names = variables.map(|(cell, nth)| (cell, format!("_{}", variable_letter(nth)))).collect();
    let options = WriteOptions { max_depth: 12, max_length: 400, names, ..WriteOptions::quoted() };
    machine.program.write(&machine.heap, goal, &options)
}

/// Gives lines to the host's sink, indented by the depth of the current call.
fn emit(machine: &mut Machine, lines: &str) {
    // Whatever the program wrote before should appear before.
    io::flush(machine);
    let Tracer { sink: Some(sink), depth } = machine.state() else { return };
    let number = if *depth > MAX_INDENT { format!("[{depth}] ") } else { String::new() };
    let indent = "  ".repeat(MAX_INDENT.min(*depth));
    for line in lines.lines() {
        shielded(|| sink(&format!("{indent}{number}{line}")));
    }
}
