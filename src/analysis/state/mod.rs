//! Abstract substitutions: known structure, and a domain's description of the rest.
//!
//! - `terms` and `pattern`: terms with numbered leaves, and canonical tuples of them;
//! - `domain`, `description`, `linear`, `positions` and `policy`: what a domain must say of leaves, and what it is told;
//! - `named`: the type names of a result, read back as descriptions;
//! - `structures`: the types of what the libraries build, such as `assoc(K, V)`;
//! - `patterns`: interning, joining and widening; `memo`: remembering their results;
//! - `workspace` and `cases`: unification, and case analysis;
//! - `overwriting`: what stays true where `setarg/3` is used.

mod cases;
mod description;
mod domain;
mod linear;
mod memo;
mod named;
mod overwriting;
mod pattern;
mod patterns;
mod policy;
mod positions;
mod structures;
mod terms;
mod workspace;

pub use description::Description;
pub use domain::{Domain, Holder, Shown};
pub use linear::Linear;
pub use memo::Memo;
pub use named::{Definitions, Named, Scope};
pub use overwriting::{Overwritten, Slot};
pub use pattern::Pattern;
pub use patterns::{Admission, PatternId, Patterns, spread};
pub use policy::{Cut, Limit, Policy, Strategy, Widening};
pub use positions::{Origin, Position, PositionFact};
pub use structures::{STRUCTURES, Shape, Structure};
pub use terms::{Few, Terms};
pub use workspace::Workspace;
