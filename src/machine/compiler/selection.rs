//! Chooses among the clauses of a predicate, by switching on whichever arguments tell them apart.
//!
//! A clause is compiled twice if need be: once for where others may follow it, keeping the arguments intact until its
//! neck, and once for where it is the last candidate.

use super::assembler::Assembler;
use super::guards::Guard;
use crate::machine::instruction::{Instruction, Offset, Operand, OrderTable, Register, SwitchTable};
use crate::program::ir::Rule;
use crate::term::{Cell, Functor};
use rustc_hash::FxHashMap;

/// Bounds the number of switches on the way to a clause, and with it the size of the code.
const MAX_SWITCHES: usize = 3;
const SWITCHED_ARGUMENTS: usize = 8;

/// Where a switch or a chain leads.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Destination {
    At(usize),
    /// A clause, and whether it has an alternative.
    Clause(usize, bool),
    Fail,
}

/// A switch whose place is kept, and whose table waits for the clauses to be emitted.
struct PendingSwitch {
    position: usize,
    register: Register,
    cases: Vec<(Cell, Destination)>,
    otherwise: Destination,
}

struct Selection<'a> {
    assembler: &'a mut Assembler,
    rules: &'a [Rule],
    guards: &'a [Option<Guard>],
    orders: Vec<(usize, [Operand; 2], [Destination; 3])>,
    jumps: Vec<(usize, Destination)>,
    switches: Vec<PendingSwitch>,
    chains: FxHashMap<Vec<usize>, Destination>,
}

/// Emits a whole predicate. `emit_clause` gets the position of a clause, and whether it has an alternative.
pub fn emit(
    assembler: &mut Assembler,
    rules: &[Rule],
    guards: &[Option<Guard>],
    mut emit_clause: impl FnMut(&mut Assembler, usize, bool),
) {
    // Emit the switches and chains, with their jumps left open.
    let mut selection = Selection {
        assembler,
        rules,
        guards,
        orders: Vec::new(),
        jumps: Vec::new(),
        switches: Vec::new(),
        chains: FxHashMap::default(),
    };
    let entry = selection.choose(&Vec::from_iter(0..rules.len()), 0, MAX_SWITCHES);
    let Selection { jumps, switches, orders, .. } = selection;

    // Emit each clause when the first jump to it is filled in.
    let mut emitted = FxHashMap::default();
    let mut position = |assembler: &mut Assembler, destination| {
        *emitted.entry(destination).or_insert_with(|| {
            let start = assembler.label();
            match destination {
                Destination::At(position) => return position,
                Destination::Clause(nth, has_alternative) => emit_clause(assembler, nth, has_alternative),
                Destination::Fail => _ = assembler.emit(Instruction::Fail),
            }
            start
        })
    };
    position(assembler, entry);
    for (from, destination) in jumps {
        let to = position(assembler, destination);
        assembler.patch(from, to);
    }

    // Put the switches in the places that were kept for them.
    for (from, operands, destinations) in orders {
        let offsets = destinations.map(|destination| position(assembler, destination) as Offset - from as Offset);
        let table = assembler.code.own(OrderTable { operands, offsets });
        assembler.instructions[from] = Instruction::SwitchOrder { table };
    }
    for PendingSwitch { position: from, register, cases, otherwise } in switches {
        let mut offset = |destination| position(assembler, destination) as Offset - from as Offset;
        let other = offset(otherwise);
        let cases: Vec<(Cell, Offset)> =
            cases.into_iter().map(|(key, destination)| (key, offset(destination))).collect();
        let table = SwitchTable::new(&cases, other);
        let list = Cell::functor(Functor::LIST);
        assembler.instructions[from] = if cases.iter().all(|case| case.0 == list || case.0 == Cell::NIL) {
            Instruction::SwitchList { register, list: table.offset(list), nil: table.offset(Cell::NIL), other }
        } else {
            Instruction::Switch { register, table: assembler.code.own(table) }
        };
    }
}

impl Selection<'_> {
    fn key(&self, clause: usize, argument: usize) -> Option<Cell> {
        let rule = &self.rules[clause];
        (!rule.head[argument].is_var()).then(|| rule.terms.key(rule.head[argument]))
    }

    /// Selects among `clauses`, looking at arguments from `first` on.
    fn choose(&mut self, clauses: &[usize], first: usize, switches: usize) -> Destination {
        match *clauses {
            [] => Destination::Fail,
            [only] => Destination::Clause(only, false),
            _ if switches == 0 => self.shared_chain(clauses),
            _ => match (self.telling_comparison(clauses), self.telling_argument(clauses, first)) {
                (Some(operands), _) => self.switch_on_order(clauses, operands, first, switches),
                (None, Some(argument)) => self.switch(clauses, argument, switches),
                (None, None) => self.shared_chain(clauses),
            },
        }
    }

    fn shared_chain(&mut self, clauses: &[usize]) -> Destination {
        self.chains.get(clauses).copied().unwrap_or_else(|| self.chain(clauses))
    }

    /// Emits what follows a switch, for the calls that it cannot decide.
    fn fall_through(&mut self, clauses: &[usize], first: usize, switches: usize) {
        match self.telling_argument(clauses, first).filter(|_| switches > 0) {
            Some(argument) => self.switch(clauses, argument, switches),
            None => self.chain(clauses),
        };
    }

    /// The clauses that remain if the operands are less, equal and greater.
    fn by_order(&self, clauses: &[usize], operands: [Operand; 2]) -> [Vec<usize>; 3] {
        let allowed = |clause: usize| self.guards[clause].map_or(0b111, |guard| guard.allows(operands));
        [0b001, 0b010, 0b100]
            .map(|order| clauses.iter().copied().filter(|&clause| allowed(clause) & order != 0).collect())
    }

    /// Operands whose order rules out some clause, whatever it is.
    fn telling_comparison(&self, clauses: &[usize]) -> Option<[Operand; 2]> {
        let Guard::Compare(_, operands) = self.guards[clauses[0]]? else { return None };
        self.by_order(clauses, operands).iter().all(|rest| rest.len() < clauses.len()).then_some(operands)
    }

    fn switch_on_order(
        &mut self,
        clauses: &[usize],
        operands: [Operand; 2],
        first: usize,
        switches: usize,
    ) -> Destination {
        let position = self.assembler.emit(Instruction::Fail);
        self.fall_through(clauses, first, switches - 1);
        let destinations = self.by_order(clauses, operands).map(|rest| self.choose(&rest, first, switches - 1));
        self.orders.push((position, operands, destinations));
        Destination::At(position)
    }

    /// The first argument from `first` on whose key tells some of the clauses apart.
    fn telling_argument(&self, clauses: &[usize], first: usize) -> Option<usize> {
        (first..self.rules[0].head.len().min(SWITCHED_ARGUMENTS)).find(|&argument| {
            let open = clauses.iter().filter(|&&clause| self.key(clause, argument).is_none()).count();
            let differ = clauses.iter().any(|&clause| self.key(clause, argument) != self.key(clauses[0], argument));
            // Every case repeats the open clauses.
            differ && open * (clauses.len() - open) <= 4 * clauses.len()
        })
    }

    fn switch(&mut self, clauses: &[usize], argument: usize, switches: usize) -> Destination {
        let position = self.assembler.emit(Instruction::Fail);
        self.fall_through(clauses, argument + 1, switches - 1);

        let mut keys: Vec<Cell> = clauses.iter().filter_map(|&clause| self.key(clause, argument)).collect();
        keys.sort_unstable();
        keys.dedup();
        let mut case = |key: Option<Cell>| {
            let fits = |&clause: &usize| {
                self.key(clause, argument).is_none_or(|own| Some(own) == key)
                    && self.guards[clause].is_none_or(|guard| guard.may_hold(argument as Register, key))
            };
            let candidates: Vec<usize> = clauses.iter().copied().filter(fits).collect();
            self.choose(&candidates, argument + 1, switches - 1)
        };
        let cases = keys.into_iter().map(|key| (key, case(Some(key)))).collect();
        let otherwise = case(None);
        self.switches.push(PendingSwitch { position, register: argument as Register, cases, otherwise });
        Destination::At(position)
    }

    /// Emits the code that tries the clauses in order: the WAM's `try`, `retry` and `trust`.
    fn chain(&mut self, clauses: &[usize]) -> Destination {
        let start = Destination::At(self.assembler.label());
        let arity = self.rules[0].head.len() as u16;
        for (nth, &clause) in clauses.iter().enumerate() {
            let has_alternative = nth + 1 < clauses.len();
            if nth > 0 {
                self.assembler.emit(Instruction::Retry { arity });
            }
            let jump = if has_alternative { Instruction::Try { clause: 0 } } else { Instruction::Jump { offset: 0 } };
            self.jumps.push((self.assembler.emit(jump), Destination::Clause(clause, has_alternative)));
        }
        self.chains.insert(clauses.to_vec(), start);
        start
    }
}
