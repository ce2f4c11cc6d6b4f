//! Declarations about predicates, operators and modules.

use super::tabled::options::{DeclaredOptions, IdleOption};
use super::{Change, ModuleId, PredicateId, Program};
use crate::syntax::{Fixity, Operator, OperatorKind};
use crate::term::{Cell, CycleGuard, Error, ErrorKind, Functor, Result, Store, View, atom};

/// A directive that gives predicates a property.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Declaration {
    Dynamic,
    Discontiguous,
    Multifile,
    Table,
    MetaPredicate,
}

impl Declaration {
    pub fn from_name(name: &str) -> Option<Self> {
        Some(match name {
            "dynamic" => Self::Dynamic,
            "discontiguous" => Self::Discontiguous,
            "multifile" => Self::Multifile,
            "table" => Self::Table,
            "meta_predicate" => Self::MetaPredicate,
            _ => return None,
        })
    }
}

/// The resolved elements of a term that must be a list.
pub fn proper_list(store: &Store, list: Cell) -> Result<Vec<Cell>> {
    match store.skip_list(list).1 {
        Cell::NIL => Ok(store.elements(list).collect()),
        end if end.is_var() => Err(Error::instantiation()),
        _ => Err(Error::expected("list", store.resolve(list))),
    }
}

impl Program {
    /// Applies a declaration to each item of a list or a conjunction. Returns the options that change nothing.
    pub fn declare(
        &mut self,
        store: &mut Store,
        context: ModuleId,
        declaration: Declaration,
        items: Cell,
    ) -> Result<Vec<IdleOption>> {
        if store.is_cyclic(items) {
            return Err(Error::representation("acyclic_term"));
        }
        let is_table = declaration == Declaration::Table;
        let qualifier = self.atoms.intern("as");
        let takes_options = is_table || declaration == Declaration::Dynamic;

        let mut rest = vec![(context, items, DeclaredOptions::default())];
        let mut idle = Vec::new();
        let mut guard = CycleGuard::new(store);
        while let Some((context, item, declared_options)) = rest.pop() {
            let (module, item) = self.strip_module(store, context, item)?;
            // A term that shares its parts may stand for more items than there is time for.
            if !guard.enter((module, item), 1) {
                continue;
            }
            if let Some([first, second]) = store.matching(item, atom::COMMA).or(store.matching(item, atom::DOT)) {
                rest.extend([(module, second, declared_options), (module, first, declared_options)]);
            } else if let Some([items, options]) = store.matching(item, qualifier).filter(|_| takes_options) {
                let options = self.read_declared_options(store, options, is_table, declared_options, &mut idle)?;
                rest.push((module, items, options));
            } else if item != Cell::NIL {
                self.declare_one(store, module, declaration, item, declared_options, &mut idle)?;
            }
        }
        Ok(idle)
    }

    fn declare_one(
        &mut self,
        store: &mut Store,
        module: ModuleId,
        declaration: Declaration,
        item: Cell,
        declared_options: DeclaredOptions,
        idle: &mut Vec<IdleOption>,
    ) -> Result<()> {
        let predicate = match declaration {
            Declaration::MetaPredicate => return self.declare_meta_predicate(store, module, item),
            Declaration::Table => return self.declare_table(store, module, item, declared_options, idle),
            _ => {
                self.parse_indicator(store, module, item).and_then(|(module, name)| self.define(store, module, name))?
            }
        };
        let declared = &mut self[predicate];
        declared.is_dynamic |= declaration == Declaration::Dynamic;
        declared.is_discontiguous |= declaration == Declaration::Discontiguous;
        declared.is_multifile |= declaration == Declaration::Multifile;
        declared.table_options.is_incremental |= declared_options.is_incremental;
        self.changes.push(Change::Redefined(predicate));
        Ok(())
    }

    pub fn make_dynamic(&mut self, predicate: PredicateId) {
        self[predicate].is_dynamic = true;
        self.changes.push(Change::Redefined(predicate));
    }

    fn declare_meta_predicate(&mut self, store: &Store, module: ModuleId, head: Cell) -> Result<()> {
        let functor = store.functor(head).ok_or_else(|| Error::expected("callable", head))?;
        let arguments: Box<[Cell]> = store.arguments(head).iter().map(|&cell| store.resolve(cell)).collect();
        if let Some(&odd) = arguments.iter().find(|cell| !cell.is_immediate()) {
            return Err(if odd.is_var() {
                Error::instantiation()
            } else {
                Error::domain("meta_argument_specifier", odd)
            });
        }
        // Callers that are already compiled do not pass their module.
        if self.find(module, functor).is_some() && !self.libraries.is_loading() {
            self.changes.push(Change::Rebound);
        }
        let predicate = self.local(module, functor);
        self[predicate].meta_arguments = Some(arguments);
        Ok(())
    }

    /// The positions of the arguments that a caller must prefix with its module.
    pub fn qualified_arguments(&self, predicate: PredicateId) -> impl Iterator<Item = usize> + '_ {
        let takes_module =
            |cell: Cell| matches!(cell.as_atom(), None | Some(atom::COLON | atom::CARET | atom::SLASH_SLASH));
        let arguments = self[predicate].meta_arguments.iter().flatten().enumerate();
        arguments.filter(move |(_, cell)| takes_module(**cell)).map(|(position, _)| position)
    }

    /// Reads `Name/Arity` or `Name//Arity`.
    pub fn parse_indicator(
        &mut self,
        store: &Store,
        context: ModuleId,
        indicator: Cell,
    ) -> Result<(ModuleId, Functor)> {
        let (module, indicator) = self.strip_module(store, context, indicator)?;
        let nonterminal = store.matching(indicator, atom::SLASH_SLASH);
        let [name, arity] = nonterminal
            .or(store.matching(indicator, atom::SLASH))
            .ok_or_else(|| Error::expected("predicate_indicator", indicator))?;
        let (module, name) = self.strip_module(store, module, name)?;
        if arity.is_var() {
            return Err(Error::instantiation());
        }
        let name = name.as_atom().ok_or_else(|| Error::expected("atom", name))?;
        let count = match store.view(arity) {
            View::Number(number) if number.is_integer() => number.to_float(),
            _ => return Err(Error::expected("integer", arity)),
        };
        if count < 0.0 {
            return Err(Error::domain("not_less_than_zero", arity));
        }
        if count > (Functor::MAX_ARITY - 2) as f64 {
            return Err(Error::representation("max_arity"));
        }
        Ok((module, Functor::new(name, count as usize + if nonterminal.is_some() { 2 } else { 0 })))
    }

    /// `op/3`. All modules share one table.
    pub fn declare_operators(&mut self, store: &Store, [priority, kind, names]: [Cell; 3]) -> Result<()> {
        let names = store.matching(names, atom::COLON).map_or(names, |[_, names]| names);
        if [priority, kind, names].iter().any(|cell| cell.is_var()) {
            return Err(Error::instantiation());
        }
        let value = priority.as_int().ok_or_else(|| Error::expected("integer", priority))?;
        let specifier = kind.as_atom().ok_or_else(|| Error::expected("atom", kind))?;
        let names =
            if names.as_atom().is_some() && names != Cell::NIL { vec![names] } else { proper_list(store, names)? };

        let operator = Operator {
            priority: u16::try_from(value)
                .ok()
                .filter(|&value| value <= 1200)
                .ok_or_else(|| Error::domain("operator_priority", priority))?,
            kind: OperatorKind::from_name(self.atoms.name(specifier))
                .ok_or_else(|| Error::domain("operator_specifier", kind))?,
        };

        // All names are checked before any is defined.
        let checked: Result<Vec<_>> = names.iter().map(|&name| self.check_operator(name, operator)).collect();
        for name in checked? {
            self.operators.define(name, operator);
        }
        Ok(())
    }

    fn check_operator(&self, cell: Cell, operator: Operator) -> Result<crate::term::Atom> {
        let name = cell.as_atom().ok_or_else(|| Error::expected("atom", cell))?;
        let fixity = operator.kind.fixity();
        let rival = if fixity == Fixity::Infix { Fixity::Postfix } else { Fixity::Infix };
        let is_refused = match name {
            atom::COMMA => return Err(ErrorKind::Permission("modify", "operator", cell).into()),
            atom::NIL | atom::CURLY => true,
            atom::BAR => fixity != Fixity::Infix || (1..=1000).contains(&operator.priority),
            _ => {
                self.read_options.iso
                    && operator.priority > 0
                    && fixity != Fixity::Prefix
                    && self.operators.get(name, rival).is_some()
            }
        };
        if is_refused { Err(Error::permission("create", "operator", cell)) } else { Ok(name) }
    }

    /// `module/2`: records the exports, and defines the operators among them.
    pub fn declare_module(&mut self, store: &Store, name: Cell, exports: Cell) -> Result<ModuleId> {
        let module = self.module(name.as_atom().ok_or_else(|| Error::expected("atom", name))?)?;
        let op = self.atoms.intern("op");
        let mut functors = Vec::new();
        for export in proper_list(store, exports)? {
            match store.matching(export, op) {
                Some(operator) => self.declare_operators(store, operator)?,
                None => functors.push(self.parse_indicator(store, module, export)?.1),
            }
        }
        self[module].exports = functors;
        Ok(module)
    }
}
