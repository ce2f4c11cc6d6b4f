//! `is det` and the like, held against the cases that the clauses split a call into.

use super::contract::Contract;
use crate::analysis::det::cases::{Case, Fact, Shape};
use crate::analysis::det::symbols::{Symbols, Test, VAR};
use crate::analysis::det::{Count, Verdict};
use crate::check::checker::Checker;
use crate::check::finding::{Fault, Trail, code};
use crate::resolution::TableId;
use crate::term::Result;

impl Checker<'_> {
    /// Looks for a case that certainly exists, and certainly has too few answers or too many.
    pub(super) fn miscounted(&mut self, contract: &Contract, table: TableId) -> Result<Option<(Fault, Trail)>> {
        let Some(verdict) = contract.verdict else { return Ok(None) };
        let Some((clauses, counts)) = self.determinism.clauses(&mut self.solver, table)? else { return Ok(None) };
        let is_tabled = self.solver.code.program.tabling(contract.predicate).is_some();
        let needs_one = matches!(verdict, Verdict::Det | Verdict::Multi);
        let forbids_two = matches!(verdict, Verdict::Det | Verdict::Semidet) && !is_tabled;

        // Find the first such case, with the two clauses that overlap in it, if it has too many answers.
        let broken = clauses.cases.iter().enumerate().find_map(|(number, case)| {
            if needs_one && case.members.is_empty() && is_within_types(&clauses.symbols, case) {
                return Some((number, None));
            }
            let both = two_answers(case, &counts).filter(|_| forbids_two && has_calls(case))?;
            Some((number, Some(both.map(|one| clauses.alternatives[one].place))))
        });
        let Some((case, both)) = broken else { return Ok(None) };

        let witness = self.determinism.witness(&self.solver, table, case).unwrap_or_default();
        let (message, found) = match both {
            None => (format!("no clause covers {witness}"), "no answer"),
            Some(_) => (format!("two clauses succeed for {witness}"), "several answers"),
        };
        let places = both.into_iter().flatten().filter_map(|place| self.locate(place));
        let trail = places.map(|location| (location, "succeeds".to_owned())).collect();
        Ok(Some((Fault::new(code::CONTRACT, message).comparing(verdict.to_string(), found), trail)))
    }
}

/// Whether a case lies within the declared types. An argument without one may have any bounds.
fn is_within_types(symbols: &Symbols, case: &Case) -> bool {
    case.facts.iter().all(|fact| matches!(fact, Fact::Shape(symbol, Shape::Key(_)) if symbols[*symbol].is_enumerated))
}

/// Whether some call with bound inputs falls into a case. Tests on different pairs may rule each other out.
fn has_calls(case: &Case) -> bool {
    let mut first = None;
    case.facts.iter().all(|fact| match fact {
        Fact::Shape(_, Shape::Key(_)) => true,
        Fact::Shape(_, Shape::Other(classes, _)) => classes & VAR == 0,
        Fact::Holds(Test::Compare { pair, .. }) => *first.get_or_insert(pair) == pair,
        Fact::Holds(_) => false,
    })
}

/// The first two clauses that certainly succeed in a case.
fn two_answers(case: &Case, counts: &[Count]) -> Option<[usize; 2]> {
    let tried = case.members.iter().take_while(|&&(one, _)| !counts[one].may_cut());
    let mut sure = tried.filter(|&&(one, is_sure)| is_sure && counts[one].verdict() == Verdict::Det);
    Some([sure.next()?.0, sure.next()?.0])
}
