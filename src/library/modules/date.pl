% Writing and parsing dates, and their fields.

:- module(date, [
    date_time_value/3, day_of_the_week/2, day_of_the_year/2, format_time/3, format_time/4, parse_time/2, parse_time/3
]).

%! format_time(+Out, +Format, +Time) is det.
%  Writes a stamp or a date/3 or date/9 term by the directives of Format. Out is as for format/3.
format_time(Out, Format, Time) :-
    catch('$format_time'(Format, Time, Text),
          error(Formal, context(_, Remark)),
          throw(error(Formal, context(format_time/3, Remark)))),
    format(Out, "~w", [Text]).

%! format_time(+Out, +Format, +Time, +Locale) is det.
%  As format_time/3. Names are always in English, so Locale must be `posix` or `current`.
format_time(Out, Format, Time, Locale) :-
    must_be(oneof([posix, current]), Locale),
    format_time(Out, Format, Time).

%! date_time_value(?Key, +DateTime, ?Value) is nondet.
%  Value is a field of a date/9 term.
date_time_value(year, date(Year, _, _, _, _, _, _, _, _), Year).
date_time_value(month, date(_, Month, _, _, _, _, _, _, _), Month).
date_time_value(day, date(_, _, Day, _, _, _, _, _, _), Day).
date_time_value(hour, date(_, _, _, Hour, _, _, _, _, _), Hour).
date_time_value(minute, date(_, _, _, _, Minute, _, _, _, _), Minute).
date_time_value(second, date(_, _, _, _, _, Second, _, _, _), Second).
date_time_value(utc_offset, date(_, _, _, _, _, _, Offset, _, _), Offset).
date_time_value(time_zone, date(_, _, _, _, _, _, _, Zone, _), Zone) :-
    Zone \== (-).
date_time_value(daylight_saving, date(_, _, _, _, _, _, _, _, IsSummer), IsSummer) :-
    IsSummer \== (-).
date_time_value(date, date(Year, Month, Day, _, _, _, _, _, _), date(Year, Month, Day)).
date_time_value(time, date(_, _, _, Hour, Minute, Second, _, _, _), time(Hour, Minute, Second)).

%! day_of_the_week(+Date, -Number) is det.
%  Number is 1 if date(Year, Month, Day) is a Monday, and 7 if it is a Sunday.
day_of_the_week(Date, Number) :-
    days_since_1970(Date, Days),
    Number is (Days + 3) mod 7 + 1.

%! day_of_the_year(+Date, -Number) is det.
%  Number is 1 if date(Year, Month, Day) is the first of January.
day_of_the_year(date(Year, Month, Day), Number) :-
    days_since_1970(date(Year, Month, Day), Days),
    days_since_1970(date(Year, 1, 1), First),
    Number is Days - First + 1.

days_since_1970(date(Year, Month, Day), Days) :-
    date_time_stamp(date(Year, Month, Day, 0, 0, 0, 0, -, -), Stamp),
    Days is round(Stamp / 86400).

%! parse_time(+Text, -Stamp) is semidet.
%  Text is a time in one of the formats of parse_time/3.
parse_time(Text, Stamp) :-
    parse_time(Text, _, Stamp).

%! parse_time(+Text, ?Format, -Stamp) is semidet.
%  Text is a time in the Format `iso_8601` or `rfc_1123`. Without a zone it is in UTC.
parse_time(Text, Format, Stamp) :-
    text_to_string(Text, String),
    string_codes(String, Codes),
    phrase(date_time(Format, Date), Codes),
    !,
    date_time_stamp(Date, Stamp).

date_time(iso_8601, date(Year, Month, Day, Hour, Minute, Second, Offset, -, -)) -->
    digits(4, Year),
    day_in(Year, Month, Day),
    (   ( "T" ; " " ),
        time(Hour, Minute, Second),
        ( offset(Offset) ; optional(0'Z), { Offset = 0 } )
    ;   { Hour = 0, Minute = 0, Second = 0, Offset = 0 }
    ).
date_time(rfc_1123, date(Year, Month, Day, Hour, Minute, Second, Offset, -, -)) -->
    name_among(["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"], _),
    ", ",
    ( bounded(2, 1, 31, Day) ; bounded(1, 1, 9, Day) ),
    " ",
    name_among(["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"], Month),
    " ",
    digits(4, Year),
    " ",
    time(Hour, Minute, Second),
    " ",
    ( offset(Offset) ; ( "GMT" ; "UTC" ; "UT" ; "Z" ), { Offset = 0 } ).

% A day may be beyond the end of its month: date_time_stamp/2 counts on.
day_in(_, Month, Day) -->
    (   "-", bounded(2, 1, 12, Month), "-", bounded(2, 1, 31, Day)
    ;   bounded(2, 1, 12, Month), bounded(2, 1, 31, Day)
    ;   "-", bounded(2, 1, 12, Month), { Day = 1 }
    ).
day_in(_, 1, Day) -->
    optional(0'-),
    bounded(3, 1, 366, Day).
day_in(Year, 1, Day) -->
    optional(0'-),
    "W",
    bounded(2, 1, 53, Week),
    ( optional(0'-), bounded(1, 1, 7, Weekday) ; { Weekday = 1 } ),
    % Week 1 is the one with the fourth of January.
    { day_of_the_week(date(Year, 1, 4), Fourth),
      Day is 4 - Fourth + 7 * (Week - 1) + Weekday
    }.

time(Hour, Minute, Second) -->
    bounded(2, 0, 24, Hour),
    (   optional(0':),
        bounded(2, 0, 59, Minute),
        ( optional(0':), second(Second) ; { Second = 0 } )
    ;   { Minute = 0, Second = 0 }
    ).

second(Second) -->
    bounded(2, 0, 60, Whole),
    (   ( "." ; "," ),
        digit_codes([First|Rest])
    ->  { number_codes(Fraction, [0'0, 0'., First|Rest]),
          Second is Whole + Fraction
        }
    ;   { Second = Whole }
    ).

% In seconds west of Greenwich.
offset(Offset) -->
    ( "+", { Sign = -1 } ; "-", { Sign = 1 } ),
    bounded(2, 0, 24, Hours),
    ( optional(0':), bounded(2, 0, 59, Minutes) ; { Minutes = 0 } ),
    { Offset is Sign * (3600 * Hours + 60 * Minutes) }.

optional(Code) -->
    ( [Code] ; [] ).

name_among(Names, Position) -->
    [First, Second, Third],
    { string_codes(Name, [First, Second, Third]),
      nth1(Position, Names, Name)
    }.

bounded(Count, Low, High, Value) -->
    digits(Count, Value),
    { between(Low, High, Value) }.

digits(Count, Value) -->
    { length(Codes, Count) },
    digit_codes(Codes),
    { number_codes(Value, Codes) }.

digit_codes([Code|Codes]) -->
    [Code],
    { between(0'0, 0'9, Code) },
    digit_codes(Codes).
digit_codes([]) -->
    [].
