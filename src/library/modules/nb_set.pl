% Sets of terms, equal if they are variants, that backtracking does not undo.
%
% A set is a binary tree that branches on the bits of a term's hash, so that an addition changes one argument only.

:- module(nb_set, [add_nb_set/2, add_nb_set/3, empty_nb_set/1, gen_nb_set/2, nb_set_to_list/2, size_nb_set/2]).

empty_nb_set(Set) :- ( var(Set) -> duplicate_term(nb_set([], 0), Set) ; Set = nb_set([], 0) ).

size_nb_set(nb_set(_, Size), Size).

add_nb_set(Term, Set) :- add_nb_set(Term, Set, _).

add_nb_set(Term, Set, IsNew) :-
    copy_term_nat(Term, Plain),
    hash(Plain, Hash),
    (   free_place(Set, 1, Plain, Hash, Parent, Side)
    ->  IsNew = true,
        nb_setarg(Side, Parent, node([], [], Plain)),
        arg(2, Set, Size),
        Larger is Size + 1,
        nb_setarg(2, Set, Larger)
    ;   IsNew = false
    ).

hash(Term, Hash) :-
    ( ground(Term) -> Ground = Term ; copy_term(Term, Ground), numbervars(Ground, 0, _) ),
    term_hash(Ground, Hash).

free_place(Node, Here, Term, Hash, Parent, Side) :-
    arg(Here, Node, Child),
    (   Child = node(_, _, Member)
    ->  Member \=@= Term,
        Next is 1 + (Hash /\ 1),
        Rest is Hash >> 1,
        free_place(Child, Next, Term, Rest, Parent, Side)
    ;   Parent = Node, Side = Here
    ).

nb_set_to_list(nb_set(Tree, _), List) :- members(Tree, Members, []), sort(Members, List).

members([], Members, Members).
members(node(Left, Right, Member), [Member|Members], Rest) :-
    members(Left, Members, Middle),
    members(Right, Middle, Rest).

gen_nb_set(Set, Term) :- nb_set_to_list(Set, List), member(Term, List).
