// The inside pass of a dense grammar of 6 symbols. A sentence is short enough to need no scaling.
#include <Eigen/Core>
#include <cmath>

#include "bench/direct/works.h"

namespace direct {

double CorpusLikelihood() {
  constexpr size_t kSymbols = 6;
  constexpr size_t kPairs = kSymbols * kSymbols;
  constexpr size_t kWords = 4;
  using Symbols = Eigen::Array<double, 8, 1>;

  // The file has the rules of each symbol in turn: its pairs, and then its words.
  const std::vector<double> numbers = ReadCells<double>("parameters.csv");
  std::vector<Symbols> rules(kPairs + kWords, Symbols::Zero());
  for (size_t i = 0; i < numbers.size(); ++i) rules[i % (kPairs + kWords)].data()[i / (kPairs + kWords)] = numbers[i];
  const std::vector<size_t> words = ReadCells<size_t>("series.csv");
  const size_t* word = words.data();
  constexpr size_t kLongest = 32;
  std::vector<std::array<Symbols, kLongest>> chart(kLongest);  // by start and end
  double log_likelihood = 0;
  for (const size_t length : ReadCells<size_t>("lengths.csv")) {
    for (size_t start = 0; start < length; ++start) chart[start][start + 1] = rules[kPairs + *word++];
    for (size_t width = 2; width <= length; ++width) {
      for (size_t start = 0, end = width; end <= length; ++start, ++end) {
        std::array<Symbols, kSymbols> pairs;
        pairs.fill(Symbols::Zero());
        for (size_t split = start + 1; split < end; ++split) {
          for (size_t left = 0; left < kSymbols; ++left)
            pairs[left] += chart[start][split].data()[left] * chart[split][end];
        }
        Symbols sum = Symbols::Zero();
        for (size_t pair = 0; pair < kPairs; ++pair)
          sum += pairs[pair / kSymbols].data()[pair % kSymbols] * rules[pair];
        chart[start][end] = sum;
      }
    }
    log_likelihood += std::log(chart[0][length][0]);
  }
  return log_likelihood;
}

}  // namespace direct
