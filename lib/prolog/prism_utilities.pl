% PRISM's small utilities: lists, text, tables of data, random numbers and samples.

nth(Index, List, X) :- nth1(Index, List, X).

maxlist(Xs, Max) :- max_list(Xs, Max).

minlist(Xs, Min) :- min_list(Xs, Min).

avglist(Xs, Mean) :-
    must_be(list, Xs),
    ( Xs == [] -> domain_error(non_empty_list, Xs) ; sum_list(Xs, Sum), length(Xs, Count), Mean is Sum / float(Count) ).

meanlist(Xs, Mean) :- avglist(Xs, Mean).

splitlist(Front, Back, List, Length) :-
    (   var(Length) -> append(Front, Back, List), length(Front, Length)
    ;   must_be(nonneg, Length), '$split_at'(Length, List, Back, Front, [])
    ).

sublist(Part, List, Start, End) :-
    splitlist(_, Rest, List, Start),
    (   var(End) -> splitlist(Part, _, Rest, Length), End is Start + Length
    ;   Length is End - Start, Length >= 0, splitlist(Part, _, Rest, Length)
    ).

% The commonest item comes first. Variants count as one item.
countlist(List, Counts) :-
    must_be(list, List),
    findall(Item-1, member(Item, List), Ones),
    '$sum_by_key'(Ones, Pairs),
    sort(2, @>=, Pairs, Sorted),
    '$maplist'(Sorted, Counts, '$as_equation').

countlist(Pattern, List, Count) :- filter(Pattern, List, Matching), length(Matching, Count).

'$as_equation'(Key-Value, Key = Value).

% In the order of the keys, which the pairs must not share with anything: variants are made identical.
'$sum_by_key'(Pairs, Sums) :-
    '$share_key_variables'(Pairs, _), keysort(Pairs, Sorted), group_pairs_by_key(Sorted, Groups),
    '$maplist'(Groups, Sums, '$sum_group').

'$sum_group'(Key-Values, Copy-Sum) :- copy_term(Key, Copy), sum_list(Values, Sum).

filter(Pattern, List, Matching) :- include(subsumes_term(Pattern), List, Matching).

filter_not(Pattern, List, Others) :- exclude(subsumes_term(Pattern), List, Others).

parse_atom(Atom, Term) :- atom_to_term(Atom, Term, _).

term2atom(Term, Atom) :- format(atom(Atom), '~q', [Term]).

cputime(Milliseconds) :- Milliseconds is truncate(1000 * cputime).

load_csv(File, Rows) :- load_csv(File, Rows, []).

load_csv(File, Rows, Options) :-
    must_be(list(nonvar), Options),
    '$csv_rows'(File, All),
    '$foldl'(Options, '$csv_option', All, Lists),
    ( memberchk(pred(Form), Options) -> true ; Form = csvrow ),
    '$maplist'(Lists, Rows, '$csv_row'(Form)).

'$csv_option'(Option, Rows, Changed) :-
    (   Option = pred(_) -> Changed = Rows
    ;   ( Option = row_from(Count) ; Option = row_skip(Count) ) -> '$drop'(Count, Rows, Changed)
    ;   ( Option = col_from(Count) ; Option = col_skip(Count) ) -> '$maplist'(Rows, Changed, '$drop'(Count))
    ;   Option = missing -> '$csv_option'(missing(''), Rows, Changed)
    ;   Option = missing(Mark) -> '$maplist'(Rows, Changed, '$unbind_cells'(Mark))
    ;   '$unsupported'(['the option ', [Option], ' of load_csv/3'], 'load_data/3 reads more kinds of table')
    ).

'$drop'(Count, List, Rest) :- '$list_tail'(Count, List, _, Rest).

'$unbind_cells'(_, [], []).
'$unbind_cells'(Mark, [Cell|Cells], [New|Rest]) :-
    ( Cell == Mark -> true ; New = Cell ), '$unbind_cells'(Mark, Cells, Rest).

'$csv_row'(Form, Cells, Row) :-
    (   Form == [] -> Row = Cells
    ;   Form = Name/n -> Row =.. [Name|Cells]
    ;   Form = Name/1 -> Row =.. [Name, Cells]
    ;   Row =.. [Form, Cells]
    ).

% Random numbers.

random_set_seed(Seed) :- '$seed'(Seed).

random_int(Bound, X) :- X is random(Bound).

random_int(Low, High, X) :- X is Low + random(High - Low).

random_int_incl(Low, High, X) :- random_between(Low, High, X).

random_uniform(X) :- X is random_float.

random_uniform(High, X) :- X is High * random_float.

random_uniform(Low, High, X) :- X is Low + (High - Low) * random_float.

random_gaussian(X) :- '$standard_normal'(X).

random_gaussian(Mean, Deviation, X) :- '$standard_normal'(Z), X is Mean + Deviation * Z.

random_shuffle(List, Shuffled) :- random_permutation(List, Shuffled).

random_select(Values, Value) :- random_member(Value, Values).

% PRISM's is random_select(+Values, +Probabilities, -Value), and SWI-Prolog's random_select(-X, +List, -Rest).
random_select(First, Second, Third) :-
    (   is_list(First), nonvar(Second) -> '$random_outcome'(First, Second, Third)
    ;   var(Second) -> '$random_index'([First|Third], Index), nth1(Index, Second, First, Third)
    ;   '$random_index'(Second, Index), nth1(Index, Second, First, Third)
    ).

'$random_outcome'(Values, Distribution, Value) :-
    length(Values, Count),
    '$expand_probabilities'(Distribution, Count, Probabilities),
    sum_list(Probabilities, Total),
    Point is Total * random_float,
    '$outcome_at'(Values, Probabilities, Point, Value).

'$outcome_at'([X|Xs], [P|Ps], Point, Value) :-
    ( ( Point < P ; Xs == [] ) -> Value = X ; Rest is Point - P, '$outcome_at'(Xs, Ps, Rest, Value) ).

% Samples.

get_samples(Count, Goal, Samples) :-
    must_be(nonneg, Count), length(Samples, Count), '$maplist'(Samples, '$sample_copy'(Goal)).

'$sample_copy'(Goal, Sample) :- copy_term(Goal, Sample), sample(Sample), !.

get_samples_c(Trials, Goal, Samples) :- get_samples_c(Trials, Goal, true, Samples).

get_samples_c(Trials, Goal, Condition, Samples) :-
    get_samples_c(Trials, Goal, Condition, Samples, [Kept, Failed]),
    format('sampling -- #success = ~d~nsampling -- #failure = ~d~n', [Kept, Failed]).

% Trials is their number, or [Trials, Samples] to stop at either limit; a limit may be inf.
get_samples_c(Trials, Goal, Condition, Samples, Counts) :-
    ( Trials = [MostTrials, MostKept] -> true ; MostTrials = Trials, MostKept = inf ),
    '$sample_until'(MostTrials, MostKept, Goal-Condition, 0, 0, Samples, Counts).

'$sample_until'(MostTrials, MostKept, Template, Kept, Failed, Samples, Counts) :-
    (   ( Kept + Failed >= MostTrials ; Kept >= MostKept ) -> Samples = [], Counts = [Kept, Failed]
    ;   copy_term(Template, Goal-Condition), once(sample(Goal)), call(Condition)
    ->  Samples = [Goal|Rest], More is Kept + 1,
        '$sample_until'(MostTrials, MostKept, Template, More, Failed, Rest, Counts)
    ;   More is Failed + 1, '$sample_until'(MostTrials, MostKept, Template, Kept, More, Samples, Counts)
    ).
