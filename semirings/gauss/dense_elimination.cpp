#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <utility>

#include "semirings/gauss/elimination.h"
#include "semirings/gauss/elimination_plan.h"
#include "semirings/gauss/row_operations.h"

namespace pvm::gauss {

class DenseEliminator::Workspace {
 public:
  bool Eliminate(const Product& product, const Destination& destination) {
    const EliminationPlan* const plan = PlanFor(product, destination.conditionals != nullptr);
    if (plan == nullptr || plan->strain == Strain::kHides) return false;
    Follow(*plan, destination);
    return true;
  }

 private:
  static constexpr int kSlotBits = 7;
  static constexpr size_t kLongestKey = 4096;

  struct Slot {
    uint64_t hash = 0;
    std::vector<std::byte> key;
    EliminationPlan plan;
  };

  void Follow(const EliminationPlan& plan, const Destination& destination) {
    RowHead* const heads = heads_.data();
    for (const auto& [row, source, multiple] : plan.substitutions) {
      heads[row].constant += multiple * heads[source].constant;
      heads[row].parameter = std::max(heads[row].parameter, std::abs(multiple) * heads[source].parameter);
    }
    for (const auto& [pivot_row, row, cosine, sine] : plan.rotations) {
      const double upper = heads[pivot_row].constant;
      const double lower = heads[row].constant;
      heads[pivot_row].constant = cosine * upper + sine * lower;
      heads[row].constant = cosine * lower - sine * upper;
      RotateMagnitudes(heads[pivot_row].parameter, heads[row].parameter, cosine, sine);
    }
    Remainder remainder = plan.remainder;
    for (const auto& [row, kind] : plan.residues) remainder.Evaluated(kind, heads[row]);
    if (plan.leaves_unconstrained && !remainder.IsZero()) ThrowUnconstrained();
    remainder.MultiplyInto(destination.term);
    destination.term.strain = plan.strain;
    WriteOutputs(plan, destination);
  }

  // Splits the product into its pattern and its heads. The key is the pattern, after an entry for the sizes.
  // Null if the product does not suit a dense elimination.
  const EliminationPlan* PlanFor(const Product& product, bool with_conditionals) {
    if (product.variable_count > kDenseVariables) return nullptr;
    Entry* key_end = key_.data();
    RowHead* head = heads_.data();
    uint64_t hash = 0;
    const auto add = [&](uint32_t variable, double coefficient) {
      *key_end++ = {coefficient, variable};
      hash = std::rotl(hash, 7) + (std::bit_cast<uint64_t>(coefficient) ^ variable);
    };
    const auto has_room = [&](size_t entries) {
      return entries * sizeof(Entry) < reinterpret_cast<uintptr_t>(&key_.back()) - reinterpret_cast<uintptr_t>(key_end);
    };
    add(product.kept << 16 | product.variable_count << 1 | static_cast<uint32_t>(with_conditionals), 0);
    const auto add_equality = [&](Factor equality) {
      if (!has_room(equality.Payload().size())) return false;
      *head++ = ReadEquality(equality, add);
      *key_end++ = EndOfRow(RowKind::kEquality, Strain::kDrawn);
      return true;
    };
    const auto add_term = [&](const Application& application) {
      const Term& term = *application.term;
      if (term.has_gamma || term.Hides()) return false;
      for (const Row& row : term.AllRows()) {
        if (!has_room(row.Entries().size())) return false;
        *head++ = Substitute(row, application.operands.data(), add);
        *key_end++ = EndOfRow(row.Kind(), term.strain);
      }
      hash += static_cast<uint32_t>(term.strain);
      return true;
    };
    if (!product.ForEachFactor(add_equality, add_term)) return nullptr;

    const std::span key(reinterpret_cast<const std::byte*>(key_.data()), reinterpret_cast<const std::byte*>(key_end));
    Slot& slot = SlotFor(key, hash);
    if (slot.key.empty()) {
      slot.plan.Make({key_.data() + 1, key_end}, product.kept, product.variable_count, with_conditionals);
      slot.key.assign(key.begin(), key.end());
    }
    return &slot.plan;
  }

  // The slot with this key, else an emptied one. A key has two slots, so that two that collide can both stay.
  Slot& SlotFor(std::span<const std::byte> key, uint64_t hash) {
    const size_t first = MixHash(hash, hash) >> (64 - kSlotBits);
    const auto has_key = [&](const Slot& slot) {
      return slot.hash == hash && slot.key.size() == key.size() &&
             std::memcmp(slot.key.data(), key.data(), key.size()) == 0;
    };
    if (has_key(slots_[first])) return slots_[first];
    if (has_key(slots_[first ^ 1])) return slots_[first ^ 1];
    Slot& slot = slots_[first ^ (++misses_ >> 2 & 1)];
    slot.hash = hash;
    slot.key.clear();
    return slot;
  }

  void WriteOutputs(const EliminationPlan& plan, const Destination& destination) const {
    const Entry* entry = plan.entries.data();
    for (const EliminationPlan::Output& output : plan.outputs) {
      const bool is_kept = output.pivot == Row::kNoPivot;
      const RowHead head = heads_[output.row];
      const double constant = std::abs(head.constant) < Negligible(0) ? 0 : output.sign * head.constant;
      const std::span<const Entry> entries(std::exchange(entry, entry + output.size), output.size);
      TermStore& store = is_kept ? destination.store : *destination.conditional_store;
      store.AddRow(is_kept ? destination.term : *destination.conditionals, output.kind, constant,
                   {head.parameter, output.pivot}, entries);
    }
  }

  std::array<Entry, kLongestKey> key_;
  std::array<RowHead, kLongestKey> heads_;
  std::array<Slot, size_t{1} << kSlotBits> slots_;
  size_t misses_ = 0;
};

DenseEliminator::DenseEliminator() : workspace_(std::make_unique_for_overwrite<Workspace>()) {}
DenseEliminator::~DenseEliminator() = default;

bool DenseEliminator::Eliminate(const Product& product, const Destination& destination) {
  return workspace_->Eliminate(product, destination);
}

}  // namespace pvm::gauss
