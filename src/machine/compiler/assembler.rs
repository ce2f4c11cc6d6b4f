//! Collects instructions, fuses neighbours, and fills in jumps.

use crate::machine::instruction::{Code, Copies, Instruction, Offset};
use crate::machine::wam::Origin;
use crate::syntax::Span;

#[derive(Default)]
pub struct Assembler {
    pub code: Code,
    pub instructions: Vec<Instruction>,
    /// The last position that something jumps to. No instruction is fused across it.
    last_label: usize,
}

impl Assembler {
    /// Adds an instruction. Returns its position, or that of the one that it became part of.
    pub fn emit(&mut self, mut instruction: Instruction) -> usize {
        let instructions = &mut self.instructions;
        while let Some((fused, replaced)) = fuse(&instructions[self.last_label..], instruction) {
            instructions.truncate(instructions.len() - replaced);
            instruction = fused;
        }
        instructions.push(instruction);
        instructions.len() - 1
    }

    /// The position of the next instruction, as a place to jump to.
    pub fn label(&mut self) -> usize {
        self.last_label = self.instructions.len();
        self.last_label
    }

    /// Notes that the next instructions come from the goal at `span`, for backtraces.
    pub fn note_goal(&mut self, span: Option<Span>, has_frame: bool) {
        let Some(&last) = self.code.origins.last() else { return };
        let text = last.text.map(|(source, earlier)| (source, span.unwrap_or(earlier)));
        if (text, has_frame) != (last.text, last.has_frame) {
            self.code.origins.push(Origin { start: self.instructions.len() as u32, has_frame, text, ..last });
        }
    }

    /// Makes the jump at `from` lead to `to`.
    pub fn patch(&mut self, from: usize, to: usize) {
        use Instruction::*;
        match &mut self.instructions[from] {
            Jump { offset }
            | Choice { alternative: offset }
            | Try { clause: offset, .. }
            | Compare { otherwise: offset, .. }
            | CompareConstant { otherwise: offset, .. }
            | Order { otherwise: offset, .. }
            | Identical { otherwise: offset, .. }
            | IdenticalConstant { otherwise: offset, .. }
            | TryUnify { otherwise: offset, .. }
            | MayMatch { otherwise: offset, .. }
            | HasType { otherwise: offset, .. } => *offset = to as Offset - from as Offset,
            other => unreachable!("{other:?} does not jump"),
        }
    }
}

/// One instruction for `next` and some of the last of `before`, and how many of those it replaces.
fn fuse(before: &[Instruction], next: Instruction) -> Option<(Instruction, usize)> {
    use Instruction::*;
    let with = |mut copies: Copies, count: u8, more: Copies| {
        copies[usize::from(count)..].fill(more[0]);
        copies
    };
    Some(match (before, next) {
        (&[.., UnifyVariable { register: first }], UnifyVariable { register: second }) => {
            (UnifyVariables { first, second }, 1)
        }
        (&[.., GetList { register }], UnifyVariables { first: head, second: tail }) => {
            (GetListVariables { register, head, tail }, 1)
        }
        (&[.., GetList { register }, UnifyValue { register: head }], UnifyVariable { register: tail }) => {
            (GetListValueVariable { register, head, tail }, 2)
        }
        (&[.., PutList { register }, UnifyValue { register: head }], UnifyValue { register: tail }) => {
            (PutPair { register, head, tail }, 2)
        }
        (&[.., Move { count: count @ ..3, copies }], Move { count: 1, copies: more }) => {
            (Move { count: count + 1, copies: with(copies, count, more) }, 1)
        }
        (&[.., Load { count: count @ ..3, copies }], Load { count: 1, copies: more }) => {
            (Load { count: count + 1, copies: with(copies, count, more) }, 1)
        }
        (&[.., Save { count: count @ ..3, copies }], Save { count: 1, copies: more }) => {
            (Save { count: count + 1, copies: with(copies, count, more) }, 1)
        }
        (&[.., Allocate { slots }], Save { count, copies }) => (AllocateSave { count, slots, copies }, 1),
        (&[.., AllocateSave { count: count @ ..3, slots, copies }], Save { count: 1, copies: more }) => {
            (AllocateSave { count: count + 1, slots, copies: with(copies, count, more) }, 1)
        }
        (&[.., Deallocate], Execute { predicate }) => (DeallocateExecute { predicate }, 1),
        (&[.., Deallocate], Proceed) => (DeallocateProceed, 1),
        _ => return None,
    })
}
