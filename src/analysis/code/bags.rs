//! The free variables of `bagof/3` and `setof/3`, by whose values the solutions are grouped.

use super::calls::BODY;
use super::{Code, Effect};
use crate::analysis::state::{Description, Domain, Workspace};
use crate::program::ModuleId;
use crate::term::Cell;

impl Code<'_> {
    /// Binds the variables of `free` as one solution of `goal` does. Those of `hidden` are in the template or behind a
    /// `^`, and stay as they are.
    pub(super) fn call_group<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        context: ModuleId,
        [hidden, free, goal]: [Cell; 3],
    ) -> Effect {
        if space.entails(&self.program.types, free, &Description::Ground) {
            return Effect::Proceed;
        }

        // A variable that looks free may hold a hidden one. And a copy would have lost the relations between sizes.
        if D::IS_NUMERIC || space.may_share(hidden, free) {
            space.disturb(&[free]);
            return Effect::Proceed;
        }

        let copy = space.pattern(&[free, goal], |_| BODY);
        let copy = space.attach(&copy);
        if !space.unify(free, copy[0]) {
            return Effect::Fail;
        }
        self.call_closure(space, context, copy[1], Vec::new())
    }
}
