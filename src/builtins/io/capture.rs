//! Output that becomes a term.

use crate::builtins::{Builtin, text};
use crate::machine::Machine;
use crate::program::builtin::Makes;
use crate::streams::{End, Output, Role, Sink, Stream, Streams};
use crate::syntax::DoubleQuotes;
use crate::term::{Cell, Error, Result};

pub const BUILTINS: &[Builtin] =
    &[Builtin::effect("with_output_to(+compound, :any) is semidet", with_output_to).called().makes(Makes::Atoms)];

/// The kind of text that `atom(A)`, `string(S)`, `codes(Cs)`, `codes(Cs, Tail)` and the same with `chars` ask for.
pub fn sink_form(machine: &Machine, sink: Cell) -> Option<DoubleQuotes> {
    let functor = machine.heap.functor(sink)?;
    match (machine.program.atoms.name(functor.name), functor.arity) {
        ("atom", 1) => Some(DoubleQuotes::Atom),
        ("string", 1) => Some(DoubleQuotes::String),
        ("codes", 1 | 2) => Some(DoubleQuotes::Codes),
        ("chars", 1 | 2) => Some(DoubleQuotes::Chars),
        _ => None,
    }
}

/// Unifies a sink such as `atom(A)` with the text that was written. `form` is its [`sink_form`].
pub fn deliver(machine: &mut Machine, sink: Cell, form: DoubleQuotes, text: &str) -> Result<bool> {
    let mut made = text::make(machine, text, form)?;
    if let &[_, tail] = machine.heap.arguments(sink) {
        let elements: Vec<Cell> = machine.heap.elements(made).collect();
        made = machine.heap.list_onto(elements, tail);
    }
    Ok(machine.unify(machine.heap.arguments(sink)[0], made))
}

/// What `goal` writes to the current output, starting in `column`, or `None` if it fails.
///
/// The collector updates the cells in `roots`.
pub fn capture(machine: &mut Machine, goal: Cell, column: usize, roots: &mut [Cell]) -> Result<Option<String>> {
    let streams = machine.state::<Streams>();
    let mut stream = Stream::writing(Output::new(Sink::Memory));
    stream.position.column = column;
    let id = streams.add(stream);
    let outer = std::mem::replace(&mut streams[Role::CurrentOutput], id);

    let outcome = machine.solve_once(machine.context, goal, roots);

    let streams = machine.state::<Streams>();
    streams[Role::CurrentOutput] = outer;
    let text = match streams.remove(id).map(|stream| stream.end) {
        Some(End::Output(output)) => String::from_utf8_lossy(&output.buffer).into_owned(),
        _ => String::new(),
    };
    Ok(outcome?.then_some(text))
}

fn with_output_to(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let mut sink = [arguments[0]];
    let form = sink_form(machine, sink[0]).ok_or_else(|| Error::expected("output", sink[0]))?;
    match capture(machine, arguments[1], 0, &mut sink)? {
        Some(text) => deliver(machine, sink[0], form, &text),
        None => Ok(false),
    }
}
