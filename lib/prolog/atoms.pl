% The predicates on atoms and characters that can have several solutions.
:- iso([atom_concat/3, sub_atom/5]).

atom_concat(Front, Back, Whole) :-
    (   nonvar(Front), nonvar(Back) -> '$atom_concat'(Front, Back, Whole)
    ;   nonvar(Back) -> sub_atom(Whole, Length, _, 0, Back), '$slice'(Whole, 0, Length, Front)
    ;   sub_atom(Whole, 0, Length, After, Front), '$slice'(Whole, Length, After, Back)
    ).

sub_atom(Atom, Before, Length, After, Part) :-
    '$sub_atom_size'(Atom, Before, Length, After, Size),
    (   var(Part) -> true ; atom_length(Part, Length) ),
    (   nonvar(Part), var(Before), var(After)
    ->  '$find_part'(Atom, Part, 0, First), '$occurrence'(Atom, Part, First, Before), After is Size - Before - Length
    ;   '$three_counts'(Size, Before, Length, After), '$slice'(Atom, Before, Length, Part)
    ).

'$occurrence'(Atom, Part, Found, Before) :-
    From is Found + 1,
    (   '$find_part'(Atom, Part, From, Next) -> ( Before = Found ; '$occurrence'(Atom, Part, Next, Before) )
    ;   Before = Found
    ).

% A, B and C are not negative and add up to Sum.
'$three_counts'(Sum, A, B, C) :-
    (   nonvar(A) -> Rest is Sum - A, '$two_counts'(Rest, B, C)
    ;   nonvar(B) -> Rest is Sum - B, '$two_counts'(Rest, A, C)
    ;   nonvar(C) -> Rest is Sum - C, '$two_counts'(Rest, A, B)
    ;   '$two_counts'(Sum, A, Rest), '$two_counts'(Rest, B, C)
    ).

'$two_counts'(Sum, A, B) :-
    (   nonvar(B) -> A is Sum - B, A >= 0
    ;   between(0, Sum, A), B is Sum - A
    ).

concat_atom(Parts, Atom) :- atomic_list_concat(Parts, Atom).

concat_atom(Parts, Separator, Atom) :- atomic_list_concat(Parts, Separator, Atom).

char_type(Character, Type) :- '$letter_type'(char, Character, Type).

code_type(Code, Type) :- '$letter_type'(code, Code, Type).

% Form says whether a letter that is not given comes back as a char or as a code.
'$letter_type'(Form, Letter, Type) :-
    must_be(callable, Type),
    (   Type =.. [Name, Other], memberchk(Name, [upper, lower, to_upper, to_lower])
    ->  '$letter_case'(Name, Form, Letter, Other)
    ;   '$letter_code'(Form, Letter, Code),
        '$character'(Code, Class, Lower, Upper),
        '$code_has'(Type, Code, Class, Lower-Upper)
    ).

'$letter_code'(Form, Letter, Code) :-
    (   integer(Letter) -> Code = Letter
    ;   nonvar(Letter) -> char_code(Letter, Code)
    ;   between(0, 0x10ffff, Code), ( Form == code -> Letter = Code ; char_code(Letter, Code) )
    ).

'$letter_case'(upper, Form, Letter, Lower) :- '$change_case'(Form, lower, Letter, Lower, changed).
'$letter_case'(lower, Form, Letter, Upper) :- '$change_case'(Form, upper, Letter, Upper, changed).
'$letter_case'(to_lower, Form, Letter, Other) :-
    ( var(Other) -> '$change_case'(Form, upper, Letter, Other, _) ; '$change_case'(Form, lower, Other, Letter, _) ).
'$letter_case'(to_upper, Form, Letter, Other) :-
    ( var(Other) -> '$change_case'(Form, lower, Letter, Other, _) ; '$change_case'(Form, upper, Other, Letter, _) ).

'$change_case'(Form, Case, From, To, Effect) :-
    '$letter_code'(Form, From, Code),
    ( Case == lower -> '$character'(Code, _, New, _) ; '$character'(Code, _, _, New) ),
    '$letter_code'(Form, To, New),
    ( New =:= Code -> Effect = same ; Effect = changed ).

'$code_has'(alpha, _, Class, _) :- !, Class == letter.
'$code_has'(alnum, _, Class, _) :- !, memberchk(Class, [letter, digit]).
'$code_has'(csym, Code, Class, _) :- !, ( Code =:= 0'_ -> true ; memberchk(Class, [letter, digit]) ).
'$code_has'(csymf, Code, Class, _) :- !, ( Code =:= 0'_ -> true ; Class == letter ).
'$code_has'(digit, _, Class, _) :- !, Class == digit.
'$code_has'(digit(Weight), Code, Class, _) :- !, Class == digit, Weight is Code - 0'0.
'$code_has'(xdigit(Weight), _, _, Lower-_) :- !, nth0(Weight, "0123456789abcdef", Lower), !.
'$code_has'(upper, Code, _, Lower-_) :- !, Code =\= Lower.
'$code_has'(lower, Code, _, _-Upper) :- !, Code =\= Upper.
'$code_has'(space, _, Class, _) :- !, Class == layout.
'$code_has'(white, Code, _, _) :- !, memberchk(Code, " \t").
'$code_has'(punct, _, Class, _) :- !, Class == symbol.
'$code_has'(graph, _, Class, _) :- !, memberchk(Class, [letter, digit, symbol, accent]).
'$code_has'(cntrl, Code, _, _) :- !, ( Code < 32 -> true ; between(127, 159, Code) ).
'$code_has'(ascii, Code, _, _) :- !, Code < 128.
'$code_has'(end_of_line, Code, _, _) :- !, memberchk(Code, "\n\r").
'$code_has'(newline, Code, _, _) :- !, Code =:= 10.
'$code_has'(period, Code, _, _) :- !, memberchk(Code, ".!?").
'$code_has'(quote, Code, _, _) :- !, memberchk(Code, "'\"`").
'$code_has'(paren, Code, _, _) :- !, memberchk(Code, "()[]{}").
'$code_has'(Type, _, _, _) :- domain_error(char_type, Type).
