% Grammars over files. The text is read whole before it is parsed.

:- module(pio, [phrase_from_file/2, phrase_from_file/3, phrase_from_stream/2]).

:- meta_predicate phrase_from_file(//, +), phrase_from_file(//, +, +), phrase_from_stream(//, +).

%! phrase_from_file(:Body, +File) is nondet.
%  Parses all the codes of File with a grammar body.
phrase_from_file(Body, File) :-
    phrase_from_file(Body, File, []).

%! phrase_from_file(:Body, +File, +Options) is nondet.
%  Like phrase_from_file/2, with the options encoding, type and bom of open/4.
phrase_from_file(Body, File, Options) :-
    read_file_to_codes(File, Codes, Options),
    phrase(Body, Codes).

%! phrase_from_stream(:Body, +Stream) is nondet.
%  Parses the rest of the codes of Stream with a grammar body.
phrase_from_stream(Body, Stream) :-
    read_stream_to_codes(Stream, Codes),
    phrase(Body, Codes).
