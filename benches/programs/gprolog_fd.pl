% Stands in for library(clpfd) when GNU Prolog runs the programs in constraints/.
ins(Vs, '..'(Low, High)) :- fd_set_vector_max(512), fd_domain(Vs, Low, High).
all_different(Vs) :- fd_all_different(Vs).
labeling([], Vs) :- fd_labeling(Vs).
labeling([ff], Vs) :- fd_labelingff(Vs).
'#<==>'(A, B) :- A #<=> B.
sum(Vs, #=, Sum) :- added(Vs, Expression), Expression #= Sum.

added([], 0).
added([V|Vs], V + Rest) :- added(Vs, Rest).
