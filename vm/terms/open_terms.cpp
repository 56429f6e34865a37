#include "vm/terms/open_terms.h"

#include <algorithm>
#include <utility>

namespace pvm {

const OpenTerms::Known* OpenTerms::KnownAs(Cell term, VariableCounts before) const {
  const auto found = known_.find(term.bits);
  return found != known_.end() && Holds(found->second) && found->second.before == before ? &found->second : nullptr;
}

std::pair<Cell, std::span<const Cell>> OpenTerms::Find(Cell term, VariableCounts before) {
  DropUndoneWalks();
  const Known* const known = KnownAs(term, before);
  if (known == nullptr) return {};
  const auto variables = std::span(walks_[known->walk].variables).first(known->after.Total()).subspan(before.Total());
  if (!std::ranges::all_of(variables, [](Cell variable) { return *variable.Address() == variable; })) return {};
  ++optimisations_.open_terms.uses;
  return {known->skeleton, variables};
}

void OpenTerms::Learn(Cell term, Cell skeleton, size_t parts, VariableCounts before, std::span<const Cell> variables) {
  // Each variable that a recursion passes renumbers the rest, so among many nothing would be found again.
  constexpr size_t kLeastPartsPerVariable = 4;
  if (!optimisations_.open_terms.is_on || parts < kLeastPartsPerVariable * (variables.size() - before.Total())) return;
  DropUndoneWalks();
  walks_.push_back({++walks_made_, {variables.begin(), variables.end()}});
  terms_.Assign(&newest_walk_, Cell::Int(walks_made_));

  struct Level {
    Cell term;
    Cell skeleton;
    VariableCounts before;
    VariableCounts least;  // of the numbers that it holds, or `before`
    size_t next_argument = 0;
  };
  VariableCounts met = before;
  std::vector<Level> path{{term, skeleton, met, met}};
  // Shared subterms could make this walk far longer than the freezer's.
  while (!path.empty() && parts != 0) {
    Level& level = path.back();
    if (level.next_argument == ArgumentsOf(level.term).size()) {
      const Level left = level;
      path.pop_back();
      if (left.least == left.before)
        known_[left.term.bits] = {left.skeleton, left.before, met, walks_.size() - 1, walks_made_};
      if (path.empty()) break;
      VariableCounts& least = path.back().least;
      least = {std::min(least.plain, left.least.plain), std::min(least.reals, left.least.reals)};
      continue;
    }
    const Cell part = Arg(level.term, level.next_argument);
    const Cell frozen = ArgumentsOf(level.skeleton)[level.next_argument++];
    if (!terms_.Interned().HasVariables(frozen)) continue;
    if (!frozen.IsCompound()) {
      const auto kind = frozen.Is(Meta::kRealMark) ? &VariableCounts::reals : &VariableCounts::plain;
      level.least.*kind = std::min(level.least.*kind, frozen.High());
      met.*kind = std::max(met.*kind, frozen.High() + 1);
    } else if (const Known* known = KnownAs(part, met); known != nullptr && IsStill(*known, frozen, variables)) {
      met = known->after;
    } else {
      --parts;
      path.push_back({part, frozen, met, met});
    }
  }
}

bool OpenTerms::IsStill(const Known& known, Cell skeleton, std::span<const Cell> variables) const {
  const auto own = [&](std::span<const Cell> all) {
    return all.first(known.after.Total()).subspan(known.before.Total());
  };
  return known.skeleton == skeleton && std::ranges::equal(own(walks_[known.walk].variables), own(variables));
}

void OpenTerms::DropUndoneWalks() {
  while (!walks_.empty() && walks_.back().id > newest_walk_.IntValue()) walks_.pop_back();
  if (walks_.empty()) known_.clear();
}

void OpenTerms::Relocate(const std::function<Cell(Cell)>& moved) {
  DropUndoneWalks();
  for (Walk& walk : walks_) std::ranges::transform(walk.variables, walk.variables.begin(), moved);
  for (const auto& [bits, known] : std::exchange(known_, {})) {
    if (!Holds(known)) continue;
    if (const Cell term = moved({bits}); !term.IsNone()) known_[term.bits] = known;
  }
}

}  // namespace pvm
