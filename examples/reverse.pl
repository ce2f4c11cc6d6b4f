% Two list reversals, from TR-485 §3.1 and TR-095 §4.1.1. The second has a bug, which inference shows without a test:
%
%   ??- reverse(L, M).    M is a list
%   ??- revbad(L, M).     M may be anything, because X stands where [X] should

reverse([], []).
reverse([X|L], M) :- reverse(L, N), append(N, [X], M).

revbad([], []).
revbad([X|L], M) :- revbad(L, N), append(N, X, M).

append([], K, K).
append([Y|N], K, [Y|M]) :- append(N, K, M).
