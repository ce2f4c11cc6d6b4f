//! Asking about the program: its predicates, operators and functions.

use super::{Builtin, arguments, module_syntax};
use crate::machine::Machine;
use crate::program::builtin::Access;
use crate::program::tabled::options::Sharing;
use crate::program::tabled::restraints::Restraint;
use crate::program::{Definition, ModuleId, PredicateId, Program};
use crate::syntax::OperatorKind;
use crate::term::{Atom, Cell, Error, ErrorKind, Functor, Result, atom};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("current_predicate(?ground) is nondet", current_predicate)
        .called()
        .access(Access::InspectsPredicate),
    Builtin::effect("current_predicate(?atom, ?callable) is nondet", current_head)
        .called()
        .access(Access::InspectsPredicate),
    Builtin::effect("predicate_property(?callable, ?nonvar) is nondet", predicate_property)
        .called()
        .access(Access::InspectsPredicate),
    Builtin::effect("current_op(?int, ?atom, ?nonvar) is nondet", current_op).outputs("(any, any, atom)").called(),
    Builtin::pure("current_arithmetic_function(?callable) is nondet", |machine, arguments| {
        let heads: Vec<Cell> = machine.evaluables().into_iter().map(|functor| machine.heap.skeleton(functor)).collect();
        machine.unify_with_each(arguments[0], heads)
    })
    .called(),
];

/// The predicates that a question is about. What is `None` may be anything.
struct Pattern {
    /// An atom, or a variable.
    module: Cell,
    name: Option<Atom>,
    arity: Option<usize>,
}

/// Takes the prefixes off a term. The innermost may be unbound.
fn split_module(machine: &Machine, mut module: Cell, mut term: Cell) -> Result<(Cell, Cell)> {
    for _ in 0..machine.heap.len() {
        let Some([prefix, inner]) = machine.heap.matching(term, atom::COLON) else { break };
        if !prefix.is_var() && prefix.as_atom().is_none() {
            return Err(Error::expected("module", prefix));
        }
        module = prefix;
        term = inner;
    }
    Ok((module, term))
}

fn context(machine: &Machine) -> Cell {
    machine.program[machine.context].name.into()
}

impl Pattern {
    /// The pattern for a head that may be unbound, and that head without its module.
    fn of_head(machine: &Machine, head: Cell) -> Result<(Self, Cell)> {
        let (module, head) = split_module(machine, context(machine), head)?;
        let functor = machine.heap.functor(head);
        if functor.is_none() && !head.is_var() {
            return Err(Error::expected("callable", head));
        }
        let (name, arity) = functor.map(|functor| (functor.name, functor.arity)).unzip();
        Ok((Self { module, name, arity }, head))
    }

    /// The module and the functor, if the pattern leaves nothing open.
    fn exact(&self, machine: &mut Machine) -> Result<Option<(ModuleId, Functor)>> {
        let Some(module) = self.module.as_atom() else { return Ok(None) };
        let Some((name, arity)) = self.name.zip(self.arity) else { return Ok(None) };
        Ok(Some((machine.program.module(module)?, Functor::new(name, arity))))
    }

    /// The program's own predicates that fit, each as its module's entry for it. A built-in can only be asked for by name.
    fn matches(&self, machine: &mut Machine) -> Result<Vec<PredicateId>> {
        let exact = self.exact(machine)?;
        let program = &machine.program;
        let is_current = |&id: &PredicateId| {
            !program[program[id].module].is_library
                && match program[id].definition {
                    Definition::Imported(target) => program[target].is_defined(),
                    definition => definition == Definition::Clauses,
                }
        };

        if let Some((module, functor)) = exact {
            let mut visible = program.ancestry(module).filter_map(|module| program.find(module, functor));
            let built_in = program.system_predicate(functor).filter(|_| !arguments::is_strict(machine));
            return Ok(visible.find(is_current).or(built_in).into_iter().collect());
        }

        let fits = |&id: &PredicateId| {
            let arity = program[id].functor.arity;
            self.module.as_atom().is_none_or(|module| module == program[program[id].module].name)
                && self.arity.is_none_or(|wanted| wanted == arity)
        };
        let candidates = match (self.name, self.module.as_atom()) {
            (Some(name), Some(module)) => program.predicates_named(name, program.find_module(module).into_iter()),
            (Some(name), None) => program.predicates_named(name, program.module_ids()),
            (None, _) => program.predicate_ids().collect(),
        };
        Ok(candidates.into_iter().filter(fits).filter(is_current).collect())
    }

    /// One answer: a tuple of the predicate's module and `parts`.
    fn row(&self, machine: &mut Machine, id: PredicateId, parts: &[Cell]) -> Cell {
        let own = machine.program[machine.program[id].module].name.into();
        machine.heap.compound(atom::TUPLE, &[&[if self.module.is_var() { own } else { self.module }], parts].concat())
    }

    /// Unifies the module and `parts` with each [`row`](Self::row) in turn.
    fn answer(&self, machine: &mut Machine, parts: &[Cell], rows: Vec<Cell>) -> Result<bool> {
        let wanted = machine.heap.compound(atom::TUPLE, &[&[self.module], parts].concat());
        machine.unify_with_each(wanted, rows)
    }
}

fn current_predicate(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let (module, indicator) = split_module(machine, context(machine), arguments[0])?;
    if indicator.is_var() {
        let open = machine.heap.skeleton(Functor::new(atom::SLASH, 2));
        let qualified = machine.heap.compound(atom::COLON, &[module, open]);
        return Ok(machine.unify(indicator, open) && current_predicate(machine, &[qualified])?);
    }

    // Take the indicator apart. A nonterminal has two more arguments than it shows.
    let malformed = || Error::from(ErrorKind::Type("predicate_indicator", indicator));
    let nonterminal = machine.heap.matching(indicator, atom::SLASH_SLASH);
    let [name, arity] = nonterminal.or(machine.heap.matching(indicator, atom::SLASH)).ok_or_else(malformed)?;
    let (module, name) = split_module(machine, module, name)?;
    let hidden = if nonterminal.is_some() { 2 } else { 0 };
    arguments::optional(machine, arity, arguments::integer).map_err(|_| malformed())?;
    let given = arguments::optional(machine, arity, arguments::natural)?;
    let pattern = Pattern {
        module,
        name: arguments::optional(machine, name, |_, name| name.as_atom().ok_or_else(malformed))?,
        arity: given.map(|given| (given + hidden).min(Functor::MAX_ARITY)),
    };

    let mut rows = Vec::new();
    for id in pattern.matches(machine)? {
        let functor = machine.program[id].functor;
        if let Some(count) = functor.arity.checked_sub(hidden) {
            rows.push(pattern.row(machine, id, &[functor.name.into(), Cell::size(count)]));
        }
    }
    pattern.answer(machine, &[name, arity], rows)
}

/// `current_predicate/2`
fn current_head(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let (mut pattern, head) = Pattern::of_head(machine, arguments[1])?;
    pattern.name = pattern.name.or(arguments[0].as_atom());
    let mut rows = Vec::new();
    for id in pattern.matches(machine)? {
        let functor = machine.program[id].functor;
        let parts = [functor.name.into(), machine.heap.skeleton(functor)];
        rows.push(pattern.row(machine, id, &parts));
    }
    pattern.answer(machine, &[arguments[0], head], rows)
}

fn predicate_property(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let (pattern, head) = Pattern::of_head(machine, arguments[0])?;
    let entries = match pattern.exact(machine)? {
        Some((module, functor)) => vec![machine.program.local(module, functor)],
        None => pattern.matches(machine)?,
    };
    let mut rows = Vec::new();
    for id in entries {
        let skeleton = machine.heap.skeleton(machine.program[id].functor);
        for property in properties(machine, id, arguments[1]) {
            rows.push(pattern.row(machine, id, &[skeleton, property]));
        }
    }
    machine.synchronize();
    pattern.answer(machine, &[head, arguments[1]], rows)
}

/// The libraries whose predicates count as built in. They are libraries only so that they load late, and an interpreter
/// that is written in Prolog must call them instead of reading their clauses.
const SYSTEM_LIBRARIES: [&str; 5] =
    ["library(attributes)", "library(expand)", "library(freeze)", "library(messages)", "library(records)"];

fn is_built_in(program: &Program, id: PredicateId) -> bool {
    let predicate = &program[id];
    let home = &program[predicate.module];
    predicate.module == ModuleId::SYSTEM
        || program.is_standard(predicate.functor)
        || SYSTEM_LIBRARIES.contains(&program.atoms.name(home.name))
        || home.is_library && program.atoms.name(predicate.functor.name) == "memberchk"
}

/// The properties that `predicate_property/2` knows, in the order in which it gives them.
const PROPERTIES: [&str; 20] = [
    "visible",
    "defined",
    "built_in",
    "system",
    "iso",
    "foreign",
    "interpreted",
    "static",
    "dynamic",
    "multifile",
    "discontiguous",
    "transparent",
    "ssu",
    "tabled",
    "incremental",
    "exported",
    "number_of_clauses",
    "meta_predicate",
    "imported_from",
    "file",
];

/// The properties that could unify with `wanted`, of the predicate that a module's entry stands for.
fn properties(machine: &mut Machine, entry: PredicateId, wanted: Cell) -> Vec<Cell> {
    let asked_in = machine.program[entry].module;
    let functor = machine.program[entry].functor;
    let id = machine.program.resolve(asked_in, functor);
    if !machine.program[id].is_defined() && !machine.program.is_standard(functor) {
        return Vec::new();
    }

    let name = machine.heap.functor(wanted).map(|functor| machine.program.atoms.name(functor.name));
    let names = match PROPERTIES.iter().find(|&&known| Some(known) == name) {
        Some(known) => std::slice::from_ref(known),
        None if wanted.is_var() => &PROPERTIES,
        None => &[],
    };
    let mut found: Vec<Cell> = names.iter().filter_map(|name| property(machine, id, asked_in, name)).collect();

    // `tabled` also comes with a value, once for each option of the table.
    if names.contains(&"tabled") && machine.is_tabled(id) {
        let incremental = machine.program[id].table_options.is_incremental.then_some("incremental");
        let is_subsumptive = machine.program[id].table_options.sharing == Some(Sharing::Subsumptive);
        for option in [if is_subsumptive { "subsumptive" } else { "variant" }].into_iter().chain(incremental) {
            let option = machine.atom(option);
            found.push(machine.compound("tabled", &[option]));
        }
        for (restraint, limit) in Restraint::ALL.into_iter().zip(machine.program[id].table_options.limits) {
            let option = limit.map(|limit| machine.compound(restraint.option(), &[Cell::size(limit)]));
            found.extend(option.map(|option| machine.compound("tabled", &[option])));
        }
    }
    found
}

/// The property of this name as a term, if the predicate has it.
fn property(machine: &mut Machine, id: PredicateId, asked_in: ModuleId, name: &str) -> Option<Cell> {
    let program = &machine.program;
    let predicate = &program[id];
    let value = match name {
        "number_of_clauses" if predicate.definition == Definition::Clauses => Cell::size(predicate.clauses.shown_len()),
        "meta_predicate" => machine.heap.compound(predicate.functor.name, predicate.meta_arguments.as_ref()?),
        "imported_from" if predicate.module != asked_in && !is_built_in(program, id) => {
            let home = program.atoms.name(program[predicate.module].name);
            let home = home.strip_prefix("library(").and_then(|name| name.strip_suffix(')')).unwrap_or(home).to_owned();
            machine.atom(&home)
        }
        "file" => {
            let file = program.source(predicate.source?).name.clone();
            machine.atom(&file)
        }
        _ => return has_mark(machine, id, name).then(|| machine.atom(name)),
    };
    Some(machine.compound(name, &[value]))
}

/// Whether the predicate has the property of this name, which is one without a value.
fn has_mark(machine: &mut Machine, id: PredicateId, name: &str) -> bool {
    let program = &machine.program;
    let predicate = &program[id];
    match name {
        "visible" | "defined" => true,
        "built_in" | "system" => is_built_in(program, id),
        "iso" => program.is_standard(predicate.functor),
        "foreign" => matches!(predicate.definition, Definition::Native(_)),
        "interpreted" => predicate.definition == Definition::Clauses,
        "static" => !predicate.is_dynamic,
        "dynamic" => predicate.is_dynamic,
        "multifile" => predicate.is_multifile,
        "discontiguous" => predicate.is_discontiguous,
        "transparent" => predicate.is_transparent || program.qualified_arguments(id).next().is_some(),
        "ssu" => predicate.clauses.no_match_clause().is_some(),
        "tabled" => machine.is_tabled(id),
        "incremental" => predicate.table_options.is_incremental,
        "exported" => program[predicate.module].exports.contains(&predicate.functor),
        _ => false,
    }
}

fn current_op(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let [priority, kind] = [arguments[0], arguments[1]];
    let (module, name) = split_module(machine, context(machine), arguments[2])?;
    if !priority.is_var() && !priority.as_int().is_some_and(|value| (0..=1200).contains(&value)) {
        return Err(Error::domain("operator_priority", priority));
    }
    let named = kind.as_atom().and_then(|kind| OperatorKind::from_name(machine.program.atoms.name(kind)));
    if !kind.is_var() && named.is_none() {
        return Err(Error::domain("operator_specifier", kind));
    }
    let wanted = arguments::optional(machine, name, |_, name| arguments::atom(name))?;

    let module = module.as_atom().and_then(|name| machine.program.find_module(name));
    let own = module.and_then(|module| module_syntax::operators(machine, module));
    let operators = own.as_ref().unwrap_or(&machine.program.operators);
    let mut found: Vec<_> = operators.iter().filter(|row| wanted.is_none_or(|name| name == row.0)).collect();
    found.sort_by_key(|&(name, operator)| (std::cmp::Reverse(operator.priority), name));
    let mut rows = Vec::new();
    for (name, operator) in found {
        let row = [Cell::int(operator.priority.into()), machine.atom(operator.kind.name()), name.into()];
        rows.push(machine.heap.compound(atom::TUPLE, &row));
    }
    let wanted = machine.heap.compound(atom::TUPLE, &[priority, kind, name]);
    machine.unify_with_each(wanted, rows)
}
