:- module(dcg_high_order, [foreach//2, foreach//3, optional//2, sequence//2, sequence//3, sequence//5]).

:- meta_predicate
    foreach(0, //, ?, ?), foreach(0, //, //, ?, ?), optional(//, //, ?, ?), sequence(3, ?, ?, ?),
    sequence(3, //, ?, ?, ?), sequence(//, 3, //, //, ?, ?, ?).

sequence(Element, List) --> elements(List, Element).

elements([Head|Tail], Element) --> call(Element, Head), elements(Tail, Element).
elements([], _) --> [].

sequence(Element, Separator, List) --> separated(List, Element, Separator).

sequence(Start, Element, Separator, End, List) --> Start, separated(List, Element, Separator), End, !.

separated(List, Element, Separator) -->
    ( { List = [Head|Tail] }, call(Element, Head) *-> after_first(Tail, Element, Separator) ; { List = [] } ).

after_first([Head|Tail], Element, Separator) -->
    Separator, !, call(Element, Head), after_first(Tail, Element, Separator).
after_first([], _, _) --> [].

optional(Match, Default) --> ( Match -> [] ; Default -> [] ).

foreach(Generator, Element) --> foreach(Generator, Element, []).

foreach(Generator, Element, Separator) -->
    { findall(Element, Generator, Bodies) },
    bodies(Bodies, Separator).

bodies([], _) --> [].
bodies([Body|Bodies], Separator) --> Body, ( { Bodies == [] } -> [] ; Separator, bodies(Bodies, Separator) ).
