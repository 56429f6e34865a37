// The off switch of each optimisation, and the sizes at which they start. None of them may change a value.
//
// To add one, give it a field and a row below. It is then the Prolog flag optimise_NAME, and optimise_all reaches it.
// Read a field where it is used, since a flag may be set at any time. Setting one drops all code and complete tables.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <utility>

namespace pvm {

struct Optimisation {
  bool is_on = true;
  uint64_t uses = 0;  // so that a test can tell that it was reached
};

struct Optimisations {
  Optimisation guards;            // compiler/guards.h
  Optimisation ground_rules;      // compiler/ground_rules.h
  Optimisation dead_arguments;    // compiler/analysis/dead_arguments.h
  Optimisation packed_data;       // vm/db/packed_rows.h and vm/terms/packed_list.h, for the files loaded next
  Optimisation folding;           // hindsight and learning run on a circuit where the derivations fold into one
  Optimisation inner_keys;        // vm/db/term_index.h, for clauses
  Optimisation open_terms;        // vm/terms/open_terms.h
  Optimisation best_first;        // vm/slg/best_first.h
  Optimisation slices;            // semirings/slices
  Optimisation shared_queries;    // lib/tasks/query.h
  Optimisation charts;            // semirings/slices/chart, where slices run
  Optimisation spans;             // semirings/slices/trace/grammar.h, where charts run
  Optimisation kept_tables;       // vm/slg/call_patterns.h
  Optimisation summed_loops;      // the inner loop of a dynamic program runs no code
  Optimisation unfolded_helpers;  // a helper whose tables are never read twice runs without them
  Optimisation wide_calls;        // so does a call that holds many variables
  Optimisation wide_answers;      // an answer that holds many real variables goes to its caller without being kept
  Optimisation joins;             // semirings/joins: without it, bdd builds only diagrams
  Optimisation dense_tables;      // tables that are nearly full are joined by offsets, without keys or edges
  Optimisation linear_closures;   // semirings/formula/closures.h

  // Clauses that a call's outer arguments leave, before it looks within them. Fewer are tried as fast as it would hash.
  size_t inner_key_clauses = 16;
  // Compound parts of a term with variables that is remembered. Fewer are frozen again in under a microsecond.
  size_t open_term_parts = 64;
  // By how many the revised answers outnumber the others, before the best go first. Until then a queue is faster.
  size_t best_first_revisions = 1024;
  // The derivations of a query that slices take. Fewer are tabled in the time that their kernels take to set up.
  size_t sliced_edges = 1000;
  // The derivations outside chains, beyond those in them, that learning leaves to slices. More are quicker folded.
  size_t sliced_learning_edges = 10'000;
  // Tables that were each read once, before a helper is unfolded. Fewer cost little, and may yet be read again.
  size_t helper_tables = 1024;
  // The most factors of a derivation with a helper in it. One large elimination is slower than two small ones.
  size_t helper_factors = 12;
  // Cells that hold variables, in a wide call. Below it, copying the key costs no more than the rest of the call.
  size_t wide_call_cells = 128;
  // Real variables in a wide answer. Below it, eliminating at each level costs no more than once at the end.
  size_t wide_answer_reals = 32;
  // The most cells of factors for each variable of a wide call or answer. With more, its state is wide, not its list.
  size_t wide_cells_per_variable = 24;
  // About the seconds that bdd spends on diagrams for a model that is too wide for joins, before it gives up.
  size_t wide_seconds = 4;
};

inline constexpr std::pair<std::string_view, Optimisation Optimisations::*> kOptimisationSwitches[] = {
    {"guards", &Optimisations::guards},
    {"ground_rules", &Optimisations::ground_rules},
    {"dead_arguments", &Optimisations::dead_arguments},
    {"packed_data", &Optimisations::packed_data},
    {"folding", &Optimisations::folding},
    {"inner_keys", &Optimisations::inner_keys},
    {"open_terms", &Optimisations::open_terms},
    {"best_first", &Optimisations::best_first},
    {"slices", &Optimisations::slices},
    {"shared_queries", &Optimisations::shared_queries},
    {"charts", &Optimisations::charts},
    {"spans", &Optimisations::spans},
    {"kept_tables", &Optimisations::kept_tables},
    {"summed_loops", &Optimisations::summed_loops},
    {"unfolded_helpers", &Optimisations::unfolded_helpers},
    {"wide_calls", &Optimisations::wide_calls},
    {"wide_answers", &Optimisations::wide_answers},
    {"joins", &Optimisations::joins},
    {"dense_tables", &Optimisations::dense_tables},
    {"linear_closures", &Optimisations::linear_closures},
};

inline constexpr std::pair<std::string_view, size_t Optimisations::*> kOptimisationThresholds[] = {
    {"inner_key_clauses", &Optimisations::inner_key_clauses},
    {"open_term_parts", &Optimisations::open_term_parts},
    {"best_first_revisions", &Optimisations::best_first_revisions},
    {"sliced_edges", &Optimisations::sliced_edges},
    {"sliced_learning_edges", &Optimisations::sliced_learning_edges},
    {"helper_tables", &Optimisations::helper_tables},
    {"helper_factors", &Optimisations::helper_factors},
    {"wide_call_cells", &Optimisations::wide_call_cells},
    {"wide_answer_reals", &Optimisations::wide_answer_reals},
    {"wide_seconds", &Optimisations::wide_seconds},
    {"wide_cells_per_variable", &Optimisations::wide_cells_per_variable},
};

}  // namespace pvm
