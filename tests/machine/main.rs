//! The machine itself: what it computes, the memory it takes, and its limits.

mod conditions;
mod differential;
mod generator;
mod interpreter;
mod limits;
mod memory;
mod native;
mod shortcuts;
mod stops;
mod term;
mod watched;
