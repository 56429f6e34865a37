// Hidden Markov models whose number of states is known to the compiler.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <numeric>
#include <span>
#include <stdexcept>

#include "bench/direct/works.h"

namespace direct {
namespace {

using Symbols = std::vector<uint8_t>;

template <size_t kStates>
struct Model {
  using Vector = std::array<double, kStates>;

  // The file holds the start, the moves by rows, and then a row for each symbol, or the means and the variances.
  Model() {
    const std::vector<double> numbers = ReadCells<double>("parameters.csv");
    std::vector<Vector> rows(numbers.size() / kStates);
    for (size_t i = 0; i < numbers.size(); ++i) rows[i / kStates][i % kStates] = numbers[i];
    start = rows.front();
    moves.assign(rows.begin() + 1, rows.begin() + 1 + kStates);
    outputs.assign(rows.begin() + 1 + kStates, rows.end());
  }

  static Vector Times(Vector left, const Vector& right) {
    for (size_t i = 0; i < kStates; ++i) left[i] *= right[i];
    return left;
  }
  static Vector Scaled(Vector vector, double factor) {
    for (double& each : vector) each *= factor;
    return vector;
  }
  static double Sum(const Vector& vector) { return std::accumulate(vector.begin(), vector.end(), 0.0); }
  static Vector Normalised(const Vector& vector) { return Scaled(vector, 1 / Sum(vector)); }
  static Vector Apply(const Vector& from, const std::vector<Vector>& matrix) {
    Vector to{};
    for (size_t i = 0; i < kStates; ++i) {
      for (size_t j = 0; j < kStates; ++j) to[j] += from[i] * matrix[i][j];
    }
    return to;
  }

  double LogLikelihood(const Symbols& symbols) const {
    constexpr double kSmall = 0x1p-512;
    double scalings = 0;
    Vector forward = Times(start, outputs[symbols[0]]);
    for (size_t time = 1; time < symbols.size(); ++time) {
      forward = Times(Apply(forward, moves), outputs[symbols[time]]);
      if (forward[0] > kSmall) continue;
      forward = Scaled(forward, 1 / kSmall);
      ++scalings;
    }
    return std::log(Sum(forward)) + scalings * std::log(kSmall);
  }

  double PrintBestPath(const Symbols& symbols) {
    const auto to_logs = [](Vector& row) {
      std::ranges::transform(row, row.begin(), [](double p) { return std::log(p); });
    };
    to_logs(start);
    std::ranges::for_each(moves, to_logs);
    std::ranges::for_each(outputs, to_logs);
    std::vector<std::array<uint8_t, kStates>> sources(symbols.size());
    Vector best = start;
    for (size_t time = 0;; ++time) {
      for (size_t i = 0; i < kStates; ++i) best[i] += outputs[symbols[time]][i];
      if (time + 1 == symbols.size()) break;
      Vector next;
      Vector source{};
      next.fill(-HUGE_VAL);
      for (size_t i = 0; i < kStates; ++i) {
#pragma GCC unroll 1
        for (size_t j = 0; j < kStates; ++j) {
          const double score = best[i] + moves[i][j];
          source[j] = score > next[j] ? static_cast<double>(i) : source[j];
          next[j] = std::max(next[j], score);
        }
      }
      std::ranges::transform(source, sources[time + 1].begin(),
                             [](double state) { return static_cast<uint8_t>(state); });
      best = next;
    }
    Symbols path(symbols.size(), static_cast<uint8_t>(std::ranges::max_element(best) - best.begin()));
    for (size_t time = path.size(); --time > 0;) path[time - 1] = sources[time][path[time]];
    Printer printer;
    for (const uint8_t state : path) printer.Print(state, '\n');
    return std::ranges::max(best);
  }

  // Shows `visit` the posterior of each state, from the last time to the first. Adds to `pairs`, if there are any, what
  // gives the expected moves once it is multiplied by the moves.
  template <class Emission, class Visitor>
  void Smooth(size_t length, Emission emission, Visitor visit, std::span<Vector> pairs) {
    std::vector<Vector> backward_moves(kStates);
    for (size_t i = 0; i < kStates * kStates; ++i)
      backward_moves[i % kStates][i / kStates] = moves[i / kStates][i % kStates];
    forwards.resize(length);
    for (size_t time = 0; time < length; ++time) {
      forwards[time] = Normalised(Times(time == 0 ? start : Apply(forwards[time - 1], moves), emission(time)));
    }
    Vector backward;
    backward.fill(1);
    for (size_t time = length; visit(time - 1, Times(forwards[time - 1], backward)), --time > 0;) {
      const Vector later = Times(backward, emission(time));
      backward = Apply(later, backward_moves);
      const double scale = 1 / Sum(Times(forwards[time - 1], backward));
      backward = Scaled(backward, scale);
      for (size_t i = 0; i < pairs.size(); ++i) {
        for (size_t j = 0; j < kStates; ++j) pairs[i][j] += forwards[time - 1][i] * scale * later[j];
      }
    }
  }

  double PrintPosteriors(const Symbols& symbols) {
    std::vector<double> first(symbols.size());
    Smooth(
        symbols.size(), [&](size_t time) { return outputs[symbols[time]]; },
        [&](size_t time, const Vector& posterior) { first[time] = posterior[0]; }, {});
    Printer printer;
    for (const double posterior : first) printer.Print(posterior, '\n');
    return first[first.size() / 2];
  }

  void UpdateChain(const Vector& starts, const std::vector<Vector>& pairs) {
    start = Normalised(starts);
    for (size_t i = 0; i < kStates; ++i) moves[i] = Normalised(Times(moves[i], pairs[i]));
  }

  double LearnFromReads(const std::vector<Symbols>& reads, int updates) {
    while (updates-- > 0) {
      Vector starts{};
      Vector totals{};
      std::vector<Vector> pairs(kStates);
      std::vector<Vector> seen(outputs.size());
      for (const Symbols& read : reads) {
        const auto count = [&](size_t time, const Vector& posterior) {
          for (size_t i = 0; i < kStates; ++i) seen[read[time]][i] += posterior[i];
          for (size_t i = 0; time == 0 && i < kStates; ++i) starts[i] += posterior[i];
        };
        Smooth(
            read.size(), [&](size_t time) { return outputs[read[time]]; }, count, pairs);
      }
      UpdateChain(starts, pairs);
      for (const Vector& row : seen) std::ranges::transform(row, totals, totals.begin(), std::plus());
      for (size_t k = 0; k < seen.size(); ++k)
        std::ranges::transform(seen[k], totals, outputs[k].begin(), std::divides());
    }
    return moves[0][0];
  }

  double LearnRegimes(const std::vector<double>& series, int updates) {
    Vector& means = outputs[0];
    Vector& variances = outputs[1];
    std::vector<Vector> densities(series.size());
    while (updates-- > 0) {
      for (size_t i = 0; i < kStates; ++i) {
        const double height = 1 / std::sqrt(variances[i]);
        const double curve = -0.5 / variances[i];
        for (size_t time = 0; time < series.size(); ++time) {
          densities[time][i] = height * std::exp(curve * (series[time] - means[i]) * (series[time] - means[i]));
        }
      }
      std::vector<Vector> pairs(kStates);
      std::array<Vector, 3> moments{};
      Vector starts{};
      const auto count = [&](size_t time, const Vector& posterior) {
        for (size_t i = 0; i < kStates; ++i) {
          moments[0][i] += posterior[i];
          moments[1][i] += posterior[i] * series[time];
          moments[2][i] += posterior[i] * series[time] * series[time];
        }
        starts = posterior;
      };
      Smooth(
          series.size(), [&](size_t time) { return densities[time]; }, count, pairs);
      UpdateChain(starts, pairs);
      for (size_t i = 0; i < kStates; ++i) {
        means[i] = moments[1][i] / moments[0][i];
        variances[i] = moments[2][i] / moments[0][i] - means[i] * means[i];
      }
    }
    return variances[0];
  }

  Vector start;
  std::vector<Vector> moves;
  std::vector<Vector> outputs;
  std::vector<Vector> forwards;
};

std::vector<Symbols> ReadLetters() {
  const std::string text = ReadFile("reads.fa");
  std::vector<Symbols> reads;
  for (size_t at = 0; at < text.size(); at = text.find('\n', at) + 1) {
    if (text[at] == '>') {
      reads.emplace_back().reserve(std::min(text.find('>', at + 1), text.size()) - at);
      continue;
    }
    Symbols& read = reads.back();
    const size_t size = read.size();
    read.resize(size + text.find('\n', at) - at);
    // These bits of A, C, G and T are 0, 1, 2 and 3.
    for (size_t i = size; i < read.size(); ++i)
      read[i] = static_cast<uint8_t>((text[at + i - size] >> 1 ^ text[at + i - size] >> 2) & 3);
  }
  return reads;
}

}  // namespace

double HiddenMarkovWork(const std::string& race) {
  if (race == "genome") return Model<2>().LogLikelihood(ReadLetters().front());
  if (race == "hmm128") return Model<128>().LogLikelihood(ReadCells<uint8_t>("series.csv"));
  if (race == "decode") return Model<8>().PrintBestPath(ReadCells<uint8_t>("series.csv"));
  if (race == "posteriors") return Model<8>().PrintPosteriors(ReadCells<uint8_t>("series.csv"));
  if (race == "reads-em") return Model<32>().LearnFromReads(ReadLetters(), 10);
  if (race == "regimes-em") return Model<4>().LearnRegimes(ReadCells<double>("series.csv"), 15);
  throw std::runtime_error("there is no race " + race);
}

}  // namespace direct
