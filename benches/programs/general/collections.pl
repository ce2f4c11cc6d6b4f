% Library code: meta-calls, sorting, balanced trees, grouping.
:- use_module(library(apply)).
:- use_module(library(assoc)).
:- use_module(library(lists)).
:- use_module(library(pairs)).

scatter(I, K-I) :- K is (I * I + 7 * I) mod 100003.

insert(K-V, Tree0, Tree) :- put_assoc(K, Tree0, V, Tree).

main :-
    numlist(1, 300000, Is), maplist(scatter, Is, Pairs),
    empty_assoc(Empty), foldl(insert, Pairs, Empty, Tree),
    assoc_to_values(Tree, Vs), sum_list(Vs, Sum),
    msort(Pairs, Sorted), group_pairs_by_key(Sorted, Groups), length(Groups, N),
    write(Sum-N), nl.

% Prints: 13750275019-50002
% Work times 10: 300000 => 3000000; 100003 => 1000003
