% Stands in for the `common.pl` that the classic programs include. The benchmark adds iterations/1.
main :- iterations(N), ( countdown(N), once(benchmark(false)), fail ; once(benchmark(true)) ).

countdown(N) :- N > 1.
countdown(N) :- N > 2, M is N - 1, countdown(M).

% A clock that stands still, so that the output is the same on every system.
get_cpu_time(0).
