//! Selecting clauses by the key of an argument, or by the order of two.

use super::Translator;
use super::builder::{Test, Word};
use super::comparisons::relation_test;
use super::state::{IMMEDIATE, LEFT, RIGHT, Resolved, Tags, Term, tags_of};
use crate::machine::instruction::{Offset, Operand, OrderTable, Register};
use crate::machine::wam::jit::flow;
use crate::machine::wam::jit::layout::{NAME_SHIFT, TAG_BITS};
use crate::machine::wam::jit::profile::Kinds;
use crate::term::{Cell, Functor, Tag};
use std::cmp::Reverse;

/// More keys than this are hashed, and not compared one by one.
const MAX_COMPARED_KEYS: usize = 5;

/// The keys of a switch, each with the position that it leads to, and the position for all others.
struct Table {
    cases: Vec<(Cell, usize)>,
    otherwise: usize,
}

impl Table {
    fn target(&self, key: Cell) -> usize {
        self.cases.iter().find(|case| case.0 == key).map_or(self.otherwise, |case| case.1)
    }

    /// The part of it that terms with these tags can reach. They are all structures, or all small constants.
    fn only(&self, tags: Tags) -> Self {
        let fits = |&(key, _): &(Cell, usize)| match key.is_immediate() {
            true => tags & tags_of(key.tag()) != 0,
            false => tags == tags_of(Tag::Struct) && key.name().is_some() && key != Cell::functor(Functor::LIST),
        };
        Self { cases: self.cases.iter().copied().filter(fits).collect(), otherwise: self.otherwise }
    }
}

impl Translator<'_> {
    /// Like the bytecode, a switch leaves its register resolved.
    fn keep_resolved(&mut self, register: Register) -> Resolved {
        let resolved = self.state.resolved(register);
        if self.peek(register) != resolved.cell {
            self.state.set(register, resolved);
        }
        resolved
    }

    pub fn switch(&mut self, register: Register, cases: &[(Cell, Offset)], otherwise: Offset, met: Kinds) {
        let cases = cases.iter().map(|&(key, offset)| (key, flow::target(self.position, offset))).collect();
        let table = Table { cases, otherwise: flow::target(self.position, otherwise) };
        let first = [Tag::List, Tag::Struct].into_iter().find(|&tag| met.has(Kinds::of(tag)));

        let cases = self.cases(register, first, met);
        self.on(cases.unbound, |translator| {
            translator.keep_resolved(register);
            translator.go_on();
        });
        for path in [cases.matching, cases.other] {
            self.on(path, |translator| translator.switch_on_bound(register, &table, met));
        }
    }

    fn switch_on_bound(&mut self, register: Register, table: &Table, met: Kinds) {
        let term = self.keep_resolved(register);
        if let Some(key) = term.functor.or(term.cell.as_constant().map(|bits| Cell::from_bits(bits as u64))) {
            return self.go_to(table.target(key));
        }

        let mut possible = term.tags;
        for group in [tags_of(Tag::List), tags_of(Tag::Struct), IMMEDIATE, tags_of(Tag::Boxed)] {
            let tags = group & possible;
            if tags & met.tags() == 0 {
                continue;
            }
            // A small constant that is among the keys needs no test of its tag.
            if tags != possible && group == IMMEDIATE && self.routine.is_cold(table.otherwise) {
                return self.search(register, term.cell, &table.only(tags));
            }
            let rest = (tags != possible).then(|| {
                let holds = self.has_one_of(term.cell, tags);
                self.split(holds.negated())
            });
            self.state.learn(register, Resolved { tags, ..term });
            self.switch_within(register, table);
            let Some(rest) = rest else { return };
            self.resume(rest);
            possible &= !tags;
        }
        self.exit();
    }

    /// For a term that is known to be a list, a structure, a small constant or a blob.
    fn switch_within(&mut self, register: Register, table: &Table) {
        let term = self.state.resolved(register);
        if term.tags == tags_of(Tag::List) {
            self.go_to(table.target(Cell::functor(Functor::LIST)));
        } else if term.tags == tags_of(Tag::Struct) {
            let functor = self.load_cell(term.cell.plus(-(Tag::Struct as i64)));
            self.search(register, functor, &table.only(term.tags));
        } else if term.tags != tags_of(Tag::Boxed) {
            self.search(register, term.cell, &table.only(term.tags));
        } else if table.cases.iter().all(|(key, _)| key.is_immediate() || key.name().is_some()) {
            self.go_to(table.otherwise);
        } else {
            self.exit();
        }
    }

    /// Goes to where the table says for this key. What leads to a cold instruction may exit instead.
    fn search(&mut self, register: Register, key: Word, table: &Table) {
        let has_otherwise = !self.routine.is_cold(table.otherwise);
        let mut cases = table.cases.clone();
        cases.retain(
            |&(_, target)| if has_otherwise { target != table.otherwise } else { !self.routine.is_cold(target) },
        );
        cases.sort_by_key(|&(key, target)| (Reverse(self.routine.count(target)), key));
        let otherwise = has_otherwise.then(|| self.new_path());
        let missing = otherwise.as_ref().map_or_else(|| self.exit_block(), |path| path.block);

        // Keys differ in their lower half if they are constants, and in their upper half if they are functors.
        let mut chains = vec![(self.builder.current(), cases.clone())];
        if cases.len() > MAX_COMPARED_KEYS {
            let size = (2 * cases.len()).next_power_of_two();
            let shift = if cases[0].0.is_immediate() { TAG_BITS } else { NAME_SHIFT };
            let mut buckets = vec![missing; size];
            chains.clear();
            for (hash, bucket) in buckets.iter_mut().enumerate() {
                let is_in_bucket = |case: &(Cell, usize)| (case.0.bits() >> shift) as usize % size == hash;
                let chain: Vec<_> = cases.iter().copied().filter(is_in_bucket).collect();
                if !chain.is_empty() {
                    *bucket = self.builder.similar_block();
                    chains.push((*bucket, chain));
                }
            }
            let hash = self.builder.shift_right(key, shift);
            let hash = self.builder.and(hash, size as i64 - 1);
            self.builder.jump_by_table(hash, &buckets, missing);
        }

        let state = self.state.clone();
        for (block, chain) in chains {
            self.builder.switch_to(block);
            for (own, target) in chain {
                self.state = state.clone();
                let rest = self.split(Test::different(key, own));
                self.learn_key(register, own);
                if self.routine.is_cold(target) {
                    self.exit()
                } else {
                    self.go_to(target)
                }
                self.builder.switch_to(rest.block);
            }
            self.builder.jump(missing, &[]);
        }
        self.on(otherwise, |translator| translator.go_to(table.otherwise));
    }

    fn learn_key(&mut self, register: Register, key: Cell) {
        let known = match key.is_immediate() {
            true => Resolved::constant(key),
            false => Resolved { functor: Some(key), ..self.state.resolved(register) },
        };
        self.state.learn(register, known);
    }

    pub fn switch_on_order(&mut self, table: &OrderTable, met: [Kinds; 2]) {
        // Unless the next instruction has been needed, all but small integers can exit.
        let is_general = !self.routine.is_cold(self.position + 1);
        let mut cells = [Word::from(0); 2];
        for (nth, (operand, temporary)) in table.operands.into_iter().zip([LEFT, RIGHT]).enumerate() {
            let register = match operand {
                Operand::Constant(constant) => {
                    cells[nth] = constant.into();
                    continue;
                }
                Operand::Argument(register) => register,
                Operand::First(register) => {
                    let Some(list) = self.require(register, Tag::List, Kinds::REFERENCE, is_general) else { return };
                    let first = self.load_cell(list.plus(-(Tag::List as i64)));
                    self.state.set(temporary, Term::unknown(first));
                    temporary
                }
            };
            let Some(cell) = self.require(register, Tag::Int, met[nth], is_general) else { return };
            self.keep_resolved(register);
            cells[nth] = cell;
        }

        // One branch for each target but the most frequent.
        let mut targets = table.offsets.map(|offset| flow::target(self.position, offset)).to_vec();
        let leading_to = |target| (0..3).filter(|&nth| targets[nth] == target).map(|nth| 1 << nth).sum();
        let relations: Vec<(usize, u8)> = targets.iter().map(|&target| (target, leading_to(target))).collect();
        targets.sort_by_key(|&target| (self.routine.count(target), target));
        targets.dedup();
        let usual = targets[targets.len() - 1];
        for &target in &targets[..targets.len() - 1] {
            let relation = relations.iter().find(|own| own.0 == target).map_or(0, |own| own.1);
            self.when(relation_test(relation, cells[0], cells[1]), |translator| translator.go_to(target));
        }
        self.go_to(usual);
    }

    /// The resolved cell of a register, on the path where it has this tag. Other terms go on, or else exit.
    fn require(&mut self, register: Register, tag: Tag, met: Kinds, others_go_on: bool) -> Option<Word> {
        if !others_go_on {
            let exit = self.exit_block();
            return Some(self.expect(register, tag, met, exit).cell);
        }
        let cases = self.cases(register, Some(tag), Kinds::ALL);
        self.on(cases.unbound, Self::go_on);
        self.on(cases.other, Self::go_on);
        self.resume(cases.matching?);
        Some(self.state.resolved(register).cell)
    }
}
