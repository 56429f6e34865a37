#include "semirings/filter/square_root_filter.h"

#include <algorithm>
#include <numbers>
#include <optional>

#include "vm/terms/terms.h"

namespace pvm::filter {
namespace {

double NumberOf(slices::Word word, slices::WordType type) {
  if (type == slices::WordType::kFloat) return slices::FloatOf(word);
  if (Cell{word}.IsSmallInt()) return static_cast<double>(slices::IntegerOf(word));
  if (!Cell{word}.IsFloat()) throw slices::Declined("an observed value is no number");
  return ToDouble(Cell{word});
}

}  // namespace

void Estimate::RequirePrecision() const {
  const bool is_precise = narrowest_miss > 1e-6 * widest_miss && narrowest_miss > 1e-9 * largest_datum;
  if (!is_precise || has_revived || !std::isfinite(log_likelihood)) {
    throw slices::Declined("its numbers span too many orders of magnitude for a filter, or an equality is redundant");
  }
}

void SquareRootFilter::Advance(Stretch stretch, Estimate& estimate, Innovations* appended) {
  innovations_ = appended;
  RunVectorised([&] { Forward(stretch, estimate, false); });
}

void SquareRootFilter::Smooth(Stretch stretch, Estimate& estimate, bool is_last, OnGroup on_group) {
  innovations_ = nullptr;
  links_.clear();
  link_numbers_.clear();
  records_.clear();
  offsets_.clear();
  RunVectorised([&] { Forward(stretch, estimate, true); });
  if (is_last) {
    const size_t size = estimate.root.Columns();
    later_mean_.assign(size, 0);
    later_covariance_.assign(size * size, 0);
    for (size_t i = 0; i < size; ++i) later_covariance_[i * (size + 1)] = 1;
  }
  RunVectorised([&] { Backward(on_group); });
}

// Making L a triangle costs more than the rest of a step, so its columns may pile up for a while. But only a triangle
// shows that L has settled, after which a step just moves the mean.
void SquareRootFilter::Forward(Stretch stretch, Estimate& estimate, bool records) {
  for (const Segment& segment : stretch.segments) {
    const Stage& stage = *segment.stage;
    const size_t size = stage.output_count;
    for (size_t time = 0; time < segment.count;) {
      constexpr size_t kStepsBetweenLooks = 16;
      const bool looks = size <= 2 || (time >= kStepsBetweenLooks && time % kStepsBetweenLooks < 2);
      const bool triangulates = will_smooth_ || looks || estimate.root.Columns() > 2 * size + 2;
      const size_t end = Plan(stage, estimate, triangulates, records) ? segment.count : time + 1;
      Move(segment, stretch.words, time, end, estimate, records);
      time = end;
    }
  }
}

// Advances L, and leaves the gains. True if L is as before.
bool SquareRootFilter::Plan(const Stage& stage, Estimate& estimate, bool triangulates, bool records) {
  const size_t old_columns = estimate.root.Columns();
  const size_t first_shown = stage.observation_count + stage.output_count;
  const size_t stage_rows = records ? stage.rows.size() : first_shown;
  row_count_ = stage_rows + (records ? old_columns : 0);
  work_.Reset(row_count_, old_columns + stage.noise_count);
  for (size_t row = 0; row < stage_rows; ++row) {
    for (uint32_t at = stage.rows[row].first_part; at < stage.rows[row].end_of_inputs; ++at) {
      work_.AddMultiple(row, stage.parts[at].coefficient, estimate.root, stage.parts[at].source);
    }
    for (size_t k = 0; k < stage.noise_count; ++k)
      work_[row][old_columns + k] = stage.noises[row * stage.noise_count + k];
  }
  for (size_t row = stage_rows; row < row_count_; ++row) work_[row][row - stage_rows] = 1;

  log_scale_ = stage.log_scale;
  gains_.resize(stage.observation_count * row_count_);
  for (size_t row = 0; row < stage.observation_count; ++row) Observe(row, estimate);
  const size_t columns = triangulates ? std::min(stage.output_count, work_.Columns()) : work_.Columns();
  for (size_t column = 0; triangulates && column < columns; ++column) {
    const size_t row = stage.observation_count + column;
    if (work_.Reflect(row, column, column) < 0) work_.NegateColumn(row, column);
  }
  if (triangulates) HoldFaded(stage, estimate);
  if (records) AddLink(first_shown, columns);
  const bool has_settled = triangulates && HasSettled(stage, estimate.root, columns);
  estimate.root.CopyRows(work_, stage.observation_count, stage.output_count, columns);
  return has_settled;
}

// The largest entry is the pivot, which keeps what is left of a diffuse prior from cancelling.
void SquareRootFilter::Observe(size_t row, Estimate& estimate) {
  size_t pivot = 0;
  for (size_t column = 1; column < work_.Columns(); ++column) {
    if (std::abs(work_[row][column]) > std::abs(work_[row][pivot])) pivot = column;
  }
  const double deviation = work_.Columns() == 0 ? 0 : work_.Reflect(row, 0, pivot);
  estimate.widest_miss = std::max(estimate.widest_miss, std::abs(deviation));
  estimate.narrowest_miss = std::min(estimate.narrowest_miss, std::abs(deviation));
  if (deviation == 0) throw slices::Declined("an equality follows from others");
  double* const gains = &gains_[row * row_count_];
  gains[row] = 1 / deviation;
  for (size_t later = row + 1; later < row_count_; ++later) gains[later] = work_[later][pivot];
  log_scale_ -= std::log(std::abs(deviation) * (std::numbers::sqrt2 / std::numbers::inv_sqrtpi));
  work_.RemoveColumn(row + 1, pivot);
}

// A state that fades would slow down in subnormal numbers. Held at a floor it moves nothing, unless it grows again.
void SquareRootFilter::HoldFaded(const Stage& stage, Estimate& estimate) {
  constexpr double kLeastVariance = 1e-200;
  for (size_t row = stage.observation_count; row < stage.observation_count + stage.output_count; ++row) {
    double* const entries = work_[row];
    const size_t end = std::min(row - stage.observation_count + 1, work_.Columns());
    double variance = 0;
    for (size_t at = 0; at < end; ++at) {
      if (std::abs(entries[at]) < 1e-150) entries[at] = 0;
      variance += entries[at] * entries[at];
    }
    if (estimate.has_faded && variance > 1e-160 && variance < 1e-120) estimate.has_revived = true;
    if (variance == 0 || variance >= kLeastVariance) continue;
    estimate.has_faded = true;
    for (size_t at = 0; at < end; ++at) entries[at] *= std::sqrt(kLeastVariance / variance);
  }
}

bool SquareRootFilter::HasSettled(const Stage& stage, const Loadings& before, size_t columns) const {
  if (columns != before.Columns() || stage.output_count != stage.step.input_count) return false;
  for (size_t row = 0; row < stage.output_count; ++row) {
    const double* const now = work_[stage.observation_count + row];
    double change = 0;
    double size = 0;
    for (size_t at = 0; at < columns; ++at) {
      change += std::abs(now[at] - before[row][at]);
      size += std::abs(now[at]);
    }
    if (change > 1e-15 * size) return false;
  }
  return true;
}

void SquareRootFilter::AddLink(size_t first_row, size_t later_count) {
  const size_t rows = row_count_ - first_row;
  links_.push_back({rows, later_count, link_numbers_.size()});
  link_numbers_.resize(link_numbers_.size() + rows * (later_count + rows));
  double* const slopes = link_numbers_.data() + links_.back().first_number;
  double* const rest = slopes + rows * later_count;
  for (size_t i = 0; i < rows; ++i) {
    std::copy_n(work_[first_row + i], later_count, slopes + i * later_count);
    std::fill_n(work_[first_row + i], later_count, 0.0);
    for (size_t j = 0; j <= i; ++j) rest[i * rows + j] = work_.Product(first_row + i, first_row + j);
  }
}

// Takes the steps [time, end) of the segment by the present gains.
void SquareRootFilter::Move(const Segment& segment, const slices::Word* words, size_t time, size_t end,
                            Estimate& estimate, bool records) {
  const Stage& stage = *segment.stage;
  const size_t first_shown = stage.observation_count + stage.output_count;
  const size_t stage_rows = records ? stage.rows.size() : first_shown;
  const size_t rows = row_count_;
  sources_.resize(std::max(stage.step.input_count + stage.data.size(), stage.output_count));
  values_.resize(rows);
  double* const sources = sources_.data();
  double* const values = values_.data();
  std::ranges::copy(estimate.mean, sources);
  estimate.observation_count += static_cast<int64_t>((end - time) * stage.observation_count);
  estimate.log_likelihood += static_cast<double>(end - time) * log_scale_;
  if (innovations_ != nullptr) {
    innovations_->runs.push_back({&stage, end - time, innovations_->gains.size()});
    innovations_->gains.insert(innovations_->gains.end(), gains_.begin(), gains_.end());
  }
  double squares = 0;
  double largest = estimate.largest_datum;
  for (; time < end; ++time) {
    const slices::Word* const own = segment.WordsAt(words, time);
    double* datum = sources + stage.step.input_count;
    for (const auto& [word, type] : stage.data) *datum++ = NumberOf(own[word], type);
    for (size_t row = 0; row < stage_rows; ++row) {
      double sum = stage.rows[row].constant;
      for (uint32_t at = stage.rows[row].first_part; at < stage.rows[row].end_of_data; ++at) {
        const double part = stage.parts[at].coefficient * sources[stage.parts[at].source];
        if (row < stage.observation_count) largest = std::max(largest, std::abs(part));
        sum += part;
      }
      values[row] = sum;
    }
    for (size_t row = stage_rows; row < rows; ++row) values[row] = 0;
    for (size_t row = 0; row < stage.observation_count; ++row) {
      const double* const gains = &gains_[row * rows];
      const double fixed = -values[row] * gains[row];
      squares += fixed * fixed;
      if (innovations_ != nullptr) innovations_->misses.push_back(fixed);
      for (size_t later = row + 1; later < rows; ++later) values[later] += gains[later] * fixed;
    }
    // A mean that fades must not pass through subnormal numbers either.
    for (size_t i = 0; i < stage.output_count; ++i) {
      const double value = values[stage.observation_count + i];
      sources[i] = std::abs(value) < 1e-290 ? 0 : value;
    }
    if (!records) continue;
    records_.push_back({&stage, own, links_.size() - 1, offsets_.size()});
    offsets_.insert(offsets_.end(), values + first_shown, values + rows);
  }
  estimate.largest_datum = largest;
  estimate.log_likelihood -= squares / 2;
  estimate.mean.assign(sources, sources + stage.output_count);
}

// Where the filter has settled, the smoother's covariances soon do.
void SquareRootFilter::Backward(OnGroup on_group) {
  std::optional<size_t> settled_link;
  for (auto record = records_.rbegin(); record != records_.rend(); ++record) {
    if (settled_link != record->link && FindCovariances(*record)) settled_link = record->link;
    StepBack(*record, on_group);
  }
}

// True if that of z is as before.
bool SquareRootFilter::FindCovariances(const Record& record) {
  const auto [rows, later, first_number] = links_[record.link];
  const double* const slopes = link_numbers_.data() + first_number;
  const double* const rest = slopes + rows * later;
  products_.assign(rows * later, 0);
  for (size_t i = 0; i < rows; ++i) {
    double* const product = products_.data() + i * later;
    for (size_t k = 0; k < later; ++k) {
      for (size_t j = 0; j < later; ++j) product[j] += slopes[i * later + k] * later_covariance_[k * later + j];
    }
  }
  covariance_.clear();
  const auto append_covariance = [&, rows = rows, later = later](size_t first, size_t count) {
    covariance_.resize(covariance_.size() + count * count);
    double* const covariance = covariance_.data() + covariance_.size() - count * count;
    for (size_t i = 0; i < count; ++i) {
      for (size_t j = 0; j <= i; ++j) {
        double sum = rest[(first + i) * rows + first + j];
        for (size_t k = 0; k < later; ++k) sum += products_[(first + i) * later + k] * slopes[(first + j) * later + k];
        covariance[i * count + j] = covariance[j * count + i] = std::abs(sum) < 1e-290 ? 0 : sum;
      }
    }
    return std::span(covariance, count * count);
  };

  for (const LinearStep::Group& group : record.stage->step.groups) {
    const std::span<const double> covariance = append_covariance(group.first, group.count);
    for (size_t i = 0; i < group.count; ++i) {
      const double* const own = slopes + (group.first + i) * later;
      double parts = 0;
      for (size_t k = 0; k < later; ++k) parts += own[k] * own[k] * later_covariance_[k * (later + 1)];
      if (covariance[i * (group.count + 1)] < 1e-7 * parts) is_in_doubt_ = true;
    }
  }
  const size_t size = rows - record.stage->step.shown.size();
  const std::span<const double> earlier = append_covariance(rows - size, size);
  bool has_settled = size == later;
  for (size_t at = 0; has_settled && at < earlier.size(); ++at) {
    const double change = earlier[at] - later_covariance_[at];
    has_settled = change * change <= 1e-30 * earlier[at / size * (size + 1)] * earlier[at % size * (size + 1)];
  }
  later_covariance_.assign(earlier.begin(), earlier.end());
  return has_settled;
}

void SquareRootFilter::StepBack(const Record& record, OnGroup on_group) {
  const auto [rows, later, first_number] = links_[record.link];
  const double* const slopes = link_numbers_.data() + first_number;
  double* const means = offsets_.data() + record.first_offset;
  for (size_t i = 0; i < rows; ++i) {
    double mean = means[i];
    for (size_t k = 0; k < later; ++k) mean += slopes[i * later + k] * later_mean_[k];
    means[i] = mean;
  }
  const double* covariance = covariance_.data();
  for (const LinearStep::Group& group : record.stage->step.groups) {
    const size_t size = size_t{group.count} * group.count;
    on_group(group, record.words, {means + group.first, group.count}, {covariance, size});
    covariance += size;
  }
  later_mean_.assign(means + record.stage->step.shown.size(), means + rows);
}

}  // namespace pvm::filter
