//! What to ask an engine.

use super::answers::OpenQuery;
use super::handles::{Handle, PerThread};
use super::limits::QueryLimits;
use super::term::Import;
use super::{Answers, Engine, Error, IntoRow, Term};
use crate::machine::Machine;
use crate::program::{ModuleId, functional};
use crate::term::{self, Cell, Store};
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

/// A goal to run, and any limits of its own. It is made from text, from a [`Term`], or by [`Prepared::with`].
///
/// ```
/// use oldt::{Engine, Error, Limit, Query};
///
/// let outcome = Engine::new().run(Query::from("repeat, fail").max_inferences(1000));
/// assert_eq!(outcome, Err(Error::Stopped(Limit::Inferences)));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Query {
    goal: Goal,
    limits: QueryLimits,
}

/// A goal as the host has given it.
#[derive(Clone, Debug)]
enum Goal {
    Text(String),
    Term(Term),
    /// With the values of its parameters, unless those could not be converted.
    Prepared(Handle<Template>, Result<Vec<Term>, Error>),
}

/// A goal that has been read once, and takes values for its parameters: see [`Engine::prepare`].
///
/// It belongs to no engine, so threads can share it.
#[derive(Clone)]
pub struct Prepared(Arc<PerThread<Template>>);

/// A goal, and the names of the variables that are its parameters.
#[derive(Debug)]
struct Template {
    goal: Term,
    parameters: Vec<String>,
}

impl fmt::Debug for Prepared {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Template { goal, parameters } = &*self.0.value;
        out.debug_struct("Prepared").field("goal", goal).field("parameters", parameters).finish()
    }
}

impl Query {
    fn new(goal: Goal) -> Self {
        Self { goal, limits: QueryLimits::default() }
    }

    /// In place of [`Options::max_memory`](super::Options::max_memory). The loaded program counts too.
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.limits.memory = Some(bytes);
        self
    }

    /// Limits the memory that the query adds: its terms, stacks, new tables and asserted clauses. The program, its facts
    /// and their indexes do not count, nor do the tables that were there. Beyond it comes `resource_error(memory)`.
    ///
    /// ```
    /// use oldt::{Engine, Query};
    ///
    /// let mut engine = Engine::new();
    /// engine.add_facts("square", (1..=20_000).map(|n| (n, n * n)))?;
    /// let mut run = |goal: &str| engine.run(Query::from(goal).max_added_memory(200_000));
    /// assert!(run("square(N, 144)")?);
    /// assert!(run("findall(N-S, square(N, S), _)").is_err());
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn max_added_memory(mut self, bytes: usize) -> Self {
        self.limits.added_memory = Some(bytes);
        self
    }

    /// In place of [`Options::max_inferences`](super::Options::max_inferences).
    pub fn max_inferences(mut self, inferences: u64) -> Self {
        self.limits.inferences = Some(inferences);
        self
    }

    /// In place of [`Options::timeout`](super::Options::timeout).
    pub fn timeout(mut self, time: Duration) -> Self {
        self.limits.time = Some(time);
        self
    }
}

impl From<String> for Query {
    fn from(text: String) -> Self {
        Self::new(Goal::Text(text))
    }
}

impl From<&String> for Query {
    fn from(text: &String) -> Self {
        text.clone().into()
    }
}

impl From<&str> for Query {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<Term> for Query {
    fn from(goal: Term) -> Self {
        Self::new(Goal::Term(goal))
    }
}

impl From<&Term> for Query {
    fn from(goal: &Term) -> Self {
        goal.clone().into()
    }
}

impl Prepared {
    /// The query in which the parameters have these values. A wrong number of them is an error when it is run.
    pub fn with(&self, values: impl IntoRow) -> Query {
        Query::new(Goal::Prepared(self.0.handle(), values.into_row().map_err(Error::from_host)))
    }
}

impl Engine {
    /// Starts a query. Its answers are computed as they are asked for. In text, the `?-` and the full stop are optional.
    ///
    /// ```
    /// use oldt::{Engine, Term};
    ///
    /// let mut engine = Engine::new();
    /// let first = engine.query("between(1, inf, N), N * N > 50")?.next().unwrap()?;
    /// assert_eq!(first.value::<u32>("N")?, 8);
    ///
    /// let goal = Term::compound("member", [Term::variable("X"), Term::list(["a", "b"])]);
    /// assert_eq!(engine.query(goal)?.count(), 2);
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn query(&mut self, query: impl Into<Query>) -> Result<Answers<'_>, Error> {
        let open = self.open(query.into())?;
        Ok(Answers::new(self, open))
    }

    /// Puts the goal of a query on the heap, and begins it.
    pub(super) fn open(&mut self, query: Query) -> Result<OpenQuery, Error> {
        self.guarded(|engine| engine.open_unguarded(query))
    }

    fn open_unguarded(&mut self, Query { goal, limits }: Query) -> Result<OpenQuery, Error> {
        let was_text = !matches!(goal, Goal::Term(_));
        let read;
        let (goal, parameters, values) = match &goal {
            Goal::Text(text) => {
                read = self.read_goal(text)?;
                (&read, &[][..], &[][..])
            }
            Goal::Term(goal) => (goal, &[][..], &[][..]),
            Goal::Prepared(template, values) => {
                (&template.goal, &template.parameters[..], values.as_deref().map_err(Error::clone)?)
            }
        };
        if values.len() != parameters.len() {
            let names = parameters.join(", ");
            let given = values.len();
            return Err(Error::Invalid(format!("the parameters are [{names}], but the number of values is {given}")));
        }

        self.channels.forget_diagnostics();
        let machine = &mut *self.machine;
        if limits.memory.or(limits.added_memory).is_some() {
            machine.recover_from_memory_error();
        }
        match instantiate(machine, goal, was_text, parameters, values) {
            Ok((goal, variables)) => Ok(OpenQuery::new(machine, goal, variables, limits)),
            Err(error) => Err(Error::from_machine(machine, &error)),
        }
    }

    /// Runs a goal until its first true answer, and tells whether there was one. An undefined answer does not count.
    pub fn run(&mut self, goal: impl Into<Query>) -> Result<bool, Error> {
        let mut answers = self.query(goal)?;
        let is_true = loop {
            if !answers.advance()? {
                break false;
            }
            if !answers.is_undefined()? {
                break true;
            }
        };

        // Ending the query runs its cleanup goals, which may yet panic.
        drop(answers);
        self.guarded(|_| Ok(is_true))
    }

    /// Reads a goal in which the variables named in `parameters` will be given values.
    ///
    /// A value is data whatever its text is, so it cannot change the goal, unless the goal itself calls it.
    ///
    /// ```
    /// let mut engine = oldt::Engine::new();
    /// let length = engine.prepare("atom_length(Text, N)", &["Text"])?;
    /// let answer = engine.query(length.with(["x), halt, (x"]))?.next().unwrap()?;
    /// assert_eq!(answer.to_string(), "N = 12");
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn prepare(&mut self, text: &str, parameters: &[&str]) -> Result<Prepared, Error> {
        // Importing the goal once finds the names of its variables.
        let goal = self.guarded(|engine| engine.read_goal(text))?;
        let mut import = Import::default();
        self.on_machine(|machine| import.add(&goal, &mut Store::default(), &mut machine.program.atoms))?;

        for (position, &name) in parameters.iter().enumerate() {
            if name == super::term::ANONYMOUS || import.variables.iter().all(|&(own, _)| own != name) {
                return Err(Error::Invalid(format!("the query has no variable `{name}`")));
            }
            if parameters[..position].contains(&name) {
                return Err(Error::Invalid(format!("the parameter `{name}` is listed twice")));
            }
        }
        let parameters = parameters.iter().map(|&name| name.to_owned()).collect();
        Ok(Prepared(Arc::new(PerThread::new(Template { goal, parameters }))))
    }
}

/// Puts a goal on the heap, and returns it with the variables that its answers show.
fn instantiate(
    machine: &mut Machine,
    goal: &Term,
    was_text: bool,
    parameters: &[String],
    values: &[Term],
) -> term::Result<(Cell, Vec<(String, Cell)>)> {
    let start = machine.heap.len();
    let mut of_goal = Import::default();
    for name in parameters {
        of_goal.bind(name, machine.heap.new_var());
    }
    let mut goal = machine.heap.build(|heap| of_goal.add(goal, heap, &mut machine.program.atoms))?;

    // Functional notation is translated before the parameters get their values, which must stay data.
    if was_text && functional::may_occur(&machine.heap.cells()[start..]) {
        goal =
            machine.heap.build(|heap| functional::translate_goal(&mut machine.program, ModuleId::USER, heap, goal))?;
        machine.synchronize();
    }

    // The variables of a value are apart from those of the goal.
    let mut of_values = Import::default();
    for (parameter, value) in (start..).zip(values) {
        let value = machine.heap.build(|heap| of_values.add(value, heap, &mut machine.program.atoms))?;
        machine.assign(parameter, value);
    }
    let shown = of_goal.variables.into_iter().filter(|(name, _)| !name.starts_with('_'));
    Ok((goal, shown.map(|(name, variable)| (name.to_owned(), variable)).collect()))
}
