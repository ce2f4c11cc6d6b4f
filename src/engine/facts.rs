//! Giving an engine its data.

use super::channels::Source;
use super::guard::shielded;
use super::term::Import;
use super::{Engine, Error, IntoRow, Term};
use crate::builtins::host::Diagnostic;
use crate::loading::facts::{self, Options, Request};
use crate::loading::{self, LoadProgress};
use crate::machine::Machine;
use crate::program::ModuleId;
use crate::term::{self, Functor, Store};
use std::io::Read;
use std::path::Path;

impl Engine {
    /// Loads a file of CSV, TSV or JSON Lines, with a fact for each row. This needs no system access.
    ///
    /// `predicate` is a name, `name/arity`, or either behind `module:`. It becomes dynamic and incremental. The `options`
    /// are those of `load_facts/3`, such as `header(false)`; what they leave open is worked out from the file. Loading
    /// a file again in the same way replaces the facts that it gave before.
    ///
    /// It returns the warnings. A file that is malformed or ambiguous is an [`Error::Load`] that names the line. After
    /// any error, nothing has been loaded.
    ///
    /// ```no_run
    /// let mut engine = oldt::Engine::new();
    /// engine.load_facts("edge", "edges.csv", &[])?;
    /// engine.load_facts("city/2", "cities.csv", &["columns([name, zip])".parse()?, "types([zip:atom])".parse()?])?;
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn load_facts(
        &mut self,
        predicate: &str,
        path: impl AsRef<Path>,
        options: &[Term],
    ) -> Result<Vec<Diagnostic>, Error> {
        let path = path.as_ref();
        self.load(|machine| {
            let request = request(machine, predicate, options)?;
            facts::load_file(machine, &request, path)
        })
    }

    /// Like [`load_facts`](Self::load_facts), for any reader. `name` stands for its file. The facts replace none.
    ///
    /// ```
    /// let mut engine = oldt::Engine::new();
    /// engine.read_facts("agent", "agents.csv", "name;code;height\nBond;007;1,83\n".as_bytes(), &[])?;
    /// assert!(engine.run("agent('Bond', '007', 1.83)")?);
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn read_facts(
        &mut self,
        predicate: &str,
        name: &str,
        reader: impl Read,
        options: &[Term],
    ) -> Result<Vec<Diagnostic>, Error> {
        self.load(|machine| {
            let request = request(machine, predicate, options)?;
            facts::load_reader(machine, &request, name, &mut Source(reader))
        })
    }

    /// Calls `handler` twice a second while a large data file or source file is being read. A clone does not inherit it.
    pub fn on_load_progress(&mut self, mut handler: impl FnMut(&LoadProgress) + Send + 'static) {
        loading::on_progress(&mut self.machine, Box::new(move |progress| _ = shielded(|| handler(progress))));
    }

    /// Adds a fact `name(...)` for each row, as `assertz/1` would, without parsing. On an error it adds none.
    ///
    /// The predicate becomes dynamic and incremental, even if there are no rows, unless the rows are `Vec`s, whose type
    /// tells no arity.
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
    let predicate = facts::fact_predicate(machine, ModuleId::USER, functor)?;
    for mut fact in facts {
        let made = machine.program.make_clause(&mut fact, ModuleId::USER);
        let (_, clause) = made.map_err(|error| machine.heap.build(|heap| error.moved(&fact.store, heap)))?;
        machine.add_clause(predicate, clause, false);
    }
    Ok(())
}

/// The request for a predicate that is given as `module:name/arity`, where only the name is needed.
fn request(machine: &mut Machine, predicate: &str, options: &[Term]) -> term::Result<Request> {
    let (module, rest) = match predicate.split_once(':').filter(|(module, name)| !module.is_empty() && !name.is_empty())
    {
        Some((module, rest)) => (machine.program.atoms.intern(module), rest),
        None => (term::atom::USER, predicate),
    };
    let module = machine.program.module(module)?;
    let indicator = rest.rsplit_once('/').and_then(|(name, arity)| Some((name, Some(arity.parse().ok()?))));
    let (name, arity) = indicator.unwrap_or((rest, None));

    let mut store = Store::default();
    Import::default().add(&Term::list(options.iter().cloned()), &mut store, &mut machine.program.atoms)?;
    let list = machine.heap.attach(&term::Term { store });
    let options = Options::parse(machine, list)?;
    Ok(Request { module, name: machine.program.atoms.intern(name), arity, options })
}
