// The notations of ProbLog, LPADs and Hybrid ProbLog, rewritten to plain clauses that end in a choice.
//
//   P1::h1; P2::h2 :- body.    hI :- body, '$choose'('$rule'(Place, [h1,h2], [P1,P2]), I-1, Grounding).
//   (T,Dist)::f :- body.       f :- body, '$continuous_fact'(Serial, f/N, Dist, Grounding, T).
//   h:uniform(X,L) :- body.    h :- body, '$choose_value'(Place, Y-h(Y), uniform(X,L), Grounding).
//
// Grounding lists the clause's variables, but for those local to a findall or a negation. Within '$rule' the heads
// hold '$grounding'(N) in their place, so that all groundings share one Choice.
// Place is at(Serial,File,Line,Column,Marks), the last being packed ClauseMarks.
#pragma once

#include <vector>

#include "vm/terms/cell.h"
#include "vm/terms/errors.h"

namespace pvm {

class Database;
class Terms;

struct CoreClause {
  Cell head;
  Cell body;
  bool is_fact = false;      // written without a body
  bool is_negative = false;  // its head was written \+Head
  bool is_annotated = false;
  Cell row_annotation{};  // of a ground fact with one head, which needs no body
};

// Whether a clause is more than a head, or Head :- Body with a plain head.
bool NeedsRewriting(const Terms& terms, Cell clause);

// `serial` tells this clause from all others.
std::vector<CoreClause> RewriteClause(Terms& terms, Database& database, Cell clause, SourceLocation location,
                                      int64_t serial);

}  // namespace pvm
