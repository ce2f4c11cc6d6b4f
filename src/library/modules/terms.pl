:- module(terms, [foldsubterms/4, mapargs/3, mapsubterms/3, same_functor/2, subsumes_chk/2, variant/2]).

:- meta_predicate foldsubterms(3, +, +, -), mapargs(2, ?, ?), mapsubterms(2, ?, ?).

variant(Left, Right) :- Left =@= Right.

subsumes_chk(General, Specific) :- subsumes_term(General, Specific).

same_functor(Left, Right) :-
    (   nonvar(Left) -> functor(Left, Name, Arity), functor(Right, Name, Arity)
    ;   functor(Right, Name, Arity), functor(Left, Name, Arity)
    ).

mapargs(Goal, Term, Mapped) :-
    same_functor(Term, Mapped),
    Term =.. [_|Arguments],
    Mapped =.. [_|Results],
    maplist(Goal, Arguments, Results).

mapsubterms(Goal, Term, Mapped) :-
    (   call(Goal, Term, Result) -> Mapped = Result
    ;   compound(Term) -> mapargs(mapsubterms(Goal), Term, Mapped)
    ;   Mapped = Term
    ).

foldsubterms(Goal, Term, First, Last) :-
    (   call(Goal, Term, First, Next) -> Last = Next
    ;   compound(Term) -> Term =.. [_|Arguments], foldl(foldsubterms(Goal), Arguments, First, Last)
    ;   Last = First
    ).
