//! A `??-` query: its goal, what it says about its inputs, and its domain.

use crate::analysis::code::{Callee, Code};
use crate::analysis::domains::Choice;
use crate::analysis::solver::Solver;
use crate::analysis::state::{Description, Domain, PatternId, Workspace};
use crate::program::{Clause, ModuleId, Program, Written, check_body};
use crate::resolution::TableId;
use crate::syntax::{Operator, OperatorKind, Operators, Read, Span};
use crate::term::{Cell, Result, atom};

const PROMPT: &str = "??-";
const DESCRIBES: &str = "::";
const USING: &str = "using";

pub struct Query {
    /// `Head :- Goal`. The head has the named variables, then the other variables, then the other described terms.
    pub clause: Clause,
    pub names: Vec<String>,
    pub choice: Option<Choice>,
    /// For each argument of the head; `None` for a bare variable.
    pub descriptions: Vec<Option<Description>>,
}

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

impl Query {
    pub fn new(program: &mut Program, read: Read) -> std::result::Result<Self, (String, Span)> {
        let Read { mut term, spans, variables } = read;
        let [prompt, using, describes] = [PROMPT, USING, DESCRIBES].map(|name| program.atoms.intern(name));
        let store = &mut term.store;
        let fault = |message: &str, slot: usize| (message.to_owned(), spans.get(slot).copied().unwrap_or(spans[0]));
        let mut slot = store.matching::<1>(store.get(0), prompt).map_or(0, |_| store.slots(store.get(0)).start);
        let mut choice = None;
        if let Some([_, name]) = store.matching(store.get(slot), using) {
            slot = store.slots(store.get(slot)).start;
            choice = Some(Choice::read(program, store, name).map_err(|message| fault(&message, slot + 1))?);
        }

        let (mut described, mut slots) = (Vec::new(), vec![slot]);
        while let Some(at) = slots.pop() {
            let cell = store.resolve(store.get(at));
            let Some([subject, notation]) = store.matching(cell, describes) else {
                slots.extend(store.slots(cell).rev());
                continue;
            };
            let description = Description::read(program, &program.types, store, notation);
            described.push((subject, description.map_err(|message| fault(message, store.slots(cell).start + 1))?));
            store.set(at, subject);
            slots.push(at);
        }
        let goal = store.get(slot);
        check_body(store, goal).map_err(|_| fault("this is not a goal", slot))?;

        let named = variables.iter().map(|variable| (program.atoms.name(variable.name), variable.cell));
        let (names, mut arguments): (Vec<String>, Vec<Cell>) =
            named.filter(|(name, _)| !name.starts_with('_')).map(|(name, cell)| (name.to_owned(), cell)).unzip();
        let others: Vec<Cell> = store.variables(goal).into_iter().filter(|cell| !arguments.contains(cell)).collect();
        arguments.extend(others);
        let mut descriptions = vec![None; arguments.len()];
        for (subject, description) in described {
            match arguments.iter().position(|&argument| argument == subject).filter(|&at| descriptions[at].is_none()) {
                Some(position) => descriptions[position] = Some(description),
                None => {
                    // Its variables are whatever the description makes of them.
                    for inner in store
                        .variables(subject)
                        .iter()
                        .filter_map(|cell| arguments.iter().position(|other| other == cell))
                    {
                        descriptions[inner].get_or_insert(Description::Any);
                    }
                    arguments.push(subject);
                    descriptions.push(Some(description));
                }
            }
        }
        let head = store.compound(atom::TUPLE, &arguments);
        let whole = store.compound(atom::NECK, &[head, goal]);
        store.set(0, whole);
        let written = variables.iter().map(|variable| (variable.name, variable.cell)).collect();
        let written = Some(Box::new(Written { spans: Vec::new(), names: written }));
        Ok(Self { clause: Clause { written, ..Code::clause_of(term, ModuleId::USER) }, names, choice, descriptions })
    }

    /// Analyses the goal. `None` if no input fits its descriptions.
    pub fn solve<D: Domain>(&self, solver: &mut Solver<'_, D>) -> Result<Option<TableId>> {
        let call = self.call(solver);
        Ok(solver.solve(call.as_slice())?.pop())
    }

    pub fn call<D: Domain>(&self, solver: &mut Solver<'_, D>) -> Option<(Callee, PatternId)> {
        let bare = if solver.domain.policy().starts_free { Description::Var } else { Description::Any };
        let (types, mut space) = (&solver.code.program().types, Workspace::empty(&mut solver.domain));
        let descriptions: Vec<&Description> =
            self.descriptions.iter().map(|given| given.as_ref().unwrap_or(&bare)).collect();
        let inputs = descriptions.iter().map(|description| space.some(description)).collect::<Option<Vec<Cell>>>()?;
        // Inputs may share variables, unless they are said to be fresh.
        let open: Vec<_> =
            inputs.iter().zip(&descriptions).filter(|(_, description)| ***description != Description::Var).collect();
        space.disturb(&open.iter().map(|(input, _)| **input).collect::<Vec<_>>());
        if !open.into_iter().all(|(&input, description)| space.assume(types, input, description)) {
            return None;
        }
        let key = solver.patterns.intern(space.pattern(&inputs, |_| crate::analysis::state::Cut::CLAUSE));
        Some((Callee::Body(solver.code.add_query(&self.clause)), key))
    }
}
