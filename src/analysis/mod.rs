//! Abstract OLDT resolution: what `??-` runs. It borrows a [`Program`](crate::program::Program), and runs no machine.
//!
//! The bindings of a clause are kept as in TR-485: terms, as far as their structure is known, and a [`Domain`]'s
//! description of the unknown parts, the *leaves*. Structure, definite aliasing, closures and built-ins are dealt with
//! once, for all domains, so that a domain only says what happens to its leaves.
//!
//! Each folder uses only those before it:
//!
//! - `state`: patterns, the `Domain` trait, and unification;
//! - `code`: clauses as graphs of steps, and what each goal does;
//! - `solver`: steps A, B and C, driven by `resolution`;
//! - `query`: a `??-` goal;
//! - `domains`: types, modes, sizes and the others;
//! - `report`: the results, as owned values;
//! - `det` and `termination`: verdicts, read off finished tables;
//! - `errors`: the errors that a query may raise;
//! - `signature`: types, modes and determinism together, a line for each predicate;
//! - `explain`: how a result came about.

pub mod code;
pub mod det;
pub mod domains;
pub mod errors;
mod explain;
mod query;
pub mod report;
pub mod signature;
pub mod solver;
pub mod state;
pub mod termination;
#[cfg(test)]
pub mod testing;

pub use code::{Mode, ResourceLimits, Signature, Verdict};
pub use domains::notation::anonymous_names;
pub use domains::{Cache, Context};
pub use explain::{bindings, explain};
pub use query::{DomainName, Query, Vocabulary, operators};
pub use report::wording::ordinal;
pub use report::{Inference, Signatures};
pub use state::{Cut, Description, Domain};

use crate::term::Result;

/// What the crate exports of this.
pub mod public {
    pub use super::explain::{Binding, Bindings, Topic, VariableInfo};
    pub use super::report::page::fit_to_width;
    pub use super::report::{
        ArgumentMode, Arguments, CallPattern, Inference, PredicatePatterns, PredicateSignature, SignatureArgument,
        Signatures,
    };
}

/// Answers a `??-` query. The verdict `loops` needs a real run, and so never comes from here: see [`termination::Attempt`].
pub fn infer(context: Context<'_>, query: &Query) -> Result<Inference> {
    let domain = query.domain.unwrap_or_default();
    match domain {
        DomainName::Det => det::infer(context, query),
        DomainName::Termination => {
            let attempt = termination::Attempt::quick(context.program, context.limits, query)?;
            attempt.conclude(context.program, context.limits, query)
        }
        _ => context.run(domain, report::Answer { query, domain }),
    }
}

/// Infers the call and exit patterns of all that `entries` may reach. Without any, the entries are the exports of the
/// program's modules and the predicates of `user`.
pub fn signatures(context: Context<'_>, entries: &[Query], domain: DomainName) -> Result<Signatures> {
    match domain {
        DomainName::Det => det::signatures(context, entries),
        DomainName::Termination => termination::signatures(context.program, context.limits, entries),
        _ => context.run(domain, report::Summarize { entries, domain }),
    }
}
