// Learning: the expected statistics of the choices, from the uses of edges and features.
#pragma once

#include <span>
#include <vector>

#include "semirings/interface/parameters.h"
#include "semirings/slices/replay/uses.h"

namespace pvm::slices {

class ChoiceCounts final : public Uses {
 public:
  // Adds to the tally, which has been reset.
  ChoiceCounts(const Choices& choices, const em::Parameters& parameters, em::Tally& tally)
      : choices_(choices), parameters_(parameters), tally_(tally) {}

  bool CountsChoices() const override { return true; }
  void AddEdges(const Step& step, std::span<const double> uses) override;
  void AddFeature(const Feature& feature, const Word* observed, Probability uses) override;
  void AddFeature(const Feature& feature, const UseColumn& column) override;

 private:
  void AddUnobserved(ChoiceId id, double uses);
  void AddPoints(const Feature& feature, const UseColumn& column);

  const Choices& choices_;
  const em::Parameters& parameters_;
  em::Tally& tally_;
  std::vector<double> points_;
  std::vector<double> mean_;
  std::vector<double> scatter_;
};

}  // namespace pvm::slices
