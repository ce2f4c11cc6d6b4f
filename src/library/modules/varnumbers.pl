% Variables as '$VAR'(N), and back.

:- module(varnumbers, [numbervars/4, var_number/2, varnumbers/2]).

numbervars(Term, Start, End, Options) :-
    must_be(integer, Start),
    option(functor_name(Name), Options, '$VAR'),
    (   option(singletons(true), Options), acyclic_term(Term)
    ->  term_singletons(Term, Singletons), Blank =.. [Name, '_'], maplist(=(Blank), Singletons)
    ;   true
    ),
    term_variables(Term, Variables),
    foldl(number_one(Name), Variables, Start, End).

number_one(Name, Variable, Number, Next) :- Variable =.. [Name, Number], Next is Number + 1.

var_number(Term, Number) :- nonvar(Term), Term = '$VAR'(Number).

varnumbers(Term, Copy) :- must_be(acyclic, Term), empty_assoc(None), unnumber(Term, Found, None, _), Copy = Found.

unnumber(Term, Copy, Known, More) :-
    (   var_number(Term, Number), integer(Number)
    ->  ( get_assoc(Number, Known, Copy) -> More = Known ; put_assoc(Number, Known, Copy, More) )
    ;   compound(Term)
    ->  Term =.. [Name|Arguments], foldl(unnumber, Arguments, Copies, Known, More), Copy =.. [Name|Copies]
    ;   Copy = Term, More = Known
    ).
