//! Atoms and terms.
//!
//! There is one representation: 64-bit tagged [`Cell`]s that address each other inside a [`Store`]. The machine's heap,
//! a clause and a term just read are all stores. No walk over a term recurses, and every walk ends on cyclic terms.

pub mod atom;
mod boxed;
mod cell;
mod copy;
mod dict;
mod error;
mod interrupt;
mod number;
mod order;
mod ratio;
mod store;
mod text;
mod walk;

pub use atom::{Atom, Atoms};
pub use cell::{Cell, Functor, Mark, Tag};
pub use copy::Attributes;
pub use dict::{Dict, DictEntry};
pub use error::{Error, ErrorKind, Limit, Result};
pub use interrupt::Interrupt;
pub use number::{BigInt, Number};
pub use ratio::{Ratio, float_quotient};
pub use store::{Store, Term, View};
pub use text::Text;
pub use walk::CycleGuard;
