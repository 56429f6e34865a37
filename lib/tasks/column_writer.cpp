#include "lib/tasks/column_writer.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <utility>

#include "lib/tasks/goal_text.h"
#include "semirings/base/quantiles.h"
#include "vm/arithmetic/arithmetic.h"
#include "vm/base/large_vectors.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

// The text around an integer depends on its sign, but not on its digits. So a form is written once, with a marker in
// place of each: this number plus that of its column.
constexpr int64_t kFirstMarker = 917'364'528'190'000'000;
constexpr std::string_view kMarkerStart = "91736452819";
constexpr size_t kMarkerDigits = 18;
constexpr size_t kLongestBlock = 1024;  // of rows

bool IsOwnCode(Cell binding) { return binding.IsSmallInt() && binding.IntValue() >= 0; }

TermColumn::Term::Kind KindOf(Terms& terms, Cell term) {
  using Kind = TermColumn::Term::Kind;
  if (term.IsAtomic()) return term.IsAtom() ? Kind::kAtom : Kind::kNumber;
  if (HasRealVariable(terms, term)) return Kind::kReal;
  return IsGround(terms, term) ? Kind::kCompound : Kind::kOpen;
}

void AddRecord(const ComponentView& component, double total_weight, std::vector<double>& records) {
  const GammaShape& gamma = component.gamma;
  records.insert(records.end(), {component.weight / total_weight, gamma.shape, gamma.scale, gamma.shift});
  records.insert(records.end(), component.mean.begin(), component.mean.end());
  records.insert(records.end(), component.covariance.begin(), component.covariance.end());
}

}  // namespace

ColumnWriter::ColumnWriter(Terms& terms, const NamedGoal& goal, std::span<const Cell> variables, Instances& instances,
                           double interval, AnswerColumns& columns)
    : terms_(terms),
      goal_(goal),
      variables_(variables),
      instances_(instances),
      interval_(interval),
      columns_(columns),
      thawer_(terms) {
  absl::flat_hash_map<Cell, Cell, CellHash> names;
  for (const auto& [name, variable] : goal.variables) names.try_emplace(Deref(variable), name);
  for (size_t place = 0; place < variables.size(); ++place) {
    const auto name = names.find(variables[place]);
    if (name == names.end()) continue;
    places_.push_back(place);
    columns.bindings.push_back({std::string(terms.Text(name->second)), {}, 0, {}});
    ReserveLarge(columns.bindings.back().codes, instances.count);
  }
  columns.has_bounds = interval != 0;
  codes_.resize(places_.size());
  ReserveLarge(columns.form_of, instances.count);
  ReserveLarge(columns.numbers, instances.masses.size());
  if (instances.mixtures.empty()) return;
  const size_t dimension = instances.mixtures.front().Dimension();
  ReserveLarge(columns.mixture_records, instances.count * (4 + std::min<size_t>(dimension * (dimension + 1), 64)));
  ReserveLarge(columns.mixture_ends, instances.count);
}

void ColumnWriter::Add(size_t row) {
  AddBindings(row);
  AddValues(row, row + 1);
}

void ColumnWriter::AddAll() {
  if (const RowGrid& grid = instances_.grid; !grid.IsEmpty()) {
    AddBindingsUpTo(grid.first_row + grid.period);
    const auto has_holes = [&](uint32_t form) { return !columns_.forms[form].holes.empty(); };
    if (!std::ranges::all_of(std::span(columns_.form_of).last(grid.period), has_holes)) instances_.ListGrid();
  }
  AddBindingsUpTo(instances_.count);
  for (size_t row = 0; row < instances_.count; row += kLongestBlock)
    AddValues(row, std::min(row + kLongestBlock, instances_.count));
  if (!instances_.grid.IsEmpty()) AddGrid();
}

void ColumnWriter::AddGrid() {
  RowGrid& grid = instances_.grid;
  columns_.repeated = {grid.first_row + grid.period, grid.masses.size() - grid.period, grid.period};
  for (size_t column = 0; column < places_.size(); ++column)
    columns_.bindings[column].stride = grid.strides[places_[column]];
  const auto surround = [&](std::vector<double> middle, std::vector<double>& listed) {
    const auto first = listed.begin() + static_cast<ptrdiff_t>(grid.first_row);
    middle.insert(middle.begin(), listed.begin(), first);
    middle.insert(middle.end(), first + static_cast<ptrdiff_t>(grid.period), listed.end());
    listed = std::move(middle);
  };
  if (!columns_.logs.empty()) {
    std::vector<double> logs = grid.masses;
    for (double& log : logs) log = std::log(log);
    surround(std::move(logs), columns_.logs);
  }
  surround(std::move(grid.masses), columns_.numbers);
}

void ColumnWriter::AddBindingsUpTo(size_t end_row) {
  size_t block = 1;
  for (size_t row = columns_.form_of.size(); row < end_row;) {
    const size_t end = std::min(row + block, end_row);
    row = AddLikelyForms(row, end);
    block = row == end ? std::min(2 * block, kLongestBlock) : block / 4;
    // Where guesses fail, a few rows go without.
    const size_t unguessed = row == end ? 0 : block == 0 ? 64 : 1;
    for (const size_t last = std::min(row + unguessed, end_row); row < last; ++row) AddBindings(row);
    block = std::max<size_t>(block, 4);
  }
}

void ColumnWriter::AddValues(size_t first_row, size_t end) {
  if (!instances_.masses.empty()) {
    std::vector<double>& numbers = columns_.numbers;
    const size_t start = numbers.size();
    numbers.resize(start + end - first_row);
    bool tell_logs = columns_.logs.empty();
    double* number = &numbers[start];
    for (const Probability mass : std::span(instances_.masses).subspan(first_row, end - first_row))
      tell_logs &= std::isnormal(*number++ = mass.Value());
    for (size_t at = columns_.logs.size(); !tell_logs && at < numbers.size(); ++at)
      columns_.logs.push_back(at < start ? std::log(numbers[at]) : instances_.masses[first_row + at - start].Log());
  }
  for (size_t row = first_row; !instances_.orders.empty() && row < end; ++row)
    columns_.orders.push_back(instances_.orders[row]);
  for (size_t row = first_row; !instances_.mixtures.empty() && row < end; ++row) AddMixture(instances_.mixtures[row]);
}

// Adds rows while each has the form that last followed the one before. Returns the first that it has not added.
size_t ColumnWriter::AddLikelyForms(size_t first_row, size_t end) {
  const size_t width = places_.size();
  if (first_row == 0 || width != instances_.width) return first_row;
  columns_.form_of.resize(end);
  uint32_t* const forms = columns_.form_of.data();
  for (size_t row = first_row; row < end; ++row) {
    const uint32_t next = next_forms_[forms[row - 1]];
    if (next == 0) end = row;
    forms[row] = next - 1;
  }
  for (size_t column = 0; column < width; ++column) {
    columns_.bindings[column].codes.resize(end);
    int64_t* const codes = columns_.bindings[column].codes.data();
    const Cell* const bindings = instances_.bindings.data() + column;
    const Cell* const keys = keys_.data() + column;
    const int64_t* const form_codes = form_codes_.data() + column;
    for (size_t row = first_row; row < end; ++row) {
      const Cell binding = bindings[row * width];
      const int64_t code = form_codes[forms[row] * width];
      if (code >= 0 ? !IsOwnCode(binding) : binding != keys[forms[row] * width]) {
        end = row;
        break;
      }
      codes[row] = code >= 0 ? binding.IntValue() : code;
    }
  }
  columns_.form_of.resize(end);
  for (TermColumn& column : columns_.bindings) column.codes.resize(end);
  return end;
}

void ColumnWriter::AddBindings(size_t row) {
  const std::span<const Cell> bindings = instances_.BindingsOf(row);
  key_.assign(bindings.begin(), bindings.end());
  for (size_t column = 0; column < places_.size(); ++column) {
    Cell& binding = key_[places_[column]];
    columns_.bindings[column].codes.push_back(IsOwnCode(binding) ? binding.IntValue() : CodeOf(column, binding));
    if (IsOwnCode(binding)) binding = Cell::Int(kFirstMarker + static_cast<int64_t>(column));
  }
  columns_.form_of.push_back(FormOf(row));
}

int64_t ColumnWriter::CodeOf(size_t column, Cell binding) {
  std::vector<TermColumn::Term>& known = columns_.bindings[column].terms;
  const auto [code, is_new] = codes_[column].try_emplace(binding, ~static_cast<int64_t>(known.size()));
  if (is_new) {
    const Trial trial(terms_);
    const Cell term = Thaw(terms_, binding);
    known.push_back({KindOf(terms_, term), GoalText(terms_, term, {}),
                     std::string(term.IsAtom() ? terms_.Text(term) : ""), term.IsNumber() ? ToDouble(term) : 0});
  }
  return code->second;
}

uint32_t ColumnWriter::FormOf(size_t row) {
  const auto number = static_cast<uint32_t>(columns_.forms.size());
  uint32_t& known = forms_.Place(
      HashCells(0, key_), [&](uint32_t other) { return SameCells(key_, keys_.data() + (other - 1) * key_.size()); });
  if (known != 0) {
    next_forms_[columns_.form_of.back()] = known;
    return known - 1;
  }
  next_forms_.push_back(0);
  for (const TermColumn& column : columns_.bindings) form_codes_.push_back(column.codes.back());
  const GoalForm& form = columns_.forms.emplace_back(MakeForm(row));
  keys_.insert(keys_.end(), key_.begin(), key_.end());
  const bool is_for_this_row_alone = form.holes.empty() && !std::ranges::equal(key_, instances_.BindingsOf(row));
  if (!is_for_this_row_alone) known = number + 1;
  return number;
}

// It has no holes unless filling them gives the row's own text, which is not so within '$VAR'/1.
GoalForm ColumnWriter::MakeForm(size_t row) {
  const std::span<const Cell> bindings = instances_.BindingsOf(row);
  GoalForm whole;
  whole.pieces = {TextOf(bindings, &whole.reals)};
  std::erase(whole.reals, "");
  if (std::ranges::equal(key_, bindings)) return whole;

  const std::string marked = TextOf(key_, nullptr);
  GoalForm form = {.pieces = {}, .holes = {}, .reals = whole.reals};
  std::string filled;
  size_t start = 0;
  for (size_t at = 0; (at = marked.find(kMarkerStart, start)) != std::string::npos; start = at + kMarkerDigits) {
    const size_t column = std::strtoull(marked.c_str() + at + kMarkerStart.size(), nullptr, 10);
    if (column >= places_.size() || !IsOwnCode(bindings[places_[column]]) || at + kMarkerDigits > marked.size()) {
      return whole;
    }
    filled +=
        form.pieces.emplace_back(marked, start, at - start) + std::to_string(bindings[places_[column]].IntValue());
    form.holes.push_back(static_cast<uint32_t>(column));
  }
  filled += form.pieces.emplace_back(marked, start);
  return filled == whole.pieces.front() ? form : whole;
}

std::string ColumnWriter::TextOf(std::span<const Cell> bindings, std::vector<std::string>* real_names) {
  const Trial trial(terms_);
  BindAll(terms_, variables_, bindings, thawer_);
  return InstanceText(terms_, goal_, thawer_.Reals(), real_names);
}

void ColumnWriter::AddMixture(const FlatMixture& components) {
  if (interval_ != 0 && components.has_only_moments) {
    throw ModelError("an inequality cuts the distribution of " + GoalText(terms_, goal_.goal, goal_.variables) +
                     ", so --interval has no exact answer. Its mean and covariance are exact: ask without --interval");
  }
  for (const Tail tail : {Tail::kLower, Tail::kUpper}) {
    for (size_t variable = 0; interval_ != 0 && components.Size() != 0 && variable < components.Dimension();
         ++variable) {
      columns_.mixture_records.push_back(Quantile(components, variable, tail, (1 - interval_) / 2));
    }
  }
  const double total = components.TotalWeight();
  if (components.Size() > 1 || components.has_only_moments) {
    AddRecord(components.Blended()[0], components.has_only_moments ? HUGE_VAL : total, columns_.mixture_records);
  }
  for (size_t index = 0; index < components.Size() && !components.has_only_moments; ++index) {
    AddRecord(components[index], total, columns_.mixture_records);
  }
  columns_.mixture_ends.push_back(columns_.mixture_records.size());
}

}  // namespace pvm
