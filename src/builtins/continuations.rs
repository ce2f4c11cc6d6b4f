//! Delimited continuations. `library(continuations)` has `call_continuation/1`.

use super::Builtin;
use crate::program::Purity;
use crate::program::builtin::Calls;

// A continuation may be called twice, or after its variables have been bound from outside. Either makes false what an
// analysis knew of them, just as overwriting a term does.
pub const BUILTINS: &[Builtin] = &[
    Builtin::control("reset(:any, ?any, ?any) is nondet", |m, a| m.reset(a[0], a[1], a[2])).calls(Calls::Anything),
    Builtin::control("shift(?any) is nondet", |m, a| m.shift(a[0])).calls(Calls::Anything).with(Purity::Destructive),
    Builtin::control("$resume(?any) is nondet", |m, a| m.resume(a[0])).calls(Calls::Anything).with(Purity::Destructive),
];
