% The level of the Nile at Aswan, from 1871 to 1970: a Kalman filter. The level drifts from year to year, and each
% year's recorded flow is the level plus noise. The data are from Cobb (1978), Biometrika 65, in the public domain.
%
%   pvm run examples/nile.pl -q 'level(1970,Level)'
%   pvm run examples/nile.pl --hindsight 'level(Year,Level)' --plot nile.svg
%   pvm learn examples/nile.pl --observations 100

:- load_data(flow, 'nile.csv', [year, volume]).

values(start, real).
values(drift, real).
values(noise, real).
:- set_sw(start, norm(1000, 1.0e6)).
:- set_sw(drift, norm(0, 1500)).
:- set_sw(noise, norm(0, 15000)).

% level(Year, Level): the level in that year, jointly with all the flows up to it.
level(1871, Level) :- msw(start, Level), recorded(1871, Level).
level(Year, Level) :-
    Year > 1871, Last is Year - 1, level(Last, Before),
    msw(drift, Step), {Level = Before + Step},
    recorded(Year, Level).

recorded(Year, Level) :- flow(Year, Flow), msw(noise, Error), {Flow = Level + Error}.

nile :- level(1970, _).
query(nile).

% Learning fits the two variances to the one series.
example(nile).
:- fix_sw(start), fix_sw(drift, mean), fix_sw(noise, mean).
