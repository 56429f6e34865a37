% Terms, integers, and the errors that programs raise.
:- iso([arg/3]).

arg(Position, Term, Argument) :-
    (   var(Position) -> '$arity'(Term, Arity), between(1, Arity, Position), '$arg'(Position, Term, Argument)
    ;   '$arg'(Position, Term, Argument)
    ).

compound_name_arity(Term, Name, Arity) :- functor(Term, Name, Arity), must_be(compound, Term).

compound_name_arguments(Term, Name, Arguments) :- Term =.. [Name|Arguments], must_be(compound, Term).

% There are no strings.
string(_) :- fail.

duplicate_term(Term, Copy) :- copy_term(Term, Copy).

numbervars(Term) :- numbervars(Term, 0, _).

'?='(X, Y) :- ( X == Y -> true ; X \= Y ).

succ(X, Y) :-
    (   nonvar(X) -> '$natural'(X), ( var(Y) -> true ; '$natural'(Y) ), Y is X + 1
    ;   '$natural'(Y), Y > 0, X is Y - 1
    ).

'$natural'(X) :- ( integer(X), X >= 0 -> true ; must_be(integer, X), domain_error(not_less_than_zero, X) ).

plus(X, Y, Z) :-
    (   var(X) -> must_be(integer, Y), must_be(integer, Z), X is Z - Y
    ;   var(Y) -> must_be(integer, X), must_be(integer, Z), Y is Z - X
    ;   must_be(integer, X), must_be(integer, Y), Z is X + Y
    ).

divmod(Dividend, Divisor, Quotient, Remainder) :- Quotient is Dividend div Divisor, Remainder is Dividend mod Divisor.

instantiation_error(_) :- throw(error(instantiation_error, _)).

type_error(Type, Culprit) :- throw(error(type_error(Type, Culprit), _)).

domain_error(Domain, Culprit) :- throw(error(domain_error(Domain, Culprit), _)).

existence_error(Kind, Culprit) :- throw(error(existence_error(Kind, Culprit), _)).

permission_error(Action, Kind, Culprit) :- throw(error(permission_error(Action, Kind, Culprit), _)).

% What is a list of words and [Term] parts, and Remedy is one or an atom.
'$unsupported'(What, Remedy) :-
    ( atom(Remedy) -> Advice = [Remedy] ; Advice = Remedy ),
    append(What, [' is not supported: '|Advice], Parts),
    '$model_error'(Parts).

assertion(Goal) :- ( \+ Goal -> throw(error(assertion_failed(Goal), _)) ; true ).

must_be(Type, Term) :-
    (   is_of_type(Type, Term) -> true
    ;   Type == var -> throw(error(uninstantiation_error(Term), _))
    ;   ( var(Term) ; Type == ground ; Type == list, '$has_type'(list_or_partial_list, Term) )
    ->  instantiation_error(Term)
    ;   Type = list(ItemType) -> must_be(list, Term), maplist('$must_be'(ItemType), Term)
    ;   Type == list_or_partial_list -> type_error(list, Term)
    ;   type_error(Type, Term)
    ).

'$must_be'(Type, Term) :- must_be(Type, Term).

is_of_type(Type, Term) :- ( var(Type) -> instantiation_error(Type) ; '$has_type'(Type, Term) ).

'$has_type'(any, _) :- !.
'$has_type'(var, X) :- !, var(X).
'$has_type'(nonvar, X) :- !, nonvar(X).
'$has_type'(ground, X) :- !, ground(X).
'$has_type'(atom, X) :- !, atom(X).
'$has_type'(atomic, X) :- !, atomic(X).
'$has_type'(callable, X) :- !, callable(X).
'$has_type'(compound, X) :- !, compound(X).
'$has_type'(boolean, X) :- !, ( X == true -> true ; X == false ).
'$has_type'(number, X) :- !, number(X).
'$has_type'(float, X) :- !, float(X).
'$has_type'(integer, X) :- !, integer(X).
'$has_type'(nonneg, X) :- !, integer(X), X >= 0.
'$has_type'(positive_integer, X) :- !, integer(X), X > 0.
'$has_type'(between(Low, High), X) :- !, number(X), X >= Low, X =< High.
'$has_type'(oneof(Allowed), X) :- !, nonvar(X), memberchk(X, Allowed).
'$has_type'(pair, X) :- !, nonvar(X), X = _-_.
'$has_type'(list, X) :- !, is_list(X).
'$has_type'(list(Type), X) :- !, is_list(X), maplist('$has_type'(Type), X).
'$has_type'(list_or_partial_list, X) :- !, '$is_partial_list'(X).
'$has_type'(Type, _) :- existence_error(type, Type).
