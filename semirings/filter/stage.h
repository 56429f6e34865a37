// A linear step under given parameters, with its draws made standard normals, in the form that the kernels read.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "semirings/filter/linear_step.h"
#include "semirings/interface/parameters.h"

namespace pvm::filter {

// Its rows are the observations, the outputs and what is shown, in that order.
struct Stage {
  // A multiple of an input, or of a datum. The data count on from the inputs.
  struct Part {
    uint32_t source;
    double coefficient;
  };
  struct Row {
    uint32_t first_part;
    uint32_t end_of_inputs;
    uint32_t end_of_data;
    double constant;
  };
  struct Datum {
    uint32_t word;
    slices::WordType type;
  };

  explicit Stage(LinearStep solved);
  void Weigh(const em::Parameters& parameters);

  LinearStep step;
  size_t observation_count;
  size_t output_count;
  std::vector<Row> rows;
  std::vector<Part> parts;
  std::vector<Datum> data;

  size_t noise_count = 0;
  std::vector<double> noises;  // by row, then by standard normal
  double log_scale = 0;

 private:
  void FindParts(std::span<const LinearStep::Form> forms);
};

// One stage, taken several times in a row.
struct Segment {
  const slices::Word* WordsAt(const slices::Word* words, size_t time) const {
    return words + first_word + static_cast<ptrdiff_t>(time) * stride;
  }

  const Stage* stage;
  size_t count;
  size_t first_word;
  ptrdiff_t stride;
};

// Some steps of a chain, in the order in which the state goes.
struct Stretch {
  std::span<const Segment> segments;
  const slices::Word* words;
};

}  // namespace pvm::filter
