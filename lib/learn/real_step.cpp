#include "lib/learn/real_step.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "lib/learn/cluster.h"
#include "lib/program/program.h"
#include "vm/base/random.h"
#include "vm/machine.h"
#include "vm/terms/writer.h"

namespace pvm::em {
namespace {

bool IsFinite(const Distribution& distribution) {
  return std::ranges::all_of(distribution.parameters, [](double number) { return std::isfinite(number); });
}

DistributionFamily::Interval FreeCoordinatesOf(const Distribution& distribution, Held held) {
  return FamilyOf(distribution).FreeCoordinates(distribution, held).value_or(DistributionFamily::Interval{0, 0});
}

}  // namespace

// The coordinates of each family, scaled by their information, and then those of the least-squares problem, whitened.
class RealStep::ChartPart final : public Chart::Part {
 public:
  ChartPart(const RealStep& step, const Parameters& anchor, const Tally& tally, std::span<const ChoiceId> collapsed)
      : step_(step),
        unknowns_(step.regressions_.Unknowns(anchor)),
        whitening_(step.regressions_.Problem(anchor, tally)) {
    for (const Switch& real : step.switches_) {
      if (step.HasOwnUpdate(real) && std::ranges::count(collapsed, real.choice) == 0) AddSwitch(real, anchor, tally);
    }
    double weight = 1;
    for (const ChoiceId id : step.regressions_.All()) weight = std::max(weight, tally.draws[IndexOf(id)].weight);
    for (const uint32_t column : whitening_.Columns()) {
      axes.push_back({step.regressions_.Owners()[column], 1 / std::sqrt(weight)});
    }
  }

  void Move(std::span<const double> at, Parameters& parameters) const override {
    for (const Member& member : members_) {
      parameters.distributions[IndexOf(member.real.choice)] =
          FamilyOf(member.anchor).Moved(member.anchor, CoordinatesOf(member, at));
    }
    step_.regressions_.Move(unknowns_, whitening_.StepAt(at.last(whitening_.Columns().size())), parameters);
  }

  void Differentiate(std::span<const double> at, const Parameters& parameters, const Tally& tally,
                     std::span<double> gradient) const override {
    for (const Member& member : members_) {
      Distribution anchor = member.anchor;
      if (step_.regressions_.IsNoise(member.real.choice)) {
        const Distribution& present = parameters.distributions[IndexOf(member.real.choice)];
        std::copy_n(present.parameters.begin(), anchor.dimension, anchor.parameters.begin());
      }
      Draws pooled;
      const Sample sample = step_.SampleOf(member.real, parameters, tally, pooled);
      const std::vector<double> score = sample.draws.weight < kLeastWeight
                                            ? std::vector<double>(FamilyOf(anchor).CoordinateCount(anchor))
                                            : FamilyOf(anchor).Score(anchor, CoordinatesOf(member, at), sample);
      for (const Free& free : member.free) gradient[free.axis] = free.unit * score[free.coordinate];
    }
    const LeastSquares problem = step_.regressions_.Problem(parameters, tally);
    const Eigen::VectorXd whitened = whitening_.Gradient(problem.TransposeTimes(problem.residuals));
    std::copy(whitened.begin(), whitened.end(), gradient.end() - whitened.size());
  }

 private:
  struct Free {
    size_t axis;
    size_t coordinate;  // of the family
    double unit;
  };
  struct Member {
    Switch real;
    Distribution anchor;
    std::vector<Free> free;
  };

  void AddSwitch(const Switch& real, const Parameters& parameters, const Tally& tally) {
    Draws pooled;
    const Sample sample = step_.SampleOf(real, parameters, tally, pooled);
    if (sample.draws.weight < kLeastInformation) return;
    Member member{real, parameters.distributions[IndexOf(real.choice)], {}};
    const std::vector<double> information = FamilyOf(member.anchor).Information(member.anchor, sample);
    const auto [begin, end] = FreeCoordinatesOf(member.anchor, step_.HeldByFamily(real));
    for (size_t coordinate = begin; coordinate < end; ++coordinate) {
      if (information[coordinate] < kLeastInformation) continue;
      const double unit = 1 / std::sqrt(std::max(information[coordinate], 1.0));
      member.free.push_back({axes.size(), coordinate, unit});
      axes.push_back({real.choice, unit});
    }
    if (!member.free.empty()) members_.push_back(std::move(member));
  }

  static std::vector<double> CoordinatesOf(const Member& member, std::span<const double> at) {
    std::vector<double> coordinates(FamilyOf(member.anchor).CoordinateCount(member.anchor));
    for (const Free& free : member.free) coordinates[free.coordinate] = free.unit * at[free.axis];
    return coordinates;
  }

  const RealStep& step_;
  std::vector<Member> members_;
  std::vector<double> unknowns_;
  Whitening whitening_;
};

RealStep::RealStep(Program& program, std::span<const ChoiceId> switches, std::span<const ChoiceId> regressions,
                   Cluster* cluster)
    : machine_(program.GetMachine()), regressions_(machine_.GetChoices()) {
  using Fixed = SwitchSettings::Fixed;
  if (cluster != nullptr) sum_over_processes_ = [cluster](std::span<double> numbers) { cluster->Sum(numbers); };
  const auto fixed_of = [&](ChoiceId id) { return program.GetSwitches().SettingsOf(id).fixed; };
  for (const ChoiceId id : switches) {
    const Choice& choice = machine_.GetChoices()[id];
    if (choice.kind != Choice::Kind::kRealSwitch || fixed_of(id) == Fixed::kYes) continue;
    if (choice.distribution->IsCoefficient()) {
      if (!choice.is_fixed) coefficients_.push_back(id);
      continue;
    }
    const Held held = fixed_of(id) == Fixed::kMean       ? Held::kMean
                      : fixed_of(id) == Fixed::kVariance ? Held::kVariance
                                                         : Held::kNothing;
    const DistributionFamily& family = FamilyOf(*choice.distribution);
    if (!family.FreeCoordinates(*choice.distribution, held)) {
      throw ModelError("learn cannot hold the variance alone of the switch " + NameOf(id) + ", which is a " +
                       std::string(family.signature.usage) + ": hold its mean, or all of it");
    }
    if (FreeCoordinatesOf(*choice.distribution, held).Size() != 0) switches_.push_back({id, held});
  }
  for (const ChoiceId id : regressions) {
    const Fixed fixed = fixed_of(machine_.GetChoices()[id].regression->noise);
    regressions_.Add(id, fixed == Fixed::kNo || fixed == Fixed::kVariance);
  }
}

std::string RealStep::NameOf(ChoiceId id) const { return Show(machine_.GetTerms(), machine_.GetChoices()[id].name); }

std::vector<ChoiceId> RealStep::Learned() const {
  std::vector<ChoiceId> learned = coefficients_;
  for (const Switch& real : switches_) learned.push_back(real.choice);
  return learned;
}

size_t RealStep::FreeParameterCount() const {
  const Choices& choices = machine_.GetChoices();
  size_t count = 0;
  for (const ChoiceId id : coefficients_) count += choices[id].distribution->parameters.size();
  for (const Switch& real : switches_) count += FreeCoordinatesOf(*choices[real.choice].distribution, real.held).Size();
  return count;
}

Sample RealStep::SampleOf(const Switch& real, const Parameters& parameters, const Tally& tally, Draws& pooled) const {
  if (!regressions_.IsNoise(real.choice)) return {tally.draws[IndexOf(real.choice)], sum_over_processes_};
  pooled = regressions_.DrawsOfNoise(real.choice, parameters, tally);
  return {pooled, sum_over_processes_};
}

// A coefficient keeps its sign and its order of size, which are all that is known of its units.
void RealStep::Randomise(Parameters& parameters, const Tally& observations, Random& random) const {
  constexpr double kSpreadOfZero = 0.1;
  for (const ChoiceId id : coefficients_) {
    for (double& value : parameters.distributions[IndexOf(id)].parameters) {
      value = value == 0 ? kSpreadOfZero * random.StandardNormal() : value * std::exp2(2 * random.Uniform() - 1);
    }
  }
  regressions_.Derive(parameters);
  for (const Switch& real : switches_) {
    Draws pooled;
    Distribution& distribution = parameters.distributions[IndexOf(real.choice)];
    FamilyOf(distribution).Randomise(distribution, SampleOf(real, parameters, observations, pooled), real.held, random);
  }
  regressions_.Derive(parameters);
}

std::vector<ChoiceId> RealStep::Run(Parameters& parameters, const Tally& tally, const Parameters& start) const {
  if (!regressions_.All().empty()) {
    regressions_.Move(regressions_.Unknowns(parameters), regressions_.Problem(parameters, tally).Solve(), parameters);
  }
  std::vector<ChoiceId> collapsed;
  for (const Switch& real : switches_) {
    Draws pooled;
    const Sample sample = SampleOf(real, parameters, tally, pooled);
    if (!HasOwnUpdate(real) || sample.draws.weight < kLeastWeight) continue;
    Distribution& distribution = parameters.distributions[IndexOf(real.choice)];
    try {
      if (FamilyOf(distribution)
              .Fit(distribution, sample, start.distributions[IndexOf(real.choice)], HeldByFamily(real))) {
        collapsed.push_back(real.choice);
      }
    } catch (const ModelError& error) {
      throw ModelError("learn cannot fit the switch " + NameOf(real.choice) + ", as " + error.what() +
                       ": correct that, or hold the switch with fix_sw/1");
    }
  }
  for (const ChoiceId id : Learned()) {
    if (IsFinite(parameters.distributions[IndexOf(id)])) continue;
    throw ModelError("the parameters of the switch " + NameOf(id) + " have overflowed: give the data a smaller scale");
  }
  regressions_.Derive(parameters);
  return collapsed;
}

void RealStep::AddTo(Chart& chart, std::span<const ChoiceId> collapsed) const {
  chart.Add(std::make_unique<ChartPart>(*this, chart.Anchor(), chart.TallyAtAnchor(), collapsed));
}

bool RealStep::AreInRange(const Parameters& parameters, const Parameters& start,
                          std::span<const ChoiceId> collapsed) const {
  return std::ranges::all_of(Learned(), [&](ChoiceId id) {
    const Distribution& distribution = parameters.distributions[IndexOf(id)];
    return IsFinite(distribution) &&
           (std::ranges::count(collapsed, id) != 0 ||
            !FamilyOf(distribution).IsBelowFloor(distribution, start.distributions[IndexOf(id)]));
  });
}

}  // namespace pvm::em
