% Terms seen by their variables.

:- module(term_shapes, [copy_term_nat/4, is_most_general_term/1]).

%! is_most_general_term(@Term) is semidet.
%  Term is an atom, or a compound term or a list whose arguments or elements are distinct plain variables.
is_most_general_term(Term) :-
    (   atom(Term)
    ->  true
    ;   subsumes_term([_|_], Term)
    ->  is_list(Term),
        are_distinct_variables(Term)
    ;   compound(Term),
        compound_name_arguments(Term, _, Arguments),
        are_distinct_variables(Arguments)
    ).

are_distinct_variables(List) :-
    term_variables(List, Variables),
    Variables == List,
    term_attvars(List, []).

%! copy_term_nat(@Variables, @Term, -NewVariables, -Copy) is det.
%  Like copy_term/4, but the new variables have no attributes.
copy_term_nat(Variables, Term, NewVariables, Copy) :-
    term_variables(Variables, Renamed),
    term_variables(Renamed-Term, All),
    append(Renamed, Kept, All),
    copy_term_nat(Kept-Variables-Term, Kept-NewVariables-Copy).
