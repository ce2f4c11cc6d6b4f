//! The predicates that are written in Prolog and embedded in the binary.
//!
//! A library holds clauses and declarations only, so it loads without running anything, even in the middle of a call.

use super::{Declaration, ModuleId, PredicateId, Program, dcg};
use crate::syntax::{Operators, ReadOptions, Reader};
use crate::term::{Atom, Error, Functor, Result, Term, atom};
use rustc_hash::FxHashMap;
use std::ops::Range;

pub struct Library {
    /// As in `library(Name)`.
    pub name: &'static str,
    /// Starts with a `module/2` directive.
    pub text: &'static str,
    /// Where that directive is in the text.
    pub header: Range<usize>,
}

impl Library {
    /// Whether its exports can be called without importing it. Those of constraints and dialects cannot: they have
    /// everyday names, such as `sum/3` and `label/1`, so a program that forgot to define one would get a wrong one.
    pub fn is_autoloaded(&self) -> bool {
        !matches!(self.name, "clpfd" | "clp/bounds" | "dialect/hprolog")
    }
}

#[derive(Clone)]
pub(super) struct Libraries {
    all: &'static [Library],
    loaded: FxHashMap<&'static str, ModuleId>,
    by_export: FxHashMap<Functor, &'static Library>,
    /// The `module/2` directives that have not been entered there. Reading them all would double the time to start.
    unread: Vec<(&'static Library, &'static str)>,
    loading: usize,
}

impl Libraries {
    pub(super) fn new(all: &'static [Library]) -> Self {
        let with_header = |library: &'static Library| (library, &library.text[library.header.clone()]);
        let unread = all.iter().filter(|library| library.is_autoloaded()).map(with_header).collect();
        Self { all, loaded: FxHashMap::default(), by_export: FxHashMap::default(), unread, loading: 0 }
    }

    pub(super) fn is_loading(&self) -> bool {
        self.loading > 0
    }
}

impl Program {
    /// The module of a library, if it has been loaded.
    pub fn loaded_library(&self, name: &str) -> Option<ModuleId> {
        self.libraries.loaded.get(name).copied()
    }

    /// Loads the library of this name, unless it has been loaded or does not exist.
    pub fn library(&mut self, name: &str) -> Option<ModuleId> {
        let name = if name == "http/json" { "json" } else { name };
        let library = self.libraries.all.iter().find(|library| library.name == name)?;
        if !self.libraries.loaded.contains_key(name) {
            // The prefix keeps a program's own module `lists` apart from the library.
            let name = self.atoms.intern(&format!("library({name})"));
            let module = self.module(name).ok()?;
            self[module].is_library = true;
            self.libraries.loaded.insert(library.name, module);
            self.load_embedded(module, library.text);
        }
        self.libraries.loaded.get(name).copied()
    }

    /// The library that a module stands for, if it has that library's name and no file.
    pub(super) fn namesake(&mut self, module: ModuleId) -> Option<ModuleId> {
        let name = self.atoms.name(self[module].name);
        let library = self.libraries.all.iter().find(|library| library.name.replace('/', "_") == name)?;
        self[module].source.is_none().then(|| self.library(library.name))?
    }

    /// Every name that some library exports.
    pub fn library_exports(&mut self) -> &FxHashMap<Functor, &'static Library> {
        self.read_headers("");
        &self.libraries.by_export
    }

    /// Enters the exports of each library whose header has this text in it.
    fn read_headers(&mut self, name: &str) {
        let wanted: Vec<_> = self.libraries.unread.extract_if(.., |(_, header)| header.contains(name)).collect();
        let mut operators = None;
        for (library, header) in wanted {
            let operators = operators.get_or_insert_with(|| Operators::standard(&mut self.atoms));
            let header = Reader::new(header, 0).read(&mut self.atoms, operators, ReadOptions::default());
            let Ok(Some(header)) = header else { continue };
            let store = &header.term.store;
            for export in store.elements(store.arguments(store.arguments(header.term.root())[0])[1]) {
                if let Ok((_, functor)) = self.parse_indicator(store, ModuleId::SYSTEM, export) {
                    self.libraries.by_export.insert(functor, library);
                }
            }
        }
    }

    pub(super) fn autoload(&mut self, functor: Functor) -> Option<PredicateId> {
        if !self.libraries.by_export.contains_key(&functor) {
            let name = self.atoms.name(functor.name).to_owned();
            self.read_headers(&name);
        }
        let name = self.libraries.by_export.get(&functor)?.name;
        let module = self.library(name)?;
        self.find(module, functor).filter(|&predicate| self[predicate].is_defined()).or(self.system_predicate(functor))
    }

    /// Loads a text that is part of the system, and so is known to be right: the tests load them all.
    pub fn load_embedded(&mut self, module: ModuleId, text: &'static str) {
        let standard = Operators::standard(&mut self.atoms);
        let own_operators = std::mem::replace(&mut self.operators, standard);
        self.libraries.loading += 1;
        let mut reader = Reader::new(text, 0);
        while let Some(read) = reader.read(&mut self.atoms, &self.operators, ReadOptions::default()).transpose() {
            let outcome = read.map_err(Error::from).and_then(|read| self.load_embedded_term(module, read.term));
            debug_assert!(outcome.is_ok(), "{outcome:?} before {:?}", text[reader.position()..].lines().nth(1));
        }
        self.libraries.loading -= 1;
        self.operators = own_operators;
    }

    fn load_embedded_term(&mut self, module: ModuleId, mut term: Term) -> Result<()> {
        let root = term.root();
        if let Some([directive]) = term.store.matching(root, atom::NECK) {
            let (name, arguments) =
                term.store.callable(directive).ok_or_else(|| Error::expected("callable", directive))?;
            let arguments = arguments.to_vec();
            return self.declare_embedded(module, &mut term, name, &arguments);
        }
        if term.store.matching::<2>(root, atom::RULE).is_some() {
            let clause = dcg::translate_rule(&mut term.store, &mut Vec::new(), root)?;
            term.store.set(0, clause);
        }
        let (predicate, clause) = self.make_clause(&mut term, module)?;
        self.add_clause(predicate, clause, false);
        Ok(())
    }

    fn declare_embedded(
        &mut self,
        module: ModuleId,
        term: &mut Term,
        name: Atom,
        arguments: &[crate::term::Cell],
    ) -> Result<()> {
        let store = &mut term.store;
        match (self.atoms.name(name), arguments) {
            ("module", &[_, exports]) => {
                let op = self.atoms.intern("op");
                self[module].operators = store.elements(exports).filter_map(|item| store.matching(item, op)).collect();
                self.declare_module(store, self[module].name.into(), exports).map(drop)
            }
            ("op", &[priority, kind, names]) => self.declare_operators(store, [priority, kind, names]),
            (name, &[items]) => match Declaration::from_name(name) {
                Some(declaration) => self.declare(store, module, declaration, items).map(drop),
                None => Err(Error::domain("declaration", store.get(0))),
            },
            _ => Err(Error::domain("declaration", store.get(0))),
        }
    }
}
