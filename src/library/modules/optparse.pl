% Command-line options, parsed by a specification.
%
% A specification has a list of properties for each option. Here that list becomes
% option(Key, Type, Default, ShortFlags, LongFlags, Meta, HelpLines).

:- module(optparse, [opt_arguments/3, opt_help/2, opt_parse/4, opt_parse/5]).

%! opt_arguments(+Specification, -Options, -Positional) is det.
%  Like opt_parse/4, on the arguments of the command line.
opt_arguments(Specification, Options, Positional) :-
    current_prolog_flag(argv, Arguments),
    opt_parse(Specification, Arguments, Options, Positional).

%! opt_parse(+Specification, +Arguments, -Options, -Positional) is det.
%  Like opt_parse/5, without settings.
opt_parse(Specification, Arguments, Options, Positional) :-
    opt_parse(Specification, Arguments, Options, Positional, []).

%! opt_parse(+Specification, +Arguments, -Options, -Positional, +Settings) is det.
%  Options has Key(Value) for each option: first the defaults of those that Arguments lacks, then those that it gives.
%  The settings are output_functor, duplicated_flags and allow_empty_flag_spec.
opt_parse(Specification, Arguments, Options, Positional, Settings) :-
    descriptions(Specification, Descriptions),
    (   option(allow_empty_flag_spec(false), Settings),
        memberchk(option(Bare, _, _, [], [], _, _), Descriptions)
    ->  throw(error(domain_error(unique_atom, Bare), context(_, 'the option has no flag')))
    ;   true
    ),
    must_be(list(atomic), Arguments),
    maplist(atom_string, Atoms, Arguments),
    scan(Atoms, Descriptions, Given, Others),
    option(duplicated_flags(Policy), Settings, keeplast),
    must_be(oneof([keepall, keepfirst, keeplast]), Policy),
    kept(Policy, Given, Kept),
    convlist(default(Kept), Descriptions, Defaults),
    append(Defaults, Kept, Pairs),
    maplist(result(Settings), Pairs, Results),
    Options = Results,
    Positional = Others.

descriptions(Specification, Descriptions) :-
    must_be(list(list), Specification),
    maplist(description, Specification, Descriptions),
    findall(Key, member(option(Key, _, _, _, _, _, _), Descriptions), Keys),
    must_differ(Keys, 'ambiguous id'),
    forall(member(Position, [4, 5]),
           (   maplist(arg(Position), Descriptions, Lists),
               append(Lists, Flags),
               must_differ(Flags, 'ambiguous flag')
           )).

must_differ(Names, Remark) :-
    msort(Names, Sorted),
    (   nextto(Name, Name, Sorted)
    ->  throw(error(domain_error(unique_atom, Name), context(_, Remark)))
    ;   true
    ).

description(Properties, option(Key, Type, Default, Short, Long, Meta, Lines)) :-
    (   option(opt(Key), Properties)
    ->  must_be(atom, Key)
    ;   throw(error(domain_error(unique_atom, Properties), context(_, 'opt(id) missing')))
    ),
    option(type(Type), Properties, term),
    option(default(Default), Properties, _),
    (   nonvar(Default),
        memberchk(Type, [atom, boolean, float, integer])
    ->  must_be(Type, Default)
    ;   true
    ),
    option(shortflags(Short), Properties, []),
    must_be(list(char), Short),
    option(longflags(Long), Properties, []),
    must_be(list(atom), Long),
    option(meta(Meta), Properties, ''),
    option(help(Help), Properties, ''),
    (   is_list(Help)
    ->  Lines = Help
    ;   Lines = text(Help)
    ).

% scan(+Arguments, +Descriptions, -Pairs, -Positional)
scan([], _, [], []).
scan([Argument|Arguments], Descriptions, Pairs, Positional) :-
    (   flag_argument(Argument, Kind, Flag, Attached)
    ->  flag_value(Kind, Flag, Attached, Descriptions, Pair, Arguments, Rest),
        Pairs = [Pair|More],
        scan(Rest, Descriptions, More, Positional)
    ;   Positional = [Argument|More],
        scan(Arguments, Descriptions, Pairs, More)
    ).

% flag_argument(+Argument, -Kind, -Flag, -Attached): Attached is a list of the value in the same argument, if it has one.
flag_argument(Argument, long, Flag, Attached) :-
    atom_concat(--, Body, Argument),
    starts_with_letter(Body, _, _),
    (   sub_atom(Body, Before, 1, After, =)
    ->  sub_atom(Body, 0, Before, _, Flag),
        sub_atom(Body, _, After, 0, Value),
        Attached = [Value]
    ;   Flag = Body,
        Attached = []
    ).
flag_argument(Argument, short, Flag, Attached) :-
    atom_concat(-, Body, Argument),
    starts_with_letter(Body, Flag, Value),
    (   Value == ''
    ->  Attached = []
    ;   sub_atom(Value, 0, 1, _, =)
    ->  syntax_error('disallowed: <shortflag>=<value>')
    ;   Attached = [Value]
    ).

starts_with_letter(Atom, Letter, Rest) :-
    sub_atom(Atom, 0, 1, _, Letter),
    char_type(Letter, csymf),
    atom_concat(Letter, Rest, Atom).

flag_value(Kind, Flag, Attached, Descriptions, Key-Value, Arguments, Rest) :-
    (   described(Kind, Flag, Descriptions, Key, Type)
    ->  value_text(Attached, Type, Text, Arguments, Rest),
        converted(Type, Flag, Text, Value)
    ;   Kind-Attached == long-[],
        atom_concat('no-', Positive, Flag),
        described(long, Positive, Descriptions, Key, boolean)
    ->  Value = false,
        Rest = Arguments
    ;   existence_error(commandline_option, Flag)
    ).

described(Kind, Flag, Descriptions, Key, Type) :-
    member(option(Key, Type, _, Short, Long, _, _), Descriptions),
    memberchk(Kind-Flags, [short-Short, long-Long]),
    memberchk(Flag, Flags).

value_text([Text], _, Text, Arguments, Arguments).
value_text([], Type, Text, Arguments, Rest) :-
    (   Arguments = [Next|Later],
        (   Type \== boolean
        ;   memberchk(Next, [true, false])
        )
    ->  Text = Next,
        Rest = Later
    ;   Rest = Arguments,
        (   Type == boolean
        ->  Text = true
        ;   Text = ''
        )
    ).

converted(Type, Flag, Text, Value) :-
    (   parsed(Type, Text, Found)
    ->  Value = Found
    ;   format(atom(Remark), 'flag ~w cannot take ~q', [Flag, Text]),
        throw(error(type_error(flag_value, Type), context(_, Remark)))
    ).

parsed(atom, Text, Text).
parsed(boolean, Text, Text) :-
    memberchk(Text, [true, false]).
parsed(float, Text, Value) :-
    atom_number(Text, Value),
    float(Value).
parsed(integer, Text, Value) :-
    atom_number(Text, Value),
    integer(Value).
parsed(term, Text, Value) :-
    term_to_atom(Value, Text).
parsed(Type, Text, Value) :-
    '$has_hook'(optparse, parse_type, 3),
    atom_codes(Text, Codes),
    call(optparse:parse_type, Type, Codes, Value).

kept(keepall, Pairs, Pairs).
kept(keepfirst, Pairs, Kept) :-
    findall(Key-Value, distinct(Key, member(Key-Value, Pairs)), Kept).
kept(keeplast, Pairs, Kept) :-
    reverse(Pairs, Backwards),
    kept(keepfirst, Backwards, Lasts),
    reverse(Lasts, Kept).

default(Given, option(Key, _, Default, _, _, _, _), Key-Default) :-
    \+ memberchk(Key-_, Given).

result(Settings, Key-Value, Option) :-
    (   option(output_functor(Name), Settings)
    ->  Option =.. [Name, Key, Value]
    ;   Option =.. [Key, Value]
    ).

%! opt_help(+Specification, -Help) is det.
%  Help is an atom with a table of the options that have flags: the long flags, the short ones, the type with the
%  default, and the help text.
opt_help(Specification, Help) :-
    descriptions(Specification, Descriptions),
    convlist(row, Descriptions, Rows),
    findall(Flag, ( member(row(Flags, _, _, _), Rows), member(Flag, Flags) ), AllLong),
    maplist(arg(2), Rows, AllShort),
    maplist(arg(3), Rows, AllTypes),
    foldl(next_column, [AllLong, AllShort, AllTypes], Columns, 0, _),
    with_output_to(atom(Help), maplist(write_row(Columns), Rows)).

row(option(_, Type, Default, Short, Long, Meta, Lines), row(LongTexts, ShortText, TypeText, Lines)) :-
    Short-Long \== []-[],
    maplist(atom_concat(--), Long, LongTexts),
    maplist(atom_concat(-), Short, ShortTexts),
    atomic_list_concat(ShortTexts, ',', ShortText),
    (   var(Default)
    ->  Shown = '_'
    ;   Shown = Default
    ),
    (   Meta == ''
    ->  format(atom(TypeText), '~w=~w', [Type, Shown])
    ;   format(atom(TypeText), '~w:~w=~w', [Meta, Type, Shown])
    ).

% End is where the next column starts, if this one starts at Start and holds Texts.
next_column(Texts, End, Start, End) :-
    maplist(atom_length, Texts, Widths),
    max_list([0|Widths], Widest),
    End is Start + Widest + 2.

write_row([ShortColumn, TypeColumn, HelpColumn], row(Long, Short, Type, Help)) :-
    Width is ShortColumn - 2,
    filled(Long, ', ', Width, Width, LongLines),
    atomic_list_concat(LongLines, ',\n', LongText),
    format('~w~t~*|~w~t~*|~w~t~*|', [LongText, ShortColumn, Short, TypeColumn, Type, HelpColumn]),
    Indent is HelpColumn + 2,
    help_lines(Help, HelpColumn, Indent, Lines),
    format(atom(Break), '~n~*c', [Indent, 0'\s]),
    atomic_list_concat(Lines, Break, HelpText),
    writeln(HelpText).

help_lines(Help, FirstColumn, LaterColumn, Lines) :-
    (   Help = text(Text)
    ->  atomic_list_concat(Words, ' ', Text),
        FirstWidth is max(40, 79 - FirstColumn),
        LaterWidth is max(38, 79 - LaterColumn),
        filled(Words, ' ', FirstWidth, LaterWidth, Lines)
    ;   Lines = Help
    ).

% filled(+Words, +Separator, +FirstWidth, +LaterWidth, -Lines): each line takes as many words as fit.
filled([], _, _, _, []).
filled([Line|Words], Separator, Width, LaterWidth, Lines) :-
    (   Words = [Word|Rest],
        atomic_list_concat([Line, Separator, Word], Longer),
        atom_length(Longer, Length),
        Length =< Width
    ->  filled([Longer|Rest], Separator, Width, LaterWidth, Lines)
    ;   Lines = [Line|More],
        filled(Words, Separator, LaterWidth, LaterWidth, More)
    ).
