% Clauses and goals as data.

:- module(prolog_code, [comma_list/2, mkconj/3, mkdisj/3, nth_clause/3, pi_head/2, semicolon_list/2]).

:- meta_predicate nth_clause(:, ?, ?).

%! comma_list(?Term, ?List) is semidet.
%  List has the goals of the conjunction Term.
comma_list(Term, List) :-
    chain_list(',', Term, List).

%! semicolon_list(?Term, ?List) is semidet.
%  List has the alternatives of the disjunction Term.
semicolon_list(Term, List) :-
    chain_list(;, Term, List).

chain_list(Operator, Term, List) :-
    (   var(Term),
        is_list(List)
    ->  List = [First|Rest],
        chain(Rest, First, Operator, Term)
    ;   must_be(acyclic, Term),
        links(Operator, Term, Found, []),
        List = Found
    ).

chain([], Last, _, Last).
chain([Next|Rest], First, Operator, Term) :-
    Term =.. [Operator, First, Tail],
    chain(Rest, Next, Operator, Tail).

links(Operator, Term) -->
    (   {   compound(Term),
            Term =.. [Operator, Left, Right]
        }
    ->  links(Operator, Left),
        links(Operator, Right)
    ;   [Term]
    ).

%! mkconj(@Left, @Right, -Both) is det.
%  Both is the conjunction of Left and Right, without a side that is true.
mkconj(Left, Right, Both) :-
    (   Left == true
    ->  Both = Right
    ;   Right == true
    ->  Both = Left
    ;   Both = (Left, Right)
    ).

%! mkdisj(@Left, @Right, -Either) is det.
%  Either is the disjunction of Left and Right, without a side that is fail or false.
mkdisj(Left, Right, Either) :-
    (   fails(Left)
    ->  Either = Right
    ;   fails(Right)
    ->  Either = Left
    ;   Either = (Left ; Right)
    ).

fails(Goal) :-
    (   Goal == fail
    ->  true
    ;   Goal == false
    ).

%! pi_head(?Indicator, ?Head) is semidet.
%  Head is a goal of the predicate Indicator, which is Name/Arity or Name//Arity. Both may have a module.
pi_head(Indicator, Head) :-
    (   (   nonvar(Indicator)
        ->  Indicator = _:_
        ;   nonvar(Head),
            Head = _:_
        )
    ->  Indicator = Module:Bare,
        Head = Module:Goal,
        pi_head(Bare, Goal)
    ;   nonvar(Indicator),
        Indicator = Name//Given
    ->  (   var(Head)
        ->  Arity is Given + 2,
            functor(Head, Name, Arity)
        ;   functor(Head, Name, Arity),
            Given is Arity - 2
        )
    ;   Indicator = Name/Arity,
        functor(Head, Name, Arity)
    ).

%! nth_clause(:Head, ?Number, ?Reference) is nondet.
%  Reference stands for the clause at position Number of the predicate of Head, counting from 1.
nth_clause(Module:Head, Number, Reference) :-
    (   var(Reference)
    ->  Owner = Module,
        Sample = Head
    ;   clause(Owner:Sample, _, Reference)
    ),
    functor(Sample, Name, Arity),
    functor(Any, Name, Arity),
    (   nonvar(Head)
    ->  functor(Head, Name, Arity)
    ;   functor(Plain, Name, Arity),
        (   Owner = Module
        ->  Head = Plain
        ;   Head = Owner:Plain
        )
    ),
    (   var(Reference)
    ->  call_nth(clause(Owner:Any, _, Reference), Number)
    ;   call_nth(clause(Owner:Any, _, Found), Number),
        Found == Reference,
        !
    ).
