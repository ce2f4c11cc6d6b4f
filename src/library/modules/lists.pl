:- module(lists, [append/3, member/2]).

append([], List, List).
append([Head|Tail], List, [Head|Rest]) :- append(Tail, List, Rest).

% Looking one element ahead leaves no choice point at the last.
member(Element, [Head|Tail]) :- member_(Tail, Element, Head).

member_(_, Element, Element).
member_([Head|Tail], Element, _) :- member_(Tail, Element, Head).
