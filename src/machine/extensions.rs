//! State that families of built-ins keep in the machine. It must hold no heap cells, and only atoms that are pinned.

use super::Machine;
use std::any::{Any, TypeId};

type State = Box<dyn Any + Send>;
type Copier = fn(&State) -> State;

/// One value of each type, with the function that copies it if a copy of the machine inherits it.
#[derive(Default)]
pub struct Extensions(Vec<(TypeId, State, Option<Copier>)>);

impl Extensions {
    fn entry<T: Any + Default + Send>(&mut self) -> (&mut T, &mut Option<Copier>) {
        // The value that was used last is kept first, since it is the likeliest to be used next.
        if self.0.first().is_none_or(|entry| entry.0 != TypeId::of::<T>()) {
            self.bring_to_front(TypeId::of::<T>(), || Box::<T>::default());
        }
        let (_, state, copier) = &mut self.0[0];
        (state.downcast_mut().expect("the state was found by its type"), copier)
    }

    #[inline(never)]
    fn bring_to_front(&mut self, id: TypeId, make: fn() -> State) {
        let position = self.0.iter().position(|entry| entry.0 == id).unwrap_or_else(|| {
            self.0.push((id, make(), None));
            self.0.len() - 1
        });
        self.0.swap(0, position);
    }

    /// Takes from `other` the values that a copy does not inherit, in place of its own.
    pub fn take_uninherited(&mut self, other: &mut Self) {
        self.0.retain(|(_, _, copier)| copier.is_some());
        self.0.extend(other.0.extract_if(.., |(_, _, copier)| copier.is_none()));
    }

    /// What a copy of the machine starts with.
    pub fn inheritance(&self) -> Self {
        Self(self.0.iter().filter_map(|&(id, ref state, copier)| Some((id, copier?(state), copier))).collect())
    }
}

impl Machine {
    /// The machine's value of this type, which is made on first use.
    pub fn state<T: Any + Default + Send>(&mut self) -> &mut T {
        self.extensions.entry().0
    }

    /// Like [`state`](Self::state), for what a copy of the machine gets a copy of.
    pub fn inherited<T: Any + Default + Clone + Send>(&mut self) -> &mut T {
        let (state, copier) = self.extensions.entry();
        *copier = Some(|state| Box::new(state.downcast_ref::<T>().cloned().unwrap_or_default()));
        state
    }
}
