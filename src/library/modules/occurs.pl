% Finding and counting subterms.

:- module(occurs, [
    contains_term/2, contains_var/2, free_of_term/2, free_of_var/2, occurrences_of_term/3, occurrences_of_var/3,
    sub_term/2, sub_var/2
]).

%! sub_term(?Part, ?Term) is nondet.
%  Part unifies with Term or with one of its subterms.
sub_term(Term, Term).
sub_term(Part, Term) :-
    compound(Term),
    arg(_, Term, Argument),
    sub_term(Part, Argument).

%! sub_var(@Part, @Term) is semidet.
%  Part is identical to Term or to one of its subterms.
sub_var(Part, Term) :-
    sub_term(Found, Term),
    Found == Part,
    !.

%! contains_term(?Part, ?Term) is semidet.
%  The first answer of sub_term/2.
contains_term(Part, Term) :-
    sub_term(Part, Term),
    !.

%! contains_var(@Part, @Term) is semidet.
%  The same as sub_var/2.
contains_var(Part, Term) :-
    sub_var(Part, Term).

%! free_of_term(@Part, @Term) is semidet.
%  No subterm of Term unifies with Part.
free_of_term(Part, Term) :-
    \+ sub_term(Part, Term).

%! free_of_var(@Part, @Term) is semidet.
%  No subterm of Term is identical to Part.
free_of_var(Part, Term) :-
    \+ sub_var(Part, Term).

%! occurrences_of_term(@Part, @Term, -Count) is det.
%  Count subterms of Term unify with Part.
occurrences_of_term(Part, Term, Count) :-
    findall(x, sub_term(Part, Term), Found),
    length(Found, Count).

%! occurrences_of_var(@Part, @Term, -Count) is det.
%  Count subterms of Term are identical to Part.
occurrences_of_var(Part, Term, Count) :-
    findall(x,
            (   sub_term(Each, Term),
                Each == Part
            ),
            Found),
    length(Found, Count).
