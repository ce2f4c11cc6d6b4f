//! Giving an engine its program.

use super::term::Import;
use super::{Engine, Error, IntoRow, Term, closures};
use crate::builtins::host::Diagnostic;
use crate::builtins::io;
use crate::loading;
use crate::machine::Machine;
use crate::program::{Definition, ModuleId, PredicateId};
use crate::syntax::Source;
use crate::term::{self, Functor, Store};
use std::path::Path;

impl Engine {
    /// Loads a file, in place of what it defined if it has been loaded before. This needs no system access.
    ///
    /// It returns the warnings. A faulty clause or directive does not end loading, but makes it an [`Error::Load`].
    pub fn load_file(&mut self, path: impl AsRef<Path>) -> Result<Vec<Diagnostic>, Error> {
        let path = path.as_ref();
        self.load(|machine| loading::load_file(machine, path))
    }

    /// Like [`load_file`](Self::load_file), for a text. `name` stands for its file.
    ///
    /// ```
    /// let mut engine = oldt::Engine::new();
    /// let warnings = engine.load_text("rules", "first(X, [X|Rest]).")?;
    /// assert_eq!(warnings[0].to_string(), "rules:1:13: warning: singleton variable Rest");
    ///
    /// let Err(oldt::Error::Load(diagnostics)) = engine.load_text("rules", "ok.\nbroken(.") else { panic!() };
    /// assert_eq!(diagnostics[0].location.as_ref().unwrap().line, 2);
    /// assert!(engine.run("ok")?);
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn load_text(&mut self, name: &str, text: &str) -> Result<Vec<Diagnostic>, Error> {
        self.load(|machine| loading::load_source(machine, ModuleId::USER, Source::new(name, text.to_owned())))
    }

    /// Like [`load_text`](Self::load_text), but the clauses go after those that their predicates have, and replace none.
    pub fn add_clauses(&mut self, name: &str, text: &str) -> Result<Vec<Diagnostic>, Error> {
        self.load(|machine| loading::extend(machine, Source::new(name, text.to_owned())))
    }

    /// Loads again each file that has changed, and returns their names. Any warnings are left for
    /// [`take_diagnostics`](Self::take_diagnostics).
    pub fn reload(&mut self) -> Result<Vec<String>, Error> {
        self.change_program(loading::reload_changed)
    }

    /// Runs the goals that the program has given to `at_halt/1`, and forgets them. Call it when the program is done.
    ///
    /// A goal that fails or raises an error gives a diagnostic, and the others still run.
    ///
    /// ```
    /// let mut engine = oldt::Engine::new();
    /// engine.load_text("farewell", ":- dynamic done/0. :- at_halt(assertz(done)).")?;
    /// assert!(!engine.run("done")?);
    /// engine.run_halt_hooks()?;
    /// assert!(engine.run("done")?);
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn run_halt_hooks(&mut self) -> Result<(), Error> {
        self.run_task(loading::run_halt_hooks)
    }

    fn load(&mut self, load: impl FnOnce(&mut Machine) -> term::Result<()>) -> Result<Vec<Diagnostic>, Error> {
        self.change_program(load).map(|()| self.take_diagnostics())
    }

    /// Loads something as one task. If that reports an error, the result is an [`Error::Load`].
    fn change_program<T>(&mut self, change: impl FnOnce(&mut Machine) -> term::Result<T>) -> Result<T, Error> {
        self.channels.forget_diagnostics();
        let made = self.run_task(change)?;
        if self.channels.has_errors() { Err(Error::Load(self.take_diagnostics())) } else { Ok(made) }
    }

    /// Does something that may run goals, under the engine's limits.
    fn run_task<T>(&mut self, task: impl FnOnce(&mut Machine) -> term::Result<T>) -> Result<T, Error> {
        self.guarded(|engine| {
            let machine = &mut *engine.machine;
            machine.begin_task();
            let outcome = task(machine);
            closures::drop_iterators(machine);
            io::flush(machine);
            outcome.map_err(|error| Error::from_machine(machine, &error))
        })
    }

    /// Adds a fact `name(...)` for each row, as `assertz/1` would, without parsing. On an error it adds none.
    ///
    /// The predicate becomes dynamic, even if there are no rows, unless the rows are `Vec`s, whose type tells no arity.
    ///
    /// ```
    /// let mut engine = oldt::Engine::new();
    /// engine.add_facts("square", (1..=1000).map(|n| (n, n * n)))?;
    /// assert_eq!(engine.query("square(N, 144)")?.next().unwrap()?.value::<i32>("N")?, 12);
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn add_facts<R: IntoRow>(&mut self, name: &str, rows: impl IntoIterator<Item = R>) -> Result<(), Error> {
        // Convert all rows first, so that a bad one leaves the program as it was. The host's iterator runs unguarded.
        let mut arity = R::LENGTH;
        let mut facts = Vec::new();
        let mut cells = 0;
        for row in rows {
            let row = row.into_row().map_err(Error::from_host)?;
            let expected = *arity.get_or_insert(row.len());
            if row.len() != expected {
                let number = facts.len() + 1;
                return Err(Error::Invalid(format!("row {number} of {name}/{expected} has length {}", row.len())));
            }
            facts.push(self.on_machine(|machine| import_fact(machine, name, row, &mut cells))?);
        }

        self.on_machine(|machine| {
            let Some(arity) = arity else { return Ok(()) };
            let functor = Functor::new(machine.program.atoms.intern(name), arity);
            let outcome = add_all(machine, functor, facts);
            machine.synchronize();
            outcome
        })
    }
}

/// Roughly what a clause takes besides its term.
const CELLS_PER_CLAUSE: usize = 12;

/// Makes the fact of a row. `cells` counts the memory of all the facts so far.
fn import_fact(machine: &mut Machine, name: &str, row: Vec<Term>, cells: &mut usize) -> term::Result<term::Term> {
    let mut store = Store::with_capacity(row.len() + 2);
    Import::default().add(&Term::compound(name, row), &mut store, &mut machine.program.atoms)?;
    *cells += store.len() + CELLS_PER_CLAUSE;
    machine.reserve(*cells)?;
    Ok(term::Term { store })
}

fn add_all(machine: &mut Machine, functor: Functor, facts: Vec<term::Term>) -> term::Result<()> {
    let predicate = dynamic_predicate(machine, functor)?;
    machine.program[predicate].is_fed_by_host = true;
    for mut fact in facts {
        let made = machine.program.make_clause(&mut fact, ModuleId::USER);
        let (_, clause) = made.map_err(|error| machine.heap.build(|heap| error.moved(&fact.store, heap)))?;
        machine.add_clause(predicate, clause, false);
    }
    Ok(())
}

/// The predicate that `assertz/1` in `user` would add to. A new one is made dynamic.
fn dynamic_predicate(machine: &mut Machine, functor: Functor) -> term::Result<PredicateId> {
    let program = &mut machine.program;
    if let Some(Definition::Imported(target)) = program.find(ModuleId::USER, functor).map(|own| program[own].definition)
        && program[target].is_dynamic
    {
        return Ok(target);
    }

    let predicate = machine.heap.build(|heap| program.define(heap, ModuleId::USER, functor))?;
    if !program[predicate].is_dynamic {
        if program[predicate].source.is_some() || program[predicate].definition != Definition::Clauses {
            return Err(term::Error::permission("modify", "static_procedure", machine.heap.indicator(functor)));
        }
        program.make_dynamic(predicate);
    }
    machine.synchronize();
    Ok(predicate)
}
