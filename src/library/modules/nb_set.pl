% Sets of terms, equal if they are variants, that backtracking does not undo.
%
% A set is a binary tree that branches on the bits of a term's hash, so that an addition changes one argument only.

:- module(nb_set, [add_nb_set/2, add_nb_set/3, empty_nb_set/1, gen_nb_set/2, nb_set_to_list/2, size_nb_set/2]).

%! empty_nb_set(?Set) is semidet.
%  Set is a new set, or one that has no members.
empty_nb_set(Set) :-
    (   var(Set)
    ->  duplicate_term(nb_set([], 0), Set)
    ;   Set = nb_set([], 0)
    ).

%! size_nb_set(+Set, -Size) is det.
%  Set has Size members.
size_nb_set(Set, Size) :-
    parts(Set, _, Size).

parts(Set, Tree, Size) :-
    (   var(Set)
    ->  instantiation_error(Set)
    ;   Set = nb_set(Root, Count)
    ->  Tree = Root,
        Size = Count
    ;   type_error(nb_set, Set)
    ).

%! add_nb_set(@Term, +Set) is det.
%  Adds a copy of Term to Set, unless a variant of it is there.
add_nb_set(Term, Set) :-
    add_nb_set(Term, Set, _).

%! add_nb_set(@Term, +Set, ?IsNew) is semidet.
%  Like add_nb_set/2. IsNew is true if Term was added, and false if it was there.
add_nb_set(Term, Set, IsNew) :-
    parts(Set, _, _),
    copy_term_nat(Term, Plain),
    hash(Plain, Hash),
    (   free_place(Set, 1, Plain, Hash, Parent, Side)
    ->  IsNew = true,
        nb_setarg(Side, Parent, nb_node([], [], Plain)),
        arg(2, Set, Size),
        Larger is Size + 1,
        nb_setarg(2, Set, Larger)
    ;   IsNew = false
    ).

hash(Term, Hash) :-
    (   ground(Term)
    ->  Ground = Term
    ;   copy_term(Term, Ground),
        numbervars(Ground, 0, _)
    ),
    term_hash(Ground, Hash).

% Term belongs in argument Side of Parent. It fails if a variant of Term is in the tree at argument Here of Node.
free_place(Node, Here, Term, Hash, Parent, Side) :-
    arg(Here, Node, Child),
    (   Child = nb_node(_, _, Member)
    ->  Member \=@= Term,
        Next is 1 + (Hash /\ 1),
        Rest is Hash >> 1,
        free_place(Child, Next, Term, Rest, Parent, Side)
    ;   Parent = Node,
        Side = Here
    ).

%! nb_set_to_list(+Set, -List) is det.
%  List has the members of Set, sorted.
nb_set_to_list(Set, List) :-
    parts(Set, Tree, _),
    members(Tree, Members, []),
    sort(Members, List).

members([], Members, Members).
members(nb_node(Left, Right, Member), [Member|Members], Rest) :-
    members(Left, Members, Middle),
    members(Right, Middle, Rest).

%! gen_nb_set(+Set, ?Term) is nondet.
%  Term is a member of Set. Members come in the standard order.
gen_nb_set(Set, Term) :-
    nb_set_to_list(Set, List),
    member(Term, List).
