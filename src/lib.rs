//! An embeddable Prolog that both runs programs and tells you what they do.
//!
//! [`Engine::query`] executes a goal with tabling, so left recursion ends. [`Engine::infer`] runs the same algorithm
//! over abstract values, and describes every answer that the goal could ever give.
//!
//! ```
//! let mut engine = oldt::Engine::new();
//! engine.load_text("graph", "
//!     reach(X, Y) :- reach(X, Z), edge(Z, Y).
//!     reach(X, X).
//!     edge(a, b).  edge(b, a).
//! ")?;
//! let mut reached = Vec::new();
//! for answer in engine.query("reach(a, Y)")? {
//!     reached.extend(answer?.get("Y").map(ToString::to_string));
//! }
//! assert_eq!(reached, ["a", "b"]);
//!
//! let inference = engine.infer("append(A, B :: list, C)")?;
//! assert_eq!(inference.get("C"), Some("list"));
//! # Ok::<(), oldt::Error>(())
//! ```

// A cell is a 64-bit word that holds addresses, and the limits need a clock.
#[cfg(any(not(target_pointer_width = "64"), target_family = "wasm"))]
compile_error!("oldt needs a 64-bit target with an operating system; 32-bit targets and WebAssembly are not supported");

mod analysis;
mod audit;
mod builtins;
mod check;
mod cow;
mod engine;
mod library;
mod loading;
mod machine;
mod program;
mod resolution;
mod streams;
mod syntax;
mod term;

pub use audit::{Audit, Violation};
pub use builtins::host::{Diagnostic, Severity};
pub use engine::*;
pub use program::TableMode;
pub use syntax::{Location, TokenKind};
pub use term::Limit;

#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct Manual;

#[cfg(doctest)]
#[doc = include_str!("../docs/closures.md")]
#[doc = include_str!("../docs/updates.md")]
struct ClosuresAndUpdates;

#[cfg(all(doctest, feature = "serde"))]
#[doc = include_str!("../docs/conversions.md")]
struct Conversions;
