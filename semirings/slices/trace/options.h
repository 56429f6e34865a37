// What a trace must heed and keep, for the semiring and the task that will replay it.
#pragma once

#include "vm/slg/semiring.h"
#include "vm/terms/cell.h"

namespace pvm::slices {

struct TraceOptions {
  Cell semiring{};  // its name: a predicate that is declared with another is declined
  SemiringTraits traits;
  bool weighs_densities = true;
  bool takes_zero_outcomes = false;  // for learning, where they may be revived
  bool names_trials = false;         // for explanations
  bool keeps_reals = false;          // see Edge::reals. Without it, each derivation must settle all its real variables
  bool may_parse_spans = false;      // a grammar on difference lists may be traced by spans, which suit only charts
  Cell watched{};                    // the frozen term Pattern-Variables of a hindsight query, or none
};

}  // namespace pvm::slices
