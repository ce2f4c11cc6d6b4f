//! Relations between terms that rest on unification.

use super::Builtin;
use crate::machine::Machine;
use crate::program::OccursCheck;
use crate::program::builtin::{Ending, Transfer};
use crate::term::{Cell, Result, Tag, atom};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Ordering;

pub const BUILTINS: &[Builtin] = &[
    Builtin::pure("=(?any, ?any) is semidet", |m, a| Ok(m.unify(a[0], a[1])))
        .transfer(Transfer::Unify)
        .ending(Ending::NeverRaises),
    Builtin::pure("\\=(@any, @any) is semidet", not_unifiable)
        .transfer(Transfer::NotUnifiable)
        .ending(Ending::NeverRaises),
    Builtin::pure("unify_with_occurs_check(?any, ?any) is semidet", unify_with_occurs_check).transfer(Transfer::Unify),
    Builtin::pure("subsumes_term(@any, @any) is semidet", subsumes_term),
    Builtin::pure("=@=(@any, @any) is semidet", |m, a| are_variants(m, a[0], a[1])),
    Builtin::pure("\\=@=(@any, @any) is semidet", |m, a| Ok(!are_variants(m, a[0], a[1])?)),
    Builtin::pure("?=(@any, @any) is semidet", |m, a| {
        Ok(m.heap.identical(a[0], a[1]) || !m.trial(|m| m.unify(a[0], a[1])).0)
    }),
];

fn not_unifiable(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let (unifies, wakes_goals) = machine.trial(|machine| machine.unify(arguments[0], arguments[1]));
    if unifies && wakes_goals {
        // The goals that the unification wakes may yet make it fail, so the machine runs `\+ Left = Right` next.
        let unification = machine.heap.compound(atom::EQUALS, arguments);
        let negation = machine.heap.compound(atom::NOT, &[unification]);
        machine.schedule(negation);
    }
    Ok(!unifies || wakes_goals)
}

fn unify_with_occurs_check(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    Ok(machine.unify_checking_occurs(arguments[0], arguments[1], OccursCheck::Fail))
}

fn subsumes_term(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let variables = machine.heap.variables(arguments[1]);
    let leaves_them_apart = |machine: &mut Machine| {
        let mut seen = FxHashSet::default();
        machine.unify(arguments[0], arguments[1])
            && variables
                .iter()
                .map(|&variable| machine.heap.resolve(variable))
                .all(|now| now.is_var() && seen.insert(now))
    };
    Ok(machine.trial(leaves_them_apart).0)
}

fn are_variants(machine: &mut Machine, left: Cell, right: Cell) -> Result<bool> {
    if machine.heap.identical(left, right) {
        return Ok(true);
    }

    // Compare a copy, since the walk would skip the subterms that both sides share, and so miss their variables.
    let left = machine.duplicate(left)?;

    // Each variable must always meet the same partner on the other side.
    let heap = &machine.heap;
    let mut partners = FxHashMap::default();
    let differ = |left: Cell, right: Cell| {
        let agree = match left.tag() {
            tag if tag != right.tag() => false,
            Tag::Var | Tag::AttributedVar => {
                *partners.entry(left).or_insert(right) == right && *partners.entry(right).or_insert(left) == left
            }
            Tag::Boxed => heap.blob(left) == heap.blob(right),
            _ => heap.key(left) == heap.key(right),
        };
        if agree { Ordering::Equal } else { Ordering::Less }
    };
    Ok(heap.compare_by(left, right, differ).is_eq())
}
