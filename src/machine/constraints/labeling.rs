//! Search: choosing a variable and a value, with a choice point of the machine for each choice.

use super::int::{Int, ONE};
use super::sets::Range;
use super::store::{Failure, Outcome, Solver, Var};
use super::strategy::{Branching, Order, Selection, Strategy};
use crate::machine::Machine;
use crate::term::{Cell, Error, Result};

/// A search under way. A choice point holds these three cells, and then the variable and the value of its choice.
#[derive(Clone, Copy)]
struct Search {
    /// The list of the variables, from the first that may be open.
    variables: Cell,
    strategy: Strategy,
    /// `best(Cost, Bound)`, where the cost must be less than the bound once that is an integer; or any atom.
    objective: Cell,
}

/// Takes the other branch of a choice.
fn backtrack(machine: &mut Machine, state: &[Cell]) -> Result<bool> {
    let &[variables, strategy, objective, var, value] = state else { return Ok(false) };
    let search = Search { variables, strategy: Strategy(strategy), objective };
    Solver::run(machine, |solver| {
        solver.is_searching = true;
        solver.take_second_branch(search, Var(var), value)?;
        solver.descend(search)
    })
}

impl Solver<'_> {
    /// `labeling/2`.
    pub fn label(&mut self, options: Cell, variables: Cell) -> Outcome {
        for term in self.list(variables)? {
            self.open_variable(term)?;
        }
        let (strategy, objectives) = self.read_options(options)?;
        if objectives.is_empty() {
            return self.search(variables, strategy.0, Cell::NIL);
        }
        let objectives = self.host.heap_mut().list(objectives);
        self.host.schedule_in_library("optimize", &[objectives, variables, strategy.0]);
        Ok(())
    }

    /// Labels variables, with options that have been read.
    pub fn search(&mut self, variables: Cell, strategy: Cell, objective: Cell) -> Outcome {
        self.is_searching = true;
        self.descend(Search { variables, strategy: Strategy(strategy), objective })
    }

    /// Takes first branches, and leaves a choice point for each second one.
    fn descend(&mut self, mut search: Search) -> Outcome {
        self.demand_improvement(search.objective)?;
        loop {
            self.propagate()?;
            let Some(var) = self.select(&mut search)? else { return Ok(()) };

            // The goals of `dif/2`, `freeze/2` and the like have their turn before the next choice.
            if self.host.has_woken_goals() {
                let rest = self.host.compound("$fd_search", &[search.variables, search.strategy.0, search.objective]);
                self.host.schedule(rest);
                return Ok(());
            }
            self.take_first_branch(search, var)?;
        }
    }

    fn demand_improvement(&mut self, objective: Cell) -> Outcome {
        let &[cost, bound] = self.heap().arguments(objective) else { return Ok(()) };
        let Some(bound) = self.as_integer(self.heap().resolve(bound)) else { return Ok(()) };
        let cost = self.variable(cost)?;
        self.at_most(cost, bound - ONE)
    }

    /// The variable that a resolved element of the list is, if it is still to be labelled.
    #[inline(always)]
    fn open_variable(&mut self, term: Cell) -> Outcome<Option<Var>> {
        if term.is_int() {
            return Ok(None);
        }
        let var = self.existing_variable(term)?.filter(|&var| self.is_finite(var));
        let var = var.ok_or_else(|| self.raise(Error::instantiation()))?;
        Ok((!self.is_fixed(var)).then_some(var))
    }

    /// The next variable to label. The search's list loses those at its front that are done.
    fn select(&mut self, search: &mut Search) -> Outcome<Option<Var>> {
        let selection = search.strategy.selection();
        let mut best: Option<(Var, Int)> = None;
        let mut list = self.heap().resolve(search.variables);
        while let Some([term, rest]) = self.split(list) {
            self.charge(1)?;
            let open = self.open_variable(self.heap().resolve(term))?;
            if best.is_none() {
                search.variables = list;
            }
            list = self.heap().resolve(rest);

            let Some(var) = open else { continue };
            let rank = match selection {
                Selection::Leftmost => return Ok(Some(var)),
                Selection::FirstFail | Selection::MostConstrained => self.size(var),
                Selection::LeastMin => self.bounds(var).low,
                Selection::GreatestMax => -self.bounds(var).high,
                Selection::Random => Int::Small(self.host.random_below(1 << 62) as i64),
            };
            let is_better = best.as_ref().is_none_or(|(rival, rival_rank)| {
                let breaks_tie = || selection == Selection::MostConstrained && self.degree(var) > self.degree(*rival);
                rank < *rival_rank || rank == *rival_rank && breaks_tie()
            });
            if is_better {
                best = Some((var, rank));
            }
        }
        Ok(best.map(|(var, _)| var))
    }

    fn push_choice(&mut self, search: Search, var: Var, value: Cell) {
        self.host.push_redo(backtrack, &[search.variables, search.strategy.0, search.objective, var.0, value]);
        self.begin_round();
    }

    fn take_first_branch(&mut self, search: Search, var: Var) -> Outcome {
        let [min, max] = self.bound_cells(var);
        let value = match (search.strategy.branching(), search.strategy.order()) {
            (Branching::Bisect, _) => return self.bisect(search, var),
            (_, Order::Up) => min,
            (_, Order::Down) => max,
            (_, Order::Random) => self.random_member(var)?,
        };
        self.push_choice(search, var, value);
        self.fix(var, value)
    }

    fn take_second_branch(&mut self, search: Search, var: Var, value: Cell) -> Outcome {
        let order = search.strategy.order();
        match search.strategy.branching() {
            Branching::Bisect => {
                let other_half = self.read_domain(value)?;
                self.restrict(var, &other_half)
            }
            Branching::Enumerate if order != Order::Random => {
                let next = self.neighbour(var, value, order)?;
                let [min, max] = self.bound_cells(var);
                if self.decode(next) != self.decode(if order == Order::Up { max } else { min }) {
                    self.push_choice(search, var, next);
                }
                self.fix(var, next)
            }
            Branching::Step | Branching::Enumerate => self.exclude_cell(var, value),
        }
    }

    /// Splits the domain in the middle. The choice point holds the half that comes second.
    fn bisect(&mut self, search: Search, var: Var) -> Outcome {
        let Range { low, high } = self.bounds(var);
        let middle = (&low + &high).div_truncated(&Int::Small(2)).min(&high - ONE);
        let mut halves = [Range::new(low, middle.clone()), Range::new(middle + ONE, high)];
        let order = search.strategy.order();
        if order == Order::Down || order == Order::Random && self.host.random_below(2) == 0 {
            halves.reverse();
        }
        let second = self.write_range(&halves[1]);
        self.push_choice(search, var, second);
        self.narrow_to(var, &halves[0])
    }

    /// The member that follows a value, going up or down.
    fn neighbour(&mut self, var: Var, value: Cell, order: Order) -> Outcome<Cell> {
        let next = match (self.dense(var), value.as_int()) {
            (Some(dense), Some(value)) if order == Order::Up => Int::Small(self.next_member(dense, value + 1)),
            (Some(dense), Some(value)) => Int::Small(self.previous_member(dense, value - 1)),
            _ if order == Order::Up => self.members_within(var, Range::at_least(self.decode(value) + ONE))?.low,
            _ => self.members_within(var, Range::at_most(self.decode(value) - ONE))?.high,
        };
        Ok(self.encode(&next))
    }

    /// The least and the greatest member in a range.
    fn members_within(&self, var: Var, range: Range) -> Outcome<Range> {
        self.domain(var).intersection(&range.into()).bounds().ok_or(Failure)
    }

    fn random_member(&mut self, var: Var) -> Outcome<Cell> {
        let domain = self.domain(var);
        let mut rank = Int::Small(self.host.random_below(domain.size().clamped() as u64) as i64);
        for range in domain.ranges() {
            let member = &range.low + &rank;
            if member <= range.high {
                return Ok(self.encode(&member));
            }
            rank = member - &range.high - ONE;
        }
        Err(Failure)
    }
}
