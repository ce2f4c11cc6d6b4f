% The positions that read_term/2 gives.

:- module(prolog_source, [valid_term_position/2]).

%! valid_term_position(@Term, @Position) is semidet.
%  Position has the shape that the option subterm_positions gives for Term. Any part of it may be unbound.
valid_term_position(Term, Position) :-
    (   var(Position)
    ->  true
    ;   \+ \+ fits(Position, Term)
    ).

fits(From-To, Term) :-
    \+ compound(Term),
    is_range(From, To).
fits(string_position(From, To), Term) :-
    is_of_type(text, Term),
    is_range(From, To).
fits(parentheses_term_position(From, To, Inner), Term) :-
    is_range(From, To),
    valid_term_position(Term, Inner).
fits(brace_term_position(From, To, Inner), Term) :-
    subsumes_term({_}, Term),
    is_range(From, To),
    Term = {Argument},
    valid_term_position(Argument, Inner).
fits(list_position(From, To, Elements, Tail), Term) :-
    is_range(From, To),
    is_list(Elements),
    foldl(fits_element, Elements, Term, Rest),
    (   Tail == none
    ->  Rest == []
    ;   valid_term_position(Rest, Tail)
    ).
fits(term_position(From, To, NameFrom, NameTo, Positions), Term) :-
    compound(Term),
    is_range(From, To),
    is_range(NameFrom, NameTo),
    compound_name_arguments(Term, _, Arguments),
    maplist(valid_term_position, Arguments, Positions).
fits(dict_position(From, To, TagFrom, TagTo, Entries), Term) :-
    is_dict(Term),
    is_range(From, To),
    is_range(TagFrom, TagTo),
    dict_pairs(Term, _, Pairs),
    same_length(Pairs, Entries),
    maplist(fits_entry(Term), Entries).

fits_element(Position, List, Rest) :-
    nonvar(List),
    List = [Element|Rest],
    valid_term_position(Element, Position).

fits_entry(Dict, key_value_position(From, To, ColonFrom, ColonTo, Key, KeyPosition, ValuePosition)) :-
    is_range(From, To),
    is_range(ColonFrom, ColonTo),
    get_dict(Key, Dict, Value),
    valid_term_position(Key, KeyPosition),
    valid_term_position(Value, ValuePosition).

is_range(From, To) :-
    (   integer(From),
        integer(To)
    ->  From =< To
    ;   maplist(is_offset, [From, To])
    ).

is_offset(Offset) :-
    (   var(Offset)
    ->  true
    ;   integer(Offset)
    ).
