//! Tables that would miss a change, because `incremental` is declared on only one end of a dependency.

use super::code;
use super::hinter::Hinter;
use crate::check::database::first_clause;
use crate::check::finding::Fault;
use crate::program::PredicateId;
use crate::resolution::TableId;
use crate::term::Result;
use rustc_hash::FxHashSet;

impl Hinter<'_, '_> {
    pub fn report_stale_tables(&mut self) -> Result<()> {
        for (predicate, table) in self.checker.roots.general.clone() {
            if self.program()[predicate].is_declared_tabled {
                self.report_stale_table(predicate, table)?;
            }
        }
        Ok(())
    }

    /// Follows the calls of a tabled predicate as far as the next tables, and looks at the dynamic predicates there.
    fn report_stale_table(&mut self, tabled: PredicateId, start: TableId) -> Result<()> {
        let is_incremental = self.program()[tabled].table_options.is_incremental;
        let mut seen = FxHashSet::from_iter([start]);
        let mut work = vec![(start, None)];
        while let Some((table, last_written)) = work.pop() {
            self.checker.poll()?;
            for visit in self.checker.solver.visits_of(table).collect::<Vec<_>>() {
                let Some(callee) = visit.callee else { continue };
                let place = self.checker.place(visit);
                let written = Some(place).filter(|&place| self.checker.is_written(place)).or(last_written);
                let called = self.checker.solver.own_predicate_of(callee).filter(|&called| called != tabled);
                let declared = called.map(|called| &self.program()[called]);

                let is_odd =
                    declared.is_some_and(|one| one.is_dynamic && one.table_options.is_incremental != is_incremental);
                if let Some((facts, place)) = called.zip(written).filter(|_| is_odd) {
                    let fault = self.stale_fault(tabled, facts, is_incremental);
                    let definition = first_clause(self.program(), tabled).map(|at| (at, "the table".to_owned()));
                    self.hint(place, fault, [definition]);
                } else if !declared.is_some_and(|one| one.is_declared_tabled) && seen.insert(callee) {
                    work.push((callee, written));
                }
            }
        }
        Ok(())
    }

    fn stale_fault(&self, tabled: PredicateId, facts: PredicateId, is_incremental: bool) -> Fault {
        let [table, facts] = [tabled, facts].map(|predicate| self.name_of(predicate));
        let advice = match is_incremental {
            true => format!("`:- dynamic {facts} as incremental.`"),
            false => format!("`:- table {table} as incremental.`"),
        };
        Fault::new(code::STALE_TABLE, format!("the table of {table} does not see changes to {facts}; declare {advice}"))
    }
}
