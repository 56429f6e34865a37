% Two illnesses that share their symptoms. Try:
%   pvm mpe examples/diagnosis.pl
%   pvm map examples/diagnosis.pl -q flu -q cold
%   pvm run examples/diagnosis.pl -q flu --gradient

0.1::flu.
0.3::cold.

0.8::fever :- flu.
0.2::fever :- cold.
0.6::cough :- flu.
0.7::cough :- cold.

evidence(fever).
evidence(cough).

query(flu).
query(cold).
