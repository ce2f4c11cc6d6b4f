//! Constraints on how often values are taken: `all_different/1`, `all_distinct/1`, `circuit/1` and
//! `global_cardinality/2`.

use crate::machine::constraints::flow::Capacity;
use crate::machine::constraints::int::{Int, ONE};
use crate::machine::constraints::store::{Outcome, Propagator, Solver, Status, Var, WORD, require, set_bits};
use crate::term::Cell;

/// The position of the first variable among the fields of `Kind::Cardinality`.
const FIRST_COUNTED: usize = 2;

impl Solver<'_> {
    /// Takes a value that one of a propagator's variables has got from all the others.
    #[inline]
    pub fn eliminate(&mut self, propagator: Propagator, value: Cell) -> Outcome {
        let mut is_taken = false;
        for position in 0..propagator.field_count() {
            let var = self.operand(propagator, position);
            let has_it = match (self.dense(var), value.as_int()) {
                (Some(dense), Some(value)) if dense.min == dense.max => dense.min == value,
                (Some(dense), Some(value)) => self.exclude_from(var, dense, value).map(|()| false)?,
                _ if self.is_fixed(var) => self.contains_cell(var, value),
                _ => self.exclude_cell(var, value).map(|()| false)?,
            };
            require(!(has_it && is_taken))?;
            is_taken |= has_it;
        }
        self.charge(propagator.field_count())
    }

    /// Removes each value that no assignment of distinct values uses. Those of fixed variables are gone already.
    ///
    /// Values are only lost to a group of variables that has no more values than members, and is not the whole. So
    /// only variables with fewer values than there are open variables take part in the flow.
    pub(super) fn run_all_distinct(&mut self, propagator: Propagator) -> Outcome<Status> {
        let open = self.fields(propagator).iter().filter(|&&var| !self.is_fixed(Var(var))).count();
        let is_small = |size: Int| ONE < size && size < Int::Small(open as i64);
        self.work.flow.clear();
        for position in 0..propagator.field_count() {
            if is_small(self.size(self.operand(propagator, position))) {
                self.work.flow.positions.push(position);
            }
        }
        if self.work.flow.positions.len() < 2 {
            return Ok(Status::Stable);
        }

        self.number_values(propagator)?;
        for _ in 0..self.work.flow.keys.len() {
            self.work.flow.add_value(Capacity { least: 0, most: 1 });
        }
        self.prune_by_flow(propagator)?;

        // The other variables lose the values that the small ones cannot spare.
        for value in 0..self.work.flow.keys.len() {
            if !self.work.flow.is_always_full(value) {
                continue;
            }
            let key = self.work.flow.keys[value].clone();
            let mut small_seen = 0;
            for position in 0..propagator.field_count() {
                if self.work.flow.positions.get(small_seen) == Some(&position) {
                    small_seen += 1;
                } else {
                    self.exclude_int(self.operand(propagator, position), &key)?;
                }
            }
            self.charge(propagator.field_count())?;
        }
        Ok(Status::Stable)
    }

    /// Fills in the keys and the domains of the flow, for the variables at its positions.
    fn number_values(&mut self, propagator: Propagator) -> Outcome {
        let count = self.work.flow.positions.len();
        let var_at = |solver: &Self, nth: usize| solver.operand(propagator, solver.work.flow.positions[nth]);

        // Values that lie close together are numbered by their distance from the least.
        let hull = (0..count).try_fold((i64::MAX, i64::MIN), |(low, high), nth| {
            self.dense(var_at(self, nth)).map(|dense| (low.min(dense.min), high.max(dense.max)))
        });
        if let Some((low, high)) = hull.filter(|(low, high)| high - low < WORD + 4 * count as i64) {
            self.work.flow.keys.extend((low..=high).map(Int::Small));
            for nth in 0..count {
                self.add_dense_domain(var_at(self, nth), low)?;
            }
            return Ok(());
        }

        for nth in 0..count {
            let domain = self.domain(var_at(self, nth));
            self.work.flow.keys.extend(domain.values().take(propagator.field_count()));
            self.reserve(2 * self.work.flow.keys.len())?;
        }
        self.charge(self.work.flow.keys.len())?;
        self.work.flow.keys.sort_unstable();
        self.work.flow.keys.dedup();
        for nth in 0..count {
            self.add_keyed_domain(var_at(self, nth))?;
        }
        Ok(())
    }

    /// Adds a variable to the flow, whose values are numbered from `base` on.
    fn add_dense_domain(&mut self, var: Var, base: i64) -> Outcome {
        if let Some(dense) = self.dense(var) {
            for start in (dense.min..=dense.max).step_by(WORD as usize) {
                for bit in set_bits(self.members_from(dense, start)) {
                    self.work.flow.domains.add_edge((start + bit - base) as usize);
                }
            }
        }
        self.end_flow_variable()
    }

    /// Adds a variable to the flow, with those of its values that are among the keys, which are sorted.
    fn add_keyed_domain(&mut self, var: Var) -> Outcome {
        let domain = self.domain(var);
        let flow = &mut self.work.flow;
        for range in domain.ranges() {
            let first = flow.keys.partition_point(|key| *key < range.low);
            let end = flow.keys.partition_point(|key| *key <= range.high);
            for value in first..end {
                flow.domains.add_edge(value);
            }
        }
        self.end_flow_variable()
    }

    fn end_flow_variable(&mut self) -> Outcome {
        const MANY_EDGES: usize = 1 << 16;
        let domains = &mut self.work.flow.domains;
        domains.end_node();
        let edges = domains.edge_count();
        let added = domains.successors(domains.node_count() - 1).len();
        if edges > MANY_EDGES {
            self.reserve(edges)?;
        }
        self.charge(added)
    }

    /// Finds an assignment within the capacities, and removes from the variables the values that none has.
    fn prune_by_flow(&mut self, propagator: Propagator) -> Outcome {
        let count = self.work.flow.positions.len();
        for _ in 0..count {
            let (is_assigned, steps) = self.work.flow.assign_next();
            require(is_assigned)?;
            self.charge(steps)?;
        }
        for _ in 0..self.work.flow.shortfall() {
            let (is_filled, steps) = self.work.flow.fill_one();
            require(is_filled)?;
            self.charge(steps)?;
        }

        self.work.flow.find_cycles();
        for nth in 0..count {
            let var = self.operand(propagator, self.work.flow.positions[nth]);
            for edge in 0..self.work.flow.domains.successors(nth).len() {
                let value = self.work.flow.domains.successors(nth)[edge] as usize;
                if !self.work.flow.is_possible(nth, value) {
                    let key = self.work.flow.keys[value].clone();
                    self.exclude_int(var, &key)?;
                }
            }
        }
        Ok(())
    }

    /// The successors are distinct, and each node can still reach every other.
    pub(super) fn run_circuit(&mut self, propagator: Propagator) -> Outcome<Status> {
        self.run_all_distinct(propagator)?;

        let count = propagator.field_count();
        self.work.flow.clear();
        for position in 0..count {
            let var = self.operand(propagator, position);
            require(self.dense(var).is_some_and(|dense| 1 <= dense.min && dense.max <= count as i64))?;
            self.add_dense_domain(var, 1)?;
        }
        require(self.work.flow.is_strongly_connected())?;
        Ok(Status::Stable)
    }

    /// Each key is taken as often as its count says. The keys are in ascending order.
    pub(super) fn run_cardinality(&mut self, propagator: Propagator) -> Outcome<Status> {
        let [Var(uses_flow), Var(count)] = self.operands(propagator);
        let first_key = (count.to_int() as usize).saturating_add(FIRST_COUNTED).min(propagator.field_count());
        let variables = FIRST_COUNTED..first_key;

        self.work.flow.clear();
        for position in (first_key..propagator.field_count()).step_by(2) {
            let key = self.field(propagator, position);
            let capacity =
                self.limit_count(propagator, variables.clone(), key, self.operand(propagator, position + 1))?;
            let key = self.decode(key);
            self.work.flow.keys.push(key);
            self.work.flow.add_value(capacity);
        }

        if uses_flow == Cell::TRUE {
            for position in variables {
                self.work.flow.positions.push(position);
                self.add_keyed_domain(self.operand(propagator, position))?;
            }
            self.prune_by_flow(propagator)?;
        }
        Ok(Status::Unstable)
    }

    /// Keeps a key's count between the variables that have it and those that may. Returns the bounds of the count.
    fn limit_count(
        &mut self,
        propagator: Propagator,
        variables: std::ops::Range<usize>,
        key: Cell,
        count: Var,
    ) -> Outcome<Capacity> {
        let mut certain = 0;
        let mut possible = 0;
        for position in variables.clone() {
            let var = self.operand(propagator, position);
            if self.contains_cell(var, key) {
                possible += 1;
                certain += i64::from(self.is_fixed(var));
            }
        }
        self.charge(variables.len())?;
        self.narrow(count, certain, possible)?;

        // At either extreme, the undecided variables all lose the key or all get it. If the count is itself one of
        // them it may have changed since it was counted, and the next run sees to it.
        let (least, most) = self.small_bounds(count).unwrap_or((certain, possible));
        let is_counted = self.fields(propagator).get(variables.clone()).is_some_and(|vars| vars.contains(&count.0));
        if certain < possible && (most == certain || least == possible) && !is_counted {
            for position in variables {
                let var = self.operand(propagator, position);
                match self.contains_cell(var, key) && !self.is_fixed(var) {
                    true if most == certain => self.exclude_cell(var, key)?,
                    true => self.fix(var, key)?,
                    false => {}
                }
            }
        }
        Ok(Capacity { least: least.clamp(0, possible) as u32, most: most.clamp(0, possible) as u32 })
    }
}
