#include "semirings/gauss/marginals.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "semirings/gauss/faults.h"

namespace pvm::gauss {
namespace {

// Renames variable k of the source's only function to `names[k]`, and integrates out all but the first `kept`.
Function Project(Joiner& joiner, ListedFunctions source, std::span<const uint32_t> names, uint32_t kept) {
  std::vector<Cell> words{Factor::Header(FactorKind::kAnswer, 0, names.size())};
  for (const uint32_t name : names) words.push_back(Operand::OfVariable(name).Word());
  Function projection;
  joiner.Join(projection, kept, Derivation(words), source);
  return projection;
}

// Each hidden variable has one equality, which leaves the others their density.
bool FixesAVariable(const Term& term, uint32_t variable_count) {
  uint32_t equalities = 0;
  for (const Row& row : term.AllRows()) equalities += row.Kind() == RowKind::kEquality ? 1 : 0;
  return equalities > term.HiddenCount(variable_count);
}

// Numbers the wanted variables first, rewrites `wanted` to match, and returns how many they are.
uint32_t NameWantedFirst(std::span<Cell> wanted, std::span<uint32_t> names) {
  constexpr uint32_t kUnnamed = UINT32_MAX;
  std::ranges::fill(names, kUnnamed);
  uint32_t count = 0;
  for (Cell& word : wanted) {
    if (!Operand(word).IsVariable()) continue;
    uint32_t& name = names[Operand(word).Variable()];
    if (name == kUnnamed) name = count++;
    word = Operand::OfVariable(name).Word();
  }
  const uint32_t kept = count;
  for (uint32_t& name : names) {
    if (name == kUnnamed) name = count++;
  }
  return kept;
}

}  // namespace

Scalar Marginals::FindPieces(Function function, uint32_t variable_count, std::span<const Cell> wanted) {
  joiner_.Clear();
  conditional_store_.Clear();
  pieces_.clear();
  wanted_.assign(wanted.begin(), wanted.end());
  std::vector<uint32_t> names(variable_count);
  kept_ = NameWantedFirst(wanted_, names);
  const Function projection = Project(joiner_, {store_, {&function, 1}}, names, kept_);

  const auto note = [&](const Contribution& part) {
    pieces_.push_back({part.scalar, part.product == nullptr ? nullptr : part.product->applications[0].term,
                       part.conditionals, part.variable_count});
  };
  names.resize(kept_);
  std::iota(names.begin(), names.end(), 0);
  return Project(joiner_, {joiner_.Store(), {&projection, 1}, {}, note}, names, 0).AsScalar(joiner_.Store());
}

void Marginals::ForEachNormal(Function function, uint32_t variable_count, std::span<const Cell> wanted,
                              const std::function<void(Scalar, const ComponentView&)>& visit) {
  FindPieces(function, variable_count, wanted);
  for (const Piece& piece : pieces_) {
    if (kept_ != 0 && piece.term->has_gamma) {
      throw ModelError(
          "an inequality meets a Gamma outcome, and only normal ones can be tested: use cdf/4, or a continuous fact");
    }
    visit(piece.mass, wanted.empty() ? ComponentView{1, {}, {}} : NormalOf(piece, 1));
  }
}

Marginal Marginals::Of(Function function, uint32_t variable_count, std::span<const Cell> wanted) {
  Marginal marginal{FindPieces(function, variable_count, wanted), {}};
  if (wanted.empty()) return marginal;
  for (const Piece& piece : pieces_) {
    if (piece.mass.order != marginal.mass.order) continue;
    marginal.components.Add(ComponentOf(piece, (piece.mass.scale / marginal.mass.scale).Value()));
  }
  marginal.components.SortAndMerge();
  return marginal;
}

ComponentView Marginals::ComponentOf(const Piece& piece, double weight) {
  if (kept_ != 0 && FixesAVariable(*piece.term, kept_)) ThrowNoJointDensity();
  if (kept_ == 0 || !piece.term->has_gamma) return NormalOf(piece, weight);
  if (wanted_.size() != 1) ThrowGammaAmongSeveral();
  // A part of an observed sum has two rows, and is a Beta.
  if (piece.term->row_count != 1) ThrowGammaGivenSum();
  return {weight, {}, {}, GammaOf(*piece.conditionals)};
}

ComponentView Marginals::NormalOf(const Piece& piece, double weight) {
  moments_.Compute({}, 0, piece.conditionals, piece.variable_count);
  const ComponentView component = moments_.Select(weight, wanted_);
  const auto is_finite = [](double number) { return std::isfinite(number); };
  if (!std::ranges::all_of(component.mean, is_finite) || !std::ranges::all_of(component.covariance, is_finite)) {
    ThrowOutOfRange();
  }
  return component;
}

}  // namespace pvm::gauss
