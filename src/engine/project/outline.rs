//! What the text of a file says of its place in a project, before it is loaded.
//!
//! The text is read with the standard operators, and a clause that needs others is passed over. That is good enough to
//! choose which file to load first, and to find the loads that only a run would make.

use crate::syntax::{Operators, ReadOptions, Reader, Source};
use crate::term::{Atoms, Cell, Functor, Store, atom};
use rustc_hash::FxHashSet;

/// The predicates whose first argument is a file to load, or a list of such.
const LOADERS: &[&str] = &[
    "consult",
    "reconsult",
    "ensure_loaded",
    "use_module",
    "reexport",
    "autoload",
    "load_files",
    "include",
    "compile",
];

/// The predicates whose arguments are goals, as far as they matter here.
const CONTROL: &[&str] = &[",", ";", "->", "*->", "\\+", "initialization", "once", "ignore", "catch", "time"];

/// A file as a text names it: `path`, or `alias(path)`.
pub struct Reference {
    pub alias: Option<String>,
    /// It may have wildcards.
    pub path: String,
}

/// The outline of one file.
#[derive(Default)]
pub struct Outline {
    pub is_module: bool,
    /// It has a unit of plunit.
    pub has_tests: bool,
    /// The files that it loads, or would load if some clause ran.
    pub references: Vec<Reference>,
    /// The predicates that it has clauses for.
    pub defined: FxHashSet<Functor>,
    /// The names in its rules and directives.
    pub mentioned: FxHashSet<Functor>,
}

/// Makes outlines whose functors can be compared.
pub struct Outliner {
    atoms: Atoms,
    operators: Operators,
}

impl Outliner {
    pub fn new() -> Self {
        let mut atoms = Atoms::default();
        Self { operators: Operators::standard(&mut atoms), atoms }
    }

    /// The outline of a text.
    pub fn outline(&mut self, text: &str) -> Outline {
        let mut outline = Outline::default();
        let mut reader = Reader::new(text, Source::start_of(text));
        while !reader.has_run_out() {
            if let Ok(Some(read)) = reader.read(&mut self.atoms, &self.operators, ReadOptions::default()) {
                self.add_clause(&mut outline, &read.term.store, read.term.root());
            }
        }
        // Its export list may need operators of its own.
        outline.is_module |= text.lines().any(|line| line.starts_with(":- module("));
        outline
    }

    fn name(&self, store: &Store, term: Cell) -> &str {
        store.functor(term).map_or("", |functor| self.atoms.name(functor.name))
    }

    fn add_clause(&self, outline: &mut Outline, store: &Store, clause: Cell) {
        let body = match store.callable(clause) {
            Some((atom::NECK | atom::QUERY, &[goal])) => {
                outline.is_module |= self.name(store, goal) == "module";
                outline.has_tests |= self.name(store, goal) == "begin_tests";
                goal
            }
            Some((atom::NECK | atom::DOUBLE_ARROW, &[head, body])) => {
                outline.defined.extend(store.functor(head));
                body
            }
            _ => return outline.defined.extend(store.functor(clause)),
        };
        outline.mentioned.extend(store.subterms(body).filter_map(|term| store.functor(term)));

        // Loads by name.
        let mut is_computed = false;
        for term in store.subterms(body).filter(|&term| LOADERS.contains(&self.name(store, term))) {
            match *store.arguments(term) {
                [files] | [files, _] if store.is_ground(files) => self.add_files(outline, store, files),
                [_, _, _, ..] => {}
                _ => is_computed = true,
            }
        }

        // Lists as goals.
        let mut goals = vec![body];
        while let Some(goal) = goals.pop() {
            match self.name(store, goal) {
                "." => self.add_files(outline, store, goal),
                "catch" => goals.extend(store.arguments(goal).first()),
                name if CONTROL.contains(&name) => goals.extend(store.arguments(goal).iter().rev()),
                _ => {}
            }
        }

        // Where the name of the file is computed, it is likely to come from a list or a path in the same clause.
        for term in store.subterms(body).filter(|_| is_computed) {
            if let Some([first, _]) = store.matching(term, atom::DOT) {
                outline.references.extend(self.reference(store, first));
            } else if let Some(path) = self.text(store, term).filter(|text| text.ends_with(".pl") || text.contains('/'))
            {
                outline.references.push(Reference { alias: None, path: path.trim_start_matches('/').to_owned() });
            }
        }
    }

    /// Adds a file, or a list of files.
    fn add_files(&self, outline: &mut Outline, store: &Store, files: Cell) {
        let files = store.matching(files, atom::COLON).map_or(files, |[_, files]| files);
        match store.matching::<2>(files, atom::DOT) {
            Some(_) => outline.references.extend(store.elements(files).filter_map(|file| self.reference(store, file))),
            None => outline.references.extend(self.reference(store, files)),
        }
    }

    fn reference(&self, store: &Store, file: Cell) -> Option<Reference> {
        let (alias, mut rest) = match store.callable(file) {
            Some((alias, &[path])) => (Some(self.atoms.name(alias).to_owned()), path),
            _ => (None, file),
        };

        // The path `a/b/c` is the term `(a/b)/c`, so its segments come last first.
        let mut segments = Vec::new();
        while let Some([folder, last]) = store.matching(rest, atom::SLASH) {
            segments.push(self.text(store, last)?);
            rest = folder;
        }
        segments.push(self.text(store, rest)?);
        segments.reverse();
        Some(Reference { alias, path: segments.join("/") })
    }

    fn text<'a>(&'a self, store: &'a Store, term: Cell) -> Option<&'a str> {
        let term = store.resolve(term);
        term.as_atom().map(|name| self.atoms.name(name)).or_else(|| Some(store.text(term)?.text))
    }
}
