//! Abstract substitutions: known structure, and a domain's description of the rest.

mod description;
mod domain;
mod linear;
mod pattern;
mod terms;
mod workspace;

pub use description::Description;
pub use domain::{Cut, Domain, Limit, Policy, Shown, Strategy};
pub use linear::Linear;
pub use pattern::{Admission, Pattern, PatternId, Patterns};
pub use terms::Terms;
pub use workspace::Workspace;
