% Fresh atoms.

:- module(gensym, [gensym/2, reset_gensym/0, reset_gensym/1]).

:- dynamic last_number/2.

%! gensym(+Base, -Unique) is det.
%  Unique is the atom Base followed by the next number for it, from 1.
gensym(Base, Unique) :-
    must_be(atomic, Base),
    (   retract(last_number(Base, Last))
    ->  Number is Last + 1
    ;   Number = 1
    ),
    assertz(last_number(Base, Number)),
    atom_concat(Base, Number, Unique).

%! reset_gensym is det.
%  Makes gensym/2 count from 1 again for every base.
reset_gensym :-
    retractall(last_number(_, _)).

%! reset_gensym(+Base) is det.
%  Makes gensym/2 count from 1 again for Base.
reset_gensym(Base) :-
    must_be(atomic, Base),
    retractall(last_number(Base, _)).
