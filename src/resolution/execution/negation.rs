//! Well-founded negation, after SLG resolution.
//!
//! A negation of an incomplete table waits until its component has nothing else to do, and then goes on *delayed*. A
//! solution that rests on delayed literals is conditional, and each derivation of it is kept as a propositional rule.
//! When the component completes, the well-founded model of those rules makes every such solution true, false or
//! undefined. That one step does the work of both simplification and answer completion in SLG.
//!
//! ```text
//! p :- tnot(q).          the rules of the component       their model
//! q :- tnot(p), r.       p if not q                       p is true, since q has no solution:
//! r :- p, fail.                                           r failed after tnot(p) was delayed
//! ```

use super::well_founded_model::{Program, Truth};
use crate::resolution::Resolution;
use crate::resolution::delays::{Body, Literal, Rule};
use crate::resolution::rows::Word;
use crate::resolution::solutions::AnswerStatus;
use crate::resolution::table::{Status, TableId};
use crate::resolution::trace::EventKind;
use rustc_hash::{FxHashMap, FxHashSet};

/// In place of the position of a rule's solution: the rule is for none, and its body is assumed to be undefined.
const ASSUMPTION: u32 = u32::MAX;

/// The rules that are left for the undefined solutions of complete tables. Every literal in them is undefined.
pub struct ResidualProgram<W> {
    /// Sorted by the position of the solution.
    by_table: FxHashMap<TableId, Box<[Rule<W>]>>,
    bytes: usize,
}

impl<W> Default for ResidualProgram<W> {
    fn default() -> Self {
        Self { by_table: FxHashMap::default(), bytes: 0 }
    }
}

impl<W: Word> ResidualProgram<W> {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn rules(&self) -> impl Iterator<Item = &Rule<W>> {
        self.by_table.values().flatten()
    }

    fn of_table(&self, table: TableId) -> &[Rule<W>] {
        self.by_table.get(&table).map_or(&[], |rules| rules)
    }

    fn of_solution(&self, table: TableId, position: u32) -> &[Rule<W>] {
        let rules = self.of_table(table);
        let start = rules.partition_point(|rule| rule.position < position);
        let end = rules.partition_point(|rule| rule.position <= position);
        &rules[start..end]
    }

    /// Adds all rules of some tables.
    fn add(&mut self, mut rules: Vec<Rule<W>>) {
        rules.sort_unstable();
        rules.dedup();
        self.bytes += rules.iter().map(Rule::bytes).sum::<usize>();
        while let Some(table) = rules.last().map(|rule| rule.table) {
            let count = rules.iter().rev().take_while(|rule| rule.table == table).count();
            self.by_table.insert(table, rules.drain(rules.len() - count..).collect());
        }
    }

    pub(super) fn rename_words(&mut self, rename: &mut impl FnMut(&mut W)) {
        for word in self.by_table.values_mut().flatten().flat_map(|rule| &mut rule.body.instances) {
            rename(word);
        }
    }
}

/// The rules of a component as a propositional program, whose atoms are numbers.
#[derive(Default)]
struct Numbering {
    program: Program,
    /// For each table, the atom that says it has a solution. Those of its solutions follow.
    first_atoms: FxHashMap<TableId, u32>,
}

impl<W: Word, K> Resolution<W, K> {
    /// Like `exit`, for a solution that holds if all of `body` does.
    pub fn exit_conditionally(&mut self, table: TableId, solution: &[W], body: Body<W>) {
        let Some(position) = self.solutions(table).search(solution).row() else {
            return self.add_conditionally(table, solution, solution.len(), body);
        };
        self.record(EventKind::Repeat, table, solution);
        if self.solutions(table).status(position) == AnswerStatus::Conditional && self.takes_solutions(table) {
            self.schedule.add_rule(Rule { table, position: position as u32, body });
        }
    }

    /// Appends a conditional solution that is new, to the group of those that agree in their first `shared` words.
    pub fn add_conditionally(&mut self, table: TableId, solution: &[W], shared: usize, body: Body<W>) {
        let position = self.solutions(table).len();
        let probe = self.solutions(table).search(&solution[..shared]);
        if self.add(table, solution, probe, shared, EventKind::ConditionalExit) {
            self.set_answer_status(table, position, AnswerStatus::Conditional);
            self.schedule.add_rule(Rule { table, position: position as u32, body });
        }
    }

    /// Takes back a solution of an incomplete table with groups. A newer one must follow it into its group.
    pub fn retire(&mut self, table: TableId, position: usize) {
        self.set_answer_status(table, position, AnswerStatus::Retired);
    }

    /// Notes that the solutions of `table` are only right if `body` turns out undefined. If it does not, the component is
    /// abandoned when it would complete.
    pub fn assume_undefined(&mut self, table: TableId, body: Body<W>) {
        if body.literals.iter().any(|literal| self.status(literal.table()) != Status::Complete) {
            self.schedule.add_rule(Rule { table, position: ASSUMPTION, body });
        }
    }

    /// Decides the conditional solutions of the tables from `position` on, which are about to get this status. Returns
    /// the status that they must get after all.
    #[cold]
    pub(in crate::resolution) fn settle_conditions(&mut self, position: u32, status: Status) -> Status {
        let stays_open = |table| matches!(self.tables[table].status, Status::Incomplete(open) if open < position);
        let mut rules = self.schedule.take_rules(|table| !stays_open(table));
        if status != Status::Complete || rules.is_empty() {
            return status;
        }
        let assumptions: Vec<Rule<W>> = rules.extract_if(.., |rule| rule.position == ASSUMPTION).collect();

        // Compute the model, with an atom for each assumption.
        let mut numbering = Numbering::default();
        for rule in &rules {
            let (head, _) = self.atom(&mut numbering, rule.head());
            self.add_numbered_rule(&mut numbering, head, &rule.body);
        }
        let first_assumption = numbering.program.add_atoms(assumptions.len());
        for (head, assumption) in (first_assumption..).zip(&assumptions) {
            self.add_numbered_rule(&mut numbering, head, &assumption.body);
        }
        let model = numbering.program.well_founded_model();
        if model[first_assumption as usize..][..assumptions.len()].iter().any(|&truth| truth != Truth::Undefined) {
            return Status::Abandoned;
        }

        // Give each solution its truth, unless a better one has replaced it.
        for rule in &rules {
            let (head, _) = self.atom(&mut numbering, rule.head());
            let status = match model[head as usize] {
                _ if self.solutions(rule.table).status(rule.position as usize) == AnswerStatus::Retired => continue,
                Truth::True => AnswerStatus::True,
                Truth::False => AnswerStatus::Retired,
                Truth::Undefined => AnswerStatus::Conditional,
            };
            self.tables.change(rule.table, |list| list.set_status(rule.position as usize, status));
        }

        // Keep the rules that are still open, without their true literals.
        let mut truth = |literal: Literal| {
            let (atom, is_positive) = self.atom(&mut numbering, literal);
            model[atom as usize].signed(is_positive)
        };
        rules.retain_mut(|rule| {
            let is_open = truth(rule.head()) == Truth::Undefined
                && rule.body.literals.iter().all(|&literal| truth(literal) != Truth::False);
            if is_open {
                rule.body.retain(|literal| truth(literal) == Truth::Undefined);
            }
            is_open
        });
        self.residual.add(rules);
        Status::Complete
    }

    fn add_numbered_rule(&self, numbering: &mut Numbering, head: u32, body: &Body<W>) {
        let body: Vec<_> = body.literals.iter().map(|&literal| self.atom(numbering, literal)).collect();
        numbering.program.add_rule(head, &body);
    }

    /// The atom of a literal, and whether the literal is positive.
    fn atom(&self, numbering: &mut Numbering, literal: Literal) -> (u32, bool) {
        // A literal of a complete table was only delayed because it is undefined.
        let table = literal.table();
        if self.status(table) == Status::Complete {
            return (Program::UNDEFINED, true);
        }

        let Numbering { program, first_atoms } = numbering;
        let first = *first_atoms.entry(table).or_insert_with(|| self.add_atoms(program, table));
        match literal {
            Literal::Positive(_, position) => (first + 1 + position, true),
            Literal::Negative(_) => (first, false),
        }
    }

    /// Adds the atom that says that a table has a solution, and after it one for each solution. Returns the first.
    fn add_atoms(&self, program: &mut Program, table: TableId) -> u32 {
        let list = self.solutions(table);
        let has_solution = program.add_atoms(1 + list.len());
        for (position, solution) in (0..list.len()).zip(has_solution + 1..) {
            match list.status(position) {
                AnswerStatus::True => {
                    program.add_rule(has_solution, &[]);
                    program.add_rule(solution, &[]);
                }
                AnswerStatus::Conditional => program.add_rule(has_solution, &[(solution, true)]),
                AnswerStatus::Retired => {}
            }
        }
        has_solution
    }

    /// The first `limit` of the rules that these undefined literals rest on, directly or not.
    pub fn residual_program(&self, literals: &[Literal], limit: usize) -> Vec<Rule<W>> {
        let mut found = Vec::new();
        let mut seen = FxHashSet::default();
        let mut rest: Vec<Literal> = literals.iter().rev().copied().collect();
        while let Some(literal) = rest.pop().filter(|_| found.len() < limit) {
            match literal {
                _ if !seen.insert(literal) => {}
                Literal::Negative(table) => rest.extend(self.residual.of_table(table).iter().rev().map(Rule::head)),
                Literal::Positive(table, position) => {
                    let rules = self.residual.of_solution(table, position);
                    rest.extend(rules.iter().flat_map(|rule| &rule.body.literals).rev());
                    found.extend_from_slice(rules);
                }
            }
        }
        found.truncate(limit);
        found
    }

    /// The derivations of an undefined solution of a complete table.
    pub fn rules_of(&self, table: TableId, position: usize) -> &[Rule<W>] {
        self.residual.of_solution(table, position as u32)
    }

    /// These tables, and all whose undefined solutions rest on one of them.
    pub fn with_conditional_dependents(&self, mut rest: Vec<TableId>) -> FxHashSet<TableId> {
        let mut dependents: FxHashMap<TableId, Vec<TableId>> = FxHashMap::default();
        for rule in self.residual.rules() {
            for literal in &rule.body.literals {
                dependents.entry(literal.table()).or_default().push(rule.table);
            }
        }

        let mut reached = FxHashSet::default();
        while let Some(table) = rest.pop() {
            reached.insert(table);
            rest.extend(dependents.remove(&table).unwrap_or_default());
        }
        reached
    }

    /// Keeps only the rules that known tables and those in `needed` rest on. Returns all the tables that they mention.
    pub(super) fn retain_residual(&mut self, mut needed: Vec<TableId>) -> FxHashSet<TableId> {
        needed.extend(self.residual.by_table.keys().filter(|&&table| self.is_known(table)));
        let mut reached = FxHashSet::default();
        while let Some(table) = needed.pop() {
            if reached.insert(table) {
                let literals = self.residual.of_table(table).iter().flat_map(|rule| &rule.body.literals);
                needed.extend(literals.map(|literal| literal.table()));
            }
        }

        self.residual.by_table.retain(|table, _| reached.contains(table));
        self.residual.bytes = self.residual.rules().map(Rule::bytes).sum();
        reached
    }
}
