//! The goals and closures that are written in a clause, also in the arguments of meta-predicates.

use crate::analysis::code::Code;
use crate::program::{Clause, ModuleId, Predicate, PredicateId, is_control};
use crate::term::{Cell, Functor, atom};

/// A term of a clause that is called, and the predicate that it reaches.
pub struct WrittenGoal {
    pub predicate: PredicateId,
    pub term: Cell,
    pub position: Position,
    /// Its arguments that are not called.
    pub data: Vec<Cell>,
    /// Some of its arguments are called.
    pub is_meta_call: bool,
}

/// Where a term stands, and how it is called there.
#[derive(Clone, Copy)]
pub struct Position {
    /// Its address in the clause's term.
    pub slot: usize,
    pub module: ModuleId,
    /// How many arguments are added to it.
    pub extra: usize,
    /// It is inside the goal of a `catch/3`, or of a predicate that passes its goal to one.
    pub is_caught: bool,
    is_grammar: bool,
}

/// The goals of a clause, from the left. `catches` tells whether a predicate catches the errors of an argument.
pub fn written_goals(
    code: &mut Code<'_>,
    clause: &Clause,
    catches: impl Fn(PredicateId, usize) -> bool,
) -> Vec<WrittenGoal> {
    let store = &clause.term.store;
    let mut goals = Vec::new();
    let mut work = Vec::new();
    if !clause.is_fact() {
        let slot = clause.body_slot as usize;
        work.push(Position { slot, module: clause.context, extra: 0, is_caught: false, is_grammar: false });
    }

    while let Some(position) = work.pop() {
        let term = store.resolve(store.get(position.slot));
        let Some(written) = store.functor(term) else { continue };
        let slots = store.slots(term);
        let program = &mut *code.program;
        let inner = |slot| Position { slot, ..position };
        let is_body = position.extra == 0 || position.is_grammar;
        match (program.atoms.name(written.name), store.arguments(term)) {
            // Control constructs and the parts of grammar rules name no predicate.
            (":", &[module, _]) => {
                let module = store.as_atom(module).and_then(|name| program.module(name).ok());
                work.extend(module.map(|module| Position { module, ..inner(slots.end - 1) }));
            }
            ("^", [_, _]) => work.push(inner(slots.end - 1)),
            _ if is_body && is_control(written) => work.extend(slots.rev().map(inner)),
            ("\\+", [_]) if is_body => work.push(inner(slots.start)),
            ("{}", [_]) if position.is_grammar => {
                work.push(Position { extra: 0, is_grammar: false, ..inner(slots.start) })
            }
            ("[]" | "!" | "{}", []) | (".", [_, _]) if position.is_grammar => {}
            _ if written.arity + position.extra > Predicate::MAX_ARITY => {}

            _ => {
                let functor = Functor::new(written.name, written.arity + position.extra);
                let predicate = program.resolve(position.module, functor);
                let mut data = Vec::new();
                for (nth, slot) in slots.enumerate().rev() {
                    let Some((extra, is_grammar)) = called_argument(code, predicate, nth) else {
                        data.push(store.get(slot));
                        continue;
                    };
                    let is_catch = nth == 0 && system_name(code, predicate).starts_with("catch");
                    let is_caught = position.is_caught || is_catch || catches(predicate, nth);
                    work.push(Position { extra, is_grammar, is_caught, ..inner(slot) });
                }
                let is_meta_call = data.len() < written.arity;
                goals.push(WrittenGoal { predicate, term, position, data, is_meta_call });
            }
        }
    }
    goals
}

/// The name of a built-in or of a library's predicate. One of the program's own has none.
pub fn system_name<'c>(code: &'c Code<'_>, predicate: PredicateId) -> &'c str {
    let program = code.program();
    if code.is_own(predicate) { "" } else { program.atoms.name(program[predicate].functor.name) }
}

/// If a predicate calls this argument: how many arguments it adds, and whether it is a grammar body.
fn called_argument(code: &mut Code<'_>, predicate: PredicateId, position: usize) -> Option<(usize, bool)> {
    let Predicate { functor, meta_arguments, .. } = &code.program()[predicate];
    if let Some(specifier) = meta_arguments.as_ref().map(|all| all[position]) {
        return match specifier.as_atom() {
            Some(atom::CARET) => Some((0, false)),
            Some(atom::SLASH_SLASH) => Some((2, true)),
            _ => Some((usize::try_from(specifier.as_int()?).ok()?, false)),
        };
    }

    let arity = functor.arity;
    code.builtin(predicate)?.signature.closures().find(|&closure| closure == position)?;
    match system_name(code, predicate) {
        "call" => Some((arity - 1, false)),
        "phrase" => Some((2, true)),
        "" | "apply" | "format" => None,
        _ => Some((0, false)),
    }
}
