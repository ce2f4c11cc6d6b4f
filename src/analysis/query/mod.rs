//! A `??-` query: its goal, what it says about its inputs, and its domain.
//!
//! - `domain_name`: what may stand after `using`;
//! - `vocabulary`: the type names of earlier results, which may stand after `::`;
//! - `parameters`: the variables there;
//! - `advice`: what looks like a slip there.

mod advice;
mod domain_name;
mod parameters;
mod vocabulary;

pub use domain_name::DomainName;
pub use parameters::Example;
pub use vocabulary::Vocabulary;

use crate::analysis::code::{Callee, Code};
use crate::analysis::solver::Solver;
use crate::analysis::state::{Cut, Description, Domain, PatternId, Structure, Workspace};
use crate::program::{Clause, ModuleId, Program, Written, check_body, functional};
use crate::resolution::TableId;
use crate::syntax::{Operator, OperatorKind, Operators, Read, Span};
use crate::term::{Atom, Cell, Result, Store, atom};
use advice::Adviser;

const PROMPT: &str = "??-";
const DESCRIBES: &str = "::";
const USING: &str = "using";

/// A query, as a clause whose head has its inputs.
///
/// `??- p(X :: int, f(Y) :: ground)` becomes `Head(X, Y, f(Y)) :- p(X, f(Y))`, described as `int`, `any` and `ground`.
pub struct Query {
    /// The head has the named variables, then the other variables, then the other described terms.
    pub clause: Clause,
    /// Those of the first arguments of the head.
    pub names: Vec<String>,
    pub domain: Option<DomainName>,
    /// For each argument of the head; `None` for a bare variable.
    pub descriptions: Vec<Option<Description>>,
    /// Remarks on what may not have been meant as it is written.
    pub advice: Vec<String>,
    /// The names of the variables in its types.
    pub parameters: Vec<Atom>,
    /// The ground terms that stand before a type with parameters. The clause has a variable in the place of each, so
    /// that the analysis sees only the type, and a run must bind it.
    pub examples: Vec<Example>,
}

/// What is wrong with a query, and the address of the cell where.
type Fault = (String, usize);

/// The program's operators, and those that only a `??-` query has.
pub fn operators(program: &mut Program) -> Operators {
    let mut operators = program.operators.clone();
    for (name, priority, kind) in
        [(PROMPT, 1200, OperatorKind::Fx), (USING, 1150, OperatorKind::Xfx), (DESCRIBES, 200, OperatorKind::Xfx)]
    {
        operators.define(program.atoms.intern(name), Operator { priority, kind });
    }
    operators
}

/// Takes `??-` and `using Domain` off a query. Returns the address of its goal, and the domain.
fn unwrap_goal(program: &mut Program, store: &Store) -> std::result::Result<(usize, Option<DomainName>), Fault> {
    let [prompt, using] = [PROMPT, USING].map(|name| program.atoms.intern(name));
    let mut slot = 0;
    if store.matching::<1>(store.get(slot), prompt).is_some() {
        slot = store.slots(store.get(slot)).start;
    }
    let Some([_, name]) = store.matching(store.get(slot), using) else { return Ok((slot, None)) };
    slot = store.slots(store.get(slot)).start;
    let domain = DomainName::read(program, store, name).map_err(|message| (message, slot + 1))?;
    Ok((slot, Some(domain)))
}

/// Loads the library of each structure that a type names.
fn load_libraries_of(program: &mut Program, store: &Store, notation: Cell) {
    for functor in store.subterms(notation).filter_map(|part| store.functor(part)) {
        if let Some(structure) = Structure::named(program.atoms.name(functor.name), functor.arity) {
            program.library(structure.library);
        }
    }
}

/// Replaces each `Term :: Type` below an address by `Term`, and returns the terms with their descriptions.
fn take_descriptions(
    program: &mut Program,
    vocabulary: &Vocabulary,
    store: &mut Store,
    slot: usize,
    examples: &mut Vec<Example>,
) -> std::result::Result<Vec<(Cell, Description)>, Fault> {
    let describes = program.atoms.intern(DESCRIBES);
    let mut described = Vec::new();
    let mut slots = vec![slot];
    while let Some(slot) = slots.pop() {
        let cell = store.resolve(store.get(slot));
        let Some([mut subject, notation]) = store.matching(cell, describes) else {
            slots.extend(store.slots(cell).rev());
            continue;
        };
        load_libraries_of(program, store, notation);
        let fault = |message: &str| (message.to_owned(), store.slots(cell).start + 1);
        let scope =
            vocabulary.scope(program, store, notation).ok_or_else(|| fault("this type is nested too deeply"))?;
        let description = Description::read_in(program, &program.types, &scope, store, notation).map_err(fault)?;
        if description.has_parameters() && store.is_ground(subject) {
            let variable = store.new_var();
            examples.push(Example { variable, term: subject, description: description.clone() });
            subject = variable;
        }
        described.push((subject, description));
        store.set(slot, subject);
        slots.push(slot);
    }
    Ok(described)
}

/// Gives each of `arguments`, which are variables, its description. Any other described term becomes a new argument.
fn assign_descriptions(
    store: &Store,
    arguments: &mut Vec<Cell>,
    described: Vec<(Cell, Description)>,
) -> Vec<Option<Description>> {
    let mut descriptions = vec![None; arguments.len()];
    for (subject, description) in described {
        let position_of = |term: Cell| arguments.iter().position(|&argument| argument == term);
        if let Some(position) = position_of(subject).filter(|&position| descriptions[position].is_none()) {
            descriptions[position] = Some(description);
            continue;
        }

        // The variables of such a term are whatever the description makes of them.
        for position in store.variables(subject).into_iter().filter_map(position_of) {
            descriptions[position].get_or_insert(Description::Any);
        }
        arguments.push(subject);
        descriptions.push(Some(description));
    }
    descriptions
}

impl Query {
    /// Makes a query of a term that was read with [`operators`], or says what is wrong with it, and where.
    pub fn new(program: &mut Program, read: Read) -> std::result::Result<Self, (String, Span)> {
        Self::with_vocabulary(program, &Vocabulary::default(), read)
    }

    /// The same for a query whose types may have the names of earlier results.
    pub fn with_vocabulary(
        program: &mut Program,
        vocabulary: &Vocabulary,
        read: Read,
    ) -> std::result::Result<Self, (String, Span)> {
        let Read { mut term, spans, mut variables } = read;
        let store = &mut term.store;
        let locate = |(message, slot): Fault| (message, spans.get(slot).copied().unwrap_or(spans[0]));

        // Reduce the term to a plain goal.
        let (slot, domain) = unwrap_goal(program, store).map_err(locate)?;
        let describes = program.atoms.intern(DESCRIBES);
        let advice = Adviser { program, vocabulary, store, variables: &variables, describes }.advice(store.get(slot));
        let parameters =
            parameters::mark(program, store, store.get(slot), describes, &mut variables).map_err(|name| {
                let message =
                    format!("{} stands for a type, and so cannot be an argument too", program.atoms.name(name));
                locate((message, slot))
            })?;
        let mut examples = Vec::new();
        let described = take_descriptions(program, vocabulary, store, slot, &mut examples).map_err(locate)?;
        let goal = store.get(slot);
        check_body(store, goal).map_err(|_| locate(("this is not a goal".to_owned(), slot)))?;

        // Collect the arguments of the head.
        let mut names = Vec::new();
        let mut arguments = Vec::new();
        for variable in &variables {
            let name = program.atoms.name(variable.name);
            if !name.starts_with('_') {
                names.push(name.to_owned());
                arguments.push(variable.cell);
            }
        }
        let others: Vec<Cell> = store.variables(goal).into_iter().filter(|cell| !arguments.contains(cell)).collect();
        arguments.extend(others);
        let descriptions = assign_descriptions(store, &mut arguments, described);

        let goal = functional::translate_goal(program, ModuleId::USER, store, goal);
        let goal = goal.map_err(|_| locate(("this is not a goal".to_owned(), slot)))?;
        let head = store.compound(atom::TUPLE, &arguments);
        let whole = store.compound(atom::NECK, &[head, goal]);
        store.set(0, whole);
        let mut clause = Code::clause_of(term, ModuleId::USER);
        let written_names = variables.iter().map(|variable| (variable.name, variable.cell)).collect();
        clause.written = Some(Box::new(Written { spans: Vec::new(), names: written_names }));
        Ok(Self { clause, names, domain, descriptions, advice, parameters, examples })
    }

    /// Analyses the goal. `None` if no input fits its descriptions.
    pub fn solve<D: Domain>(&self, solver: &mut Solver<'_, D>) -> Result<Option<TableId>> {
        let call = self.call(solver);
        let table = solver.solve(call.as_slice())?.pop();
        if D::NAMES_VALUES {
            let reached = solver.call_graph(table);
            solver.introduce_holders(reached.nodes().iter().copied());
        }
        Ok(table)
    }

    /// The call that stands for the query in a solver. `None` if no input fits its descriptions.
    pub fn call<D: Domain>(&self, solver: &mut Solver<'_, D>) -> Option<(Callee, PatternId)> {
        let bare = if solver.domain.policy().starts_free { Description::Var } else { Description::Any };
        let types = &solver.code.program.types;
        let mut space = Workspace::empty(&mut solver.domain);

        // Make a leaf for each input.
        let mut inputs = Vec::new();
        let mut given = Vec::new();
        for description in self.descriptions.iter().map(|given| given.as_ref().unwrap_or(&bare)) {
            let input = if D::HAS_PARAMETERS {
                space.some(description)
            } else {
                space.some(&description.without_parameters())
            }?;
            inputs.push(input);
            if *description != Description::Var {
                given.push((input, description));
            }
        }

        // Those that are not fresh may share their variables, and those may have attributes.
        space.disturb(&given.iter().map(|&(input, _)| input).collect::<Vec<_>>());
        if !given.iter().all(|&(input, description)| space.assume(types, input, &description.without_parameters())) {
            return None;
        }
        space.assume_acyclic();
        solver.code.imprecision.has_open_inputs |= given.iter().any(|(_, description)| !description.is_ground(types));

        let key = solver.patterns.intern(space.pattern(&inputs, |_| Cut::CLAUSE));
        Some((Callee::Body(solver.code.add_query(&self.clause)), key))
    }
}
