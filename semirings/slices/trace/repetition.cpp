#include "semirings/slices/trace/repetition.h"

#include <algorithm>
#include <utility>
#include <vector>

namespace pvm::slices {
namespace {

// The register of which this one is a tail, and how many cells on.
std::pair<Register, uint32_t> ListOf(std::span<const Operation> operations, Register index) {
  uint32_t tails = 0;
  for (; operations[index].code == Opcode::kTail; index = operations[index].a) ++tails;
  return {index, tails};
}

std::optional<Repetition::Move> MoveOf(std::span<const Operation> operations, Register input, Register next) {
  if (operations[next].code == Opcode::kAddConstant && operations[next].a == input) {
    return Repetition::Move{.offset = static_cast<int64_t>(operations[next].operand)};
  }
  const auto [list, tails] = ListOf(operations, next);
  return list == input ? std::optional(Repetition::Move{.tails = tails}) : std::nullopt;
}

bool OnlyReads(Opcode code) {
  using enum Opcode;
  return code == kConstant || code == kHead || code == kTail || code == kArgument || code == kKeyAt || code == kSymbol;
}

}  // namespace

std::optional<Repetition> RepetitionOf(const Step& step, std::span<const Operation> operations,
                                       std::span<const Word> values) {
  if (!step.is_chain || step.slots.front().shape != step.shape) return std::nullopt;
  // A column runs past the end of the path, where a goal of the user's need not terminate.
  if (std::ranges::count(operations, Opcode::kCall, &Operation::code) != 0) return std::nullopt;
  Repetition repetition{.moves = {}, .lines = {}, .register_count = operations.size()};
  for (const Register next : step.slots.front().holes) {
    const auto move = MoveOf(operations, static_cast<Register>(repetition.moves.size()), next);
    if (!move) return std::nullopt;
    repetition.moves.push_back(*move);
  }
  std::vector<unsigned> purposes(operations.size());
  for (const Register observed : step.observations) purposes[observed] = Repetition::kToObserve;
  for (auto index = static_cast<Register>(operations.size()); index-- > repetition.moves.size();) {
    const Operation& operation = operations[index];
    const auto [list, tails] = ListOf(operations, operation.code == Opcode::kForm ? operation.a : index);
    const bool is_of_list = list < repetition.moves.size() && repetition.moves[list].tails != 0;
    if (is_of_list) repetition.moves[list].lookahead = std::max(repetition.moves[list].lookahead, tails);
    if (!OnlyReads(operation.code))
      purposes[index] |= Repetition::kToDecide | (is_of_list ? 0 : Repetition::kToDecideInLetters);
    purposes[operation.a] |= purposes[index];
    purposes[operation.b] |= purposes[index];
    if (purposes[index] != 0) repetition.lines.push_back({operation, index, values[index], purposes[index]});
  }
  std::ranges::reverse(repetition.lines);
  return repetition;
}

}  // namespace pvm::slices
