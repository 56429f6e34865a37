% PRISM's loops. They take a template, a goal with variables for the items, and run a copy of it for each item.

% template(Holes-Skeleton, Values) stands for Term with fresh variables in place of Locals. The parts of Term that hold
% no local are kept out of the skeleton, so that they are shared and their size costs nothing.
'$template'(Locals, Term, template(Holes-Skeleton, Values)) :-
    '$skeleton'(Term, Locals, Skeleton, Pairs, []), pairs_keys_values(Pairs, Holes, Values).

'$skeleton'(Term, Locals, Skeleton, Pairs, Tail) :-
    (   term_variables(Term, All), '$free_variables'(Term, Locals, Others), same_length(All, Others)
    ->  Pairs = [Skeleton-Term|Tail]
    ;   var(Term) -> Skeleton = Term, Pairs = Tail
    ;   Term =.. [Name|Arguments], '$skeletons'(Arguments, Locals, Parts, Pairs, Tail), Skeleton =.. [Name|Parts]
    ).

'$skeletons'([], _, [], Tail, Tail).
'$skeletons'([Term|Terms], Locals, [Part|Parts], Pairs, Tail) :-
    '$skeleton'(Term, Locals, Part, Pairs, Middle), '$skeletons'(Terms, Locals, Parts, Middle, Tail).

'$instance'(template(Skeleton, Values), Instance) :- copy_term(Skeleton, Values-Instance).

% Commits to a solution that used no random choice, as PRISM does, and keeps the alternatives of one that did.
'$template_goal'(Goal) :-
    '$factor_height'(Before), call(Goal), '$factor_height'(After), ( After == Before -> ! ; true ).

% maplist/3,5 come here from apply.pl. All the variables of their templates are local.
'$map_template'(Xs, Term) :- '$template'(Term, Term, Template), '$maplist'(Xs, '$map_one'(Template)).

'$map_template'(Xs, Ys, Term) :- '$template'(Term, Term, Template), '$maplist'(Xs, Ys, '$map_one'(Template)).

maplist(X, Y, Z, Goal, Xs, Ys, Zs) :-
    Term = X-Y-Z-Goal, '$template'(Term, Term, Template), '$maplist'(Xs, Ys, Zs, '$map_one'(Template)).

reducelist(Before, X, After, Goal, Xs, First, Last) :-
    Term = X-Before-After-Goal, '$template'(Term, Term, Template), '$foldl'(Xs, '$map_one'(Template), First, Last).

'$map_one'(Template, X) :- '$instance'(Template, X-Goal), '$template_goal'(Goal).

'$map_one'(Template, X, Y) :- '$instance'(Template, X-Y-Goal), '$template_goal'(Goal).

'$map_one'(Template, X, Y, Z) :- '$instance'(Template, X-Y-Z-Goal), '$template_goal'(Goal).

% In foreach and @=, only the loop variables and those listed as local are. Without `in`, foreach/2 is SWI-Prolog's.
foreach(First, Goal) :-
    (   nonvar(First), First = in(_, _) -> '$foreach'([First], Goal)
    ;   '$free_variables'(Goal, First, Shared),
        '$plain_solutions'(Shared-Goal, First, foreach, Instances),
        '$call_instances'(Instances, Shared)
    ).
foreach(A, B, Goal) :- '$foreach'([A, B], Goal).
foreach(A, B, C, Goal) :- '$foreach'([A, B, C], Goal).
foreach(A, B, C, D, Goal) :- '$foreach'([A, B, C, D], Goal).
foreach(A, B, C, D, E, Goal) :- '$foreach'([A, B, C, D, E], Goal).
foreach(A, B, C, D, E, F, Goal) :- '$foreach'([A, B, C, D, E, F], Goal).

'$call_instances'([], _).
'$call_instances'([Shared-Goal|Instances], Shared) :- call(Goal), '$call_instances'(Instances, Shared).

% The accumulators go from turn to turn as one list, in the place where a comprehension has its items.
'$foreach'(Header, Goal) :-
    '$split_accumulators'(Header, Accumulators, Others),
    '$loop_header'(Others, Iterators, Locals, Rest),
    (   Rest = [Other|_]
    ->  '$unsupported'(['the argument ', [Other], ' of foreach'],
                       'give X in List, X in Low..High, [Locals] or ac(Name, First)')
    ;   Accumulators == []
    ->  '$loop'(Iterators, Locals, run(Goal), [], [])
    ;   '$accumulator_ends'(Accumulators, Names, Firsts, Lasts, Befores, Afters),
        '$with_accumulators'(Names-Befores-Afters, Goal, Turn),
        '$loop'(Iterators, Befores-Afters-Locals, accumulate(Befores, Afters, Turn), Firsts, Finals),
        Lasts = Finals
    ).

'$split_accumulators'([], [], []).
'$split_accumulators'([Part|Parts], Accumulators, Others) :-
    (   '$is_accumulator'(Part) -> Accumulators = [Part|More], Others = Rest
    ;   is_list(Part), Part = [First|_], '$is_accumulator'(First) -> append(Part, More, Accumulators), Others = Rest
    ;   Accumulators = More, Others = [Part|Rest]
    ),
    '$split_accumulators'(Parts, More, Rest).

'$is_accumulator'(Part) :- nonvar(Part), ( Part = ac(_, _) -> true ; Part = ac1(_, _) ).

% ac(Name, First) ends as Name. ac1(Name, Last) starts as Name, to build a list from its front.
'$accumulator_ends'([], [], [], [], [], []).
'$accumulator_ends'([Accumulator|Others], [Name|Names], [First|Firsts], [Last|Lasts], [_|Befores], [_|Afters]) :-
    ( Accumulator = ac(Name, First) -> Last = Name ; Accumulator = ac1(Name, Last), First = Name ),
    '$accumulator_ends'(Others, Names, Firsts, Lasts, Befores, Afters).

% Puts an accumulator's value before and after a turn in place of Name^0 and Name^1.
'$with_accumulators'(Names-Befores-Afters, Term, Result) :-
    (   ( var(Term) ; ground(Term) ) -> Result = Term
    ;   Term = Name^Step, integer(Step), nth1(Place, Names, Each), Each == Name, nth0(Step, [Befores, Afters], Values)
    ->  nth1(Place, Values, Result)
    ;   Term =.. [Functor|Arguments],
        '$maplist'(Arguments, Parts, '$with_accumulators'(Names-Befores-Afters)),
        Result =.. [Functor|Parts]
    ).

'@='(Result, Term) :-
    (   nonvar(Term), Term = [Head|Header], nonvar(Head), Head = Item:First, nonvar(First), First = in(_, _)
    ->  '$loop_header'([First|Header], Iterators, Locals, Tests),
        '$loop'(Iterators, Locals, collect(Item, Tests), Items, []),
        Result = Items
    ;   Result = Term
    ).

'$loop_header'(Header, Iterators, Locals, Rest) :-
    (   Header = [Part|Parts], nonvar(Part), Part = in(Pattern, _)
    ->  (   atomic(Pattern)
        ->  '$model_error'(['a loop variable is already bound to ', [Pattern], ': give it another name'])
        ;   Iterators = [Part|Others], '$loop_header'(Parts, Others, Locals, Rest)
        )
    ;   Header = [Part|Parts], is_list(Part) -> Iterators = [], Locals = Part, Rest = Parts
    ;   Iterators = [], Locals = [], Rest = Header
    ).

'$loop'([], _, Body, Items, Tail) :- '$loop_body'(Body, Items, Tail).
'$loop'([in(Pattern, Domain)|Iterators], Locals, Body, Items, Tail) :-
    '$domain'(Domain, Cursor),
    '$template'(Pattern-Locals, loop(Pattern, Iterators, Locals, Body), Template),
    '$loop_over'(Cursor, Template, Items, Tail).

% An item that does not match the pattern is passed over.
'$loop_over'(Cursor, Template, Items, Tail) :-
    (   '$advance'(Cursor, X, Next)
    ->  (   '$instance'(Template, loop(X, Iterators, Locals, Body))
        ->  '$loop'(Iterators, Locals, Body, Items, Later)
        ;   Items = Later
        ),
        '$loop_over'(Next, Template, Later, Tail)
    ;   Items = Tail
    ).

'$loop_body'(run(Goal), Tail, Tail) :- call(Goal).
'$loop_body'(accumulate(Befores, Afters, Goal), Befores, Afters) :- call(Goal).
'$loop_body'(collect(Item, Tests), Items, Tail) :- ( '$maplist'(Tests, call) -> Items = [Item|Tail] ; Items = Tail ).

'$domain'(Domain, Cursor) :-
    (   is_list(Domain) -> Cursor = Domain
    ;   var(Domain) -> instantiation_error(Domain)
    ;   Domain = '..'(Start, High)
    ->  ( nonvar(Start), Start = '..'(Low, By) -> true ; Low = Start, By = 1 ),
        First is Low, Step is By, Last is High,
        ( Step =:= 0 -> domain_error(nonzero_step, Domain) ; Cursor = range(First, Step, Last) )
    ;   Domain = (Left, Right) -> '$domain'(Left, A), '$domain'(Right, B), Cursor = zip(A, B)
    ;   type_error(list, Domain)
    ).

'$advance'([X|Xs], X, Xs).
'$advance'(range(X, Step, Last), X, range(Next, Step, Last)) :- ( Step > 0 -> X =< Last ; X >= Last ), Next is X + Step.
'$advance'(zip(A, B), (X, Y), zip(NextA, NextB)) :- '$advance'(A, X, NextA), '$advance'(B, Y, NextB).
