//! Prolog flags. A value that nothing else holds is kept in a hidden global variable.

use super::host::{self, Severity};
use super::options::settings;
use super::text::{FORMS, Form, position_of};
use super::{Builtin, arguments, messages, tabling};
use crate::machine::Machine;
use crate::program::builtin::Access;
use crate::program::tabled::JoinMode;
use crate::program::tabled::restraints::Restraint;
use crate::program::{OccursCheck, Predicate};
use crate::term::{Cell, Error, Functor, Result, atom};
use rustc_hash::FxHashMap;

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("current_prolog_flag(?atom, ?nonvar) is nondet", current_prolog_flag)
        .called()
        .modes(&["(nonvar, any) is semidet"])
        .access(Access::InspectsSystem),
    Builtin::effect("set_prolog_flag(+atom, @nonvar) is det", set_prolog_flag),
    Builtin::effect("create_prolog_flag(+atom, @nonvar, @list) is det", create_prolog_flag),
    Builtin::effect("$unknown(@any) is failure", unknown),
];

const PREFIX: &str = "$flag ";
const BOOLEAN: &[&str] = &["false", "true"];
/// In the order of `FORMS`.
const QUOTE_NAMES: &[&str] = &["string", "codes", "chars", "atom"];

/// A flag that the system knows: which values it may have, and where its value is kept.
#[derive(Clone, Copy)]
enum Flag {
    /// Read only.
    Integer(i64),
    /// Read only: its value is the first of those that ISO knows.
    Fixed(&'static [&'static str]),
    /// One of these; the first until it is set.
    Choice(&'static [&'static str]),
    /// One of these, kept in the machine. The functions get and set its position among them.
    Setting(&'static [&'static str], fn(&Machine) -> usize, fn(&mut Machine, usize)),
    /// Any term; `[]` until it is set.
    Term,
    /// A limit on tables. While there is none, the flag has no value.
    Limit(Restraint),
    /// What happens beyond such a limit.
    Action(Restraint),
}

const FLAGS: &[(&str, Flag)] = &[
    ("argv", Flag::Term),
    (
        "back_quotes",
        Flag::Setting(
            QUOTE_NAMES,
            |machine| position_of(machine.program.read_options.back_quotes.unwrap_or(Form::Codes)),
            |machine, nth| machine.program.read_options.back_quotes = Some(FORMS[nth]),
        ),
    ),
    ("bounded", Flag::Fixed(BOOLEAN)),
    ("char_conversion", Flag::Choice(&["off", "on", "false", "true"])),
    (
        "clpfd_goal_expansion",
        Flag::Setting(BOOLEAN, |_| 0, |m, _| super::constraints::ignore_flag(m, "goal_expansion")),
    ),
    ("clpfd_monotonic", Flag::Setting(BOOLEAN, |_| 0, |m, _| super::constraints::ignore_flag(m, "monotonic"))),
    (
        "clpfd_propagation",
        Flag::Setting(&["terminating", "full"], |_| 0, |m, _| super::constraints::ignore_flag(m, "propagation")),
    ),
    ("debug", Flag::Choice(&["off", "on", "false", "true"])),
    ("dialect", Flag::Fixed(&["oldt"])),
    (
        "double_quotes",
        Flag::Setting(
            QUOTE_NAMES,
            |machine| position_of(machine.program.read_options.double_quotes),
            |machine, nth| machine.program.read_options.double_quotes = FORMS[nth],
        ),
    ),
    ("integer_rounding_function", Flag::Fixed(&["toward_zero", "down"])),
    (
        "iso",
        Flag::Setting(
            BOOLEAN,
            |machine| arguments::is_strict(machine).into(),
            |machine, nth| machine.program.read_options.iso = nth == 1,
        ),
    ),
    ("max_answers_for_subgoal", Flag::Limit(Restraint::AnswerCount)),
    ("max_answers_for_subgoal_action", Flag::Action(Restraint::AnswerCount)),
    ("max_arity", Flag::Integer(Functor::MAX_ARITY as i64)),
    ("max_char_code", Flag::Integer(char::MAX as i64)),
    ("max_integer", Flag::Integer(i64::MAX)),
    ("max_procedure_arity", Flag::Integer(Predicate::MAX_ARITY as i64)),
    ("max_table_answer_size", Flag::Limit(Restraint::AnswerSize)),
    ("max_table_answer_size_action", Flag::Action(Restraint::AnswerSize)),
    ("max_table_subgoal_size", Flag::Limit(Restraint::CallSize)),
    ("max_table_subgoal_size_action", Flag::Action(Restraint::CallSize)),
    ("max_tagged_integer", Flag::Integer(Cell::MAX_INT)),
    ("min_integer", Flag::Integer(i64::MIN)),
    ("min_tagged_integer", Flag::Integer(Cell::MIN_INT)),
    (
        "occurs_check",
        Flag::Setting(
            &["false", "true", "error"],
            |machine| machine.program.occurs_check as usize,
            |machine, nth| machine.set_occurs_check([OccursCheck::Off, OccursCheck::Fail, OccursCheck::Error][nth]),
        ),
    ),
    (
        "prefer_rationals",
        Flag::Setting(
            BOOLEAN,
            |machine| machine.program.prefers_rationals.into(),
            |machine, nth| machine.program.prefers_rationals = nth == 1,
        ),
    ),
    // With `natural`, `1/3` would read as a number.
    ("rational_syntax", Flag::Choice(&["compatibility"])),
    (
        "table_joins",
        Flag::Setting(
            &["auto", "always", "never"],
            |machine| machine.program.join_mode as usize,
            |machine, nth| machine.set_join_mode([JoinMode::Auto, JoinMode::Always, JoinMode::Never][nth]),
        ),
    ),
    ("unknown", Flag::Choice(&["error", "fail", "warning"])),
    // What a `table` declaration means unless it says otherwise.
    (
        "table_incremental",
        Flag::Setting(
            BOOLEAN,
            |machine| machine.program.table_flags.is_incremental.into(),
            |machine, nth| machine.program.table_flags.is_incremental = nth == 1,
        ),
    ),
    (
        "table_subsumptive",
        Flag::Setting(
            BOOLEAN,
            |machine| machine.program.table_flags.is_subsumptive.into(),
            |machine, nth| machine.program.table_flags.is_subsumptive = nth == 1,
        ),
    ),
];

fn known(name: &str) -> Option<Flag> {
    FLAGS.iter().find(|row| row.0 == name).map(|row| row.1)
}

/// The value of a flag, if there is one of this name.
pub fn value(machine: &mut Machine, name: &str) -> Option<Cell> {
    let stored = machine.program.atoms.find(&format!("{PREFIX}{name}")).and_then(|key| machine.global(key));
    stored.or_else(|| {
        Some(match known(name)? {
            Flag::Integer(value) => machine.heap.int(value),
            Flag::Fixed(values) | Flag::Choice(values) => machine.atom(values[0]),
            Flag::Setting(values, get, _) => machine.atom(values[get(machine)]),
            Flag::Term => Cell::NIL,
            Flag::Limit(restraint) => tabling::flags::limit(machine, restraint)?,
            Flag::Action(restraint) => tabling::flags::action(machine, restraint),
        })
    })
}

fn store(machine: &mut Machine, name: &str, value: Cell) -> Result<()> {
    let key = machine.program.atoms.intern(&format!("{PREFIX}{name}"));
    machine.set_global(key, value)
}

/// Sets the flag `argv` to a list of atoms.
pub fn set_argv(machine: &mut Machine, words: &[impl AsRef<str>]) -> Result<()> {
    let words: Vec<Cell> = words.iter().map(|word| machine.text_atom(word.as_ref())).collect();
    let list = machine.heap.list(words);
    store(machine, "argv", list)
}

fn name_of(machine: &Machine, flag: Cell) -> Result<String> {
    Ok(machine.program.atoms.name(arguments::atom(flag)?).to_owned())
}

fn current_prolog_flag(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let mut names: Vec<String> = Vec::from_iter(arguments::optional(machine, arguments[0], name_of)?);
    if names.is_empty() {
        let stored = machine.all_globals().filter_map(|(key, _)| machine.program.atoms.name(key).strip_prefix(PREFIX));
        names.extend(FLAGS.iter().map(|row| row.0).chain(stored).map(str::to_owned));
        names.sort();
        names.dedup();
    }
    let mut pairs = Vec::new();
    for name in names {
        if let Some(value) = value(machine, &name) {
            pairs.push([machine.atom(&name), machine.duplicate(value)?]);
        } else if arguments::is_strict(machine) && known(&name).is_none() {
            return Err(Error::domain("prolog_flag", arguments[0]));
        }
    }
    machine.unify_with_pairs(arguments, pairs)
}

/// Sets a flag, after checking the value. `may_create` allows a flag that does not exist yet.
fn set(machine: &mut Machine, flag: Cell, new: Cell, may_create: bool) -> Result<bool> {
    let name = arguments::bound(new).and_then(|_| name_of(machine, flag))?;
    let word = new.as_atom().map(|word| machine.program.atoms.name(word));
    let position = |values: &[&str]| values.iter().position(|&value| Some(value) == word);

    match known(&name) {
        Some(Flag::Integer(_)) if arguments::integer(machine, new).is_ok() => {
            return Err(Error::permission("modify", "flag", flag));
        }
        Some(Flag::Fixed(values)) if position(values).is_some() => {
            return Err(Error::permission("modify", "flag", flag));
        }
        Some(Flag::Setting(values, _, apply)) if position(values).is_some() => {
            apply(machine, position(values).unwrap_or(0));
        }
        Some(Flag::Choice(values)) if position(values).is_some() => {
            if name == "unknown" {
                machine.fail_on_unknown(word != Some("error"));
            }
            store(machine, &name, new)?;
        }
        Some(Flag::Term) => store(machine, &name, new)?,
        Some(Flag::Limit(restraint)) => tabling::flags::set_limit(machine, restraint, new)?,
        Some(Flag::Action(restraint)) => tabling::flags::set_action(machine, restraint, new)?,
        Some(_) => return Err(Error::domain("flag_value", machine.heap.compound(atom::PLUS, &[flag, new]))),
        None if may_create || value(machine, &name).is_some() => store(machine, &name, new)?,
        None => return Err(Error::domain("prolog_flag", flag)),
    }
    Ok(true)
}

/// `'$unknown'(Indicator)`: what the machine calls for an undefined predicate when the flag `unknown` is not `error`.
fn unknown(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    if value(machine, "unknown") == Some(machine.atom("warning")) {
        let message = messages::describe(machine, &Error::existence("procedure", arguments[0]));
        host::report(machine, Severity::Warning, message, None);
    }
    Ok(false)
}

/// What `create_prolog_flag/3` has said about the values of the flags that it made.
#[derive(Clone, Default)]
struct Declared(FxHashMap<String, Rule>);

#[derive(Clone, Copy)]
struct Rule {
    kind: Kind,
    is_read_only: bool,
}

/// The type of the values of a flag.
#[derive(Clone, Copy)]
enum Kind {
    Boolean,
    Atom,
    Integer,
    Float,
    Term,
}

const KINDS: &[(&str, Kind)] = &[
    ("boolean", Kind::Boolean),
    ("atom", Kind::Atom),
    ("integer", Kind::Integer),
    ("float", Kind::Float),
    ("term", Kind::Term),
];

impl Kind {
    /// The narrowest kind that has this value.
    fn of(machine: &Machine, value: Cell) -> Self {
        let fitting = KINDS.iter().map(|&(_, kind)| kind).find(|kind| kind.check(machine, value).is_ok());
        fitting.unwrap_or(Self::Term)
    }

    fn check(self, machine: &Machine, value: Cell) -> Result<()> {
        let word = value.as_atom().map(|word| machine.program.atoms.name(word));
        let number = machine.heap.as_number(value);
        let (name, fits) = match self {
            Self::Boolean => ("bool", matches!(word, Some("true" | "false" | "on" | "off"))),
            Self::Atom => ("atom", word.is_some()),
            Self::Integer => ("integer", number.is_some_and(|number| number.is_integer())),
            Self::Float => ("float", number.is_some()),
            Self::Term => ("term", true),
        };
        if fits { Ok(()) } else { Err(Error::expected(name, value)) }
    }
}

fn set_prolog_flag(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let value = arguments::bound(arguments[1])?;
    let name = name_of(machine, arguments[0])?;
    match machine.inherited::<Declared>().0.get(&name).copied() {
        Some(Rule { is_read_only: true, .. }) => return Err(Error::permission("modify", "flag", arguments[0])),
        Some(Rule { kind, .. }) => kind.check(machine, value)?,
        None => {}
    }
    set(machine, arguments[0], value, !arguments::is_strict(machine))
}

fn create_prolog_flag(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let name = name_of(machine, arguments[0])?;
    let initial = arguments::bound(arguments[1])?;
    let mut rule = Rule { kind: Kind::of(machine, initial), is_read_only: false };
    let mut keeps_value = false;
    for setting in settings(machine, arguments[2], "prolog_flag_option")? {
        match &*setting.name {
            "keep" => keeps_value = setting.flag(machine)?,
            "type" => rule.kind = setting.choice(machine, KINDS)?,
            "access" => rule.is_read_only = setting.choice(machine, &[("read_write", false), ("read_only", true)])?,
            _ => return Err(setting.unknown()),
        }
    }

    if keeps_value && value(machine, &name).is_some() {
        return Ok(true);
    }
    rule.kind.check(machine, initial)?;
    set(machine, arguments[0], initial, true)?;
    if known(&name).is_none() {
        machine.inherited::<Declared>().0.insert(name, rule);
    }
    Ok(true)
}
