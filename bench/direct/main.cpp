// The limit of speed: the work of some races, written directly in C++ for that one model.
// bench/race.py runs it, and checks that the value that it prints is pvm's.
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <fstream>
#include <numbers>
#include <numeric>
#include <stdexcept>
#include <string>
#include <vector>

#include "bench/direct/works.h"

namespace {

constexpr size_t kLetters = 4;

std::vector<double> ReadNumbers(std::istream& input, size_t count) {
  std::vector<double> numbers(count);
  for (double& number : numbers) input >> number;
  if (!input) throw std::runtime_error("the file holds too few numbers");
  return numbers;
}

// The file holds the number of states, the length and the multiplier of the text, the initial probabilities, and then
// the transitions and the emissions of each state.
double ForwardPass(std::istream& input) {
  size_t states = 0;
  uint64_t length = 0;
  uint64_t multiplier = 0;
  input >> states >> length >> multiplier;
  std::vector<double> forward = ReadNumbers(input, states);
  const size_t row_size = states + kLetters;
  const std::vector<double> rows = ReadNumbers(input, states * row_size);

  constexpr int kRescaling = 512;  // by a power of two, which is exact
  const double small = std::ldexp(1.0, -kRescaling);
  std::vector<double> next(states);
  double rescalings = 0;
  for (uint64_t position = 1; position <= length; ++position) {
    const size_t letter = (position * position * multiplier + position) % 1000003 % kLetters;
    next.assign(states, 0);
    for (size_t from = 0; from < states; ++from) {
      const double* const row = &rows[from * row_size];
      const double weight = forward[from] * row[states + letter];
      for (size_t to = 0; to < states; ++to) next[to] += weight * row[to];
    }
    forward.swap(next);
    if (forward[0] < small) {
      for (double& weight : forward) weight /= small;
      ++rescalings;
    }
  }
  return std::log(std::accumulate(forward.begin(), forward.end(), 0.0)) + rescalings * std::log(small);
}

// The file holds a header and one reading to a line. The variances are those of the race's model.
double KalmanFilter(std::istream& input) {
  constexpr double kStart = 25;
  constexpr double kDrift = 4;
  constexpr double kNoise = 9;
  double mean = 0;
  double variance = kStart;
  double log_likelihood = 0;
  std::string line;
  std::getline(input, line);
  while (std::getline(input, line)) {
    const double surprise = std::strtod(line.c_str(), nullptr) - mean;
    const double spread = variance + kNoise;
    const double gain = variance / spread;
    log_likelihood -= (std::log(2 * std::numbers::pi * spread) + surprise * surprise / spread) / 2;
    mean += gain * surprise;
    variance = gain * kNoise + kDrift;
  }
  return log_likelihood;
}

double Run(const std::string& work, const std::string& path) {
  if (work == "seasonal") return direct::SeasonalFilter();
  if (work == "smoother") return direct::TrackSmoother();
  if (work == "corpus") return direct::CorpusLikelihood();
  if (work != "hmm" && work != "kalman") return direct::HiddenMarkovWork(work);
  std::ifstream input(path);
  if (!input) throw std::runtime_error("cannot read " + path);
  return work == "hmm" ? ForwardPass(input) : KalmanFilter(input);
}

}  // namespace

int main(int argc, char** argv) {
  try {
    if (argc < 2)
      throw std::runtime_error("usage: direct RACE [FILE], in a folder that bench/race.py --keep has filled");
    std::printf("RESULT %.17g\n", Run(argv[1], argc > 2 ? argv[2] : ""));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
