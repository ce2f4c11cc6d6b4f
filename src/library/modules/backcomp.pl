% Names from older versions of SWI-Prolog and from Quintus, which textbooks still use.

:- module(backcomp, [
    'C'/3, checklist/2, concat/3, concat_atom/2, concat_atom/3, flush/0, free_variables/2, merge/3, merge_set/3,
    on_exception/3, otherwise/0, proper_list/1, raise_exception/1, sformat/2, sformat/3, string_to_list/2, sublist/3,
    write_ln/1
]).

:- meta_predicate checklist(1, +), on_exception(?, 0, 0), sublist(1, +, -).

'C'([Item|Rest], Item, Rest).

checklist(Goal, List) :- maplist(Goal, List).

concat(Left, Right, Whole) :- atom_concat(Left, Right, Whole).

concat_atom(List, Atom) :- atomic_list_concat(List, Atom).
concat_atom(List, Separator, Atom) :- atomic_list_concat(List, Separator, Atom).

flush :- flush_output.

free_variables(Term, Variables) :- term_variables(Term, Variables).

merge(Left, Right, Merged) :- append(Left, Right, Both), msort(Both, Merged).

merge_set(Left, Right, Merged) :- ord_union(Left, Right, Merged).

on_exception(Ball, Goal, Recovery) :- catch(Goal, Ball, Recovery).

otherwise.

proper_list(Term) :- is_list(Term).

raise_exception(Ball) :- throw(Ball).

sformat(String, Format) :- format(string(String), Format, []).
sformat(String, Format, Arguments) :- format(string(String), Format, Arguments).

string_to_list(String, Codes) :- string_codes(String, Codes).

sublist(Test, List, Passed) :- include(Test, List, Passed).

write_ln(Term) :- writeln(Term).
