% Writes the mutants of a program. Each differs from it by one slip in one clause.

:- module(mutate, [write_mutants/3]).

%! write_mutants(+File, +Folder, +Most) is det.
%  Writes `original.pl`, and up to Most files `Kind-N.pl` of each kind, evenly spread over the places where it applies.
write_mutants(File, Folder, Most) :-
    setup_call_cleanup(open(File, read, In), read_terms(In, Terms), close(In)),
    write_program(Folder, original, Terms),
    forall(kind(Kind),
           (   findall(Position-Replacement, change(Kind, Terms, Position, Replacement), Changes),
               forall(chosen(Changes, Most, N, Position-Replacement),
                      (   replaced(Position, Terms, Replacement, Mutant),
                          write_program(Folder, Kind-N, Mutant)
                      ))
           )).

kind(arguments).
kind(spelling).
kind(base_case).
kind(goals).
kind(comma).

read_terms(In, Terms) :-
    read_term(In, Term, []),
    (   Term == end_of_file
    ->  Terms = []
    ;   Term = (:- include(common))
    ->  Terms = [(main :- benchmark(true)), get_cpu_time(0)|Rest],
        read_terms(In, Rest)
    ;   ( Term = (:- op(Priority, Type, Name)) -> op(Priority, Type, user:Name) ; true ),
        Terms = [Term|Rest],
        read_terms(In, Rest)
    ).

write_program(Folder, Name, Terms) :-
    format(atom(File), '~w/~w.pl', [Folder, Name]),
    setup_call_cleanup(open(File, write, Out), forall(member(Term, Terms), portray_clause(Out, Term)), close(Out)).

chosen(Changes, Most, N, Change) :-
    length(Changes, Count),
    Taken is min(Count, Most),
    between(1, Taken, N),
    Index is (2 * N - 1) * Count // (2 * Taken),
    nth0(Index, Changes, Change).

replaced(Position, Terms, Replacement, Mutant) :-
    length(Before, Position),
    append(Before, [_|After], Terms),
    append([Before, Replacement, After], Mutant).

change(Kind, Terms, Position, Replacement) :-
    nth0(Position, Terms, Clause),
    Clause \= (:- _),
    (   Kind == base_case
    ->  is_base_case(Clause, Terms),
        Replacement = []
    ;   slip(Kind, Clause, Mutant),
        Mutant \=@= Clause,
        Replacement = [Mutant]
    ).

% A clause that does not call its own predicate, though another clause does.
is_base_case(Clause, Terms) :-
    \+ is_recursive(Clause, _),
    head(Clause, Head),
    functor(Head, Name, Arity),
    once(( member(Other, Terms), is_recursive(Other, Name/Arity) )).

is_recursive(Clause, Name/Arity) :-
    head(Clause, Head),
    functor(Head, Name, Arity),
    ( Clause = (_ :- Body) ; Clause = (_ --> Body) ),
    in_body(called(Name/Arity), Body, _).

called(Name/Arity, Goal, Goal) :- functor(Goal, Name, Arity).

head(Clause, Head) :- ( ( Clause = (Head :- _) ; Clause = (Head --> _) ) -> true ; Head = Clause ).

slip(arguments, Clause, Mutant) :- in_clause(exchanged, Clause, Mutant).
slip(spelling, Clause, Mutant) :- in_clause(in_term(misspelt), Clause, Mutant).
slip(goals, Clause, Mutant) :- Clause =.. [Neck, Head, Body], is_neck(Neck), swapped(Body, New), Mutant =.. [Neck, Head, New].
slip(comma, Clause, Mutant) :- in_clause(in_term(comma_for_bar), Clause, Mutant).

is_neck((:-)).
is_neck((-->)).

is_control(Goal) :- functor(Goal, Name, Arity), memberchk(Name/Arity, [(',')/2, (;)/2, (->)/2, (\+)/1, {}/1]).

% These apply Change to the head or to one goal, to one goal, to one subterm, and to one argument.
in_clause(Change, Clause, Mutant) :-
    (   Clause =.. [Neck, Head, Body], is_neck(Neck)
    ->  (   call(Change, Head, New), Mutant =.. [Neck, New, Body]
        ;   in_body(Change, Body, New), Mutant =.. [Neck, Head, New]
        )
    ;   call(Change, Clause, Mutant)
    ).

in_body(Change, Body, New) :-
    nonvar(Body),
    ( is_control(Body) -> in_argument(in_body(Change), Body, New) ; call(Change, Body, New) ).

in_term(Change, Term, New) :-
    nonvar(Term),
    ( call(Change, Term, New) ; in_argument(in_term(Change), Term, New) ).

in_argument(Change, Term, New) :-
    Term =.. [Name|Arguments],
    append(Before, [Argument|After], Arguments),
    call(Change, Argument, Changed),
    append(Before, [Changed|After], Others),
    New =.. [Name|Others].

exchanged(Goal, New) :-
    Goal \= [_|_],
    Goal =.. [Name|Arguments],
    append(Before, [First, Second|After], Arguments),
    append(Before, [Second, First|After], Others),
    New =.. [Name|Others].

% A word gets its last letter twice.
misspelt(Term, New) :-
    callable(Term),
    Term =.. [Name|Arguments],
    sub_atom(Name, 0, 1, _, First),
    char_type(First, lower(_)),
    \+ current_op(_, _, Name),
    sub_atom(Name, _, 1, 0, Last),
    atom_concat(Name, Last, Wrong),
    New =.. [Wrong|Arguments].

comma_for_bar([Head|Tail], [Head, Tail]) :- var(Tail).

swapped(Body, New) :-
    nonvar(Body),
    is_control(Body),
    (   Body = (First, Rest),
        ( nonvar(Rest), Rest = (Second, More) -> New = (Second, First, More) ; New = (Rest, First) )
    ;   in_argument(swapped, Body, New)
    ).
