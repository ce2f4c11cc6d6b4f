//! Loads CSV, TSV and JSON Lines as facts.
//!
//! A file is read once, in pieces, so it may be a pipe. Its values wait in columns until the last row has shown their
//! types, and only then become facts. Each file here uses only those that are listed after it.
//!
//! | File | Job |
//! |---|---|
//! | `store` | the facts in the program, and which file they are from |
//! | `delimited`, `json_lines` | from text to a table |
//! | `layout`, `dialect`, `header` | where the table is; how its fields are written; what its first row is |
//! | `table`, `column`, `evidence` | the values; the type of a column |
//! | `records`, `input` | from bytes to text, and from text to fields |
//! | `options`, `numerals`, `fault` | what the user says; numbers; messages |

mod column;
mod delimited;
mod dialect;
mod doubts;
mod evidence;
mod fault;
mod floats;
mod header;
mod input;
mod json_lines;
mod layout;
mod numerals;
mod options;
mod records;
mod store;
mod table;

pub use options::Options;
pub use store::{Request, fact_predicate};

use super::progress::Meter;
use super::state::innermost;
use super::{modules, paths, sources};
use crate::builtins::Builtin;
use crate::builtins::arguments;
use crate::builtins::host::{Severity, inspection, report_as, require_system_access};
use crate::machine::Machine;
use crate::program::builtin::Access;
use crate::program::{ModuleId, SourceId};
use crate::syntax::Location;
use crate::term::{Attributes, Cell, Error, Functor, Result};
use delimited::Custom;
use fault::{Fault, Outcome, Remark};
use input::Input;
use options::Format;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use store::DataFile;
use table::{Rows, Shape};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("load_facts(@ground, @ground) is det", |m, a| load_facts(m, &[a[0], a[1], Cell::NIL]))
        .called()
        .access(Access::LoadsFacts),
    Builtin::effect("load_facts(@ground, @ground, @list) is det", load_facts).called().access(Access::LoadsFacts),
];

/// `load_facts(Predicate, File, Options)`
fn load_facts(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let request = parse_request(machine, arguments[0], arguments[2])?;

    // An inspection reads no data. It needs only to know the predicate.
    let shape = Shape { arity: request.arity, options: &request.options };
    if inspection(machine).is_some() {
        if let Some(arity) = shape.width() {
            return fact_predicate(machine, request.module, Functor::new(request.name, arity)).map(|_| true);
        }
        let program = &mut machine.program;
        for id in program.predicate_ids() {
            program[id].is_fed_by_host |= program[id].functor.name == request.name;
        }
    }
    require_system_access(machine, "open", "source_sink", arguments::bound(arguments[1])?)?;

    let name = machine.heap.detach(arguments[1], Attributes::Drop);
    let Some(path) = paths::find_data(machine, &name)? else {
        return Err(Error::existence("source_sink", machine.heap.attach(&name)));
    };
    let owner = innermost(machine).map(|load| load.owner());
    match load_path(machine, &request, &path, owner) {
        Ok(()) => Ok(true),
        Err(Fault::Engine(error)) => Err(error),
        Err(Fault::Data(Remark { line, message })) => {
            let parts = [machine.text_atom(&path.to_string_lossy()), Cell::size(line), machine.text_atom(&message)];
            Err(Error::formal(machine.compound("data_error", &parts)))
        }
    }
}

/// Reads a predicate, given as `Name` or `Name/Arity` and perhaps with a module, and a list of options.
fn parse_request(machine: &mut Machine, predicate: Cell, options: Cell) -> Result<Request> {
    let (module, predicate) = machine.program.strip_module(&machine.heap, machine.context, predicate)?;
    let (module, name, arity) = match predicate.as_atom() {
        Some(name) => (module, name, None),
        None => {
            let (module, functor) = machine.program.parse_indicator(&machine.heap, module, predicate)?;
            (module, functor.name, Some(functor.arity))
        }
    };
    modules::require_own(machine, module)?;
    machine.program.atoms.pin(name);
    Ok(Request { module, name, arity, options: Options::parse(machine, options)? })
}

/// Loads a file that the host asks for. A fault in it is reported as a diagnostic.
pub fn load_file(machine: &mut Machine, request: &Request, path: &Path) -> Result<()> {
    let outcome = load_path(machine, request, path, None);
    report_fault(machine, &path.to_string_lossy(), outcome)
}

/// Like [`load_file`], for bytes from anywhere. `name` stands for their file.
pub fn load_reader(machine: &mut Machine, request: &Request, name: &str, reader: &mut dyn Read) -> Result<()> {
    let outcome = read(machine, request, name, reader, None).and_then(|rows| add(machine, request, name, rows, None));
    report_fault(machine, name, outcome)
}

/// Loads again each data file that has changed, and returns their names. One that is now faulty keeps its old facts.
pub fn reload_changed(machine: &mut Machine) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for DataFile { request, name, path, stamp, owner } in store::files(machine) {
        if path.is_file() && sources::stamp(&path) != stamp {
            let given = PathBuf::from(&name);
            let path = if sources::canonical(&given) == path { given } else { path };
            let outcome = load_path(machine, &request, &path, owner);
            report_fault(machine, &name, outcome)?;
            names.push(name);
        }
    }
    Ok(names)
}

/// Takes back the facts that the directives of these texts have loaded.
pub fn unload(machine: &mut Machine, stale: &[SourceId]) {
    store::take_back(machine, |file| file.owner.is_some_and(|owner| stale.contains(&owner)));
}

/// Warns of each predicate behind the first `known` that is dynamic and empty, and hides facts in `user` from its module.
pub fn warn_of_hidden(machine: &mut Machine, known: usize) {
    for id in machine.program.predicate_ids().skip(known) {
        let program = &machine.program;
        let own = &program[id];
        let is_waiting =
            own.is_dynamic && !own.is_fed_by_host && own.clauses.len() == 0 && !program[own.module].is_library;
        let hidden =
            program.find(ModuleId::USER, own.functor).filter(|&other| is_waiting && program[other].is_fed_by_host);
        if let Some(hidden) = hidden {
            let [hidden, own] = [hidden, id].map(|id| program.indicator_text(id));
            let message =
                format!("{own} is empty, and hides the facts of {hidden} from its module; load them as {own}");
            report_as(machine, Severity::Warning, "data", message, None);
        }
    }
}

fn report_fault(machine: &mut Machine, name: &str, outcome: Outcome<()>) -> Result<()> {
    match outcome {
        Ok(()) => {}
        Err(Fault::Data(remark)) => report(machine, Severity::Error, name, remark),
        Err(Fault::Engine(error)) => return Err(error),
    }
    Ok(())
}

fn report(machine: &mut Machine, severity: Severity, name: &str, Remark { line, message }: Remark) {
    report_as(machine, severity, "data", message, Some(Location::of_line(name.to_owned(), line)));
}

fn load_path(machine: &mut Machine, request: &Request, path: &Path, owner: Option<SourceId>) -> Outcome<()> {
    let name = path.display().to_string();
    let stamp = sources::stamp(path).filter(|_| path.is_file());
    let mut file = File::open(path).map_err(|error| sources::unreadable(machine, &name, &error))?;
    let rows = read(machine, request, &name, &mut file, stamp.map(|stamp| stamp.bytes))?;

    // A pipe gives other rows each time, so they replace nothing.
    let record =
        DataFile { request: request.clone(), name: name.clone(), path: sources::canonical(path), stamp, owner };
    add(machine, request, &name, rows, stamp.map(|_| record))
}

fn add(machine: &mut Machine, request: &Request, name: &str, mut rows: Rows, file: Option<DataFile>) -> Outcome<()> {
    let mut warnings = std::mem::take(&mut rows.warnings);
    store::add(machine, request, rows, file)?;
    warnings.sort_by_key(|warning| warning.line);
    for warning in warnings {
        report(machine, Severity::Warning, name, warning);
    }
    Ok(())
}

/// Reads a whole file, in the format that an option, its name or its first line shows.
fn read(
    machine: &mut Machine,
    request: &Request,
    name: &str,
    reader: &mut dyn Read,
    size: Option<u64>,
) -> Outcome<Rows> {
    let Request { arity, options, .. } = request;
    let mut input = Input::new(machine, reader, Meter::new(name.to_owned(), size), options)?;
    let head = input.sample(machine)?;

    let extension = Path::new(name).extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_json = match (options.format, extension.as_str()) {
        (Some(format), _) => format == Format::JsonLines,
        (None, "jsonl" | "ndjson" | "json") => true,
        (None, "csv" | "tsv" | "tab" | "facts") => false,
        (None, _) => json_lines::is_likely(&head),
    };
    let shape = Shape { arity: *arity, options };
    let mut rows = if is_json {
        json_lines::read(machine, &mut input, head, shape)?
    } else {
        // Datalog engines keep their relations in `.facts` files, with tabs and without a header.
        let expects_tabs = options.format.is_none() && ["tsv", "tab", "facts"].contains(&extension.as_str());
        delimited::read(machine, &mut input, head, shape, Custom { expects_tabs, lacks_header: extension == "facts" })?
    };
    rows.warnings.extend(input.warning);
    Ok(rows)
}
