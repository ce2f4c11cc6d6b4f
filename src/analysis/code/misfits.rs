//! Arguments that certainly break the signature of a built-in.

use super::{Mode, Signature, Verdict};
use crate::analysis::state::{Description, Domain, Workspace};
use crate::program::Types;
use crate::term::Cell;

/// An argument that is not as the signature demands.
pub struct Misfit {
    pub position: usize,
    /// The variable in it that should have been bound. If there is none, the argument has the wrong type.
    pub unbound: Option<Cell>,
}

impl Signature {
    /// The first argument of a call that cannot be right. One that a type test rejects is no misfit.
    pub fn misfit<D: Domain>(&self, types: &Types, space: &mut Workspace<'_, D>, arguments: &[Cell]) -> Option<Misfit> {
        for (position, (&argument, (mode, fits))) in arguments.iter().zip(&self.arguments).enumerate() {
            let unbound = match mode {
                Mode::Ground => space.unbound_part(types, argument),
                Mode::Bound => space.entails(types, argument, &Description::Var).then_some(argument),
                _ => None,
            };
            let is_tested = *mode == Mode::Untouched && self.determinism != Verdict::Det;
            if unbound.is_some() || !is_tested && !space.may_come_to_fit(types, argument, fits) {
                return Some(Misfit { position, unbound });
            }
        }
        None
    }
}
