//! Dereferences a register, and tells apart the cases that the profile has met.

use super::Translator;
use super::builder::{Test, Word};
use super::paths::Path;
use super::state::{BOUND, Field, IMMEDIATE, Resolved, Tags, UNBOUND, tags_of};
use crate::machine::instruction::Register;
use crate::machine::wam::jit::layout::TAG_MASK;
use crate::machine::wam::jit::profile::Kinds;
use crate::term::Tag;
use cranelift_codegen::ir::{Block, InstBuilder};

/// The paths on which a register has been resolved. Each is missing if it cannot happen, or has not been met.
#[derive(Default)]
pub struct Cases {
    /// It has the tag that was asked for.
    pub matching: Option<Path>,
    pub unbound: Option<Path>,
    /// It is bound to anything else.
    pub other: Option<Path>,
}

impl Translator<'_> {
    pub fn has_tag(&mut self, cell: Word, tag: Tag) -> Test {
        Test::equal(self.builder.and(cell.plus(-(tag as i64)), TAG_MASK), 0)
    }

    /// Whether a cell has one of these tags.
    pub fn has_one_of(&mut self, cell: Word, tags: Tags) -> Test {
        let lowest = i64::from(tags.trailing_zeros());
        let mask = match u32::from(tags) >> (lowest & 7) {
            0b1 => TAG_MASK,
            0b11 => TAG_MASK - 1,
            _ => {
                let tag = self.builder.and(cell, TAG_MASK);
                let set = self.builder.apply(i64::from(tags), tag, |builder, set, tag| builder.ins().ushr(set, tag));
                return Test::different(self.builder.and(set.into(), 1), 0);
            }
        };
        Test::equal(self.builder.and(cell.plus(-lowest), mask), 0)
    }

    pub fn is_immediate(&mut self, cell: Word) -> Test {
        self.has_one_of(cell, IMMEDIATE)
    }

    fn is_no_variable(&mut self, cell: Word) -> Test {
        Test::different(self.builder.and(cell, TAG_MASK - 1), 0)
    }

    /// The cell at the end of a chain of references. It goes to `escape` at an attributed variable.
    pub fn follow_references(&mut self, cell: Word, escape: Block) -> Word {
        let end = self.builder.similar_block();
        let resolved = self.builder.parameter(end);
        let head = self.builder.similar_block();
        let current = self.builder.parameter(head);
        self.builder.jump(head, &[cell]);

        self.builder.switch_to(head);
        let is_no_variable = self.is_no_variable(current);
        self.builder.branch(is_no_variable, end, &[current]);
        let is_attributed = Test::different(self.builder.and(current, 1), 0);
        self.builder.branch(is_attributed, escape, &[]);
        let state = self.state.clone();
        let next = self.load_cell(current);
        self.state = state;
        self.builder.branch(Test::different(next, current), head, &[next]);
        self.builder.jump(end, &[current]);

        self.builder.switch_to(end);
        resolved
    }

    /// Resolves a register, and stays on one path. Kinds of term that it has not `met` may go to `escape`.
    pub fn resolve(&mut self, register: Register, met: Kinds, escape: Block) -> Resolved {
        let term = self.get(register);
        let resolved = term.resolved.unwrap_or_else(|| {
            if met.has(Kinds::REFERENCE | Kinds::UNBOUND) {
                return Resolved::new(self.follow_references(term.cell, escape), BOUND | UNBOUND);
            }
            let is_no_variable = self.is_no_variable(term.cell);
            self.builder.branch(is_no_variable.negated(), escape, &[]);
            Resolved::new(term.cell, BOUND)
        });
        self.state.learn(register, resolved);
        resolved
    }

    /// Resolves a register that is expected to have this tag. Anything else goes to `escape`.
    pub fn expect(&mut self, register: Register, tag: Tag, met: Kinds, escape: Block) -> Resolved {
        let met = Kinds::of(tag) | if met.has(Kinds::REFERENCE) { Kinds::REFERENCE } else { Kinds::NONE };
        let Cases { matching, unbound, other } = self.cases_or(register, Some(tag), met, escape);
        for path in unbound.into_iter().chain(other) {
            self.builder.switch_to(path.block);
            self.builder.jump(escape, &[]);
        }

        // If the register is known to hold something else, what follows is never run.
        let path = matching.unwrap_or_else(|| {
            let mut path = Path { block: self.builder.block(true), state: self.escapes.start.clone() };
            path.state.floats.clear();
            path.state.cache(register, Resolved::new(Word::from(tag as i64), tags_of(tag)).into(), false);
            path
        });
        self.resume(path);
        self.state.resolved(register)
    }

    /// Resolves a register, and ends the current path. What it has not `met` exits.
    pub fn cases(&mut self, register: Register, wanted: Option<Tag>, met: Kinds) -> Cases {
        let exit = self.exit_block();
        self.cases_or(register, wanted, met, exit)
    }

    /// Like `cases`, but what it has not met goes to `escape`.
    pub fn cases_or(&mut self, register: Register, wanted: Option<Tag>, met: Kinds, escape: Block) -> Cases {
        let term = self.get(register);
        if let Some(resolved) = term.resolved {
            return self.cases_of_resolved(register, resolved, wanted, met, escape);
        }
        let others = BOUND & !wanted.map_or(0, tags_of);
        let has_other = met.tags() & others != 0;
        let has_variable = met.has(Kinds::UNBOUND | Kinds::REFERENCE);
        if has_variable {
            self.field(Field::HeapStart);
        }

        // A loop along the references, if there have been any.
        let mut cell = term.cell;
        let head = met.has(Kinds::REFERENCE).then(|| {
            let head = self.builder.similar_block();
            self.builder.jump(head, &[cell]);
            self.builder.switch_to(head);
            cell = self.builder.parameter(head);
            head
        });
        let mut cases = Cases::default();
        let found = |mut path: Path, tags| {
            path.state.learn(register, Resolved::new(cell, tags));
            Some(path)
        };

        // The tag that is wanted falls through.
        if let Some(tag) = wanted.filter(|&tag| met.tags() & tags_of(tag) != 0) {
            let differs = self.has_tag(cell, tag).negated();
            if !has_other && !has_variable {
                self.builder.branch(differs, escape, &[]);
                cases.matching = found(self.suspend(), tags_of(tag));
                return cases;
            }
            let rest = self.split(differs);
            cases.matching = found(self.suspend(), tags_of(tag));
            self.resume(rest);
        } else if let Some(tag) = wanted.filter(|_| has_other) {
            let is_wanted = self.has_tag(cell, tag);
            self.builder.branch(is_wanted, escape, &[]);
        }

        // Other terms.
        if has_other {
            let is_variable = self.is_no_variable(cell).negated();
            if !has_variable {
                self.builder.branch(is_variable, escape, &[]);
                cases.other = found(self.suspend(), others);
                return cases;
            }
            let rest = self.split(is_variable);
            cases.other = found(self.suspend(), others);
            self.resume(rest);
        }
        if !has_variable {
            self.builder.jump(escape, &[]);
            return cases;
        }

        // Variables.
        let is_plain = self.has_tag(cell, Tag::Var);
        self.builder.branch(is_plain.negated(), escape, &[]);
        let next = self.load_cell(cell);
        match head {
            Some(head) => self.builder.branch(Test::different(next, cell), head, &[next]),
            None => self.builder.branch(Test::different(next, cell), escape, &[]),
        }
        if met.has(Kinds::UNBOUND) {
            cases.unbound = found(self.suspend(), UNBOUND);
        } else {
            self.builder.jump(escape, &[]);
        }
        cases
    }

    fn cases_of_resolved(
        &mut self,
        register: Register,
        resolved: Resolved,
        wanted: Option<Tag>,
        met: Kinds,
        escape: Block,
    ) -> Cases {
        let mut cases = Cases::default();
        let wanted = wanted.map_or(0, tags_of);
        let mut possible = resolved.tags;
        let mut groups =
            [(wanted, &mut cases.matching), (UNBOUND, &mut cases.unbound), (BOUND & !wanted, &mut cases.other)];

        // Split off each group that has been met, or is all that remains.
        for (tags, case) in &mut groups {
            let tags = *tags & possible;
            if tags == 0 || tags != resolved.tags && tags & met.tags() == 0 {
                continue;
            }
            let rest = (tags != possible).then(|| {
                let holds = self.has_one_of(resolved.cell, tags);
                self.split(holds.negated())
            });
            self.state.learn(register, Resolved { tags, ..resolved });
            **case = Some(self.suspend());
            possible &= !tags;
            if let Some(rest) = rest {
                self.resume(rest);
            }
        }
        if possible != 0 {
            self.builder.jump(escape, &[]);
        }
        cases
    }

    /// Lets `finish` end a path, if there is one.
    pub fn on(&mut self, path: Option<Path>, finish: impl FnOnce(&mut Self)) {
        if let Some(path) = path {
            self.resume(path);
            finish(self);
        }
    }
}
