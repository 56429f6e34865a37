// viterbi: the most probable derivation. Each answer keeps a copy of its best derivation and no other, so the
// explanation of any answer can be read off without the graph.
#pragma once

#include <algorithm>
#include <cstdint>

#include "semirings/adapter.h"
#include "semirings/products.h"
#include "vm/terms/region.h"

namespace pvm {

struct MaxProduct : Products {
  static constexpr SemiringProperties Properties() {
    return {.name = "viterbi",
            .values = ValueKind::kProbability,
            .idempotent = true,
            .commutative = true,
            .explains = true};
  }

  static void Plus(Value& sum, Value term) { sum = std::max(sum, term); }
  static bool IsBetter(Value left, Value right) { return right < left; }
};

// Takes the place of AnswerValues. An answer holds the mantissa of its value, and points to a record with the rest.
// Following best derivations never leads round a cycle, since only a strictly better one replaces another.
class BestValues {
 public:
  explicit BestValues(Tables& tables) : tables_(tables) {}

  bool Has(AnswerId answer) const { return SlotOf(answer).record != nullptr; }
  Probability Get(AnswerId answer) const {
    const Slot& slot = SlotOf(answer);
    return Probability(slot.mantissa, slot.record->exponent);
  }
  Derivation BestOf(AnswerId answer) const {
    Record* const record = SlotOf(answer).record;
    return Derivation({record->Words(), record->size});
  }
  bool HasOneDerivation(AnswerId answer) const { return !SlotOf(answer).record->has_rival; }

  void Add(MaxProduct& algebra, AnswerId answer, Probability product, Derivation derivation) {
    Improve(algebra, answer, product, derivation);
  }

  bool Improve(MaxProduct& /*algebra*/, AnswerId answer, Probability product, Derivation derivation) {
    Slot& slot = SlotOf(answer);
    if (slot.record != nullptr) {
      slot.record->has_rival = true;
      if (!(Probability(slot.mantissa * kMargin, slot.record->exponent) < product)) return false;
    }
    Keep(slot, product, derivation.Words());
    return true;
  }

  size_t UsedBytes() const { return records_.Used() * sizeof(Cell); }
  void Clear();

 private:
  // Followed by the words of the derivation.
  struct Record {
    double exponent;
    uint32_t size;
    uint32_t capacity : 31;
    bool has_rival : 1;

    Cell* Words() { return reinterpret_cast<Cell*>(this + 1); }
  };
  struct Slot {
    double mantissa;
    Record* record;
  };

  // Rounding decides no tie, and cannot make a way round a cycle of weight 1 look better.
  static constexpr double kMargin = 1 + 1e-14;

  Slot& SlotOf(AnswerId answer) const { return tables_.ValueOf<Slot>(answer); }
  void Keep(Slot& slot, Probability value, std::span<const Cell> words);

  Tables& tables_;
  Arena records_{16, "best derivations"};
};

class Viterbi final : public Adapter<MaxProduct, BestValues> {
 public:
  using Adapter::Adapter;

  // Refuses any goal but a probabilistic fact: the best way for it to fail is not known from its best derivation.
  bool Refutes(TableId table) override;

  // Of a complete answer.
  Derivation BestDerivation(AnswerId answer) const { return GetValues().BestOf(answer); }

 private:
  bool IsOneFact(AnswerId answer) const;
};

}  // namespace pvm
