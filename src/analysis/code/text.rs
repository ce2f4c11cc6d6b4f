//! The built-ins that make text, whose form depends on where it goes.

use super::{Builtin, Callee, Code, Effect};
use crate::analysis::state::{Description, Domain, Workspace};
use crate::program::Types;
use crate::term::Cell;

/// Whether an argument of the current goal, which has had no effect yet, is certainly an unbound variable.
pub fn is_unbound<D: Domain>(types: &Types, space: &mut Workspace<'_, D>, argument: Cell) -> bool {
    space.is_new(argument) || space.entails(types, argument, &Description::Var)
}

impl Code<'_> {
    /// Writes some text to a stream, or to a sink such as `atom(A)`.
    pub(super) fn deliver<D: Domain>(&mut self, space: &mut Workspace<'_, D>, sink: Cell) -> Effect {
        let types = &self.program.types;
        let Some((name, parts)) = space.terms.callable(sink) else {
            let is_bound = space.assume(types, sink, &Description::Nonvar);
            space.disturb(&[sink]);
            return is_bound.into();
        };

        match (self.program.atoms.name(name), parts) {
            ("atom", &[text]) => space.unify_with_some(text, &Description::Atom).into(),
            ("string", &[text]) => space.unify_with_some(text, &Description::String).into(),
            ("codes", &[text]) => space.unify_with_some(text, &Description::list(Description::Int)).into(),
            ("chars", &[text]) => space.unify_with_some(text, &Description::list(Description::Atom)).into(),
            ("codes", &[text, tail]) => Effect::Call(Callee::Predicate(self.model("$codes", 2)), vec![text, tail]),
            ("chars", &[text, tail]) => Effect::Call(Callee::Predicate(self.model("$chars", 2)), vec![text, tail]),
            _ => space.assume(types, sink, &Description::Ground).into(),
        }
    }

    /// Binds the argument of a class such as `digit(Weight)` in `char_type/2`. Tells whether that can succeed.
    pub(super) fn bind_class<D: Domain>(&self, space: &mut Workspace<'_, D>, builtin: &Builtin, class: Cell) -> bool {
        let Some((name, &[argument])) = space.terms.callable(class) else { return true };
        if matches!(self.program.atoms.name(name), "digit" | "xdigit") {
            return space.unify_with_some(argument, &Description::Int);
        }

        // The other classes pair a character with another.
        let made = builtin.outputs.first().filter(|_| is_unbound(&self.program.types, space, argument));
        space.unify_with_some(argument, made.unwrap_or(&Description::atomic()))
    }
}
