//! What the unit tests of the analyses share. They use a machine only to load a text.

use super::{Cache, Context, Query, ResourceLimits, operators};
use crate::loading::{self, new_machine};
use crate::machine::Machine;
use crate::program::{ModuleId, Program};
use crate::syntax::{ReadOptions, Reader, Source};

/// A machine that has loaded a text, and a query on it.
pub fn load(text: &str, goal: &str) -> (Box<Machine>, Query) {
    let mut machine = new_machine();
    machine.begin_task();
    loading::load_source(&mut machine, ModuleId::USER, Source::new("test", text.to_owned())).unwrap();

    let operators = operators(&mut machine.program);
    let goal = format!("{goal}.");
    let read = Reader::new(&goal, 0).read(&mut machine.program.atoms, &operators, ReadOptions::default());
    let query = Query::new(&mut machine.program, read.unwrap().unwrap()).unwrap();
    (machine, query)
}

/// The built-ins, and the clauses of a text.
pub fn program(text: &str) -> Program {
    load(text, "true").0.program
}

pub fn no_limits() -> ResourceLimits {
    ResourceLimits { interrupt: Default::default(), deadline: None, memory: usize::MAX, memory_in_use: 0 }
}

/// Does some work on a program, with no limits and an empty cache.
pub fn analyse<T>(program: &mut Program, work: impl FnOnce(Context<'_>) -> T) -> T {
    work(Context { program, limits: &no_limits(), cache: &mut Cache::default() })
}
