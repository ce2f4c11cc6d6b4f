% A shop's till. It reads the lines of a day, keeps the sales in the database, and adds up what each customer owes.
% It has three mistakes, which docs/tutorial.md finds.

:- dynamic price/2, sale/3.

price(tea, 4).
price(cake, 6).

day(["buy ann tea 2", "buy bo cake 1", "price jam 5", "buy ann jam 1", "return bo cake 1"]).

main :-
    day(Lines),
    close_day(Lines, Bills),
    print_bills(Bills).

close_day(Lines, Bills) :-
    maplist(parse_line, Lines, Events),
    maplist(record, Events),
    bills(Bills).

parse_line(Line, Event) :-
    split_string(Line, " ", "", Words),
    phrase(event(Event), Words).

event(buy(Customer, Item, Count)) -->
    ["buy"], name(Customer), name(Item), count(Count).
event(return(Customer, Item, Count)) -->
    ["return"], name(Customer), name(Item), count(Count).
event(price(Item, Price)) -->
    ["price"], name(Item), [Price].

name(Name) -->
    [Word],
    { atom_string(Name, Word) }.

count(Count) -->
    [Word],
    { number_string(Count, Word) }.

record(buy(Customer, Item, Count)) :-
    assertz(sale(Customer, Item, Count)).
record(price(Item, Price)) :-
    retractall(price(Item, _)),
    assertz(price(Item, Price)).

bills(Bills) :-
    findall(Customer-Cost, cost(Customer, Cost), Costs),
    empty_assoc(Empty),
    foldl(charge, Costs, Empty, Bills).

cost(Customer, Cost) :-
    sale(Customer, Item, Count),
    price(Item, Price),
    Cost is Count * Price.

charge(Customer-Cost, Bills0, Bills) :-
    (   get_assoc(Customer, Bills0, Owed)
    ->  Total = Owed + Cost
    ;   Total = Cost
    ),
    put_assoc(Customer, Bills0, Total, Bills).

print_bills(Bills) :-
    forall(gen_assoc(Customer, Bills, Total),
           format("~w owes ~w~n", [Customer, Total])).
