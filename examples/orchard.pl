% Learns why a crop fails from a table with gaps. Try:
%   pvm learn examples/orchard.pl --evidence examples/orchard.csv -o fitted.pl

t(0.4)::spring(cold); t(0.6)::spring(mild).
t(_)::aphids.
t(_)::poor_crop :- spring(cold).
t(_)::poor_crop :- aphids.

query(poor_crop).
