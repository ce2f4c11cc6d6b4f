//! The goals and closures that are written in a clause, also in the arguments of meta-predicates.

use crate::analysis::code::Code;
use crate::program::builtin::Calls;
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
    /// The slot of the outermost disjunction or if-then that it is in.
    pub branch: Option<usize>,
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
        work.push(Position {
            slot,
            module: clause.context,
            extra: 0,
            is_caught: false,
            branch: None,
            is_grammar: false,
        });
    }

    while let Some(position) = work.pop() {
        let term = store.resolve(store.get(position.slot));
        let Some(written) = store.functor(term) else { continue };
        let slots = store.slots(term);
        let program = &mut *code.program;
        let inner = |slot| Position { slot, ..position };
        let is_body = position.extra == 0 || position.is_grammar;
        match (written.name, store.arguments(term)) {
            // Control constructs and the parts of grammar rules name no predicate.
            (atom::COLON, &[module, _]) => {
                let module = store.as_atom(module).and_then(|name| program.module(name).ok());
                work.extend(module.map(|module| Position { module, ..inner(slots.end - 1) }));
            }
            (atom::CARET, [_, _]) => work.push(inner(slots.end - 1)),
            _ if is_body && is_control(written) => {
                let branch = position.branch.or((written.name != atom::COMMA).then_some(position.slot));
                work.extend(slots.rev().map(|slot| Position { branch, ..inner(slot) }));
            }
            (atom::NOT, [_]) if is_body => work.push(inner(slots.start)),
            (atom::CURLY, [_]) if position.is_grammar => {
                work.push(Position { extra: 0, is_grammar: false, ..inner(slots.start) })
            }
            (atom::NIL | atom::CUT | atom::CURLY, []) | (atom::DOT, [_, _]) if position.is_grammar => {}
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
                    let is_caught =
                        position.is_caught || nth == 0 && is_catch(code, predicate) || catches(predicate, nth);
                    work.push(Position { extra, is_grammar, is_caught, ..inner(slot) });
                }
                let is_meta_call = data.len() < written.arity;
                goals.push(WrittenGoal { predicate, term, position, data, is_meta_call });
            }
        }
    }
    goals
}

/// Whether a predicate is `catch/3`, or one of the system's that calls nothing else.
pub fn is_catch(code: &mut Code<'_>, predicate: PredicateId) -> bool {
    if code.is_own(predicate) || code.program[predicate].summary.is_some() {
        return code.calls_as(predicate, Calls::Catch);
    }
    let callees = Vec::from_iter(code.program.calls(predicate).callees.iter().copied());
    matches!(callees[..], [only] if code.calls_as(only, Calls::Catch))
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
    let builtin = code.builtin(predicate)?;
    builtin.signature.closures().find(|&closure| closure == position)?;
    match builtin.summary.calls {
        Calls::Closure => Some((arity - 1, false)),
        Calls::Grammar => Some((2, true)),
        Calls::Applied | Calls::WriteHooks => None,
        _ => Some((0, false)),
    }
}
