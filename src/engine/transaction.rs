//! Changes to facts that are kept together or undone together.

use super::{Answers, Engine, Error, IntoRow, Query};

/// Changes to the facts of an engine, which are undone unless they are [committed](Self::commit): see
/// [`Engine::transaction`].
#[derive(Debug)]
#[must_use = "a transaction that is dropped is rolled back"]
pub struct Transaction<'engine> {
    engine: &'engine mut Engine,
}

impl Engine {
    /// Begins a transaction. It is rolled back if it is dropped, as it is by `?` or a panic.
    ///
    /// Its queries see its changes, and what they assert and retract is part of it. Operators, flags, global variables
    /// and output are not. Rolling back puts each clause in its old place, and drops the tables that have seen a
    /// change. The cost is in proportion to the changes, and not to the number of facts.
    ///
    /// ```
    /// let mut engine = oldt::Engine::new();
    /// engine.add_facts("balance", [("ann", 10), ("bob", 0)])?;
    ///
    /// let mut transfer = engine.transaction();
    /// transfer.remove_facts("balance", [("ann", 10), ("bob", 0)])?;
    /// transfer.add_facts("balance", [("ann", -5), ("bob", 15)])?;
    /// if transfer.run("balance(_, N), N < 0")? { transfer.roll_back() } else { transfer.commit()? }
    ///
    /// assert!(engine.run("balance(ann, 10)")?);
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn transaction(&mut self) -> Transaction<'_> {
        self.guarded_or_default(|engine| engine.machine.program.begin_journal());
        Transaction { engine: self }
    }
}

impl Transaction<'_> {
    /// [`Engine::add_facts`], within the transaction.
    pub fn add_facts<R: IntoRow>(&mut self, name: &str, rows: impl IntoIterator<Item = R>) -> Result<(), Error> {
        self.engine.add_facts(name, rows)
    }

    /// [`Engine::remove_facts`], within the transaction.
    pub fn remove_facts<R: IntoRow>(&mut self, name: &str, rows: impl IntoIterator<Item = R>) -> Result<usize, Error> {
        self.engine.remove_facts(name, rows)
    }

    /// [`Engine::query`], within the transaction.
    pub fn query(&mut self, query: impl Into<Query>) -> Result<Answers<'_>, Error> {
        self.engine.query(query)
    }

    /// [`Engine::run`], within the transaction.
    pub fn run(&mut self, goal: impl Into<Query>) -> Result<bool, Error> {
        self.engine.run(goal)
    }

    /// Keeps the changes. The only error is [`Error::Internal`].
    pub fn commit(self) -> Result<(), Error> {
        self.engine.on_machine(|machine| {
            machine.program.commit_journal();
            Ok(())
        })
    }

    /// Undoes the changes, as dropping it does.
    pub fn roll_back(self) {}
}

impl Drop for Transaction<'_> {
    /// After a commit there is no journal, and so nothing to undo.
    fn drop(&mut self) {
        self.engine.guarded_or_default(|engine| engine.machine.roll_back());
    }
}
