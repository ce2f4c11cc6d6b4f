//! The predicates on which `library(clpfd)` is written.

use super::Builtin;
use crate::machine::constraints::predicates as fd;

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("$fd_compare(+atom, ?any, ?any) is semidet", fd::compare),
    Builtin::effect("$fd_within(?list, ++ground) is semidet", fd::within),
    Builtin::effect("$fd_sum(?list, +atom, ?any) is semidet", fd::sum),
    Builtin::effect("$fd_scalar_product(++list(int), ?list, +atom, ?any) is semidet", fd::scalar_product),
    Builtin::effect("$fd_chain(?list, +atom) is semidet", fd::chain),
    Builtin::effect("$fd_order(?any, ?any, ?any) is semidet", fd::order),
    Builtin::effect("$fd_holds(?any) is semidet", fd::holds),
    Builtin::effect("$fd_all_different(?list) is semidet", fd::all_different),
    Builtin::effect("$fd_all_distinct(?list) is semidet", fd::all_distinct),
    Builtin::effect("$fd_element(?any, ?list, ?any) is semidet", fd::element),
    Builtin::effect("$fd_tuples(?list(list), ++list(list(int))) is semidet", fd::tuples),
    Builtin::effect("$fd_circuit(?list) is semidet", fd::circuit),
    Builtin::effect("$fd_serialized(?list, ++list(int)) is semidet", fd::serialized),
    Builtin::effect("$fd_lex_chain(?list(list)) is semidet", fd::lex_chain),
    Builtin::effect("$fd_cardinality(?list, ++list(int), ?list, @any) is semidet", fd::cardinality),
    Builtin::effect("$fd_cumulative(?list, +int) is semidet", fd::cumulative),
    Builtin::effect("$fd_label(?list, ?list(int)) is nondet", fd::label).called(),
    Builtin::effect("$fd_search(?any, @any, ?any) is nondet", fd::search).called(),
    Builtin::effect("$fd_bound(?any, ?any) is semidet", fd::bound),
    Builtin::effect("$fd_var(@var) is semidet", fd::is_constrained),
    Builtin::effect("$fd_bounds(@any, -int|atom, -int|atom) is det", fd::bounds),
    Builtin::effect("$fd_size(@any, -int|atom) is det", fd::size),
    Builtin::effect("$fd_domain(@any, -ground) is det", fd::domain),
    Builtin::effect("$fd_degree(@any, -int) is det", fd::degree),
    Builtin::effect("$fd_goals(@any, -list) is det", fd::goals),
    Builtin::pure("$fd_ranges(++ground, -ground, -list(ground)) is det", fd::ranges),
];
