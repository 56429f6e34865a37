// The slices below one span of a grammar, arranged by their widths.
//
// A *row* is the slices of one shape and one width, at consecutive starts. Each reads only narrower rows. A *run* is a
// part of a row whose slices take the same step, with their children at the same distances.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "semirings/slices/trace/tracer.h"

namespace pvm::slices {

// Which two holes say where a span lies. The others never change within a chart.
struct SpanHoles {
  uint32_t start = 0;
  uint32_t extent = 0;
  bool extent_is_end = false;  // else it is the width

  bool operator==(const SpanHoles&) const = default;
};

// Where a slot leads from the start of a slice, in the first turn, and how that changes with each turn.
struct SpanLink {
  int64_t OffsetIn(int64_t turn) const { return offset + turn * offset_step; }
  int64_t WidthIn(int64_t turn) const { return width + turn * width_step; }
  bool operator==(const SpanLink&) const = default;

  Shape* shape;
  int64_t offset;
  int64_t width;
  int offset_step;
  int width_step;
  int64_t turns;
};

struct RowRun {
  const Step* step;
  int64_t start;
  size_t count;
  size_t first_link;
  size_t first_word;
  size_t words_per_slice;  // 0 if all observe the same
};

struct Row {
  size_t Count() const { return static_cast<size_t>(end - begin); }

  int64_t begin = 0;  // of the starts that wider rows read, and all between them
  int64_t end = 0;
  uint32_t first_run = 0;
  uint32_t end_run = 0;
  double* values = nullptr;  // for whoever computes them
};

class Rows {
 public:
  struct Layer {
    Shape* shape;
    std::vector<Row> by_width;
  };

  explicit Rows(Tracer& tracer) : tracer_(tracer) {}

  // Takes a slice as the top, if all its children lie within it. The tracer's registers must be its step's.
  bool Start(Shape& shape, std::span<const Word> holes, const Step& step);
  // Finds all below the top, and traces their steps. False if they are no chart after all.
  bool Plan();

  int64_t TopStart() const { return top_start_; }
  int64_t TopWidth() const { return top_width_; }
  // A hash of the holes that never change.
  uint64_t Subject() const;

  std::span<Layer> Layers() { return std::span(layers_).first(layer_count_); }
  Layer& LayerOf(Shape& shape);
  std::span<const RowRun> RunsOf(const Row& row) const {
    return std::span(runs_).first(row.end_run).subspan(row.first_run);
  }
  std::span<const SpanLink> LinksOf(const RowRun& run) const {
    return std::span(links_).subspan(run.first_link, run.step->slots.size());
  }
  const Word* ObservedIn(const RowRun& run, size_t slice) const {
    return words_.data() + run.first_word + slice * run.words_per_slice;
  }

 private:
  struct Uniformity {
    SpanHoles asked;
    bool holds;
  };

  bool AddLinks(const Step& step, int64_t start, int64_t width);
  std::optional<SpanLink> LinkOf(const Step& step, const Slot& slot, int64_t start) const;
  bool PlanRow(size_t layer, int64_t width);
  void Demand(const RowRun& run);
  bool IsUniform(const Step& step);

  Tracer& tracer_;
  SpanHoles span_;
  std::vector<Word> holes_;
  Shape* top_ = nullptr;
  int64_t top_start_ = 0;
  int64_t top_width_ = 0;
  std::vector<Layer> layers_;  // kept for their memory
  size_t layer_count_ = 0;
  std::vector<RowRun> runs_;
  std::vector<SpanLink> links_;
  std::vector<Word> words_;
  std::vector<std::optional<Uniformity>> uniformities_;  // by step
};

}  // namespace pvm::slices
