% The older interface to constraints over integers, on top of library(clpfd).

:- module(bounds, [
    op(760, yfx, #<=>), op(750, xfy, #=>), op(750, yfx, #<=), op(740, yfx, #\/), op(730, yfx, #\), op(720, yfx, #/\),
    op(710, fy, #\), op(700, xfx, #>), op(700, xfx, #<), op(700, xfx, #>=), op(700, xfx, #=<), op(700, xfx, #=),
    op(700, xfx, #\=), op(700, xfx, in), op(550, xfx, ..),
    (#=)/2, (#\=)/2, (#<)/2, (#=<)/2, (#>)/2, (#>=)/2, (#\)/1, (#\)/2, (#/\)/2, (#\/)/2, (#=>)/2, (#<=)/2, (#<=>)/2,
    (in)/2, sum/3, all_different/1, lex_chain/1, tuples_in/2, serialized/2, indomain/1, label/1, labeling/2
]).

%! #=(?Left, ?Right) is semidet.
%  The two integer expressions are equal.
#=(Left, Right) :- holds(Left #= Right).

%! #\=(?Left, ?Right) is semidet.
%  The two integer expressions differ.
#\=(Left, Right) :- holds(Left #\= Right).

%! #<(?Left, ?Right) is semidet.
%  Left is less than Right.
#<(Left, Right) :- holds(Left #< Right).

%! #=<(?Left, ?Right) is semidet.
%  Left is at most Right.
#=<(Left, Right) :- holds(Left #=< Right).

%! #>(?Left, ?Right) is semidet.
%  Left is greater than Right.
#>(Left, Right) :- holds(Left #> Right).

%! #>=(?Left, ?Right) is semidet.
%  Left is at least Right.
#>=(Left, Right) :- holds(Left #>= Right).

%! #\(?Formula) is semidet.
%  Formula does not hold.
#\(Formula) :- holds(#\ Formula).

%! #\(?Either, ?Or) is semidet.
%  Exactly one of the two formulas holds.
#\(Either, Or) :- holds(Either #\ Or).

%! #/\(?Left, ?Right) is semidet.
%  Both formulas hold.
#/\(Left, Right) :- holds(Left #/\ Right).

%! #\/(?Left, ?Right) is semidet.
%  At least one of the two formulas holds.
#\/(Left, Right) :- holds(Left #\/ Right).

%! #=>(?If, ?Then) is semidet.
%  Then holds, or If does not.
#=>(If, Then) :- holds(If #=> Then).

%! #<=(?Then, ?If) is semidet.
%  Then holds, or If does not.
#<=(Then, If) :- holds(Then #<= If).

%! #<=>(?Left, ?Right) is semidet.
%  Both formulas hold, or neither does.
#<=>(Left, Right) :- holds(Left #<=> Right).

holds(Formula) :-
    must_be(acyclic, Formula),
    translated(Formula, Translation),
    '$fd_holds'(Translation).

% The same formula or expression in the notation of library(clpfd).
translated(Term, Translation) :-
    (   compound(Term)
    ->  Term =.. [Name|Arguments],
        all_translated(Arguments, Translations),
        (   renamed(Name, NewName)
        ->  Translation =.. [NewName|Translations]
        ;   Translation =.. [Name|Translations]
        )
    ;   Translation = Term
    ).

all_translated([], []).
all_translated([Term|Terms], [Translation|Translations]) :-
    translated(Term, Translation),
    all_translated(Terms, Translations).

renamed(#<=>, #<==>).
renamed(#=>, #==>).
renamed(#<=, #<==).
renamed(/, //).

%! in(?Variables, +Range) is semidet.
%  Variables is one variable or a list of them. The ends of the range are evaluated.
in(Variables, Low..High) :-
    Least is Low,
    Greatest is High,
    (   is_list(Variables)
    ->  '$fd_within'(Variables, Least..Greatest)
    ;   '$fd_within'([Variables], Least..Greatest)
    ).

%! sum(+Variables, +Relation, ?Value) is semidet.
%  The sum of Variables stands in Relation, such as #=, to the last argument.
sum(Variables, Relation, Value) :- clpfd:sum(Variables, Relation, Value).

%! all_different(+Variables) is semidet.
%  No two of Variables are equal. A value is removed from the others when a variable gets it.
all_different(Variables) :- clpfd:all_different(Variables).

%! lex_chain(+Lists) is semidet.
%  Each of Lists is lexicographically at most the next.
lex_chain(Lists) :- clpfd:lex_chain(Lists).

%! tuples_in(+Tuples, +Rows) is semidet.
%  Each of Tuples, a list of variables, equals one of Rows.
tuples_in(Tuples, Rows) :- clpfd:tuples_in(Tuples, Rows).

%! serialized(+Starts, +Durations) is semidet.
%  No two tasks with these starts and durations overlap.
serialized(Starts, Durations) :- clpfd:serialized(Starts, Durations).

%! indomain(?Variable) is nondet.
%  Variable is each value of its domain, from the least.
indomain(Variable) :- clpfd:indomain(Variable).

%! label(+Variables) is nondet.
%  Variables are each solution in turn, in ascending order from the left.
label(Variables) :- clpfd:label(Variables).

%! labeling(+Options, +Variables) is nondet.
%  Variables are each solution in turn, in the order that Options ask for.
%  With min/1 or max/1 among the options, it gives only one best solution.
labeling(Options, Variables) :-
    must_be(list(nonvar), Options),
    (   \+ memberchk(min(_), Options),
        \+ memberchk(max(_), Options)
    ->  clpfd:labeling(Options, Variables)
    ;   once(clpfd:labeling(Options, Variables))
    ).
