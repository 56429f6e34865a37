% A mixture with a hidden sum, after Islam, Ramakrishnan and Ramakrishnan (2012). One of two machines makes a widget,
% and a finishing step adds to its cost. Only the total is ever seen.
%
%   pvm run examples/widget.pl -q 'widget(Cost)' --plot cost.svg
%   pvm run examples/widget.pl -q 'made_by(Machine,4.0)'
%   pvm sample examples/widget.pl -q 'widget(Cost)' -n 2000 > costs.pl
%   pvm learn examples/widget.pl --goals costs.pl

values(machine, [old, new]).
values(making(_), real).
values(finishing, real).
:- set_sw(machine, [0.3, 0.7]).
:- set_sw(making(old), norm(5.0, 1.0)).
:- set_sw(making(new), norm(2.0, 0.4)).
:- set_sw(finishing, norm(0.5, 0.1)).
:- fix_sw(finishing).

widget(Cost) :- made_by(_, Cost).

made_by(Machine, Cost) :-
    msw(machine, Machine),
    msw(making(Machine), Making),
    msw(finishing, Finishing),
    {Cost = Making + Finishing}.
