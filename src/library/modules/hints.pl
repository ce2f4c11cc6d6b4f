% Advice to SWI-Prolog's run-time system, which changes no result.

:- module(hints, [
    compile_predicates/1, expects_dialect/1, garbage_collect_clauses/0, license/1,
    predicate_options/3, set_prolog_stack/2, trim_stacks/0
]).

expects_dialect(Dialect) :- must_be(atom, Dialect), ( Dialect == swi -> true ; existence_error(dialect, Dialect) ).


compile_predicates(_).
garbage_collect_clauses.
license(_).
predicate_options(_, _, _).
set_prolog_stack(_, _).
trim_stacks.
