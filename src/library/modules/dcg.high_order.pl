% Nonterminals that take other nonterminals as arguments.

:- module(dcg_high_order, [foreach//2, foreach//3, optional//2, sequence//2, sequence//3, sequence//5]).

:- meta_predicate
    foreach(0, //, ?, ?), foreach(0, //, //, ?, ?), optional(//, //, ?, ?), sequence(3, ?, ?, ?),
    sequence(3, //, ?, ?, ?), sequence(//, 3, //, //, ?, ?, ?).

%! sequence(:Element, ?List)// is nondet.
%  Matches Element(X) for each X of List, the longest list first.
sequence(Element, List) -->
    elements(List, Element).

elements([Head|Tail], Element) -->
    call(Element, Head),
    elements(Tail, Element).
elements([], _) --> [].

%! sequence(:Element, :Separator, ?List)// is nondet.
%  Like sequence//2, with Separator between the elements.
sequence(Element, Separator, List) -->
    separated(List, Element, Separator).

%! sequence(:Start, :Element, :Separator, :End, ?List)// is semidet.
%  Like sequence//3, between Start and End. It gives the first answer only.
sequence(Start, Element, Separator, End, List) -->
    Start,
    separated(List, Element, Separator),
    End,
    !.

separated(List, Element, Separator) -->
    (   { List = [Head|Tail] },
        call(Element, Head)
    *-> after_first(Tail, Element, Separator)
    ;   { List = [] }
    ).

after_first([Head|Tail], Element, Separator) -->
    Separator,
    !,
    call(Element, Head),
    after_first(Tail, Element, Separator).
after_first([], _, _) --> [].

%! optional(:Match, :Default)// is semidet.
%  Matches Match, or else Default.
optional(Match, Default) -->
    (   Match
    ->  []
    ;   Default
    ->  []
    ).

%! foreach(:Generator, :Element)// is nondet.
%  Matches an instance of Element for each answer of Generator.
foreach(Generator, Element) -->
    foreach(Generator, Element, []).

%! foreach(:Generator, :Element, :Separator)// is nondet.
%  Like foreach//2, with Separator between the instances.
foreach(Generator, Element, Separator) -->
    { findall(Element, Generator, Bodies) },
    bodies(Bodies, Separator).

bodies([], _) --> [].
bodies([Body|Bodies], Separator) -->
    Body,
    (   { Bodies == [] }
    ->  []
    ;   Separator,
        bodies(Bodies, Separator)
    ).
