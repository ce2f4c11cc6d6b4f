//! Tables and traces as text.

use super::{Builtin, matching_tables};
use crate::builtins::{arguments, debugger};
use crate::machine::Machine;
use crate::term::{Cell, Error, Result, atom};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("$table_text(@any, +int, -string) is det", table_text),
    Builtin::effect("$table_sizes(-int, -int, -int) is det", table_sizes),
    Builtin::effect("$start_trace(+atom) is det", start_trace),
    Builtin::effect("$stop_trace is det", |machine, _| {
        machine.stop_table_trace();
        Ok(true)
    }),
    Builtin::effect("$traced_table_text(+int, -string) is det", |m, a| {
        let text = m.traced_table_text(arguments::natural(m, a[0])?);
        unify_text(m, a[1], &text)
    }),
    Builtin::effect("$search_tree(-string) is det", |m, a| unify_text(m, a[0], &m.search_tree())),
];

fn unify_text(machine: &mut Machine, term: Cell, text: &str) -> Result<bool> {
    machine.reserve(text.len() / size_of::<Cell>())?;
    let text = machine.heap.string(text);
    Ok(machine.unify(term, text))
}

/// `(-Tables, -Answers, -Bytes)`.
fn table_sizes(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let sizes = machine.table_progress();
    let sizes = [sizes.tables, sizes.answers, sizes.bytes].map(Cell::size);
    Ok(arguments.iter().zip(sizes).all(|(&argument, size)| machine.unify(argument, size)))
}

/// `(+Goal, +Limit, -Text)`: the tables that match, with at most `Limit` solutions each.
fn table_text(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let tables = matching_tables(machine, arguments[0])?.into_iter().map(|(table, _)| table);
    let text = machine.table_text(tables, arguments::natural(machine, arguments[1])?);
    unify_text(machine, arguments[2], &text)
}

/// Starts a trace. With `true`, the trace is printed as it grows.
fn start_trace(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let prints = arguments[0].as_atom().ok_or_else(|| Error::expected("atom", arguments[0]))? == atom::TRUE;
    debugger::show_tables(machine, false);
    if machine.is_tracing_tables() {
        return Err(Error::permission("start", "trace", machine.atom("tables")).explained("traces do not nest"));
    }

    // An output that is broken will say so when the solution table is printed.
    let print = |machine: &mut Machine, text: &str| _ = crate::builtins::io::write_text(machine, text);
    machine.start_table_trace(prints.then(|| Box::new(print) as _));
    Ok(true)
}
