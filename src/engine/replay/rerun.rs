//! One watched run of a query, on a copy of an engine that can reach nothing outside itself.

use crate::builtins::debugger::display::{self, Scope};
use crate::builtins::host::{Host, Inspection, inspection};
use crate::engine::channels::Channels;
use crate::engine::{Engine, Error, Query};
use crate::machine::arithmetic::Random;
use crate::machine::{Action, Invocation, Machine, Port, Watcher};
use crate::term::{self, ErrorKind, Limit};
use std::time::Duration;

/// Whoever watches a rerun.
pub trait Observer: Default + Send + 'static {
    /// Looks at a port, and tells whether the run is to go on.
    fn at_port(&mut self, machine: &mut Machine, port: Port<'_>, call: &Invocation) -> bool;

    /// The box of a call has been replaced by that of its last call, and will have no more ports.
    fn forget(&mut self, _: &Invocation) {}
}

/// What a run may take.
#[derive(Clone, Copy)]
pub struct Budget {
    pub inferences: u64,
    pub time: Duration,
    /// Beyond what the copy takes at its start. The engine's own limit holds too.
    pub memory: usize,
}

/// How a run has ended.
#[derive(Clone, PartialEq, Eq)]
pub enum Ending {
    Succeeded,
    Failed,
    /// With this message.
    Raised(String),
    /// The budget was spent, or the observer had seen enough.
    Stopped,
}

/// A run that has ended.
pub struct Run<O> {
    pub observer: O,
    pub ending: Ending,
    pub inferences: u64,
}

/// A query, and the state that it started from.
pub struct Rerun<'a> {
    pub original: &'a Engine,
    pub start: &'a Machine,
    pub random: &'a fastrand::Rng,
    pub query: &'a str,
}

/// The goal that has been refused access to the system, with its place.
#[derive(Default)]
struct Refused(Option<String>);

impl Rerun<'_> {
    /// Runs the query up to its first answer. It is an error if that needs the system, or if the user interrupts it.
    pub fn run<O: Observer>(&self, observer: O, budget: Budget) -> Result<Run<O>, Error> {
        let mut copy = self.copy();
        *copy.machine.state() = observer;
        copy.machine.watch(Some(Watcher { at_port: at_port::<O>, may_replace: may_replace::<O> }));

        let memory = copy.machine.limits.memory.min(copy.machine.memory_used().saturating_add(budget.memory));
        let query = Query::from(self.query).max_inferences(budget.inferences).timeout(budget.time).max_memory(memory);
        let ending = match copy.query(query)?.advance() {
            Ok(true) => Ending::Succeeded,
            Ok(false) => Ending::Failed,
            Err(error @ (Error::Stopped(Limit::Interrupt) | Error::Internal(_))) => return Err(error),
            Err(Error::Stopped(_) | Error::Halt(_)) => Ending::Stopped,
            Err(error) => Ending::Raised(error.to_string()),
        };

        if has_been_refused(&mut copy.machine) {
            let goal = copy.machine.state::<Refused>().0.take().unwrap_or_else(|| "it".to_owned());
            return Err(Error::Invalid(format!(
                "the query cannot be run again: {goal} needs input, files or the system, and a second run gets none; \
                 `trace, Goal` shows the steps of a real run"
            )));
        }
        Ok(Run { observer: std::mem::take(copy.machine.state()), ending, inferences: copy.machine.inferences() })
    }

    fn copy(&self) -> Engine {
        let mut machine = self.start.fork();
        machine.limits.interrupt = self.original.machine.limits.interrupt.clone();
        machine.state::<Random>().0 = self.random.clone();

        // An inspection counts what is refused, and makes the program's own calls of the debugger do nothing.
        let host = machine.state::<Host>();
        host.has_system_access = false;
        host.inspection = Some(Inspection::default());

        let mut copy = Engine::around(machine, &Channels::default(), &self.original.options);
        copy.set_output(std::io::sink());
        copy.set_error_output(std::io::sink());
        copy
    }
}

/// The error for a run that has not ended as the query did.
pub fn divergence(ending: &Ending) -> Error {
    let outcome = match ending {
        Ending::Succeeded => "succeeded".to_owned(),
        Ending::Raised(message) => format!("raised an error ({message})"),
        Ending::Failed | Ending::Stopped => "went another way".to_owned(),
    };
    Error::Invalid(format!(
        "a second run of the query {outcome}; it depends on something that is not copied, such as the time, an open \
         stream or a table that is out of date"
    ))
}

fn has_been_refused(machine: &mut Machine) -> bool {
    inspection(machine).is_some_and(|inspection| inspection.refusals > 0)
}

/// Whether a ball says that memory has run out.
fn is_out_of_memory(machine: &Machine, ball: &term::Term) -> bool {
    let formal = ball.store.matching(ball.root(), term::atom::ERROR).map(|[formal, _]| formal);
    formal.and_then(|formal| ball.store.callable(formal)).is_some_and(|(name, parts)| {
        let resource = parts.first().and_then(|&part| ball.store.as_atom(part));
        let atoms = &machine.program.atoms;
        atoms.name(name) == "resource_error" && resource.is_some_and(|resource| atoms.name(resource) == "memory")
    })
}

fn at_port<O: Observer>(machine: &mut Machine, mut port: Port<'_>, call: &Invocation) -> term::Result<Action> {
    // The program must not catch what only happens to the copy.
    let mut goes_on = true;
    if let Port::Exception(ball) = port {
        if has_been_refused(machine) {
            let goal = Scope::of(machine, call.site).goal(machine, call);
            let place =
                call.site.and_then(|site| site.text(machine)).map(|text| display::place(&machine.program, text));
            let place = place.map(|place| format!(", at {place},")).unwrap_or_default();
            machine.state::<Refused>().0.get_or_insert(goal + &place);
        }
        if has_been_refused(machine) || is_out_of_memory(machine, ball) {
            goes_on = false;
            port = Port::Stop;
        }
    }

    let mut observer: O = std::mem::take(machine.state());
    goes_on &= observer.at_port(machine, port, call);
    *machine.state() = observer;
    if goes_on { Ok(Action::Continue) } else { Err(ErrorKind::Halt(0).into()) }
}

fn may_replace<O: Observer>(machine: &mut Machine, call: &Invocation) -> bool {
    machine.state::<O>().forget(call);
    true
}
