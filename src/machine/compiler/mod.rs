//! From the clause IR to bytecode.
//!
//! 1. `constraints` puts plain arithmetic in front of `#=` and its kin, and `plan` reduces a rule's goals to primitive
//!    steps and notes where each variable occurs. For the debugger, `sites` first makes each goal say where it stands.
//! 2. `selection` emits the switches and chains that choose among a predicate's clauses, by their heads and `guards`.
//! 3. `clause` emits the steps of each clause that is chosen, with `terms`, `arithmetic` and `branches`;
//!    `registers` decides where variables live, and `assembler` fuses neighbouring instructions.

mod arithmetic;
mod assembler;
mod branches;
mod clause;
mod constraints;
mod guards;
mod plan;
mod registers;
mod selection;
mod sites;
mod terms;

pub use plan::{Test, named_test};
pub use sites::Draft;

use super::arithmetic::Functions;
use super::instruction::{Code, Instruction};
use super::procedures::CodeStyle;
use super::wam::{Natives, Origin};
use crate::program::ir::Rule;
use crate::program::{Clause, ClauseId, PredicateId, Program};
use crate::term::{Attributes, atom};
use assembler::Assembler;

/// A clause of more cells is interpreted, so the compiler can never run out of registers or slots.
const MAX_CLAUSE_CELLS: usize = 12_000;

/// What the code will run on.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub program: &'a Program,
    pub natives: &'a Natives,
    pub functions: &'a Functions,
    /// The predicate that interprets a body.
    pub interpreter: PredicateId,
    pub style: CodeStyle,
}

/// The code that tries these clauses of a predicate, whose IR is `rules`. Those with a draft get sites.
pub fn compile(
    target: Target<'_>,
    predicate: PredicateId,
    ids: &[ClauseId],
    rules: &[Rule],
    drafts: Vec<Option<Draft>>,
) -> Code {
    let with_sites: Vec<Option<Rule>> = drafts.into_iter().map(|draft| draft?.finish(target)).collect();
    let clauses: Vec<&Clause> = ids.iter().map(|&id| &target.program[predicate].clauses[id]).collect();
    let mut assembler = Assembler::default();
    let guards: Vec<_> = rules.iter().map(|rule| guards::guard(target, rule)).collect();

    selection::emit(&mut assembler, rules, &guards, |assembler, nth, has_alternative| {
        let origin = Origin { start: assembler.label() as u32, has_frame: false, predicate, text: clauses[nth].origin };
        assembler.code.origins.push(origin);
        if rules[nth].terms.len() > MAX_CLAUSE_CELLS || clauses[nth].is_larger_than(MAX_CLAUSE_CELLS) {
            emit_interpreted(assembler, clauses[nth]);
        } else {
            let rule = constraints::specialize(target, with_sites[nth].as_ref().unwrap_or(&rules[nth]));
            clause::emit(assembler, target, &rule, &plan::plan(target, &rule), has_alternative);
        }
    });

    let atoms = rules.iter().flat_map(|rule| atom::atoms_in(rule.terms.cells()));
    assembler.code.atoms = atoms.filter(|&atom| !target.program.atoms.is_pinned(atom)).collect();
    assembler.code.with_instructions(&assembler.instructions, predicate)
}

/// Emits one instruction that hands the whole clause to the interpreter.
fn emit_interpreted(assembler: &mut Assembler, clause: &Clause) {
    let mut store = clause.term.store.clone();
    let tuple = store.compound(atom::TUPLE, &[&[clause.body()], clause.arguments()].concat());
    let term = assembler.code.own_term(store.detach(tuple, Attributes::Drop));
    assembler.emit(Instruction::Interpret { module: clause.context, clause: term });
}
