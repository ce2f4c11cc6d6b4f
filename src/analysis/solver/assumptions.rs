//! The solver starts out assuming the best of a program, and starts again whenever a goal shows that it was wrong.

use super::Solver;
use super::exposure::Exposure;
use crate::analysis::code::{Callee, Imprecision};
use crate::analysis::state::{Domain, PatternId};
use crate::resolution::TableId;
use crate::term::Result;

/// What a solver has had to give up, as of some moment.
pub struct Assumptions {
    imprecision: Imprecision,
    exposure: Exposure,
}

impl<D: Domain> Solver<'_, D> {
    /// Completes the tables of some calls.
    ///
    /// If a goal turns up that breaks an assumption, or the budget is spent, the solver starts again with less. The
    /// tables of earlier calls of this method are void then.
    pub fn solve(&mut self, calls: &[(Callee, PatternId)]) -> Result<Vec<TableId>> {
        loop {
            let tables = self.reach_fixpoint(calls)?;
            if self.feed(calls)? {
                continue;
            }
            if !self.open_unfed_storages() {
                self.poll()?;
                return Ok(tables);
            }
            self.drop_tables();
        }
    }

    /// Completes the tables of some calls, until no goal in them breaks what they assume.
    pub(super) fn reach_fixpoint(&mut self, calls: &[(Callee, PatternId)]) -> Result<Vec<TableId>> {
        loop {
            let assumed = self.code.imprecision.assumptions();
            let before = self.spent();
            let tables = self.run_calls(calls)?;

            self.code.allow_for_unknown_goals();
            if self.is_past_grace() {
                self.budget = usize::MAX;
                self.domain.economize();
                self.give_up_database();
                self.exposure.forget_patterns();
            } else {
                let has_changed = self.widen_exposure() || assumed != self.code.imprecision.assumptions();
                let is_stale = self.is_database_stale();
                if !has_changed && !is_stale {
                    return Ok(tables);
                }
                if is_stale && !self.is_over_budget {
                    self.refund(before);
                }
            }
            self.drop_tables();
        }
    }

    /// Completes the tables of some calls under the present assumptions, unless the budget ends first.
    pub(super) fn run_calls(&mut self, calls: &[(Callee, PatternId)]) -> Result<Vec<TableId>> {
        let mut tables = Vec::new();
        for &(callee, key) in calls {
            if self.is_past_grace() {
                break;
            }
            tables.push(self.call(callee, key, None, false, false));
            self.run()?;
        }
        Ok(tables)
    }

    pub(super) fn assumptions(&self) -> Assumptions {
        Assumptions { imprecision: self.code.imprecision.clone(), exposure: self.exposure.clone() }
    }

    /// Goes back to earlier assumptions. There must be no tables.
    pub(super) fn assume(&mut self, Assumptions { imprecision, exposure }: Assumptions) {
        self.code.restore(imprecision);
        self.exposure = exposure;
        self.exposure.forget_patterns();
    }
}
