//! The parts of resolution that only execution needs. An analysis runs once, to its end, on a program that stays as it is.
//!
//! | File | Job |
//! |---|---|
//! | `answer_buffer` | takes the solutions of a large table in batches, to hide cache misses |
//! | `bulk` | completes a table with solutions that were found set at a time |
//! | `pausing` | sets an evaluation aside while its caller uses a solution |
//! | `negation`, `well_founded_model` | conditional solutions, and their truth when a component completes |
//! | `expiry`, `dependents` | abolishing tables, following changes, and freeing memory |

mod answer_buffer;
mod bulk;
mod dependents;
mod expiry;
mod negation;
mod pausing;
mod well_founded_model;

pub(super) use answer_buffer::AnswerBuffer;
pub(super) use dependents::Dependents;
pub use dependents::Source;
pub(super) use negation::ResidualProgram;
pub(super) use pausing::Evaluations;
