% Judges claims about types, written as `??-` writes them. It shares no code with the analysis.

:- dynamic(definition/2).

print_false_claims :-
    forall(( claim(Verdict, Type, Term), \+ holds(Verdict, Type, Term) ),
           ( writeq(not(Verdict, Type, Term)), nl )).

holds(admits, Type, Term) :- has_type(Term, Type).
holds(rejects, Type, Term) :- \+ has_type(Term, Type).

has_type(Term, Type) :-
    (   definition(Type, Body) -> has_type(Term, Body)
    ;   test(Type, Term, Goal) -> call(Goal)
    ;   is_built_like(Term, Type)
    ).

test(any, _, true).
test(none, _, fail).
test(int, Term, integer(Term)).
test(float, Term, float(Term)).
test(number, Term, number(Term)).
test(atom, Term, atom(Term)).
test(string, Term, string(Term)).
test(atomic, Term, atomic(Term)).
test(ground, Term, ground(Term)).
test(nonvar, Term, nonvar(Term)).
test(list, Term, is_list(Term)).
test(list(Element), Term, ( is_list(Term), forall(member(Item, Term), has_type(Item, Element)) )).
test('|'(Left, Right), Term, ( has_type(Term, Left) ; has_type(Term, Right) )).
test(^(Literal), Term, is_built_like(Term, Literal)).

is_built_like(Term, Type) :-
    nonvar(Term),
    Term =.. [Name|Arguments],
    Type =.. [Name|Types],
    maplist(has_type, Arguments, Types).
