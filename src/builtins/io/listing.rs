//! Writing clauses as a person would.

use super::access::{Content, output, put};
use super::write::{Style, append_plainly, prepared};
use crate::builtins::options::settings;
use crate::builtins::{Builtin, arguments};
use crate::machine::Machine;
use crate::program::builtin::Calls;
use crate::program::{ClauseId, Definition, ModuleId, PredicateId, proper_list};
use crate::streams::StreamId;
use crate::syntax::{Layout, Part, is_symbol_char, letter_names};
use crate::term::{Cell, Error, Result, atom};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("portray_clause(@any) is det", |m, a| portray_clause(m, None, a[0], Cell::NIL))
        .calls(Calls::WriteHooks),
    Builtin::effect("portray_clause(++any, @any) is det", |m, a| portray_clause(m, Some(a[0]), a[1], Cell::NIL))
        .calls(Calls::WriteHooks),
    Builtin::effect("portray_clause(++any, @any, @list) is det", |m, a| portray_clause(m, Some(a[0]), a[1], a[2]))
        .called()
        .calls(Calls::WriteHooks),
    Builtin::effect("listing is det", |machine, _| {
        let all = matching(machine, machine.context, None, None);
        list_all(machine, &all)
    }),
    Builtin::effect("listing(@nonvar) is det", listing),
];

/// The most that `portray_clause/3` indents a clause.
const MAX_INDENT: i64 = 1 << 16;

fn portray_clause(machine: &mut Machine, sink: Option<Cell>, clause: Cell, options: Cell) -> Result<bool> {
    let id = output(machine, sink, Content::Text)?;
    let mut style = clause_style(machine);
    // Beside real variables, the letters of `'$VAR'(N)` could clash.
    style.options.number_vars = machine.heap.is_ground(clause);

    let mut margin = 0;
    for setting in settings(machine, options, "portray_clause_option")? {
        match &*setting.name {
            "indent" => margin = setting.up_to(MAX_INDENT)?,
            // The layout decides these.
            "fullstop" | "nl" | "priority" | "partial" => return Err(setting.unknown()),
            _ => style.apply(machine, &setting)?,
        }
    }

    name_variables(machine, clause, &mut style);
    let clause = prepared(machine, clause, &mut style, &mut [])?;
    write_clause(machine, id, clause, style, margin)
}

fn clause_style(machine: &Machine) -> Style {
    let mut style = Style::quoted(machine);
    style.options.spaced = true;
    style.options.number_vars = false;
    style
}

/// Gives a name to each variable of a clause that has none in `style`.
fn name_variables(machine: &Machine, clause: Cell, style: &mut Style) {
    style.options.names = letter_names(&machine.heap, clause, std::mem::take(&mut style.options.names));
}

/// Writes a clause with one goal to a line, and `margin` spaces before each line.
fn write_clause(machine: &mut Machine, id: StreamId, clause: Cell, mut style: Style, margin: usize) -> Result<bool> {
    let mut layout = Layout::new(&machine.heap, &machine.program.atoms, clause);
    let mut text = " ".repeat(margin);
    while let Some(part) = layout.next(&machine.heap) {
        match part {
            Part::Text(piece) => text += piece,
            Part::Line(indent) => {
                text.push('\n');
                put(machine, id, &text)?;
                text = " ".repeat(margin + indent);
                machine.tick()?;
            }
            Part::Term(term, priority) => {
                style.options.priority = priority;
                append_plainly(machine, &mut text, term, &style)?;
            }
        }
    }
    text += if text.ends_with(is_symbol_char) { " .\n" } else { ".\n" };
    put(machine, id, &text)
}

/// The module's own predicates with this name and arity, in standard order.
fn matching(machine: &Machine, module: ModuleId, name: Option<Cell>, arity: Option<usize>) -> Vec<PredicateId> {
    let program = &machine.program;
    let text = |id: PredicateId| program.atoms.name(program[id].functor.name);
    let is_wanted = |&id: &PredicateId| {
        let predicate = &program[id];
        let functor = program[id].functor;
        (predicate.module, predicate.definition) == (module, Definition::Clauses)
            && name.map_or(!text(id).starts_with('$'), |name| name == functor.name.into())
            && arity.is_none_or(|arity| arity == functor.arity)
    };
    let mut found: Vec<_> = program.predicate_ids().filter(is_wanted).collect();
    found.sort_by_key(|&id| (text(id), program[id].functor.arity));
    found
}

fn listing(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let (module, given) = machine.program.strip_module(&machine.heap, machine.context, arguments[0])?;
    let is_list = machine.heap.matching::<2>(given, atom::DOT).is_some() || given == Cell::NIL;
    for item in if is_list { proper_list(&machine.heap, given)? } else { vec![given] } {
        let found = find_predicates(machine, module, item)?;
        list_all(machine, &found)?;
    }
    Ok(true)
}

/// The predicates that `Name`, `Name/Arity` or `Name//Arity` stands for in a module.
fn find_predicates(machine: &mut Machine, module: ModuleId, item: Cell) -> Result<Vec<PredicateId>> {
    let (module, item) = machine.program.strip_module(&machine.heap, module, item)?;
    let nonterminal = machine.heap.matching(item, atom::SLASH_SLASH);
    let (name, arity) = match nonterminal.or(machine.heap.matching(item, atom::SLASH)) {
        Some([name, arity]) => (name, arguments::optional(machine, arity, arguments::natural)?),
        None if item.as_atom().is_some() => (item, None),
        None => return Err(Error::expected("predicate_indicator", item)),
    };
    let (module, name) = machine.program.strip_module(&machine.heap, module, name)?;
    let arity = arity.map(|arity| arity.saturating_add(if nonterminal.is_some() { 2 } else { 0 }));
    let name = arguments::optional(machine, name, |_, name| arguments::atom(name))?;

    // If the module has none of its own, look among those that it inherits or imports.
    let mut found = matching(machine, module, name.map(Cell::from), arity);
    if let Some(name) = name.filter(|_| found.is_empty()) {
        let program = &mut machine.program;
        let mut functors: Vec<_> = program.predicate_ids().map(|id| program[id].functor).collect();
        functors.extend(program.library_exports().keys());
        functors.retain(|functor| functor.name == name && arity.is_none_or(|arity| arity == functor.arity));
        functors.sort();
        functors.dedup();
        found = functors.into_iter().map(|functor| program.resolve(module, functor)).collect();
        found.retain(|&id| program[id].is_defined());
        machine.synchronize();
    }

    if found.is_empty() && name.is_some() { Err(Error::existence("procedure", item)) } else { Ok(found) }
}

fn list_all(machine: &mut Machine, predicates: &[PredicateId]) -> Result<bool> {
    let id = output(machine, None, Content::Text)?;
    for &predicate in predicates {
        list(machine, id, predicate)?;
    }
    Ok(true)
}

/// Writes the declarations and the clauses of a predicate.
fn list(machine: &mut Machine, id: StreamId, predicate: PredicateId) -> Result<()> {
    let listed = &machine.program[predicate];
    let indicator = machine.program.indicator_text(predicate);
    if listed.module == ModuleId::SYSTEM {
        return put(machine, id, &format!("% {indicator} is built in.\n\n")).map(drop);
    }

    let declarations =
        [("dynamic", listed.is_dynamic), ("multifile", listed.is_multifile), ("table", listed.is_declared_tabled)];
    let declared = declarations.into_iter().filter(|&(_, is_declared)| is_declared);
    let header: String = declared.map(|(declaration, _)| format!(":- {declaration} {indicator}.\n")).collect();
    let clauses: Vec<ClauseId> = listed.clauses.ids().collect();
    if !header.is_empty() {
        put(machine, id, &(header + "\n"))?;
    }

    for clause in clauses {
        machine.with_temporary_terms(|machine| list_clause(machine, id, predicate, clause))?;
        machine.tick()?;
    }
    put(machine, id, "\n").map(drop)
}

/// Writes a stored clause, with the names that its variables had in the source.
fn list_clause(machine: &mut Machine, id: StreamId, predicate: PredicateId, clause: ClauseId) -> Result<()> {
    let mut style = clause_style(machine);
    let program = &machine.program;
    let heap = &mut machine.heap;
    let clause = &program[predicate].clauses[clause];
    let Some(shown) = clause.shown() else { return Ok(()) };
    let base = heap.append(&clause.term.store);
    let term = match clause.matching_rule() {
        Some(rule) => rule.relocated(base),
        None => heap.compound(atom::NECK, &shown.map(|cell| cell.relocated(base))),
    };
    for &(name, cell) in clause.written.iter().flat_map(|written| &written.names) {
        style.options.names.insert(heap.resolve(cell.relocated(base)), program.atoms.name(name).to_owned());
    }

    name_variables(machine, term, &mut style);
    write_clause(machine, id, term, style, 0).map(drop)
}
