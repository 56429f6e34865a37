#include "semirings/graph/repeated_choices.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "vm/db/choices.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"

namespace pvm {
namespace {

// Draws are numbered as they are met, from the leaves up. So all those below a step of a chain are one range.
using DrawRanges = std::vector<std::pair<uint32_t, uint32_t>>;

void MergeRanges(DrawRanges& ranges) {
  std::ranges::sort(ranges);
  size_t kept = 0;
  for (size_t i = 0; i < ranges.size(); ++i) {
    if (kept != 0 && ranges[i].first <= ranges[kept - 1].second) {
      ranges[kept - 1].second = std::max(ranges[kept - 1].second, ranges[i].second);
    } else {
      ranges[kept++] = ranges[i];
    }
  }
  ranges.resize(kept);
}

class DrawSearch {
 public:
  explicit DrawSearch(const GroundProgram& program) : program_(program), below_(program.Nodes().size()) {}

  std::optional<RepeatedChoice> Run() {
    DrawRanges used;
    for (size_t index = 0; index + 1 < below_.size(); ++index) {
      program_.GetMachine().Poll();
      const GroundProgram::Node& node = program_.Nodes()[index];
      DrawRanges all;
      for (const Derivation derivation : program_.EdgesOf(node)) {
        used.clear();
        for (const Factor factor : derivation) AddDraws(factor, used);
        std::ranges::sort(used);
        const auto twice =
            std::ranges::adjacent_find(used, [](auto left, auto right) { return right.first < left.second; });
        if (twice != used.end()) return RepeatedChoice{node.answer, draws_[twice[1].first]};
        all.insert(all.end(), used.begin(), used.end());
      }
      MergeRanges(all);
      below_[index].assign(all.begin(), all.end());
    }
    return std::nullopt;
  }

 private:
  // What it adds does not overlap.
  void AddDraws(Factor factor, DrawRanges& used) {
    const Choices& choices = program_.GetMachine().GetChoices();
    const auto add = [](const DrawRanges& more, DrawRanges& to) { to.insert(to.end(), more.begin(), more.end()); };
    if (factor.Kind() == FactorKind::kAnswer) {
      add(below_[program_.NodeOf(factor)], used);
    } else if (factor.Kind() == FactorKind::kNegation) {
      DrawRanges denied;
      for (const AnswerId answer : program_.GetMachine().GetTables().AnswersOf(factor.Table())) {
        add(below_[program_.NodeOf(answer)], denied);
      }
      MergeRanges(denied);
      add(denied, used);
    } else if (factor.Kind() == FactorKind::kDensity && factor.Name() != atoms::kNil) {
      AddDraw(factor.Choice(), factor, used);
    } else if (factor.Kind() == FactorKind::kOutcome) {
      const Outcome& outcome = choices[factor.Outcome()];
      const bool is_named = !factor.Name().IsNone() || choices[outcome.choice].kind == Choice::Kind::kAnnotated;
      if (is_named && outcome.probability != 1) AddDraw(outcome.choice, factor, used);
    }
  }

  // A name that holds a variable may stand for a different draw each time.
  void AddDraw(ChoiceId choice, Factor factor, DrawRanges& used) {
    if (program_.GetMachine().GetTerms().Interned().HasVariables(factor.Name())) return;
    const auto [entry, is_new] = numbers_.try_emplace({choice, factor.Name().bits}, draws_.size());
    if (is_new) draws_.push_back(factor);
    used.emplace_back(entry->second, entry->second + 1);
  }

  const GroundProgram& program_;
  std::vector<DrawRanges> below_;  // by node: the draws that some derivation of it rests on
  absl::flat_hash_map<std::pair<ChoiceId, uint64_t>, uint32_t> numbers_;
  std::vector<Factor> draws_;
};

}  // namespace

std::optional<RepeatedChoice> FindRepeatedChoice(const GroundProgram& program) { return DrawSearch(program).Run(); }

}  // namespace pvm
