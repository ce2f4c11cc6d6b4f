//! What a `table` or `dynamic` declaration says besides the name: answer modes, and options after `as`.

use super::restraints::{Limits, Restraint};
use crate::program::{Change, ModuleId, PredicateId, Program};
use crate::term::{Atom, Cell, Error, Functor, Result, Store, atom};
use std::sync::Arc;

/// A mode of answer subsumption: what a table does with an argument, when two answers agree in all `Index` arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AnswerMode {
    Index,
    Min,
    Max,
    First,
    Last,
    Sum,
    /// Calls `Name(Old, New, Join)`.
    Lattice(ModuleId, Atom),
    /// Calls `Name(Better, Worse)`.
    Order(ModuleId, Atom),
}

/// Which calls have been declared to share a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharing {
    /// Only variants.
    Variant,
    /// A call and all its instances.
    Subsumptive,
}

/// How a predicate has been declared to be tabled.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TableOptions {
    /// Its tables follow changes, and so do those of its incremental callers.
    pub is_incremental: bool,
    /// A call gets each answer as it is found, before the table is complete.
    pub is_batched: bool,
    /// If this is not said, an instance of a call shares its table where that changes no answer.
    pub sharing: Option<Sharing>,
    pub limits: Limits,
    /// One for each argument, if any is not `Index`. Those arguments are unbound in the call, and unified afterwards.
    pub modes: Option<Arc<[AnswerMode]>>,
}

/// The options after `as`.
#[derive(Clone, Copy, Default)]
pub(in crate::program) struct DeclaredOptions {
    pub is_incremental: bool,
    pub is_batched: bool,
    pub is_dynamic: bool,
    pub is_opaque: bool,
    pub sharing: Option<Sharing>,
    pub limits: Limits,
}

/// An option of a declaration that changes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IdleOption {
    pub name: &'static str,
    pub reason: &'static str,
}

impl IdleOption {
    /// Those that never change anything.
    const ALWAYS: [Self; 6] = [
        Self::new("shared", "an engine has one thread, and shares nothing with another"),
        Self::new("private", "an engine has one thread, and shares nothing with another"),
        Self::new("local", "an engine has one thread, and shares nothing with another"),
        Self::new("volatile", "there are no saved states"),
        Self::new("lazy", "a table is always brought up to date when it is next called"),
        Self::new("abstract", "a table always depends on just the calls that it has made"),
    ];

    const fn new(name: &'static str, reason: &'static str) -> Self {
        Self { name, reason }
    }

    fn note(self, found: &mut Vec<Self>) {
        if !found.contains(&self) {
            found.push(self);
        }
    }
}

/// The value of an option that sets a limit.
fn read_limit(store: &Store, value: Cell) -> Result<usize> {
    let value = store.resolve(value);
    let number = store.as_number(value).filter(|number| number.is_integer());
    let number = number.ok_or_else(|| Error::expected("integer", value))?.to_float();
    if number < 0.0 { Err(Error::domain("not_less_than_zero", value)) } else { Ok(number as u32 as usize) }
}

impl Program {
    /// Whether a table of the predicate has just the answers of its clauses, for just the arguments of the call: no mode
    /// or limit changes them, and they do not depend on the caller's module.
    pub fn has_plain_tables(&self, predicate: PredicateId) -> bool {
        let known = &self[predicate];
        let ignores_module = known.meta_arguments.is_none() && !known.is_transparent;
        ignores_module && known.table_options.modes.is_none() && !self.is_restrained(predicate)
    }

    /// Adds the options after one `as` to those that have been `found` around it.
    pub(in crate::program) fn read_declared_options(
        &self,
        store: &Store,
        options: Cell,
        is_table: bool,
        mut found: DeclaredOptions,
        idle: &mut Vec<IdleOption>,
    ) -> Result<DeclaredOptions> {
        let mut rest = vec![options];
        while let Some(option) = rest.pop().map(|option| store.resolve(option)) {
            let (name, arguments) = store.callable(option).ok_or_else(|| Error::expected("callable", option))?;
            let name = self.atoms.name(name);
            let restraint = Restraint::ALL.into_iter().find(|restraint| is_table && restraint.option() == name);
            if let (Some(restraint), &[value]) = (restraint, arguments) {
                found.limits[restraint as usize] = Some(read_limit(store, value)?);
                continue;
            }

            match (name, arguments) {
                ("," | ".", [_, _]) => rest.extend(arguments),
                // Monotonic tables differ from incremental ones only in how they catch up.
                ("incremental" | "monotonic", []) => found.is_incremental = true,
                ("batched", []) if is_table => found.is_batched = true,
                ("variant", []) if is_table => found.sharing = Some(Sharing::Variant),
                ("subsumptive", []) if is_table => found.sharing = Some(Sharing::Subsumptive),
                ("dynamic", []) => found.is_dynamic = true,
                ("opaque", []) if is_table && self.table_flags.is_incremental => found.is_opaque = true,
                ("opaque", []) => IdleOption::new("opaque", "all that is not incremental is opaque").note(idle),
                ("[]" | "lazy" | "shared" | "private" | "local" | "volatile", []) => {}
                ("abstract", [_]) if !is_table => {}
                _ if is_table => return Err(Error::domain("table_option", option)),
                _ => return Err(Error::domain("dynamic_option", option)),
            }
            if let Some(option) = IdleOption::ALWAYS.into_iter().find(|option| option.name == name) {
                option.note(idle);
            }
        }
        Ok(found)
    }

    /// Declares one predicate tabled. `item` is a predicate indicator, or a head with a mode for each argument.
    pub(in crate::program) fn declare_table(
        &mut self,
        store: &mut Store,
        module: ModuleId,
        item: Cell,
        options: DeclaredOptions,
        idle: &mut Vec<IdleOption>,
    ) -> Result<()> {
        let is_indicator =
            |functor: &Functor| functor.arity == 2 && matches!(functor.name, atom::SLASH | atom::SLASH_SLASH);
        let (module, functor, modes) = match store.functor(item) {
            Some(functor) if functor.arity > 0 && !is_indicator(&functor) => {
                let modes = store.arguments(item).iter().map(|&mode| self.read_mode(store, module, mode));
                (module, functor, modes.collect::<Result<Vec<_>>>()?)
            }
            _ => {
                let (module, functor) = self.parse_indicator(store, module, item)?;
                (module, functor, Vec::new())
            }
        };

        let modes = modes.iter().any(|&mode| mode != AnswerMode::Index).then(|| modes.into());
        if modes.is_some() && options.is_batched {
            return Err(Error::permission("batch", "moded_table", store.indicator(functor))
                .explained("the best answer is only known when the table is complete"));
        }

        // The flags say what the options do not. A table with modes goes by variant, and has no limits.
        let flags = Some(&self.table_flags).filter(|_| !self[module].is_library);
        let mut table_options = TableOptions {
            is_incremental: options.is_incremental
                || flags.is_some_and(|flags| flags.is_incremental) && !options.is_opaque,
            is_batched: options.is_batched,
            modes,
            ..TableOptions::default()
        };
        if table_options.modes.is_none() {
            let by_flag = flags.is_some_and(|flags| flags.is_subsumptive).then_some(Sharing::Subsumptive);
            table_options.sharing = options.sharing.or(by_flag);
            table_options.limits = options.limits;
        } else {
            if options.sharing == Some(Sharing::Subsumptive) {
                IdleOption::new("subsumptive", "a table with modes serves only the variants of its call").note(idle);
            }
            for restraint in
                Restraint::ALL.into_iter().filter(|&restraint| options.limits[restraint as usize].is_some())
            {
                IdleOption::new(restraint.option(), "a table with modes has no limits").note(idle);
            }
        }

        let predicate = self.define(store, module, functor)?;
        let declared = &mut self[predicate];
        table_options.is_incremental |= declared.is_dynamic && declared.table_options.is_incremental;
        declared.table_options = table_options;
        declared.is_declared_tabled = true;
        declared.is_dynamic |= options.is_dynamic;
        self.changes.push(Change::Redefined(predicate));
        Ok(())
    }

    fn read_mode(&mut self, store: &Store, module: ModuleId, mode: Cell) -> Result<AnswerMode> {
        let mode = store.resolve(mode);
        if mode.is_var() {
            return Ok(AnswerMode::Index);
        }
        match store.callable(mode).map(|(name, arguments)| (self.atoms.name(name), arguments)) {
            Some(("index" | "+", [])) => Ok(AnswerMode::Index),
            Some(("min", [])) => Ok(AnswerMode::Min),
            Some(("max", [])) => Ok(AnswerMode::Max),
            Some(("first" | "-", [])) => Ok(AnswerMode::First),
            Some(("last", [])) => Ok(AnswerMode::Last),
            Some(("sum", [])) => Ok(AnswerMode::Sum),
            Some(("lattice", &[join])) => {
                self.read_name(store, module, join, 3).map(|(module, name)| AnswerMode::Lattice(module, name))
            }
            Some(("po", &[order])) => {
                self.read_name(store, module, order, 2).map(|(module, name)| AnswerMode::Order(module, name))
            }
            _ => Err(Error::domain("tabled_mode", mode)),
        }
    }

    /// Reads `Name`, `Name/Arity` or a head, for a predicate that must have this arity.
    fn read_name(&mut self, store: &Store, module: ModuleId, given: Cell, arity: usize) -> Result<(ModuleId, Atom)> {
        let (module, given) = self.strip_module(store, module, given)?;
        let (module, functor) = match store.functor(given) {
            Some(Functor { name, arity: 0 }) => (module, Functor::new(name, arity)),
            Some(head) if head.name != atom::SLASH => (module, head),
            _ => self.parse_indicator(store, module, given)?,
        };
        if functor.arity != arity {
            return Err(Error::domain(if arity == 3 { "lattice_of_arity_3" } else { "order_of_arity_2" }, given));
        }
        self.atoms.pin(functor.name);
        Ok((module, functor.name))
    }

    /// Takes back a `table` declaration.
    pub fn untable(&mut self, predicate: PredicateId) {
        let declared = &mut self[predicate];
        let is_incremental = declared.is_dynamic && declared.table_options.is_incremental;
        declared.table_options = TableOptions { is_incremental, ..TableOptions::default() };
        declared.is_declared_tabled = false;
        self.changes.push(Change::Redefined(predicate));
    }
}
