//! The calls that a program makes itself.
//!
//! They start from the *roots*: the entries, the exports, and the predicates that nothing calls, each with its most
//! general call. The tables that those lead to cover every run of the program as it stands.

use crate::analysis::code::Callee;
use crate::analysis::det::Place;
use crate::analysis::solver::Visit;
use crate::check::checker::Checker;
use crate::check::points::{Kind, Point};
use crate::check::vocabulary::key_of;
use crate::program::PredicateId;
use crate::resolution::TableId;
use crate::term::{Functor, Result};
use std::collections::BTreeMap;

/// The part of a finished analysis that the roots reach.
pub struct OwnCalls {
    pub roots: Vec<TableId>,
    /// The tables of each of the program's own predicates.
    pub tables: BTreeMap<PredicateId, Vec<TableId>>,
    /// The steps of the program's own clauses that are reached and do something, each with its number as a point.
    steps: Vec<(Place, Point, usize)>,
    /// The visits of those, by that number.
    visits: Buckets,
    /// By the number of the table that they call.
    callers: Buckets,
}

/// Some visits, filed under numbers.
struct Buckets {
    visits: Vec<Visit>,
    /// Where those of each number start, and at last where all end.
    starts: Vec<usize>,
}

impl Buckets {
    /// Files the visits that have a number, which is below `count`, by a stable counting sort.
    fn new(all: &[Visit], count: usize, number_of: impl Fn(Visit) -> Option<usize>) -> Self {
        let numbered = all.iter().enumerate().filter_map(|(position, &visit)| Some((number_of(visit)?, position)));
        let numbered: Vec<(usize, usize)> = numbered.collect();
        let mut starts = vec![0; count + 1];
        for &(number, _) in &numbered {
            starts[number] += 1;
        }
        for number in 1..=count {
            starts[number] += starts[number - 1];
        }

        // Each entry is now an end. It becomes a start as the visits are put before it.
        let mut order = vec![0; numbered.len()];
        for &(number, position) in numbered.iter().rev() {
            starts[number] -= 1;
            order[starts[number]] = position;
        }
        Self { visits: order.into_iter().map(|position| all[position]).collect(), starts }
    }

    fn get(&self, number: usize) -> &[Visit] {
        &self.visits[self.starts[number]..self.starts[number + 1]]
    }
}

/// A search from the roots.
#[derive(Default)]
struct Search {
    roots: Vec<TableId>,
    tables: BTreeMap<PredicateId, Vec<TableId>>,
    /// The visits of the steps that do something, in the order in which it has come to them.
    visits: Vec<Visit>,
    is_reached: Vec<bool>,
    /// Some goal is a term that is not known.
    calls_unknown_term: bool,
}

impl Search {
    fn run(checker: &mut Checker<'_>) -> Result<Self> {
        let mut is_called = vec![false; checker.solver.code.program().predicate_ids().len()];
        for table in checker.solver.table_ids() {
            checker.poll()?;
            let owner = checker.solver.predicate_of(table);
            let callees = checker.solver.visits_of(table).filter_map(|visit| checker.called_predicate(visit));
            for callee in callees.filter(|&callee| Some(callee) != owner) {
                is_called[callee.index()] = true;
            }
        }

        // Start from the entries, and from what only the outside can call.
        let mut calls = Self { is_reached: vec![false; checker.solver.tables.len()], ..Self::default() };
        let general = checker.roots.general.clone();
        for table in checker.roots.tables.clone().split_off(general.len()) {
            calls.add_root(checker, table)?;
        }
        for (&predicate, &table) in &general {
            let program = checker.solver.code.program();
            let declared = &program[predicate];
            let is_exported = program[declared.module].exports.contains(&declared.functor);
            if is_exported || declared.is_multifile || !is_called[predicate.index()] {
                calls.add_root(checker, table)?;
            }
        }

        // Add the recursions that nothing enters, and the closures that an unknown goal may be.
        for (&predicate, &table) in &general {
            let functor = checker.solver.code.program()[predicate].functor;
            let is_written = |arity| checker.vocabulary.count(key_of(Functor::new(functor.name, arity))) > 0;
            let may_be_closure = calls.calls_unknown_term && (0..functor.arity).any(is_written);
            if may_be_closure || !calls.tables.contains_key(&predicate) {
                calls.add_root(checker, table)?;
            }
        }
        Ok(calls)
    }

    fn add_root(&mut self, checker: &mut Checker<'_>, root: TableId) -> Result<()> {
        self.roots.push(root);
        let mut work = vec![root];
        let mut visits = Vec::new();
        while let Some(table) = work.pop() {
            if std::mem::replace(&mut self.is_reached[table.0 as usize], true) {
                continue;
            }
            checker.poll()?;
            if let Some(predicate) = checker.solver.own_predicate_of(table) {
                self.tables.entry(predicate).or_default().push(table);
            }

            visits.extend(checker.solver.visits_of(table));
            checker.solver.code.charge(visits.len() * 4 * size_of::<Visit>());
            for visit in visits.drain(..) {
                let kind = checker.point(visit).kind;
                if kind != Kind::Control && !checker.is_preempted(visit) {
                    work.extend(visit.callee);
                    self.calls_unknown_term |= kind == Kind::Closure && visit.callee.is_none();
                    self.visits.push(visit);
                }
            }
        }
        Ok(())
    }
}

impl OwnCalls {
    pub fn new(checker: &mut Checker<'_>) -> Result<Self> {
        let Search { roots, tables, visits, .. } = Search::run(checker)?;
        let callers = Buckets::new(&visits, checker.solver.tables.len(), |visit| Some(visit.callee?.0 as usize));
        let visits = Buckets::new(&visits, checker.points.len(), |visit| {
            let is_wanted = checker.point(visit).is_own && !checker.overwriting.activations.contains(&visit.activation);
            is_wanted.then(|| checker.point_number(visit))
        });

        let mut steps = Vec::new();
        for number in 0..checker.points.len() {
            if let Some(&visit) = visits.get(number).first() {
                steps.push((checker.place(visit), checker.point(visit), number));
            }
        }
        Ok(Self { roots, tables, steps, visits, callers })
    }

    /// The steps of the program's own clauses that are reached and that a family is about, each with its visits.
    pub fn steps(&self, is_wanted: impl Fn(Point) -> bool) -> impl Iterator<Item = (Place, &[Visit])> {
        let wanted = self.steps.iter().filter(move |&&(_, point, _)| is_wanted(point));
        wanted.map(|&(place, _, number)| (place, self.visits.get(number)))
    }

    /// The visits of one step.
    pub fn visits(&self, checker: &Checker<'_>, place: Place) -> &[Visit] {
        let step = place.step.filter(|_| checker.points.get(place).is_some());
        step.map_or(&[], |step| self.visits.get(checker.points.number(place.routine, step)))
    }

    /// The goals that call a table.
    pub fn callers(&self, table: TableId) -> &[Visit] {
        self.callers.get(table.0 as usize)
    }

    /// The tables of a predicate.
    pub fn tables_of(&self, predicate: PredicateId) -> &[TableId] {
        self.tables.get(&predicate).map_or(&[], Vec::as_slice)
    }

    /// The goals of other predicates that call a predicate.
    pub fn entrances(&self, checker: &Checker<'_>, predicate: PredicateId) -> Vec<Visit> {
        let is_outside =
            |visit: &Visit| checker.solver.table(checker.owner(*visit)).callee != Callee::Predicate(predicate);
        self.tables_of(predicate).iter().flat_map(|&table| self.callers(table)).copied().filter(is_outside).collect()
    }
}
