//! The module and the operators that a text has reached. The directives that change them are followed, but not run.

use crate::builtins::module_syntax;
use crate::machine::Machine;
use crate::program::{ModuleId, Program};
use crate::syntax::Operators;
use crate::term::{Cell, Store, Term, atom};
use std::path::Path;

/// Where a reader stands.
#[derive(Default)]
pub struct Scope {
    /// The module of the text, and then its test units that are open.
    modules: Vec<ModuleId>,
    operators: Operators,
}

impl Scope {
    /// The scope of a text of `module`, with the operators that it had when it was loaded to its end.
    pub fn new(machine: &mut Machine, module: ModuleId) -> Self {
        let operators = module_syntax::operators(machine, module).unwrap_or_else(|| machine.program.operators.clone());
        Self { modules: vec![module], operators }
    }

    pub fn module(&self) -> ModuleId {
        self.modules.last().copied().unwrap_or(ModuleId::USER)
    }

    pub fn is_in_test_unit(&self) -> bool {
        self.modules.len() > 1
    }

    /// Gives the program the operators of the text, or takes them back.
    pub fn exchange_operators(&mut self, program: &mut Program) {
        std::mem::swap(&mut self.operators, &mut program.operators);
    }

    /// Takes in a term, while the program has the operators. Tells whether it is a directive that bears on reading.
    pub fn follow(&mut self, program: &mut Program, term: &Term) -> bool {
        let store = &term.store;
        let mut goals = Vec::from_iter(store.matching(term.root(), atom::NECK).map(|[goal]| goal));
        let mut is_followed = false;
        while let Some(goal) = goals.pop() {
            match store.matching(goal, atom::COMMA) {
                Some([first, second]) => goals.extend([second, first]),
                None => is_followed |= self.follow_goal(program, store, goal).is_some(),
            }
        }
        is_followed
    }

    fn follow_goal(&mut self, program: &mut Program, store: &Store, goal: Cell) -> Option<()> {
        let (name, arguments) = store.callable(goal)?;
        match (program.atoms.name(name), arguments) {
            ("op", &[priority, kind, names]) => declare(program, store, [priority, kind, names]),
            ("module", &[name, exports]) => {
                self.modules = vec![program.module(store.as_atom(name)?).ok()?];
                let op = program.atoms.intern("op");
                for operator in store.elements(exports).filter_map(|export| store.matching(export, op)) {
                    declare(program, store, operator);
                }
            }
            ("use_module" | "ensure_loaded" | "reexport", &[file, ..]) => {
                let exporter = exporter(program, store, file);
                for operator in exporter.map(|module| program[module].operators.clone()).unwrap_or_default() {
                    declare(program, &Store::default(), operator);
                }
            }
            ("begin_tests", &[unit, ..]) => {
                let name = format!("plunit_{}", program.atoms.name(store.as_atom(unit)?));
                let name = program.atoms.intern(&name);
                let unit = program.module(name).ok()?;
                if program[unit].source.is_none() {
                    program.set_parent(unit, self.module());
                }
                self.modules.push(unit);
            }
            ("end_tests", [_]) if self.is_in_test_unit() => _ = self.modules.pop(),
            _ => return None,
        }
        Some(())
    }
}

/// Declares operators. A faulty declaration is for the loader to report.
fn declare(program: &mut Program, store: &Store, declaration: [Cell; 3]) {
    let _ = program.declare_operators(store, declaration.map(|cell| store.resolve(cell)));
}

/// The module that a name such as `lib/util` or `library(lists)` stands for: a library, or that of the only loaded file
/// whose path ends so.
pub fn exporter(program: &mut Program, store: &Store, file: Cell) -> Option<ModuleId> {
    let (alias, mut rest) = match store.callable(file) {
        Some((alias, &[path])) => (Some(alias), path),
        _ => (None, file),
    };
    let text = |cell: Cell| {
        let cell = store.resolve(cell);
        cell.as_atom().map(|name| program.atoms.name(name)).or_else(|| Some(store.text(cell)?.text))
    };

    // The path `a/b/c` is the term `(a/b)/c`, so its segments come last first.
    let mut segments = Vec::new();
    while let Some([folder, last]) = store.matching(rest, atom::SLASH) {
        segments.push(text(last)?);
        rest = folder;
    }
    segments.push(text(rest)?);
    segments.reverse();
    let path = segments.join("/");

    let is_library = alias.is_some_and(|alias| program.atoms.name(alias) == "library");
    if let Some(library) = is_library.then(|| program.library(&path)).flatten() {
        return Some(library);
    }
    let ending = Path::new(path.trim_start_matches(['.', '/'])).with_extension("");
    let mut found = program.module_ids().filter(|&module| {
        let source = program[module].source;
        source.is_some_and(|source| Path::new(&program.source(source).name).with_extension("").ends_with(&ending))
    });
    found.next().filter(|_| found.next().is_none())
}
