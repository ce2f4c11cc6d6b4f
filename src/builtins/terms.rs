//! Taking terms apart and putting them together.

use super::{Builtin, arguments};
use crate::machine::Machine;
use crate::program::builtin::{Makes, Transfer};
use crate::program::proper_list;
use crate::syntax::repeated;
use crate::term::{Attributes, Cell, Error, ErrorKind, Functor, Result, Tag, atom};
use rustc_hash::FxHasher;
use std::hash::{Hash, Hasher};

pub const BUILTINS: &[Builtin] = &[
    Builtin::pure("functor(?nonvar, ?atomic, ?int) is semidet", functor)
        .modes(&[
            "(nonvar, var, var) is det",
            "(var, nonvar, nonvar) is det",
            "(var, var, any) is error",
            "(var, any, var) is error",
        ])
        .transfer(Transfer::Functor)
        .monotonic()
        .makes(Makes::Compounds),
    Builtin::pure("functor(?nonvar, ?atomic, ?int, ?atom) is semidet", typed_functor)
        .transfer(Transfer::Functor)
        .makes(Makes::Compounds),
    Builtin::pure("arg(?int, +compound, ?any) is nondet", arg)
        .called()
        .modes(&["(nonvar, any, any) is semidet"])
        .transfer(Transfer::Arg)
        .monotonic(),
    Builtin::pure("=..(?nonvar, ?list) is semidet", univ)
        .modes(&["(nonvar, var) is det", "(var, list) is det", "(var, var) is error"])
        .transfer(Transfer::Univ)
        .monotonic()
        .makes(Makes::Compounds),
    Builtin::pure("copy_term(@any, -any) is det", copy_term).transfer(Transfer::Copy),
    Builtin::pure("copy_term_nat(@any, -any) is det", |machine, arguments| {
        let copy = machine.copy_on_heap(arguments[0], Attributes::Drop)?;
        Ok(machine.unify(arguments[1], copy))
    })
    .transfer(Transfer::Copy),
    Builtin::pure("duplicate_term(@any, -any) is det", copy_term).transfer(Transfer::Copy),
    Builtin::pure("term_variables(?any, -list) is det", |machine, arguments| {
        arguments::output_list(machine, arguments[1])?;
        term_variables(machine, &[arguments[0], arguments[1], Cell::NIL])
    })
    .transfer(Transfer::TermVariables),
    Builtin::pure("term_variables(?any, -any, ?any) is det", term_variables),
    Builtin::pure("term_singletons(?any, -list) is det", term_singletons).transfer(Transfer::TermVariables),
    Builtin::pure("compound_name_arity(?compound, ?atom, ?int) is semidet", compound_name_arity)
        .transfer(Transfer::CompoundFunctor)
        .modes(&["(nonvar, var, var) is det"])
        .makes(Makes::Compounds),
    Builtin::pure("compound_name_arguments(?compound, ?atom, ?list) is semidet", compound_name_arguments)
        .transfer(Transfer::Univ)
        .modes(&["(nonvar, var, var) is det"])
        .makes(Makes::Compounds),
    Builtin::pure("numbervars(?ground) is det", |m, a| numbervars(m, a[0], Cell::int(0)).map(|_| true)),
    Builtin::pure("numbervars(?ground, +int, -int) is det", |m, a| {
        numbervars(m, a[0], a[1]).map(|end| m.unify(a[2], end))
    }),
    Builtin::pure("term_hash(@any, -any) is det", term_hash),
];

/// `functor/3` and `=../2` could not tell `f()` from `f`.
fn refuse_empty_compound(machine: &Machine, term: Cell) -> Result<()> {
    if machine.heap.is_empty_compound(term) { Err(Error::domain("compound_non_zero_arity", term)) } else { Ok(()) }
}

/// `functor/4`, whose last argument is `atom`, `compound`, `callable` or `atomic`.
fn typed_functor(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let [term, arity, kind] = [arguments[0], arguments[2], arguments[3]];
    let wanted = arguments::optional(machine, kind, |_, kind| arguments::atom(kind))?;
    let may_be = match wanted.map(|kind| machine.program.atoms.name(kind)) {
        None if term.is_var() && arity == Cell::int(0) => return Err(Error::instantiation()),
        None => ["atom", "compound", "atomic"].as_slice(),
        Some("atom") => &["atom"],
        Some("compound") => &["compound"],
        Some("callable") => &["atom", "compound"],
        Some("atomic") => &["atom", "atomic"],
        Some(_) => return Err(Error::domain("functor_type", kind)),
    };

    let is_compound = term.is_compound() || term.is_var() && may_be == ["compound"];
    if !(if is_compound { compound_name_arity(machine, arguments)? } else { functor(machine, arguments)? }) {
        return Ok(false);
    }
    let own = match machine.heap.resolve(term).tag() {
        Tag::Atom => "atom",
        Tag::Struct | Tag::List => "compound",
        _ => "atomic",
    };
    let name = machine.atom(own);
    Ok(may_be.contains(&own) && (wanted.is_some() || machine.unify(kind, name)))
}

fn functor(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let [term, name, arity] = [arguments[0], arguments[1], arguments[2]];
    if !term.is_var() {
        refuse_empty_compound(machine, term)?;
        let (own, count) = machine.heap.functor(term).map_or((term, 0), |functor| (functor.name.into(), functor.arity));
        return Ok(machine.unify(name, own) && machine.unify(arity, Cell::size(count)));
    }
    if name.is_var() || name.is_compound() && !arity.is_var() {
        return Err(Error::expected("atomic", name));
    }
    let made = match (arguments::natural(machine, arity)?, name.as_atom()) {
        (0, _) => name,
        (arity, _) if arity > Functor::MAX_ARITY => return Err(Error::representation("max_arity")),
        (arity, Some(name)) => machine.reserve(arity).map(|()| machine.heap.skeleton(Functor::new(name, arity)))?,
        (_, None) => return Err(Error::expected("atom", name)),
    };
    Ok(machine.unify(term, made))
}

fn arg(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let [position, term, argument] = [arguments[0], arguments[1], arguments[2]];
    if !term.is_compound() {
        return Err(Error::expected("compound", term));
    }
    if position.is_var() && !machine.program.read_options.iso {
        return each_argument(machine, &[position, term, argument, Cell::int(1)]);
    }
    let index = arguments::natural(machine, position)?.wrapping_sub(1);
    Ok(machine.heap.arguments(term).get(index).copied().is_some_and(|found| machine.unify(argument, found)))
}

/// Gives the next answer of `arg/3` with an unbound position. The state is the three arguments, and that position.
fn each_argument(machine: &mut Machine, state: &[Cell]) -> Result<bool> {
    let all = machine.heap.arguments(state[1]);
    let nth = state[3].to_size();
    let Some(&found) = all.get(nth - 1) else { return Ok(false) };
    if nth < all.len() {
        machine.push_redo(each_argument, &[state[0], state[1], state[2], Cell::size(nth + 1)]);
    }
    Ok(machine.unify(state[0], state[3]) && machine.unify(state[2], found))
}

fn univ(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let [term, list] = [arguments[0], arguments[1]];
    if !term.is_var() {
        refuse_empty_compound(machine, term)?;
        arguments::partial_list(machine, list)?;
        machine.reserve(2 * machine.heap.arguments(term).len())?;
        let name = machine.heap.functor(term).map_or(term, |functor| functor.name.into());
        let parts = machine.heap.list_of_arguments(term);
        let parts = machine.heap.list_onto([name], parts);
        return Ok(machine.unify(list, parts));
    }
    let made = match proper_list(&machine.heap, list)?[..] {
        [] => return Err(Error::domain("non_empty_list", list)),
        [name] if name.is_var() || name.is_compound() => return Err(Error::expected("atomic", name)),
        [name] => name,
        [_, ref parts @ ..] if parts.len() > Functor::MAX_ARITY => return Err(Error::representation("max_arity")),
        [name, ref parts @ ..] => {
            machine.reserve(parts.len())?;
            machine.heap.compound(name.as_atom().ok_or_else(|| Error::expected("atom", name))?, parts)
        }
    };
    Ok(machine.unify(term, made))
}

fn copy_term(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let copy = machine.duplicate(arguments[0])?;
    Ok(machine.unify(arguments[1], copy))
}

fn term_variables(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let variables = machine.heap.variables(arguments[0]);
    machine.reserve(2 * variables.len())?;
    let list = machine.heap.list_onto(variables, arguments[2]);
    Ok(machine.unify(arguments[1], list))
}

fn term_singletons(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let mut variables = machine.heap.variables(arguments[0]);
    let repeated = repeated(&machine.heap, arguments[0]);
    variables.retain(|variable| !repeated.contains(variable));
    machine.reserve(2 * variables.len())?;
    let list = machine.heap.list(variables);
    Ok(machine.unify(arguments[1], list))
}

fn compound_name_arity(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    arguments::optional(machine, arguments[0], |_, term| arguments::compound(term))?;
    match unify_empty_compound(machine, arguments, Cell::int(0))? {
        Some(outcome) => Ok(outcome),
        None => functor(machine, arguments),
    }
}

fn compound_name_arguments(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    arguments::optional(machine, arguments[0], |_, term| arguments::compound(term))?;
    arguments::partial_list(machine, arguments[2])?;
    if let Some(outcome) = unify_empty_compound(machine, arguments, Cell::NIL)? {
        return Ok(outcome);
    }
    let list = machine.heap.list_onto([arguments[1]], arguments[2]);
    univ(machine, &[arguments[0], list])
}

/// Relates `f()`, its name and `nothing`, which is its arity or its arguments. `None` if the call is about another term.
fn unify_empty_compound(machine: &mut Machine, arguments: &[Cell], nothing: Cell) -> Result<Option<bool>> {
    let [term, name, rest] = [arguments[0], arguments[1], arguments[2]];
    if term.is_var() && rest == nothing {
        let made = machine.heap.compound_skeleton(Functor::new(arguments::atom(name)?, 0));
        return Ok(Some(machine.unify(term, made)));
    }
    let own = machine.heap.functor(term).filter(|functor| functor.arity == 0);
    Ok(own.map(|own| machine.unify(name, own.name.into()) && machine.unify(rest, nothing)))
}

fn numbervars(machine: &mut Machine, term: Cell, start: Cell) -> Result<Cell> {
    let start = arguments::integer(machine, start)?;
    let variables = machine.heap.variables(term);
    if variables.iter().any(|variable| variable.tag() == Tag::AttributedVar) {
        return Err(ErrorKind::Type("free_of_attvar", term).into());
    }
    let end = start.checked_add(variables.len() as i64).and_then(Cell::try_int).filter(|_| start >= Cell::MIN_INT);
    let end = end.ok_or_else(|| Error::representation("tagged_integer"))?;
    machine.reserve(2 * variables.len())?;
    for (variable, number) in variables.into_iter().zip(start..) {
        let name = machine.heap.compound(atom::VAR, &[Cell::int(number)]);
        machine.unify(variable, name);
    }
    Ok(end)
}

/// Only this many subterms go into a hash, which keeps it the same for equal terms however they share their parts.
const HASHED_SUBTERMS: usize = 1 << 14;

fn term_hash(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let heap = &machine.heap;
    let atoms = &machine.program.atoms;
    if !heap.is_ground(arguments[0]) {
        return Ok(true);
    }

    // Hash breadth first, by the text of names, so that the value is the same in every run.
    let mut hasher = FxHasher::default();
    let mut queue = vec![arguments[0]];
    let mut next = 0;
    while let Some(cell) = queue.get(next).map(|&cell| heap.resolve(cell)) {
        match heap.callable(cell) {
            Some((name, parts)) => {
                (atoms.name(name), parts.len()).hash(&mut hasher);
                queue.extend(parts.iter().take(HASHED_SUBTERMS - queue.len()));
            }
            None => heap.key(cell).hash(&mut hasher),
        }
        next += 1;
    }
    Ok(machine.unify(arguments[1], Cell::size(hasher.finish() as usize & 0xFF_FFFF)))
}
