//! Assigning variables to values that each take a bounded number of them, after Régin.
//!
//! One assignment is found by augmenting paths. A variable can have another value in some other assignment exactly if
//! moving it there lies on a cycle of moves, so the strongly connected components of the moves tell which can.

use super::components::{Components, Graph};
use super::int::Int;

const NONE: u32 = u32::MAX;

/// How many variables a value must and may take.
#[derive(Clone, Copy)]
pub struct Capacity {
    pub least: u32,
    pub most: u32,
}

#[derive(Clone, Copy)]
struct Value {
    capacity: Capacity,
    load: u32,
    /// The start of the chain of the variables that it has taken.
    first_holder: u32,
    /// The search that last reached it, and the variable that would move to it; none for where the search began.
    reached_in: u32,
    reached_by: u32,
}

#[derive(Clone, Copy)]
struct Variable {
    value: u32,
    next_holder: u32,
}

/// A problem of assignment, with variables and values as numbers from 0. Its buffers are used again.
#[derive(Default)]
pub struct Flow {
    /// From each variable to the values of its domain.
    pub domains: Graph,
    /// For the caller: the integer that each value stands for, and the position of each variable in its constraint.
    pub keys: Vec<Int>,
    pub positions: Vec<usize>,
    values: Vec<Value>,
    variables: Vec<Variable>,
    frontier: Vec<u32>,
    searches: u32,
    moves: Graph,
    components: Components,
}

impl Flow {
    pub fn clear(&mut self) {
        self.domains.clear();
        self.keys.clear();
        self.positions.clear();
        self.values.clear();
        self.variables.clear();
        self.searches = 0;
    }

    pub fn add_value(&mut self, capacity: Capacity) {
        self.values.push(Value { capacity, load: 0, first_holder: NONE, reached_in: 0, reached_by: NONE });
    }

    /// Finds a value for the next variable, moving others if it must. Tells whether there is one, and the steps taken.
    pub fn assign_next(&mut self) -> (bool, usize) {
        let variable = self.variables.len() as u32;
        self.variables.push(Variable { value: NONE, next_holder: NONE });
        self.begin_search();
        let has_room = |value: &Value| value.load < value.capacity.most;
        match self.reach_from(variable, has_room) {
            Some(value) => {
                self.shift_to(value);
                (true, 1)
            }
            None => self.augment(has_room),
        }
    }

    /// The number of variables that values lack, once all variables are assigned.
    pub fn shortfall(&self) -> usize {
        self.values.iter().map(|value| value.capacity.least.saturating_sub(value.load) as usize).sum()
    }

    /// Lessens the shortfall by one. Tells whether it could, and the steps taken.
    pub fn fill_one(&mut self) -> (bool, usize) {
        self.begin_search();
        for (number, value) in self.values.iter_mut().enumerate() {
            if value.load > value.capacity.least {
                value.reached_in = self.searches;
                value.reached_by = NONE;
                self.frontier.push(number as u32);
            }
        }
        self.augment(|value| value.load < value.capacity.least)
    }

    fn begin_search(&mut self) {
        self.searches += 1;
        self.frontier.clear();
    }

    /// Adds the new values of a variable to the frontier, up to the first that is a goal.
    fn reach_from(&mut self, variable: u32, is_goal: impl Fn(&Value) -> bool) -> Option<u32> {
        for &number in self.domains.successors(variable as usize) {
            let value = &mut self.values[number as usize];
            if value.reached_in != self.searches {
                value.reached_in = self.searches;
                value.reached_by = variable;
                if is_goal(value) {
                    return Some(number);
                }
                self.frontier.push(number);
            }
        }
        None
    }

    /// Searches breadth first from the frontier, and moves the variables on the way to a goal.
    fn augment(&mut self, is_goal: impl Fn(&Value) -> bool) -> (bool, usize) {
        let mut steps = self.frontier.len();
        let mut next = 0;
        while let Some(&value) = self.frontier.get(next) {
            let mut holder = self.values[value as usize].first_holder;
            while holder != NONE {
                steps += self.domains.successors(holder as usize).len();
                if let Some(goal) = self.reach_from(holder, &is_goal) {
                    self.shift_to(goal);
                    return (true, steps);
                }
                holder = self.variables[holder as usize].next_holder;
            }
            next += 1;
        }
        (false, steps)
    }

    /// Moves each variable on the path that has reached a value one step along it.
    fn shift_to(&mut self, mut target: u32) {
        while target != NONE && self.values[target as usize].reached_by != NONE {
            let mover = self.values[target as usize].reached_by;
            let source = self.variables[mover as usize].value;
            if source != NONE {
                self.unlink(mover, source);
            }

            let value = &mut self.values[target as usize];
            self.variables[mover as usize] = Variable { value: target, next_holder: value.first_holder };
            value.first_holder = mover;
            value.load += 1;
            target = source;
        }
    }

    fn unlink(&mut self, variable: u32, value: u32) {
        let after = self.variables[variable as usize].next_holder;
        let value = &mut self.values[value as usize];
        value.load -= 1;
        if value.first_holder == variable {
            value.first_holder = after;
            return;
        }
        let mut before = value.first_holder as usize;
        while self.variables[before].next_holder != variable {
            before = self.variables[before].next_holder as usize;
        }
        self.variables[before].next_holder = after;
    }

    /// Finds the cycles of moves. One more node, the sink, lets a value with room make up for one that can spare.
    pub fn find_cycles(&mut self) {
        let sink = self.values.len();
        self.moves.clear();
        for value in &self.values {
            let mut holder = value.first_holder;
            while holder != NONE {
                for &target in self.domains.successors(holder as usize) {
                    self.moves.add_edge(target as usize);
                }
                holder = self.variables[holder as usize].next_holder;
            }
            if value.load < value.capacity.most {
                self.moves.add_edge(sink);
            }
            self.moves.end_node();
        }

        for (number, value) in self.values.iter().enumerate() {
            if value.load > value.capacity.least {
                self.moves.add_edge(number);
            }
        }
        self.moves.end_node();
        self.components.find(&self.moves);
    }

    /// After `find_cycles`: whether some assignment gives this value of its domain to a variable.
    pub fn is_possible(&self, variable: usize, value: usize) -> bool {
        self.components.are_connected(self.variables[variable].value as usize, value)
    }

    /// After `find_cycles`: whether every assignment fills this value, which need take no variable, to its capacity.
    pub fn is_always_full(&self, value: usize) -> bool {
        self.values[value].load > 0 && !self.components.are_connected(value, self.values.len())
    }

    /// Whether all nodes of `domains`, taken as a graph among the variables, reach each other.
    pub fn is_strongly_connected(&mut self) -> bool {
        self.components.find(&self.domains);
        (1..self.domains.node_count()).all(|node| self.components.are_connected(0, node))
    }
}
