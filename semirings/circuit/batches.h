// The circuits of many examples, laid out for the passes of each update.
//
// Circuits of one shape form a batch, and go through a pass together in the lanes of a vector. Batches fill chunks, the
// unit of work of a thread. Chunks depend on the examples alone and their sums are added in order, so no result depends
// on the number of threads.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <span>
#include <vector>

#include "semirings/circuit/circuit.h"
#include "semirings/circuit/lanes.h"
#include "semirings/interface/parameters.h"
#include "vm/db/derivation.h"

namespace pvm::em {

// What the inputs of a circuit stand for: each is the density of a real switch at an observed draw.
struct Observations {
  struct Input {
    ChoiceId choice;
    uint32_t value_count;
  };

  std::vector<Input> inputs;
  std::vector<double> values;  // of each input in turn, as in Draws
};

struct Chunk {
  struct Batch {
    const Shape* shape;
    uint32_t lanes;          // 1 or kLanes
    uint32_t operand_count;  // in each lane
    // A lane that is left over repeats the first example, with a count of 0.
    std::array<double, kLanes> counts;
    std::array<size_t, kLanes> examples;
  };

  // The observations of one real switch, which are numbered consecutively within the chunk.
  struct Series {
    size_t Width() const { return values.size() / stride; }
    std::span<const double> Column(size_t index) const { return std::span(values).subspan(index * stride, stride); }

    ChoiceId choice;
    size_t first = 0;
    size_t size = 0;
    size_t stride = 0;           // the size, rounded up to whole vectors
    std::vector<double> values;  // by columns, each padded with its first value
  };

  std::vector<Batch> batches;
  // Of each batch in turn, with its lanes interleaved: an index into `weights`, or the number of an observation.
  std::vector<uint32_t> operands;
  // For each node of each batch in turn: whether its edges have the same weights in all lanes.
  std::vector<uint8_t> is_uniform;
  std::vector<uint32_t> weights;
  std::vector<Series> series;
  size_t observation_count = 0;  // with the padding
};

class CircuitBatches {
 public:
  // The circuit has no block, and its last node is its root. The example was seen `count` times.
  void Add(const Circuit& circuit, const Observations& observations, size_t example, double count);
  // Call it after the last Add.
  void Finish();

  std::span<const Chunk> Chunks() const { return chunks_; }
  size_t EdgeCount() const { return edge_count_; }

 private:
  // All that tells an example from the others of its shape.
  struct Lane {
    size_t example = 0;
    double count = 0;
    std::vector<uint32_t> operands;
    Observations observations;
  };
  // The examples of one shape that wait for a full batch.
  struct Group {
    Shape shape;
    std::array<Lane, kLanes> waiting = {};
    size_t waiting_count = 0;
  };
  // An input of the open chunk, whose number is known once the chunk is closed.
  struct OpenInput {
    size_t operand;
    uint32_t series;
    uint32_t row;
  };

  Group& GroupOf(const Shape& shape);
  void AddBatch(Group& group);
  void AddLane(const Shape& shape, const Lane& lane, size_t first, size_t lanes);
  void MarkUniformNodes(const Shape& shape, const uint32_t* operands, size_t lanes);
  uint32_t LocalWeight(uint32_t weight);
  uint32_t LocalSeries(ChoiceId choice);
  bool IsChunkFull() const;
  void CloseChunk();

  std::deque<Group> groups_;
  absl::flat_hash_map<size_t, std::vector<Group*>> groups_by_hash_;
  Group* last_group_ = nullptr;
  std::vector<Chunk> chunks_;
  size_t edge_count_ = 0;

  Chunk open_;  // its series hold their values by rows
  std::vector<OpenInput> open_inputs_;
  std::vector<uint32_t> local_weights_;  // by weight: 1 + its index in the open chunk, or 0
  std::vector<uint32_t> local_series_;   // likewise by choice
};

}  // namespace pvm::em
