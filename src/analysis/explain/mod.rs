//! Explanations of a `??-` query, as text for people.
//!
//! - `bindings`: what is known of one variable at one place of a source, and `own_calls`: for which calls;
//! - `listing`: the clauses of a predicate, with what is known at each goal;
//! - `width`: why a variable has so wide a type, and `narrowing`: which input would give it a narrower one;
//! - `stored`: the way from a read of the database or a global to the goals that write it;
//! - `places`: the subterms that those two follow.

mod bindings;
mod listing;
mod narrowing;
mod own_calls;
mod places;
mod stored;
mod width;

pub use bindings::{Binding, Bindings, VariableInfo, bindings};

use crate::analysis::domains::{Context, Job, clauses};
use crate::analysis::query::Query;
use crate::analysis::report::failure;
use crate::analysis::report::page::{Page, USUAL_WIDTH, definitions_in_use};
use crate::analysis::solver::Solver;
use crate::analysis::state::Domain;
use crate::term::Result;

/// What [`Engine::explain`](crate::Engine::explain) is to tell about a `??-` query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Topic<'a> {
    /// A line `key : [solution, ...]` for each entry of the abstract solution table.
    SolutionTable {
        /// How many solutions of a key are shown.
        max_solutions: usize,
    },
    /// A line for each solution node, lookup node and exit.
    Trace,
    /// The same as a tree, in Graphviz's DOT language.
    SearchTree,
    /// The clauses of a predicate, given as `name` or `name/arity`, for each way in which it is called: what each goal
    /// consumes and produces, and what describes each variable after it.
    Listing(&'a str),
    /// The clauses and goals that make a variable of the query as wide as it is. If the query cannot succeed, this is
    /// like `Failure`.
    Variable(&'a str),
    /// The path that gets furthest in a query that cannot succeed, and where it dies.
    Failure,
    /// What the domain `clauses` finds, as a goal over declared types that every answer satisfies.
    Antecedents,
}

/// A text, or what is wrong with the question.
pub type Explanation = std::result::Result<String, String>;

const NO_INPUT: &str = "% no term fits what the query says of its inputs\n";

/// Tells about a query. Without one, predicates are called with any terms.
pub fn explain(context: Context<'_>, query: Option<&Query>, topic: Topic<'_>) -> Result<Explanation> {
    match (query, topic) {
        (Some(query), Topic::Antecedents) => clauses::antecedents(context, query).map(Ok),
        _ => context.run(query.and_then(|query| query.domain).unwrap_or_default(), Explain { query, topic }),
    }
}

/// The job of explaining, in any domain.
struct Explain<'a> {
    query: Option<&'a Query>,
    topic: Topic<'a>,
}

impl Job for Explain<'_> {
    type Output = Explanation;

    fn run<D: Domain>(self, solver: &mut Solver<'_, D>) -> Result<Explanation> {
        let Self { query, topic } = self;
        solver.keeps_variables = matches!(topic, Topic::Listing(_) | Topic::Variable(_));
        if matches!(topic, Topic::Trace | Topic::SearchTree) {
            solver.start_trace();
        }

        let entries = query.map_or(&[][..], std::slice::from_ref);
        let explanation = match (topic, query) {
            (Topic::SolutionTable { max_solutions }, _) => {
                solver.solve_program(entries)?;
                Ok(solver.table_text(max_solutions))
            }
            (Topic::Trace, _) => {
                solver.solve_program(entries)?;
                Ok(solver.trace_text())
            }
            (Topic::SearchTree, _) => {
                // Footnotes would not be DOT.
                solver.solve_program(entries)?;
                return Ok(Ok(solver.search_tree()));
            }
            (Topic::Listing(name), _) => listing::list(solver, query, name)?,
            (Topic::Variable(name), Some(query)) => match query.names.iter().position(|known| known == name) {
                Some(position) => outcome(solver, query, Some(position))?,
                None => Err(format!("the query has no variable {name}")),
            },
            (Topic::Failure, Some(query)) => outcome(solver, query, None)?,
            _ => Err("there is no query to explain".to_owned()),
        };
        Ok(explanation.map(|text| with_footnotes(solver, text)))
    }
}

/// Why a query has no answer, or else why the variable at a position is as wide as it is.
fn outcome<D: Domain>(solver: &mut Solver<'_, D>, query: &Query, variable: Option<usize>) -> Result<Explanation> {
    let Some(table) = query.solve(solver)? else { return Ok(Ok(NO_INPUT.to_owned())) };
    Ok(match variable {
        _ if !solver.has_solutions(table) => Ok(failure::trail(solver, table)),
        Some(position) => Ok(width::explain(solver, table, position, &query.names[position])?),
        None => Err("the query may succeed; ask about one of its variables".to_owned()),
    })
}

/// Adds the definitions of the type names in a text, and what the analysis could not follow.
fn with_footnotes<D: Domain>(solver: &mut Solver<'_, D>, text: String) -> String {
    let types = solver.domain.definitions(solver.code.program);
    let mut page = Page::new(USUAL_WIDTH);
    let lines: Vec<String> = text.lines().map(str::to_owned).collect();
    for (name, body) in definitions_in_use(&types, [], &lines) {
        page.definition(name, body);
    }
    for note in solver.notes() {
        page.comment(&note);
    }
    text + &page.into_text()
}
