% Comparing, mapping and generalising terms.

:- module(terms, [
    copy_term/4, foldsubterms/4, foldsubterms/5, mapargs/3, mapsubterms/3, nonground/2, same_functor/2, same_functor/3,
    same_functor/4, subsumes/2, subsumes_chk/2, term_factorized/3, term_subsumer/3, variant/2
]).

:- meta_predicate foldsubterms(3, +, +, -), foldsubterms(4, +, -, +, -), mapargs(2, ?, ?), mapsubterms(2, ?, ?).

%! variant(@Left, @Right) is semidet.
%  The same as =@=.
variant(Left, Right) :-
    Left =@= Right.

%! subsumes_chk(@General, @Specific) is semidet.
%  An old name for subsumes_term/2.
subsumes_chk(General, Specific) :-
    subsumes_term(General, Specific).

%! subsumes(?General, @Specific) is semidet.
%  Unifies the two terms if that binds no variable of Specific.
subsumes(General, Specific) :-
    subsumes_term(General, Specific),
    General = Specific.

%! nonground(@Term, -Variable) is semidet.
%  Variable is the first variable of Term.
nonground(Term, Variable) :-
    term_variables(Term, [First|_]),
    Variable = First.

%! copy_term(@Variables, @Term, -NewVariables, -Copy) is det.
%  Copies Variables and Term, renaming only the variables that occur in Variables.
copy_term(Variables, Term, NewVariables, Copy) :-
    term_variables(Variables, Renamed),
    term_variables(Renamed-Term, All),
    append(Renamed, Kept, All),
    copy_term(Kept-Variables-Term, Kept-NewVariables-Copy).

%! term_subsumer(@Left, @Right, -General) is det.
%  General is the most specific term of which both Left and Right are instances.
term_subsumer(Left, Right, General) :-
    must_be(acyclic, Left-Right),
    empty_assoc(None),
    generalise(Left, Right, Found, None, _),
    General = Found.

generalise(Left, Right, General, Known, More) :-
    (   compound(Left),
        compound(Right),
        same_functor(Left, Right)
    ->  compound_name_arguments(Left, Name, Lefts),
        compound_name_arguments(Right, _, Rights),
        foldl(generalise, Lefts, Rights, Generals, Known, More),
        compound_name_arguments(General, Name, Generals)
    ;   Left == Right
    ->  General = Left,
        More = Known
    ;   get_assoc(Left-Right, Known, General)
    ->  More = Known
    ;   put_assoc(Left-Right, Known, General, More)
    ).

%! same_functor(?Left, ?Right) is semidet.
%  The two terms have the same name and arity. One of them must be given.
same_functor(Left, Right) :-
    (   nonvar(Left)
    ->  functor(Left, Name, Arity, Type),
        functor(Right, Name, Arity, Type)
    ;   functor(Right, Name, Arity, Type),
        functor(Left, Name, Arity, Type)
    ).

%! mapargs(:Goal, ?Term, ?Mapped) is nondet.
%  The two terms have the same name and arity, and Goal holds for their corresponding arguments.
mapargs(Goal, Term, Mapped) :-
    same_functor(Term, Mapped),
    (   compound(Term)
    ->  compound_name_arguments(Term, _, Arguments),
        compound_name_arguments(Mapped, _, Results),
        maplist(Goal, Arguments, Results)
    ;   true
    ).

%! mapsubterms(:Goal, ?Term, -Mapped) is det.
%  Mapped is Term with New in place of each outermost subterm for which Goal(Subterm, New) succeeds.
mapsubterms(Goal, Term, Mapped) :-
    (   call(Goal, Term, Result)
    ->  Mapped = Result
    ;   compound(Term)
    ->  mapargs(mapsubterms(Goal), Term, Mapped)
    ;   Mapped = Term
    ).

%! foldsubterms(:Goal, ?Term, ?First, -Last) is det.
%  Passes a value from First to Last, through each outermost subterm for which Goal(Subterm, Before, After) succeeds.
foldsubterms(Goal, Term, First, Last) :-
    (   call(Goal, Term, First, Next)
    ->  Last = Next
    ;   compound(Term)
    ->  compound_name_arguments(Term, _, Arguments),
        foldl(foldsubterms(Goal), Arguments, First, Last)
    ;   Last = First
    ).

%! foldsubterms(:Goal, ?Term, -Mapped, ?First, -Last) is det.
%  Both mapsubterms/3 and foldsubterms/4, with Goal(Subterm, New, Before, After).
foldsubterms(Goal, Term, Mapped, First, Last) :-
    (   call(Goal, Term, Result, First, Next)
    ->  Mapped = Result,
        Last = Next
    ;   compound(Term)
    ->  compound_name_arguments(Term, Name, Arguments),
        foldl(foldsubterms(Goal), Arguments, Results, First, Last),
        compound_name_arguments(Mapped, Name, Results)
    ;   Mapped = Term,
        Last = First
    ).

%! same_functor(?Left, ?Right, ?Arity) is semidet.
%  Like same_functor/4, without the name.
same_functor(Left, Right, Arity) :-
    same_functor(Left, Right, _, Arity).

%! same_functor(?Left, ?Right, ?Name, ?Arity) is semidet.
%  Both terms have Name and Arity. One of the terms must be given, or else both Name and Arity.
same_functor(Left, Right, Name, Arity) :-
    (   var(Left),
        var(Right)
    ->  functor(Left, Name, Arity)
    ;   true
    ),
    same_functor(Left, Right),
    functor(Left, Name, Arity, _).

%! term_factorized(@Term, -Skeleton, -Substitution) is det.
%  Skeleton is Term with a variable for each compound subterm that occurs more than once. Substitution has
%  Variable = Subterm for each. Term may be cyclic.
term_factorized(Term, Skeleton, Substitution) :-
    empty_assoc(None),
    count_subterms(Term, None, Counts),
    assoc_to_list(Counts, Pairs),
    convlist(repeated_subterm, Pairs, Repeated),
    ord_list_to_assoc(Repeated, Variables),
    factored(Variables, Term, Found),
    maplist(definition(Variables), Repeated, Definitions),
    Skeleton-Substitution = Found-Definitions.

% A subterm that has been seen is not entered again.
count_subterms(Term, Before, After) :-
    (   \+ compound(Term)
    ->  After = Before
    ;   get_assoc(Term, Before, _)
    ->  put_assoc(Term, Before, many, After)
    ;   put_assoc(Term, Before, one, Marked),
        compound_name_arguments(Term, _, Arguments),
        foldl(count_subterms, Arguments, Marked, After)
    ).

repeated_subterm(Term-many, Term-_).

factored(Variables, Term, Skeleton) :-
    (   \+ compound(Term)
    ->  Skeleton = Term
    ;   get_assoc(Term, Variables, Variable)
    ->  Skeleton = Variable
    ;   mapargs(factored(Variables), Term, Skeleton)
    ).

definition(Variables, Term-Variable, Variable = Skeleton) :-
    mapargs(factored(Variables), Term, Skeleton).
