//! What the unit tests of the analyses share.

use super::{Query, operators};
use crate::loading::{self, new_machine};
use crate::machine::Machine;
use crate::program::ModuleId;
use crate::syntax::{ReadOptions, Reader, Source};

pub fn load(program: &str, goal: &str) -> (Box<Machine>, Query) {
    let mut machine = new_machine();
    machine.begin_task();
    loading::load_source(&mut machine, ModuleId::USER, Source::new("test", program.to_owned())).unwrap();
    let (operators, text) = (operators(&mut machine.program), format!("{goal}."));
    let read = Reader::new(&text, 0).read(&mut machine.program.atoms, &operators, ReadOptions::default());
    let query = Query::new(&mut machine.program, read.unwrap().unwrap()).unwrap();
    (machine, query)
}
