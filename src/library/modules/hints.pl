% Advice to SWI-Prolog's run-time system, which changes no result.

:- module(hints, [
    compile_predicates/1, expects_dialect/1, garbage_collect_clauses/0, license/1,
    predicate_options/3, set_prolog_stack/2, trim_stacks/0
]).

%! expects_dialect(+Dialect) is det.
%  Accepts `swi`, and raises an error for any other dialect.
expects_dialect(Dialect) :-
    must_be(atom, Dialect),
    (   Dialect == swi
    ->  true
    ;   existence_error(dialect, Dialect)
    ).

%! compile_predicates(@Indicators) is det.
%  Does nothing, since predicates are compiled when they are first called.
compile_predicates(_).

%! garbage_collect_clauses is det.
%  Does nothing, since erased clauses are freed as the program runs.
garbage_collect_clauses.

%! license(@License) is det.
%  Does nothing.
license(_).

%! predicate_options(@Indicator, @Position, @Options) is det.
%  Does nothing.
predicate_options(_, _, _).

%! set_prolog_stack(@Stack, @Setting) is det.
%  Does nothing, since one memory limit covers all stacks.
set_prolog_stack(_, _).

%! trim_stacks is det.
%  Does nothing.
trim_stacks.
