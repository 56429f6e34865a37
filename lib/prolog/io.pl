% The built-ins of input and output that backtrack, and messages.
:- iso([stream_property/2, current_op/3, current_prolog_flag/2]).

stream_property(Stream, Property) :-
    '$stream_properties'(Stream, Pairs),
    member(Stream-Property, Pairs).

current_op(Priority, Type, Name) :-
    '$operators'(Priority, Type, Name, Operators),
    member(op(Priority, Type, Name), Operators).

current_prolog_flag(Name, Value) :-
    '$prolog_flags'(Name, Pairs),
    member(Name-Value, Pairs).

print_message(Kind, Message) :-
    (   '$message_prefix'(Kind, Prefix)
    ->  '$message_text'(Message, Text),
        format(user_error, '~N~a~a~n', [Prefix, Text])
    ;   true
    ).

'$message_prefix'(error, 'error: ').
'$message_prefix'(warning, 'warning: ').
'$message_prefix'(informational, '% ').
'$message_prefix'(help, '').

'$message_text'(Message, Text) :-
    (   nonvar(Message), Message = format(Directives, Arguments)
    ->  format(atom(Text), Directives, Arguments)
    ;   nonvar(Message), Message = error(_, _)
    ->  '$ball_text'(Message, Text)
    ;   term_to_atom(Message, Text)
    ).
