//! Giving an engine its program.

use super::{Engine, Error, closures};
use crate::builtins::host::Diagnostic;
use crate::builtins::io;
use crate::loading;
use crate::machine::Machine;
use crate::program::ModuleId;
use crate::syntax::Source;
use crate::term;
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

    /// Loads something, and returns the warnings.
    pub(super) fn load(
        &mut self,
        load: impl FnOnce(&mut Machine) -> term::Result<()>,
    ) -> Result<Vec<Diagnostic>, Error> {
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
            io::flush(machine);
            let outcome = outcome.map_err(|error| Error::from_machine(machine, &error));
            closures::forget_calls(machine);
            outcome
        })
    }
}
