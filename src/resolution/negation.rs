//! Well-founded negation.
//!
//! A negation of an incomplete table waits until its component has nothing else to do, and then goes on *delayed*. A
//! solution that rests on delayed literals is conditional, and each derivation of it is kept as a propositional rule.
//! When the component completes, the well-founded model of those rules makes every such solution true, false or
//! undefined. That one step does the work of both simplification and answer completion in SLG resolution.

use super::model::{Program, Truth};
use super::trace::Step;
use super::{Resolution, Standing, Status, TableId, Word};
use rustc_hash::{FxHashMap, FxHashSet};

/// Something whose truth is not known yet, or is undefined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Literal {
    /// The solution at this position.
    Positive(TableId, u32),
    /// That the table has no solution.
    Negative(TableId),
}

impl Literal {
    pub fn table(self) -> TableId {
        let (Self::Positive(table, _) | Self::Negative(table)) = self;
        table
    }
}

/// A derivation of a conditional solution.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rule {
    pub table: TableId,
    pub position: u32,
    pub body: Box<[Literal]>,
}

impl Rule {
    fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.body)
    }
}

/// The rules that are left for the undefined solutions of complete tables, in which every literal is undefined.
#[derive(Default)]
pub(super) struct Residual {
    /// Sorted.
    rules: FxHashMap<TableId, Box<[Rule]>>,
    pub bytes: usize,
}

/// Numbers the atoms of a component's rules.
#[derive(Default)]
struct Numbering {
    program: Program,
    /// For each table, the atom that says it has a solution. Those of its solutions follow.
    first_atoms: FxHashMap<TableId, u32>,
}

impl<W: Word, K> Resolution<W, K> {
    /// Like `exit`, for a solution that holds if all of `body` does.
    pub fn exit_conditionally(&mut self, table: TableId, solution: &[W], body: Box<[Literal]>) {
        if !matches!(self.status(table), Status::Incomplete(_)) {
            return;
        }
        let spot = self.solutions(table).search(solution);
        let position = spot.row().unwrap_or(self.solutions(table).len());
        if spot.row().is_some() {
            self.record(Step::Repeat, table, solution);
        } else {
            self.add(table, solution, spot, solution.len(), Step::ConditionalExit);
            self.set_standing(table, position, Standing::Conditional);
        }
        if self.solutions(table).standing(position) == Standing::Conditional {
            let rule = Rule { table, position: position as u32, body };
            self.schedule.owned_bytes += rule.bytes();
            self.schedule.rules.push(rule);
        }
    }

    /// The tables from `position` on are about to get this status.
    #[cold]
    pub(super) fn settle_conditions(&mut self, position: u32, status: Status) {
        let is_closing = |rule: &Rule| matches!(self.status(rule.table), Status::Incomplete(open) if open >= position);
        let count = self.schedule.rules.iter().rev().take_while(|rule| is_closing(rule)).count();
        let mut rules = self.schedule.rules.split_off(self.schedule.rules.len() - count);
        self.schedule.owned_bytes -= rules.iter().map(Rule::bytes).sum::<usize>();
        if status != Status::Complete || rules.is_empty() {
            return;
        }
        let mut numbering = Numbering::default();
        for rule in &rules {
            let head = self.atom(&mut numbering, Literal::Positive(rule.table, rule.position));
            let body: Vec<_> = rule.body.iter().map(|&literal| self.atom(&mut numbering, literal)).collect();
            numbering.program.add_rule(head.0, &body);
        }
        let model = numbering.program.well_founded_model();
        for rule in &rules {
            let standing =
                match model[self.atom(&mut numbering, Literal::Positive(rule.table, rule.position)).0 as usize] {
                    Truth::True => Standing::True,
                    Truth::False => Standing::Retired,
                    Truth::Undefined => Standing::Conditional,
                };
            self.tables.change(rule.table, |list| list.set_standing(rule.position as usize, standing));
        }
        let mut truth = |literal: Literal| {
            let (atom, is_positive) = self.atom(&mut numbering, literal);
            model[atom as usize].signed(is_positive)
        };
        rules.retain_mut(|rule| {
            let is_open = truth(Literal::Positive(rule.table, rule.position)) == Truth::Undefined
                && rule.body.iter().all(|&literal| truth(literal) != Truth::False);
            if is_open {
                rule.body = rule.body.iter().copied().filter(|&literal| truth(literal) != Truth::True).collect();
            }
            is_open
        });
        self.residual.add(rules);
    }

    /// The atom of a literal, and whether the literal is positive.
    fn atom(&self, numbering: &mut Numbering, literal: Literal) -> (u32, bool) {
        let table = literal.table();
        if self.status(table) == Status::Complete {
            // It was only delayed because it is undefined.
            return (Program::UNDEFINED, true);
        }
        let Numbering { program, first_atoms } = numbering;
        let first = *first_atoms.entry(table).or_insert_with(|| {
            let list = self.solutions(table);
            let first = program.add_atoms(1 + list.len());
            for (position, atom) in (0..list.len()).zip(first + 1..) {
                match list.standing(position) {
                    Standing::True => [first, atom].into_iter().for_each(|fact| program.add_rule(fact, &[])),
                    Standing::Conditional => program.add_rule(first, &[(atom, true)]),
                    Standing::Retired => {}
                }
            }
            first
        });
        if let Literal::Positive(_, position) = literal { (first + 1 + position, true) } else { (first, false) }
    }

    /// The rules that these undefined literals rest on, directly or not.
    pub fn residual_program(&self, literals: &[Literal]) -> impl Iterator<Item = &Rule> + use<'_, W, K> {
        let mut seen = FxHashSet::default();
        let mut rest: Vec<Literal> = literals.iter().rev().copied().collect();
        let next = move || {
            let literal = rest.pop()?;
            let rules = self.residual.rules.get(&literal.table());
            let rules = rules.filter(|_| seen.insert(literal)).map_or(&[][..], |rules| rules);
            let Literal::Positive(_, position) = literal else {
                rest.extend(rules.iter().rev().map(|rule| Literal::Positive(rule.table, rule.position)));
                return Some(&[][..]);
            };
            let rules = &rules[rules.partition_point(|rule| rule.position < position)..];
            let rules = &rules[..rules.partition_point(|rule| rule.position == position)];
            rest.extend(rules.iter().flat_map(|rule| &rule.body).rev());
            Some(rules)
        };
        std::iter::from_fn(next).flatten()
    }

    /// Keeps only the rules that known tables and those in `needed` rest on. Returns all the tables that they mention.
    pub(super) fn retain_residual(&mut self, mut needed: Vec<TableId>) -> FxHashSet<TableId> {
        needed.extend(self.residual.rules.keys().filter(|&&table| self.is_known(table)));
        let mut reached = FxHashSet::default();
        while let Some(table) = needed.pop() {
            if reached.insert(table) {
                let rules = self.residual.rules.get(&table).into_iter().flatten();
                needed.extend(rules.flat_map(|rule| &rule.body).map(|literal| literal.table()));
            }
        }
        self.residual.rules.retain(|table, _| reached.contains(table));
        self.residual.bytes = self.residual.rules.values().flatten().map(Rule::bytes).sum();
        reached
    }
}

impl Residual {
    fn add(&mut self, mut rules: Vec<Rule>) {
        rules.sort_unstable();
        rules.dedup();
        self.bytes += rules.iter().map(Rule::bytes).sum::<usize>();
        while let Some(table) = rules.last().map(|rule| rule.table) {
            let count = rules.iter().rev().take_while(|rule| rule.table == table).count();
            self.rules.insert(table, rules.drain(rules.len() - count..).collect());
        }
    }
}
