// What the tables need from a semiring. The machine does no arithmetic on weights: it hands each derivation over,
// and the semiring keeps each answer's value in that answer's 16 bytes (or an index there, to storage of its own).
#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "vm/base/probability.h"
#include "vm/db/derivation.h"
#include "vm/terms/cell.h"

namespace pvm {

struct SemiringTraits {
  bool counts_identical_once = false;  // the tables drop a derivation with the same factors as an earlier one
  bool has_real_variables = false;     // else the machine refuses a derivation that holds one
  bool needs_named_choices = false;    // the machine refuses msw/2, and an annotated clause that is not ground
  bool takes_any_annotation = false;   // annotations are not checked, nor skipped for being 0
  bool needs_graph = false;            // the tables keep every derivation
};

// How one of several derivations ends, which differ in nothing else: the headers of its last two factors.
struct Ending {
  Cell first;  // an outcome or an answer
  Cell answer;

  // `words` are the shared factors, and room for two more.
  Derivation Complete(std::span<Cell> words) const {
    words[words.size() - 2] = first;
    words[words.size() - 1] = answer;
    return Derivation(words);
  }
};

// Any function may throw ModelError; the machine adds the goal and the place.
class Semiring {
 public:
  virtual ~Semiring() = default;

  virtual std::string_view Name() const = 0;
  virtual SemiringTraits Traits() const = 0;

  // Adds the product of the factors to the answer's value, whose bytes start as zeros. Every answer among the factors
  // has its final value.
  virtual void Join(AnswerId head, Derivation derivation) = 0;
  // The same for each ending in turn. Overriding it saves multiplying the shared factors again and again.
  virtual void JoinEach(AnswerId head, std::span<Cell> words, std::span<const Ending> endings) {
    for (const Ending& ending : endings) Join(head, ending.Complete(words));
  }
  // Gives final values to answers that depend on each other. `edges` are their derivations that use one of them;
  // all others have been joined.
  virtual void SolveCycle(std::span<const AnswerId> answers, std::span<const Edge> edges) = 0;
  // Whether the negation of a complete table with answers is zero, so that `\+` fails. Throws if it has none.
  virtual bool Refutes(TableId table) = 0;

  // The sum of these complete answers (under bdd, their disjunction), with real variables integrated out.
  // Throws under a semiring whose values are not probabilities or densities.
  virtual Probability Mass(std::span<const AnswerId> answers) = 0;
  // The same sum as a term on the heap, under any semiring.
  virtual Cell ValueTerm(std::span<const AnswerId> answers) = 0;

  // Whether a product with this real switch in it comes to the same, in whatever order its variables are integrated.
  virtual bool IntegratesInAnyOrder(ChoiceId /*real_switch*/) const { return true; }

  // Of the storage that answers point to.
  virtual size_t UsedBytes() const { return 0; }
  // Every answer is gone, so that storage can be freed.
  virtual void Clear() = 0;
};

struct ContextOptions {
  bool keeps_graph = false;           // every derivation is kept: see Tables::DerivationsOf
  bool takes_zero_outcomes = false;   // for learning, where they may be revived
  bool takes_zero_negations = false;  // for gradients: only a goal that makes no choice refutes its negation
  bool drops_dead_arguments = false;  // only where no goal is shown
  bool keeps_aliases = false;         // under real variables: see Tables::AliasesOf
  Openness settles = Openness::kNone;
  Cell only_shown{};                 // a functor, if the graph needs the answers of no other predicate
  uint64_t unread_columns = 0;       // a bit for each of its arguments that no one will look at
  bool learns_coefficients = false;  // see vm/db/regression.h

  bool operator==(const ContextOptions&) const = default;
};

// A semiring at work. Tables are keyed by context and call variant.
struct Context {
  Context(std::unique_ptr<Semiring> owned, ContextOptions chosen)
      : semiring(std::move(owned)), traits(semiring ? semiring->Traits() : SemiringTraits{}), options(chosen) {}

  bool KeepsGraph() const { return options.keeps_graph || traits.needs_graph; }

  std::unique_ptr<Semiring> semiring;  // null where choices are drawn, not weighed
  SemiringTraits traits;
  ContextOptions options;
};

}  // namespace pvm
