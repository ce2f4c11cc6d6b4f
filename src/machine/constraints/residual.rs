//! The constraints that are still waiting on a variable: how many there are, and the goals that would post them again.

use super::int::{Int, ONE, ZERO};
use super::names::{CONNECTIVES, Connective, Function};
use super::propagators::{Linear, Relation, Term};
use super::sets::{IntSet, Range};
use super::store::{Event, Kind, Propagator, Solver, Var};
use crate::term::{Cell, atom};

impl Solver<'_> {
    /// Whether a propagator can still remove a value. Some do not retire as soon as they could.
    fn is_pending(&self, propagator: Propagator) -> bool {
        let open_count = || self.fields(propagator).iter().filter(|&&field| !self.is_fixed(Var(field))).count();
        match propagator.kind {
            Kind::Different | Kind::AllDifferent | Kind::AllDistinct => open_count() > 1,
            Kind::Order => self.heap().resolve(self.field(propagator, 0)).is_var(),
            Kind::Precedes | Kind::SumAtMost => self.as_linear(propagator).is_some_and(|mut linear| {
                self.normalize(&mut linear);
                linear.truth != Var::TRUE || self.decide(&linear) != Some(true)
            }),
            _ => true,
        }
    }

    /// The propagators that constrain a variable, the newest first.
    fn constraints_on(&self, var: Var) -> Vec<Propagator> {
        let all = Event::ALL.into_iter().flat_map(|event| self.propagators(var, event));
        let mut pending: Vec<Propagator> = all.filter(|&propagator| self.is_pending(propagator)).collect();
        pending.sort_unstable_by_key(|propagator| std::cmp::Reverse(propagator.age_rank()));
        pending.dedup();
        pending
    }

    pub fn degree(&self, var: Var) -> usize {
        self.constraints_on(var).len()
    }

    /// The goals for a variable's domain, and for those of its constraints that no other variable has described.
    /// The constraints are marked as described, until backtracking.
    pub fn describe(&mut self, var: Var) -> Vec<Cell> {
        let constraints = self.constraints_on(var);
        let domain = self.domain(var);
        let mut goals = Vec::new();
        if constraints.is_empty() || domain != IntSet::from(Range::ALL) {
            goals.push(self.membership(var, &domain));
        }
        for propagator in constraints {
            if self.mark_described(propagator) {
                goals.extend(self.goal(propagator));
            }
        }
        goals
    }

    fn membership(&mut self, var: Var, set: &IntSet) -> Cell {
        let domain = self.write_domain(set);
        self.host.compound("in", &[self.term(var), domain])
    }

    fn list_of(&mut self, terms: &[Cell]) -> Cell {
        self.host.heap_mut().list(terms.iter().copied())
    }

    fn goal_on_list(&mut self, name: &str, terms: &[Cell]) -> Cell {
        let list = self.list_of(terms);
        self.host.compound(name, &[list])
    }

    /// `Goal #<==> Truth`, or just the goal if it is known to be true.
    fn reified(&mut self, goal: Cell, truth: Cell) -> Cell {
        if truth == Var::TRUE.0 { goal } else { self.host.compound("#<==>", &[goal, truth]) }
    }

    fn goal(&mut self, propagator: Propagator) -> Option<Cell> {
        if let Some(linear) = self.as_linear(propagator) {
            return Some(self.linear_goal(linear));
        }
        let terms: Vec<Cell> = self.fields(propagator).iter().map(|&field| self.term(Var(field))).collect();
        Some(match (propagator.kind, terms.as_slice()) {
            (Kind::IsMember, &[truth, _, set]) => {
                let goal = self.membership(self.operand(propagator, 1), &self.decode_set(set)?);
                self.reified(goal, truth)
            }
            (Kind::Boolean, &[truth, left, right, table]) => {
                let (_, name) = CONNECTIVES.iter().find(|row| row.0 == Connective(table.to_int() as u8))?;
                let goal = self.host.compound(name, &[left, right]);
                self.reified(goal, truth)
            }
            (Kind::Apply, &[z, x, y, function]) => self.function_goal(Function::from_cell(function)?, [z, x, y]),
            (Kind::Order, terms) => self.host.compound("zcompare", terms),
            (Kind::Disjunctive, &[first, second, first_duration, second_duration]) => {
                let lists = [self.list_of(&[first, second]), self.list_of(&[first_duration, second_duration])];
                self.host.compound("serialized", &lists)
            }
            (Kind::AllDifferent, terms) => self.goal_on_list("all_different", terms),
            (Kind::AllDistinct, terms) => self.goal_on_list("all_distinct", terms),
            (Kind::Circuit, terms) => self.goal_on_list("circuit", terms),
            (Kind::Lexicographic, terms) => {
                let (lesser, greater) = terms.split_at(terms.len() / 2);
                let lists = [self.list_of(lesser), self.list_of(greater)];
                self.goal_on_list("lex_chain", &lists)
            }
            (Kind::Element, &[index, value, ref items @ ..]) => {
                let items = self.list_of(items);
                self.host.compound("element", &[index, items, value])
            }
            (Kind::Table, &[rows, ref tuple @ ..]) => self.table_goal(rows, tuple),
            (Kind::Cardinality, &[_, count, ref rest @ ..]) => {
                let (variables, pairs) = rest.split_at_checked(count.to_int() as usize)?;
                let pairs = pairs.chunks_exact(2).map(|pair| self.host.heap_mut().compound(atom::MINUS, pair));
                let pairs: Vec<Cell> = pairs.collect();
                let lists = [self.list_of(variables), self.list_of(&pairs)];
                self.host.compound("global_cardinality", &lists)
            }
            (Kind::Cumulative, &[limit, ref tasks @ ..]) => self.cumulative_goal(limit, tasks),
            _ => return None,
        })
    }

    fn function_goal(&mut self, function: Function, [z, x, y]: [Cell; 3]) -> Cell {
        let name = self.names().functions[function as usize];
        let application = self.host.heap_mut().compound(name, &[x, y][..function.arity()]);
        let leads_with_result = function.arity() == 1
            || matches!(function, Function::Min | Function::Max | Function::And | Function::Or | Function::Xor);
        self.host.compound("#=", &if leads_with_result { [z, application] } else { [application, z] })
    }

    fn table_goal(&mut self, rows: Cell, tuple: &[Cell]) -> Cell {
        let mut rows: Vec<Cell> = self.heap().elements(rows).collect();
        for row in &mut rows {
            let values = self.heap().arguments(*row).to_vec();
            *row = self.list_of(&values);
        }
        let tuple = self.list_of(tuple);
        let lists = [self.list_of(&[tuple]), self.list_of(&rows)];
        self.host.compound("tuples_in", &lists)
    }

    fn cumulative_goal(&mut self, limit: Cell, fields: &[Cell]) -> Cell {
        let mut tasks = Vec::new();
        for &[start, duration, end, demand] in fields.as_chunks().0 {
            let name = self.host.heap_mut().new_var();
            tasks.push(self.host.compound("task", &[start, duration, end, demand, name]));
        }
        let limit = self.host.compound("limit", &[limit]);
        let lists = [self.list_of(&tasks), self.list_of(&[limit])];
        self.host.compound("cumulative", &lists)
    }

    /// Writes a linear constraint with positive coefficients on both sides, in the forms that SWI-Prolog chooses.
    fn linear_goal(&mut self, mut linear: Linear) -> Cell {
        self.normalize(&mut linear);
        let is_symmetric = linear.relation != Relation::AtMost;
        if is_symmetric && linear.sum.terms.iter().all(|term| term.coefficient < ZERO) {
            linear.sum.negate();
        }
        let constant = linear.sum.constant.clone();
        let (left, right): (Vec<Term>, Vec<Term>) =
            linear.sum.terms.into_iter().partition(|term| term.coefficient > ZERO);
        let is_plain = left.iter().chain(&right).all(|term| term.coefficient.abs() == ONE);

        // The constant goes to the side where it is positive, unless one side has no variable or the form is special.
        let is_pair = is_plain && left.len() == 1 && right.len() == 1;
        let is_constant_left = left.is_empty() || constant > ZERO && !right.is_empty() && (is_symmetric || !is_pair);
        let mut sides = if is_constant_left {
            [self.side(&left, &constant), self.side(&right, &ZERO)]
        } else {
            [self.side(&left, &ZERO), self.side(&right, &-&constant)]
        };

        let is_short = is_plain && left.len() + right.len() + usize::from(constant != ZERO) == 3;
        let (name, is_reversed) = match linear.relation {
            Relation::Equal => ("#=", is_short && sides[1].is_compound()),
            Relation::Different => ("#\\=", is_short && sides[0].is_compound()),
            Relation::AtMost if sides.iter().any(|side| side.is_compound()) => ("#=<", false),
            Relation::AtMost => ("#>=", true),
        };
        if is_reversed {
            sides.reverse();
        }
        let goal = self.host.compound(name, &sides);
        self.reified(goal, self.term(linear.truth))
    }

    /// The sum of some terms, without their signs, and a constant.
    fn side(&mut self, terms: &[Term], constant: &Int) -> Cell {
        let mut parts = Vec::new();
        for term in terms {
            let variable = self.term(term.var);
            let factor = self.encode(&term.coefficient.abs());
            parts.push(if factor == Cell::int(1) { variable } else { self.host.compound("*", &[factor, variable]) });
        }
        if *constant != ZERO {
            parts.push(self.encode(constant));
        }
        let heap = self.host.heap_mut();
        parts.into_iter().reduce(|sum, part| heap.compound(atom::PLUS, &[sum, part])).unwrap_or(Cell::int(0))
    }
}
