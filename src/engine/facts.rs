//! Giving an engine its data.

use super::channels::Source;
use super::guard::shielded;
use super::limits::QueryLimits;
use super::term::Import;
use super::{Engine, Error, IntoRow, Term};
use crate::builtins::database;
use crate::builtins::host::Diagnostic;
use crate::loading::facts::{self, Options, Request};
use crate::loading::{self, LoadProgress};
use crate::machine::{Machine, Purpose};
use crate::program::{ClauseId, ModuleId, PredicateId};
use crate::term::{self, Cell, Functor, Store, atom};
use std::collections::BTreeSet;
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
            with_fresh_tables(machine, |machine| facts::load_file(machine, &request, path))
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
            with_fresh_tables(machine, |machine| facts::load_reader(machine, &request, name, &mut Source(reader)))
        })
    }

    /// Calls `handler` twice a second while a large data file or source file is being read. A clone does not inherit it.
    pub fn on_load_progress(&mut self, mut handler: impl FnMut(&LoadProgress) + Send + 'static) {
        loading::on_progress(&mut self.machine, Box::new(move |progress| _ = shielded(|| handler(progress))));
    }

    /// Adds a fact `name(...)` for each row, as `assertz/1` would, without parsing. On an error it adds none.
    ///
    /// The predicate becomes dynamic and incremental, even if there are no rows, unless the rows are `Vec`s, whose type
    /// tells no arity. No table stays out of date: those that do not follow the change are dropped.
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
            let row = convert_row(row, name, facts.len(), &mut arity)?;
            facts.push(self.on_machine(|machine| import_fact(machine, name, row, &mut cells))?);
        }

        self.on_machine(|machine| {
            let Some(arity) = arity else { return Ok(()) };
            let functor = Functor::new(machine.program.atoms.intern(name), arity);
            with_fresh_tables(machine, |machine| add_all(machine, functor, facts))
        })
    }

    /// Removes every fact that unifies with `name(...)` for one of the rows, and returns how many those were. On an
    /// error it removes none.
    ///
    /// A variable in a row matches anything. Rules are left alone, and a static predicate is a permission error. Tables
    /// fare as with [`add_facts`](Self::add_facts).
    ///
    /// ```
    /// use oldt::{Engine, Term};
    ///
    /// let mut engine = Engine::new();
    /// engine.add_facts("role", [("ann", "admin"), ("ann", "editor"), ("bob", "editor")])?;
    /// assert_eq!(engine.remove_facts("role", [("bob", "editor"), ("bob", "admin")])?, 1);
    /// assert_eq!(engine.remove_facts("role", [("ann", Term::variable("_"))])?, 2);
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn remove_facts<R: IntoRow>(&mut self, name: &str, rows: impl IntoIterator<Item = R>) -> Result<usize, Error> {
        // Find all facts first, so that a bad row or an interrupt leaves the program as it was.
        self.guarded_or_default(|engine| QueryLimits::UNTIMED.begin_task(&mut engine.machine));
        let mut arity = R::LENGTH;
        let mut doomed = BTreeSet::new();
        for (position, row) in rows.into_iter().enumerate() {
            let head = Term::compound(name, convert_row(row, name, position, &mut arity)?);
            self.on_machine(|machine| find_facts(machine, &head, &mut doomed))?;
        }

        self.on_machine(|machine| {
            with_fresh_tables(machine, |machine| {
                for &(predicate, clause) in &doomed {
                    machine.erase_clause(predicate, ClauseId(clause));
                }
                Ok(doomed.len())
            })
        })
    }
}

/// The terms of the row at `position`. The first row sets the `arity`, if that is not known.
fn convert_row(row: impl IntoRow, name: &str, position: usize, arity: &mut Option<usize>) -> Result<Vec<Term>, Error> {
    let row = row.into_row().map_err(Error::from_host)?;
    let expected = *arity.get_or_insert(row.len());
    if row.len() != expected {
        return Err(Error::Invalid(format!("row {} of {name}/{expected} has length {}", position + 1, row.len())));
    }
    Ok(row)
}

/// Changes facts, and then abolishes the tables that do not follow such a change by themselves.
fn with_fresh_tables<T>(machine: &mut Machine, change: impl FnOnce(&mut Machine) -> T) -> T {
    let before = machine.program.generation;
    let outcome = change(machine);
    machine.synchronize();
    machine.abolish_tables_behind(before);
    outcome
}

/// Adds to `found` the facts that unify with `head`, each as its predicate and the number of its id.
fn find_facts(machine: &mut Machine, head: &Term, found: &mut BTreeSet<(PredicateId, u32)>) -> term::Result<()> {
    let head = machine.heap.build(|heap| Import::default().add(head, heap, &mut machine.program.atoms))?;
    let Some(predicate) = database::readable(machine, ModuleId::USER, head, Purpose::Retract)? else { return Ok(()) };

    let id = machine.heap.new_var();
    let head = machine.heap.compound(atom::COLON, &[Cell::from(atom::USER), head]);
    let goal = machine.compound("$locate", &[head, id]);
    let mut query = machine.open(ModuleId::SYSTEM, goal, &[id]);
    while machine.next(&mut query)? {
        let clause = ClauseId(machine.heap.resolve(query.roots[0]).to_size() as u32);
        if machine.program[predicate].clauses.is_fact(clause) {
            found.insert((predicate, clause.0));
        }
    }
    Ok(())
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
