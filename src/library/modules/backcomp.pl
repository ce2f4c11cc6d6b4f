% Names from older versions of SWI-Prolog and from Quintus, which textbooks still use.

:- module(backcomp, [
    'C'/3, checklist/2, concat/3, concat_atom/2, concat_atom/3, flush/0, free_variables/2, merge/3, merge_set/3,
    on_exception/3, otherwise/0, proper_list/1, raise_exception/1, sformat/2, sformat/3, string_to_list/2, sublist/3,
    write_ln/1
]).

:- meta_predicate checklist(1, +), on_exception(?, 0, 0), sublist(1, +, -).

%! 'C'(?List, ?Item, ?Rest) is semidet.
%  List is [Item|Rest].
'C'([Item|Rest], Item, Rest).

%! checklist(:Goal, ?List) is nondet.
%  An old name for maplist/2.
checklist(Goal, List) :-
    maplist(Goal, List).

%! concat(?Left, ?Right, ?Whole) is nondet.
%  An old name for atom_concat/3.
concat(Left, Right, Whole) :-
    atom_concat(Left, Right, Whole).

%! concat_atom(+List, -Atom) is det.
%  An old name for atomic_list_concat/2.
concat_atom(List, Atom) :-
    atomic_list_concat(List, Atom).

%! concat_atom(?List, +Separator, ?Atom) is semidet.
%  An old name for atomic_list_concat/3.
concat_atom(List, Separator, Atom) :-
    atomic_list_concat(List, Separator, Atom).

%! flush is det.
%  An old name for flush_output/0.
flush :-
    flush_output.

%! free_variables(@Term, -Variables) is det.
%  An old name for term_variables/2.
free_variables(Term, Variables) :-
    term_variables(Term, Variables).

%! merge(+Left, +Right, -Merged) is det.
%  Merged has the elements of two sorted lists, sorted and with duplicates.
merge(Left, Right, Merged) :-
    append(Left, Right, Both),
    msort(Both, Merged).

%! merge_set(+Left, +Right, -Merged) is det.
%  An old name for ord_union/3.
merge_set(Left, Right, Merged) :-
    ord_union(Left, Right, Merged).

%! on_exception(?Ball, :Goal, :Recovery) is nondet.
%  Like catch/3, with Ball first.
on_exception(Ball, Goal, Recovery) :-
    catch(Goal, Ball, Recovery).

%! otherwise is det.
%  Succeeds. It is written as the last condition of an if-then-else.
otherwise.

%! proper_list(@Term) is semidet.
%  An old name for is_list/1.
proper_list(Term) :-
    is_list(Term).

%! raise_exception(+Ball) is failure.
%  An old name for throw/1.
raise_exception(Ball) :-
    throw(Ball).

%! sformat(-String, +Format) is det.
%  String is what format/1 would write.
sformat(String, Format) :-
    format(string(String), Format, []).

%! sformat(-String, +Format, +Arguments) is det.
%  String is what format/2 would write.
sformat(String, Format, Arguments) :-
    format(string(String), Format, Arguments).

%! string_to_list(?String, ?Codes) is semidet.
%  An old name for string_codes/2.
string_to_list(String, Codes) :-
    string_codes(String, Codes).

%! sublist(:Test, +List, -Passed) is det.
%  An old name for include/3.
sublist(Test, List, Passed) :-
    include(Test, List, Passed).

%! write_ln(@Term) is det.
%  An old name for writeln/1.
write_ln(Term) :-
    writeln(Term).
