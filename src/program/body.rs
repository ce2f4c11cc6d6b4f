//! Which terms are clause bodies.

use crate::term::{Cell, CycleGuard, ErrorKind, Functor, Result, Store, atom};

/// Whether both arguments are bodies, to which a cut is transparent.
#[inline]
pub fn is_control(functor: Functor) -> bool {
    functor.arity == 2
        && matches!(functor.name, atom::COMMA | atom::SEMICOLON | atom::ARROW | atom::SOFT_ARROW | atom::BAR)
}

/// `b:Term` for `a:b:Term`: a qualified term with only its innermost module. A prefix that is no atom stays.
#[inline]
pub fn without_outer_modules(store: &Store, mut term: Cell) -> Cell {
    // The bound ends the loop on a cyclic term.
    for _ in 0..store.len() {
        let Some([module, inner]) = store.matching(term, atom::COLON) else { break };
        if module.as_atom().is_none() || store.matching::<2>(inner, atom::COLON).is_none() {
            break;
        }
        term = inner;
    }
    term
}

/// Checks that every goal of `body` is callable, and tells whether any is a variable.
pub fn check_body(store: &Store, body: Cell) -> Result<bool> {
    let mut guard = CycleGuard::new(store);
    let mut first = Some(body);
    let mut rest = Vec::new();
    let mut has_variable = false;
    while let Some(goal) = first.take().or_else(|| rest.pop()) {
        let goal = store.resolve(goal);
        match store.functor(goal) {
            Some(functor) if is_control(functor) && guard.enter(goal, 2) => {
                first = Some(store.arguments(goal)[0]);
                rest.push(store.arguments(goal)[1]);
            }
            Some(_) => {}
            None if goal.is_var() => has_variable = true,
            None => return Err(ErrorKind::Type("callable", store.resolve(body)).into()),
        }
    }
    Ok(has_variable)
}
