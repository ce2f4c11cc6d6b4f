//! Reading and writing JSON, for `library(json)`, which turns options into the settings that are used here.
//!
//! Both directions keep the open arrays and objects on a stack of their own, so any depth will do.

mod reader;
mod writer;

use crate::builtins::Builtin;
use crate::machine::Machine;
use crate::program::builtin::Makes;
use crate::term::{Cell, Error, Result};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("$json_read(++any, ?any, ?any) is semidet", reader::read).makes(Makes::Atoms),
    Builtin::effect("$json_write(++any, @any, @any) is det", writer::write),
];

/// The names that JSON has for its constants, in the order of the terms that stand for them in the settings.
const CONSTANTS: [&str; 3] = ["null", "true", "false"];

/// The arguments of a term `settings(...)`.
fn settings<const N: usize>(machine: &mut Machine, term: Cell) -> Result<[Cell; N]> {
    let name = machine.program.atoms.intern("settings");
    machine.heap.matching(term, name).ok_or_else(|| Error::expected("json_settings", term))
}
