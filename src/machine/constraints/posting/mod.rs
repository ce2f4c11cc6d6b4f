//! From the terms that a program writes to propagators. Nothing here recurses, and nothing propagates.

mod expressions;
mod formulas;
mod globals;
mod relations;
