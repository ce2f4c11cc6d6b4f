//! The comparisons of `library(clpfd)`, and the predicates on which the rest of it is written.

use super::Builtin;
use super::host::{Severity, report_as};
use crate::machine::constraints::predicates as fd;
use crate::machine::{Deterministic, Machine};
use crate::program::builtin::{Access, Relation, Transfer};

pub const BUILTINS: &[Builtin] = &[
    comparison("#=(?any, ?any) is semidet", Relation::Equal, fd::equal),
    comparison("#\\=(?any, ?any) is semidet", Relation::Different, fd::different),
    comparison("#<(?any, ?any) is semidet", Relation::Less, fd::less),
    comparison("#=<(?any, ?any) is semidet", Relation::AtMost, fd::at_most),
    comparison("#>(?any, ?any) is semidet", Relation::Greater, fd::greater),
    comparison("#>=(?any, ?any) is semidet", Relation::AtLeast, fd::at_least),
    on_lists("$fd_within(?list, ++ground) is semidet", fd::within),
    on_lists("$fd_sum(?list, +atom, ?any) is semidet", fd::sum),
    on_lists("$fd_scalar_product(++list(int), ?list, +atom, ?any) is semidet", fd::scalar_product),
    on_lists("$fd_chain(?list, +atom) is semidet", fd::chain),
    constraint("$fd_order(?any, ?any, ?any) is semidet", fd::order),
    constraint("$fd_holds(?any) is semidet", fd::holds),
    on_lists("$fd_all_different(?list) is semidet", fd::all_different),
    on_lists("$fd_all_distinct(?list) is semidet", fd::all_distinct),
    on_lists("$fd_element(?any, ?list, ?any) is semidet", fd::element),
    constraint("$fd_tuples(?list(list), ++list(list(int))) is semidet", fd::tuples),
    on_lists("$fd_circuit(?list) is semidet", fd::circuit),
    on_lists("$fd_serialized(?list, ++list(int)) is semidet", fd::serialized),
    constraint("$fd_lex_chain(?list(list)) is semidet", fd::lex_chain),
    on_lists("$fd_cardinality(?list, ++list(int), ?list, @any) is semidet", fd::cardinality),
    on_lists("$fd_cumulative(?list, +int) is semidet", fd::cumulative),
    constraint("$fd_label(?list, ?list(int)) is nondet", fd::label).called(),
    Builtin::effect("$fd_search(?any, @any, ?any) is nondet", fd::search).called().access(Access::Constrains),
    Builtin::effect("$fd_bound(?any, ?any) is semidet", fd::bound).access(Access::Constrains),
    Builtin::effect("$fd_var(@any) is semidet", fd::is_constrained),
    Builtin::effect("$fd_bounds(@any, -int|atom, -int|atom) is det", fd::bounds),
    Builtin::effect("$fd_size(@any, -int|atom) is det", fd::size),
    Builtin::effect("$fd_domain(@any, -ground) is det", fd::domain),
    Builtin::effect("$fd_degree(@any, -int) is det", fd::degree),
    Builtin::effect("$fd_goals(@any, -list) is det", fd::goals),
    Builtin::pure("$fd_ranges(++ground, -ground, -list(ground)) is det", fd::ranges),
];

/// A constraint. It goes on holding as its variables get bound, which makes it monotonic.
const fn constraint(signature: &'static str, run: Deterministic) -> Builtin {
    Builtin::effect(signature, run).access(Access::Constrains).monotonic()
}

const fn comparison(signature: &'static str, relation: Relation, run: Deterministic) -> Builtin {
    constraint(signature, run).transfer(Transfer::Constraint(relation))
}

/// A constraint whose lists hold integers and variables.
const fn on_lists(signature: &'static str, run: Deterministic) -> Builtin {
    constraint(signature, run).transfer(Transfer::IntegerLists)
}

/// Says that setting the flag `clpfd_<name>` has had no effect.
pub fn ignore_flag(machine: &mut Machine, name: &str) {
    let message = format!("the flag `clpfd_{name}` changes nothing: the solver has only one way of working");
    report_as(machine, Severity::Warning, "idle-option", message, None);
}
