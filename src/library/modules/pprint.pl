% Writing a large term over several lines.

:- module(pprint, [print_term/2]).

%! print_term(@Term, +Options) is det.
%  Writes Term, and gives each argument or element a line of its own where the whole does not fit. The options are
%  right_margin, left_margin, tab_width, indent_arguments, operators, write_options, output, fullstop and nl.
print_term(Term, Options) :-
    option(output(Stream), Options, current_output),
    option(left_margin(Left), Options, 0),
    must_be(nonneg, Left),
    layout(Options, Layout),
    copy_term_nat(Term, Copy),
    Layout = layout(_, _, _, WriteOptions),
    (   option(numbervars(true), WriteOptions)
    ->  numbervars(Copy, 0, _, [singletons(true)])
    ;   true
    ),
    (   acyclic_term(Copy)
    ->  phrase(term(Copy, 1200, Layout, Left, _), Pieces)
    ;   phrase(flat(Copy, 1200, Layout, Left, _), Pieces)
    ),
    atomics_to_string(Pieces, Text),
    write(Stream, Text),
    finish(Stream, Text, Options).

% A layout is layout(RightMargin, TabWidth, IndentArguments, WriteOptions).
layout(Options, layout(Right, TabWidth, Indent, WriteOptions)) :-
    option(right_margin(Right), Options, 72),
    must_be(nonneg, Right),
    option(tab_width(TabWidth), Options, 8),
    must_be(nonneg, TabWidth),
    option(indent_arguments(Indent), Options, auto),
    (   integer(Indent)
    ->  must_be(nonneg, Indent)
    ;   must_be(oneof([auto, true, false]), Indent)
    ),
    option(write_options(Given), Options, [quoted(true), numbervars(true), portray(true)]),
    (   option(operators(false), Options)
    ->  WriteOptions = [ignore_ops(true)|Given]
    ;   WriteOptions = Given
    ).

finish(Stream, Text, Options) :-
    (   \+ option(fullstop(true), Options)
    ->  true
    ;   sub_atom(Text, _, 1, 0, Last),
        char_type(Last, prolog_symbol)
    ->  write(Stream, ' .')
    ;   write(Stream, '.')
    ),
    (   option(nl(true), Options)
    ->  nl(Stream)
    ;   true
    ).

% term(@Term, +Priority, +Layout, +Start, -End)//: the pieces of text of Term, which goes from column Start to End.
term(Term, Priority, Layout, Start, End) -->
    (   { stays_whole(Term, Priority, Layout, Start) }
    ->  flat(Term, Priority, Layout, Start, End)
    ;   { Term = [_|_] }
    ->  list(Term, Layout, Start, End)
    ;   { is_dict(Term) }
    ->  dict(Term, Layout, Start, End)
    ;   { Term = {Inner} }
    ->  enclosed('{ ', Inner, '}', Layout, Start, End)
    ;   { infix(Term, Layout, Own, _, _) },
        { Own > Priority }
    ->  enclosed('( ', Term, ')', Layout, Start, End)
    ;   { infix(Term, Layout, _, LeftPriority, RightPriority) }
    ->  operation(Term, LeftPriority, RightPriority, Layout, Start, End)
    ;   compound(Term, Layout, Start, End)
    ).

stays_whole(Term, Priority, Layout, Start) :-
    Layout = layout(Right, _, Indent, WriteOptions),
    (   \+ compound(Term)
    ;   Indent == false
    ;   compound_name_arity(Term, _, 0)
    ;   Term = '$VAR'(_)
    ;   option(portray(true), WriteOptions),
        '$has_hook'(user, portray, 1),
        with_output_to(string(_), \+ \+ call(user:portray, Term))
    ;   Room is Right - Start,
        has_few_nodes(Term, Room, _),
        phrase(flat(Term, Priority, Layout, Start, End), _),
        End =< Right
    ),
    !.

% has_few_nodes(@Term, +Room, -Left): a quick test that spares writing a term that cannot fit.
has_few_nodes(Term, Room, Left) :-
    Room > 0,
    (   compound(Term),
        Term \= '$VAR'(_)
    ->  compound_name_arguments(Term, _, Arguments),
        Inner is Room - 1,
        foldl(has_few_nodes, Arguments, Inner, Left)
    ;   Left = Room
    ).

flat(Term, Priority, layout(_, _, _, WriteOptions), Start, End) -->
    { append(WriteOptions, [priority(Priority)], Options) },
    { format(string(Text), '~W', [Term, Options]) },
    text(Text, Start, End).

text(Text, Start, End) -->
    { string_length(Text, Length) },
    { End is Start + Length },
    [Text].

new_line(Column, layout(_, TabWidth, _, _)) -->
    (   { TabWidth > 0 }
    ->  { divmod(Column, TabWidth, Tabs, Spaces) }
    ;   { Tabs-Spaces = 0-Column }
    ),
    { format(string(Text), '~n~*c~*c', [Tabs, 0'\t, Spaces, 0'\s]) },
    [Text].

list(List, Layout, Start, End) -->
    text('[ ', Start, Inner),
    elements(List, Layout, Start, Inner),
    new_line(Start, Layout),
    text(']', Start, End).

elements([Head|Tail], Layout, Outer, Inner) -->
    term(Head, 999, Layout, Inner, _),
    (   { Tail == [] }
    ->  []
    ;   { is_list_cell(Tail) }
    ->  [','],
        new_line(Inner, Layout),
        elements(Tail, Layout, Outer, Inner)
    ;   new_line(Outer, Layout),
        ['| '],
        term(Tail, 999, Layout, Inner, _)
    ).

is_list_cell(Term) :-
    nonvar(Term),
    Term = [_|_].

dict(Dict, Layout, Start, End) -->
    { dict_pairs(Dict, Tag, Pairs) },
    flat(Tag, 0, Layout, Start, Brace),
    text('{ ', Brace, Inner),
    separated(Pairs, field(Layout), Layout, Inner, _),
    new_line(Brace, Layout),
    text('}', Brace, End).

field(Layout, Key-Value, Start, End) -->
    flat(Key, 0, Layout, Start, Colon),
    text(:, Colon, After),
    { phrase(term(Value, 599, Layout, After, End), [First|Pieces], Tail) },
    (   { sub_atom(First, 0, 1, _, Character) },
        { char_type(Character, prolog_symbol) }
    ->  [' ']
    ;   []
    ),
    pieces([First|Pieces], Tail).

pieces(Pieces, Tail, Pieces, Tail).

% Items below one another, with commas between them.
separated([], _, _, Column, Column) -->
    [].
separated([Item|Items], Writer, Layout, Column, End) -->
    call(Writer, Item, Column, After),
    (   { Items == [] }
    ->  { End = After }
    ;   [','],
        new_line(Column, Layout),
        separated(Items, Writer, Layout, Column, End)
    ).

enclosed(Open, Term, Close, Layout, Start, End) -->
    text(Open, Start, Inner),
    term(Term, 1200, Layout, Inner, _),
    new_line(Start, Layout),
    text(Close, Start, End).

infix(Term, layout(_, _, _, WriteOptions), Priority, Left, Right) :-
    \+ option(ignore_ops(true), WriteOptions),
    compound_name_arity(Term, Name, 2),
    current_op(Priority, Kind, Name),
    Below is Priority - 1,
    memberchk(Kind-Left-Right, [xfx-Below-Below, xfy-Below-Priority, yfx-Priority-Below]),
    !.

% The right operand of a control operator starts a new line. Any other follows its operator.
operation(Term, LeftPriority, RightPriority, Layout, Start, End) -->
    { Term =.. [Name, Left, Right] },
    operand(Left, LeftPriority, Layout, Start, Middle),
    (   { Name == ',' }
    ->  [',']
    ;   { Name == '|' }
    ->  text(' |', Middle, After)
    ;   { format(string(Operator), ' ~q', [Name]) },
        text(Operator, Middle, After)
    ),
    (   { RightPriority >= 999 }
    ->  new_line(Start, Layout),
        { Column = Start }
    ;   text(' ', After, Column)
    ),
    operand(Right, RightPriority, Layout, Column, End).

operand(Term, Priority, Layout, Start, End) -->
    (   { atom(Term) },
        { current_op(_, _, Term) }
    ->  { format(string(Text), '(~q)', [Term]) },
        text(Text, Start, End)
    ;   term(Term, Priority, Layout, Start, End)
    ).

compound(Term, Layout, Start, End) -->
    { compound_name_arguments(Term, Name, Arguments) },
    flat(Name, 1200, Layout, Start, Bracket),
    ['('],
    (   { Layout = layout(_, _, Indent, _) },
        { integer(Indent) }
    ->  { Column is Start + Indent },
        new_line(Column, Layout)
    ;   { Column is Bracket + 1 }
    ),
    separated(Arguments, argument(Layout), Layout, Column, Last),
    text(')', Last, End).

argument(Layout, Term, Start, End) -->
    term(Term, 999, Layout, Start, End).
