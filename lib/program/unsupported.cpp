#include "lib/program/unsupported.h"

#include <algorithm>
#include <string>
#include <string_view>

#include "vm/terms/errors.h"
#include "vm/terms/terms.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

struct Feature {
  std::string_view name;
  std::string_view predicates;  // name/N or name/Low-High, with a space between them; each arity is one digit
  std::string_view remedy;
};

constexpr Feature kFeatures[] = {
    {"coroutining", "dif/2 freeze/2 frozen/2 when/2", "test the condition once its variables are bound"},
    {"attributed variables", "put_attr/3 get_attr/3", "carry the data in an argument"},
    {"threads", "thread_create/2-3 thread_join/1-2 concurrent_maplist/2-4", "call the goals in turn"},
    {"character conversion", "char_conversion/2 current_char_conversion/2", "change the text before it is read"},
    {"destructive assignment", "setarg/3 nb_setarg/3", "build a new term, or use nb_setval/2"},
    {"strings",
     "string_concat/3 string_chars/2 string_codes/2 string_length/2 string_to_atom/2 atom_string/2 number_string/2 "
     "term_string/2 split_string/4 sub_string/5",
     "use the predicates on atoms"},
    {"PRISM's failure programs and negation compiler", "prismn/1-2 foc/2", "negate a random goal with \\+"},
    {"loading a PRISM program from a goal", "prism/1-2", "name the file on the command line"},
    {"MCMC",
     "mcmc/1-2 mcmc_statistics/0-2 marg_mcmc/0-1 marg_mcmc_full/1-3 marg_exact/1-2 ave_marg_mcmc/2-5 predict_mcmc/2-5 "
     "predict_mcmc_full/3-6",
     "learn/1 fits parameters by EM"},
    {"PRISM's older predicates of variational Bayes",
     "learn_h/0-1 learn_b/0-1 set_sw_a/1 set_sw_all_a/0-2 get_sw_a/1 show_sw_a/0-1 fix_sw_a/1-2 viterbif_h/1-3",
     "set the flag learn_mode to vb or both, and use set_sw_a/2 and get_sw_a/2"},
    {"learning from cyclic explanations", "lin_learn/0-1", "learn/1 takes goals whose explanations have no cycle"},
    {"CRFs", "crf_learn/1 crf_prob/1-2 crf_viterbi/1-2 crf_viterbig/1-2 crf_viterbif/1-3",
     "learn/1 fits a generative model"},
    {"ranking", "rank/2-3 rank_learn/1", "sort the goals by prob/2"},
    {"T-PRISM",
     "save_expl_graph/1-4 save_flags/0-2 save_placeholder_goals/2-4 set_index_range/2 "
     "save_embedding_from_pattern/3-5",
     "write the model with switches"},
    {"explanations with probabilities in them", "probfi/1-2 probfo/1-2 probfv/1-2 probfio/1-2 probef/1-2",
     "use probf/2 and hindsight/3, or pvm explain"},
    {"PRISM's other kinds of switch", "soft_msw/2 b_msw/2", "use msw/2"},
    {"PRISM's reports and fixed pseudo counts",
     "get_sw/5 get_sw_d/1-5 show_sw_d/0-1 show_sw_pd/0-1 fix_sw_d/1-2 unfix_sw_d/1 show_goals/0 get_goals/1 "
     "get_goal_counts/1 show_prob_preds/0 show_tabled_preds/0 write_call/1-2",
     "use get_sw/2, learn_statistics/2 or pvm explain"},
    {"cplint's settings", "set_pita/2 set_mc/2 set_sc/2",
     "remove the call, as inference here is exact and has no depth bound"},
    {"cplint's mcintyre", "mc_sample/3-4 mc_prob/2-3 mc_sample_arg/4-5 mc_expectation/4", "use prob/2, or pvm sample"},
    {"an intervention outside the evidence", "do/1", "write evidence(do(Atom)), or prob(Goal, do(Atom), P)"},
    {"charts and diagrams", "bar/2 bar1/2 argbar/2 histogram/2-3 bdd_dot_string/3 bdd_dot_file/3",
     "use --plot, or pvm explain --dot"},
    {"modules and ProbLog's scopes", ":/2 create_scope/2 find_scope/2 call_in_scope/2-9 subquery_in_scope/3-6",
     "call the goal by its own name"},
    {"the probability of a clause", "clause/3", "use subquery/2"},
    {"SQLite", "sqlite_load/1", "export the tables as CSV, and use csv_load/2"},
    {"abduction", "map_bdd_dot_string/6 abd_prob/3 abd_bdd_dot_string/4-6",
     "map/3 and viterbi/3 give the likeliest choices"},
};

bool Lists(std::string_view predicates, std::string_view name, uint32_t arity) {
  for (size_t start = 0; start < predicates.size();) {
    const size_t end = std::min(predicates.find(' ', start), predicates.size());
    const size_t slash = predicates.find('/', start);
    const auto digit_at = [&](size_t at) { return static_cast<uint32_t>(predicates[at] - '0'); };
    if (predicates.substr(start, slash - start) == name)
      return digit_at(slash + 1) <= arity && arity <= digit_at(end - 1);
    start = end + 1;
  }
  return false;
}

}  // namespace

void RefuseIfUnsupported(const Terms& terms, Cell functor) {
  for (const Feature& feature : kFeatures) {
    if (!Lists(feature.predicates, terms.Text(functor.FunctorName()), functor.FunctorArity())) continue;
    throw ModelError(ShowIndicator(terms, functor) + " (" + std::string(feature.name) +
                     ") is not supported: " + std::string(feature.remedy));
  }
}

}  // namespace pvm
