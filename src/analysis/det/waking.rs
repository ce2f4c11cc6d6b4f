//! Whether a goal may bind an attributed variable.
//!
//! The program may make such a variable, or it comes with an input or out of a global. Binding it wakes goals that may fail or have
//! several answers. A variable that is known to be free has no attributes, so only the other leaves matter.

use super::product::Product;
use crate::analysis::code::{Builtin, Mode, is_fresh};
use crate::analysis::state::{Description, Workspace};
use crate::program::Types;
use crate::program::builtin::Transfer;
use crate::term::Cell;

/// After this many pairs of subterms, a unification is assumed to wake goals.
const MAX_PAIRS: usize = 4096;

/// Whether unifying some pairs of terms, in order, may wake a goal. It leaves the workspace in no useful state.
pub fn unification_may_wake(types: &Types, space: &mut Workspace<'_, Product>, mut pairs: Vec<(Cell, Cell)>) -> bool {
    pairs.reverse();
    for _ in 0..MAX_PAIRS {
        let Some((left, right)) = pairs.pop() else { return false };
        let sides = [left, right].map(|side| space.terms.resolve(side));
        let [left, right] = sides;
        let are_plain = space.is_plain(left) && space.is_plain(right);
        let mut fitting = |description| sides.map(|side| space.entails(types, side, &description));
        let is_atomic = |side: &Cell| !side.is_var() && !side.is_compound();

        let is_harmless = left == right
            || are_plain
            || fitting(Description::Var).contains(&true)
            || fitting(Description::Ground) == [true; 2];
        let are_bound = fitting(Description::Nonvar) == [true; 2];
        if is_harmless || are_bound && sides.iter().any(is_atomic) {
            if !space.unify(left, right) {
                return false;
            }
            continue;
        }

        // Two bound terms are compared argument by argument, if the functor of either is known.
        let Some(functor) = sides.iter().find_map(|&side| space.terms.functor(side)).filter(|_| are_bound) else {
            return true;
        };
        let [lefts, rights] = [(); 2].map(|()| Vec::from_iter((0..functor.arity).map(|_| space.fresh())));
        for (side, parts) in [(left, &lefts), (right, &rights)] {
            let skeleton = space.terms.compound(functor.name, parts);
            if !space.unify(side, skeleton) {
                return false;
            }
        }
        pairs.extend(lefts.into_iter().zip(rights).rev());
    }
    true
}

/// Whether a call of a built-in that may fail may also wake a goal.
pub fn builtin_may_wake(
    builtin: &Builtin,
    types: &Types,
    space: &mut Workspace<'_, Product>,
    arguments: &[Cell],
) -> bool {
    if let (Some(Transfer::Unify), &[left, right]) = (builtin.summary.transfer, arguments) {
        return unification_may_wake(types, space, vec![(left, right)]);
    }

    if arguments.iter().all(|&argument| space.is_plain(argument)) {
        return false;
    }

    // Sort out the arguments that it may bind, other than fresh variables.
    let mut open = Vec::new();
    let mut has_given_structure = false;
    for (position, (&argument, (mode, fits))) in arguments.iter().zip(&builtin.signature.arguments).enumerate() {
        if matches!(mode, Mode::Untouched | Mode::Ground) || is_fresh(types, space, arguments, position) {
            continue;
        }
        if space.entails(types, argument, &Description::Ground) {
            has_given_structure |= !fits.is_ground(types);
        } else {
            open.push((argument, fits));
        }
    }

    // One that has its type already is only read, as the list of `length/2` is, unless another is unified with a part.
    match open.as_slice() {
        [] => false,
        &[(argument, fits)] => {
            has_given_structure || *fits == Description::Any || !space.entails(types, argument, fits)
        }
        _ => true,
    }
}
