% Atoms, number conversion and a DCG tokenizer.
words([W|Ws]) --> letters([C|Cs]), !, { atom_codes(W, [C|Cs]) }, words(Ws).
words(Ws) --> [_], !, words(Ws).
words([]) --> [].

letters([C|Cs]) --> [C], { C > 47 }, !, letters(Cs).
letters([]) --> [].

size(I, N) :-
    atomic_list_concat([order, I, ships, to, dock, I], ' ', Line),
    atom_codes(Line, Codes), phrase(words(Ws), Codes),
    Ws = [_, Id|_], atom_concat(Id, '_done', Key), atom_length(Key, N).

main :- aggregate_all(sum(N), (between(1, 150000, I), size(I, N)), Total), write(Total), nl.

% Prints: 1538895
% Work times 10: 150000 => 1500000
