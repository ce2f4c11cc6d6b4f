//! Global constraints.

use crate::machine::constraints::int::{Int, ONE};
use crate::machine::constraints::names::Comparison;
use crate::machine::constraints::propagators::{Linear, Relation, Sum};
use crate::machine::constraints::sets::{IntSet, Range};
use crate::machine::constraints::store::{Event, Failure, Kind, Outcome, Solver, Var, require};
use crate::term::{Cell, Error, Functor, atom};

impl Solver<'_> {
    /// Posts a propagator whose fields are `leading` and then the variables of a list.
    fn post_on_list(&mut self, kind: Kind, leading: &[Cell], list: Cell, event: Event) -> Outcome {
        let variables = self.variables(list)?;
        self.post_on_variables(kind, leading, &variables, event)
    }

    fn post_on_variables(&mut self, kind: Kind, leading: &[Cell], variables: &[Var], event: Event) -> Outcome {
        let fields: Vec<Cell> = leading.iter().copied().chain(variables.iter().map(|var| var.0)).collect();
        if fields.len() >= Functor::MAX_ARITY {
            return Err(self.raise(Error::representation("max_arity")));
        }
        let propagator = self.post(kind, &fields, event);
        if !matches!(kind, Kind::AllDifferent | Kind::AllDistinct | Kind::Circuit) {
            return Ok(());
        }

        for &var in variables {
            if event != Event::Fixed {
                self.subscribe(propagator, var, Event::Fixed);
            }
            if let Some(value) = self.value_cell(var) {
                self.eliminate(propagator, value)?;
            }
        }
        Ok(())
    }

    pub fn post_all_different(&mut self, list: Cell) -> Outcome {
        self.post_on_list(Kind::AllDifferent, &[], list, Event::Fixed)
    }

    pub fn post_all_distinct(&mut self, list: Cell) -> Outcome {
        self.post_on_list(Kind::AllDistinct, &[], list, Event::Any)
    }

    pub fn post_circuit(&mut self, list: Cell) -> Outcome {
        let successors = self.variables(list)?;
        let count = successors.len() as i64;
        for (&successor, node) in successors.iter().zip(1..) {
            self.narrow(successor, 1, count)?;
            if count > 1 {
                self.exclude(successor, node)?;
            }
        }
        self.post_on_variables(Kind::Circuit, &[], &successors, Event::Any)
    }

    pub fn post_element(&mut self, index: Cell, items: Cell, value: Cell) -> Outcome {
        let items = self.variables(items)?;
        let leading = [self.variable(index)?.0, self.variable(value)?.0];
        self.post_on_variables(Kind::Element, &leading, &items, Event::Any)
    }

    /// The rows of a relation, each as a term whose arguments are integers.
    pub(super) fn read_rows(&mut self, relation: Cell) -> Outcome<Vec<Cell>> {
        let mut rows = self.list(relation)?;
        for row in &mut rows {
            let values = self.list(*row)?;
            for &value in &values {
                self.integer(value)?;
            }
            self.reserve(values.len())?;
            *row = self.host.heap_mut().compound(atom::TUPLE, &values);
        }
        Ok(rows)
    }

    pub fn post_tuples(&mut self, tuples: Cell, relation: Cell) -> Outcome {
        let rows = self.read_rows(relation)?;
        let rows = self.host.heap_mut().list(rows);
        for tuple in self.list(tuples)? {
            self.post_on_list(Kind::Table, &[rows], tuple, Event::Any)?;
        }
        Ok(())
    }

    /// `keys` and `counts` are lists of one length, and the keys ascend.
    pub fn post_cardinality(&mut self, list: Cell, keys: Cell, counts: Cell, uses_flow: Cell) -> Outcome {
        let mut variables = self.variables(list)?;
        let keys = self.list(keys)?;
        let counts = self.variables(counts)?;
        let values: Vec<Int> = keys.iter().map(|&key| self.integer(key)).collect::<Outcome<_>>()?;
        require(keys.len() == counts.len() && values.is_sorted_by(|this, that| this < that))?;

        let allowed: IntSet = values.into_iter().map(Range::single).collect();
        for &var in &variables {
            self.restrict(var, &allowed)?;
        }

        let length = variables.len();
        let mut surplus = Sum::constant(-Int::Small(length as i64));
        for (key, count) in keys.into_iter().zip(counts) {
            surplus.add(ONE, count);
            variables.extend([Var(key), count]);
        }
        self.post_linear(Linear::new(surplus, Relation::Equal, Var::TRUE))?;

        let uses_flow = if uses_flow == Cell::TRUE { Cell::TRUE } else { Cell::NIL };
        self.post_on_variables(Kind::Cardinality, &[uses_flow, Cell::size(length)], &variables, Event::Any)
    }

    /// `tasks` is a list of the start, duration, end and demand of each task in turn.
    pub fn post_cumulative(&mut self, tasks: Cell, limit: Cell) -> Outcome {
        self.integer(limit)?;
        self.post_on_list(Kind::Cumulative, &[limit], tasks, Event::Bounds)
    }

    pub fn post_serialized(&mut self, starts: Cell, durations: Cell) -> Outcome {
        let durations = self.list(durations)?;
        for &duration in &durations {
            require(self.integer(duration)?.signum() >= 0)?;
        }
        let starts = self.variables(starts)?;
        require(starts.len() == durations.len())?;

        for later in 1..starts.len() {
            self.reserve(16 * later)?;
            self.charge(later)?;
            for earlier in 0..later {
                let fields = [starts[earlier].0, starts[later].0, durations[earlier], durations[later]];
                self.post(Kind::Disjunctive, &fields, Event::Bounds);
            }
        }
        Ok(())
    }

    /// `lex_chain/1`. It fails unless the lists are of one length.
    pub fn post_lex_chain(&mut self, lists: Cell) -> Outcome {
        let mut lesser: Option<Vec<Var>> = None;
        for list in self.list(lists)? {
            let greater = self.variables(list)?;
            if let Some(lesser) = lesser {
                require(lesser.len() == greater.len())?;
                self.post_on_variables(Kind::Lexicographic, &[], &[&lesser[..], &greater].concat(), Event::Bounds)?;
            }
            lesser = Some(greater);
        }
        Ok(())
    }

    /// `zcompare/3`.
    pub fn post_order(&mut self, order: Cell, left: Cell, right: Cell) -> Outcome {
        let variables = [self.variable(left)?, self.variable(right)?];
        let comparison = match order.as_atom() {
            Some(atom::LESS) => Comparison::Less,
            Some(atom::EQUALS) => Comparison::Equal,
            Some(atom::GREATER) => Comparison::Greater,
            _ if order.is_var() => {
                self.host.schedule_in_library("await_order", &[order, left, right]);
                return self.post_on_variables(Kind::Order, &[order], &variables, Event::Bounds);
            }
            _ => return Err(Failure),
        };
        self.post_comparison(comparison, left, right, Var::TRUE)
    }
}
