// Which real variables of each answer are missing outcomes of observed-only switches. An elimination takes them for
// standard normals, which gives them the weight 1 as long as nothing else holds them.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <vector>

#include "vm/db/choices.h"
#include "vm/db/missing_outcomes.h"

namespace pvm {
class Tables;
}

namespace pvm::gauss {

class MissingVariables {
 public:
  MissingVariables(const Choices& choices, const Tables& tables) : choices_(choices), tables_(tables) {}

  // Throws ModelError if the derivation binds or uses a missing outcome.
  void Note(AnswerId head, bool is_first, Derivation derivation);
  bool Has(AnswerId answer, uint32_t variable) const;
  bool HasAny(Derivation derivation) const;
  void Clear() { by_answer_.clear(); }

 private:
  const Choices& choices_;
  const Tables& tables_;
  MissingOutcomes outcomes_;
  absl::flat_hash_map<AnswerId, std::vector<bool>> by_answer_;  // of those that have any
};

}  // namespace pvm::gauss
