//! Tasks that share a resource: one pair of `serialized/2`, and `cumulative/2`.

use crate::machine::constraints::int::{Int, ONE, ZERO};
use crate::machine::constraints::sets::Range;
use crate::machine::constraints::store::{Outcome, Propagator, Solver, Status, Var, require};
use smallvec::SmallVec;

/// What is known of a task when `cumulative/2` starts to run.
struct Task {
    start: Var,
    demand: Var,
    least_duration: Int,
    least_demand: Int,
    /// The times at which it runs wherever it starts: its compulsory part.
    core: Range,
}

/// A stretch of time in which the same compulsory parts run.
struct Stretch {
    times: Range,
    load: Int,
}

/// The load that the compulsory parts put on the resource, where there is any.
fn profile(tasks: &[Task]) -> SmallVec<[Stretch; 16]> {
    let mut changes: SmallVec<[(Int, Int); 32]> = SmallVec::new();
    for task in tasks.iter().filter(|task| !task.core.is_empty()) {
        changes.push((task.core.low.clone(), task.least_demand.clone()));
        changes.push((&task.core.high + ONE, -&task.least_demand));
    }
    changes.sort_unstable();

    let mut stretches = SmallVec::new();
    let mut load = ZERO;
    for ((time, change), (next_time, _)) in changes.iter().zip(changes.iter().skip(1)) {
        load = load + change;
        if time < next_time && load > ZERO {
            stretches.push(Stretch { times: Range::new(time.clone(), next_time - ONE), load: load.clone() });
        }
    }
    stretches
}

impl Solver<'_> {
    /// One of two tasks ends before the other starts.
    pub(super) fn run_disjunctive(&mut self, propagator: Propagator) -> Outcome<Status> {
        let [first, second, Var(first_duration), Var(second_duration)] = self.operands(propagator);
        let first_duration = self.decode(first_duration);
        let second_duration = self.decode(second_duration);
        let is_settled = self.is_fixed(first) || self.is_fixed(second);
        let tasks = [(first, &first_duration), (second, &second_duration)];

        for [(this, duration), (other, other_duration)] in [tasks, [tasks[1], tasks[0]]] {
            let starts = self.bounds(other);
            if self.bounds(this).high + duration <= starts.low {
                return Ok(Status::Entailed);
            }
            // These starts are too late to end before the other, and too early to follow it.
            self.exclude_range(this, &Range::new(starts.high - duration + ONE, starts.low + other_duration - ONE))?;
        }
        Ok(if is_settled { Status::Entailed } else { Status::Unstable })
    }

    /// Time-tabling: no task runs where the compulsory parts of the others leave it no room.
    pub(super) fn run_cumulative(&mut self, propagator: Propagator) -> Outcome<Status> {
        let limit = self.decode(self.field(propagator, 0));
        let fields = self.fields(propagator).get(1..).unwrap_or_default();
        let tasks: SmallVec<[Task; 8]> = fields.as_chunks().0.iter().map(|fields| self.task(fields.map(Var))).collect();
        let stretches = profile(&tasks);
        require(stretches.iter().all(|stretch| stretch.load <= limit))?;

        for task in &tasks {
            self.charge(stretches.len())?;
            self.at_most(task.demand, limit.clone())?;
            for stretch in &stretches {
                let room = &limit - &stretch.load;
                if task.core.contains(&stretch.times.low) {
                    self.at_most(task.demand, room + &task.least_demand)?;
                } else if task.least_demand > room {
                    let earliest = &stretch.times.low - &task.least_duration + ONE;
                    self.exclude_range(task.start, &Range::new(earliest, stretch.times.high.clone()))?;
                }
            }
        }
        Ok(Status::Unstable)
    }

    fn task(&self, [start, duration, end, demand]: [Var; 4]) -> Task {
        let core = Range::new(self.bounds(start).high, self.bounds(end).low - ONE);
        Task { start, demand, least_duration: self.bounds(duration).low, least_demand: self.bounds(demand).low, core }
    }
}
