% What print/1 does when the program defines portray/1.

:- module(portray, []).

% portrayed(+Term, -Masked, -Texts, ?Tail): Masked has a variable for each subterm that the hook writes, and Texts has
% Variable-Text for each of those.
portrayed(Term, Term, Texts, Texts) :-
    var(Term),
    !.
portrayed(Term, Masked, [Masked-Text|Texts], Texts) :-
    with_output_to(string(Text), \+ \+ user:portray(Term)),
    !.
portrayed([Head|Tail], Masked, Texts, Rest) :-
    !,
    elements([Head|Tail], Masked, Texts, Rest).
portrayed(Term, Masked, Texts, Rest) :-
    compound(Term),
    !,
    compound_name_arguments(Term, Name, Arguments),
    elements(Arguments, Parts, Texts, Rest),
    compound_name_arguments(Masked, Name, Parts).
portrayed(Term, Term, Texts, Texts).

elements(List, List, Texts, Texts) :-
    (   var(List)
    ;   List == []
    ),
    !.
elements([Head|Tail], [Masked|More], Texts, Rest) :-
    !,
    portrayed(Head, Masked, Texts, Later),
    elements(Tail, More, Later, Rest).
elements(End, Masked, Texts, Rest) :-
    portrayed(End, Masked, Texts, Rest).
