// The part of data.h that takes values from a user of the engine.
#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "lib/builtins/data.h"
#include "lib/program/program.h"
#include "vm/base/optimisations.h"
#include "vm/db/code.h"
#include "vm/db/packed_rows.h"
#include "vm/terms/freezer.h"

namespace pvm {
namespace {

// A single fact spares the tables that it cannot change, and a whole table of facts is quicker to add.
constexpr size_t kMostRowsOneByOne = 64;

size_t IndexOfTerm(const DataColumn& column, int64_t code) {
  const auto index = static_cast<size_t>(~code);
  if (index >= column.terms.size()) throw ModelError("the code " + std::to_string(code) + " of a column has no term");
  return index;
}

Cell TermInRow(Terms& terms, const DataColumn& column, size_t row) {
  if (column.counted != 0) return Cell::Int(column.first + static_cast<int64_t>(row));
  if (!column.reals.empty())
    return std::isnan(column.reals[row]) ? terms.NewVariable() : terms.Float(column.reals[row]);
  const int64_t code = column.codes[row];
  return code >= 0 ? terms.Integer(code) : TermOfData(terms, column.terms[IndexOfTerm(column, code)]);
}

// Null unless the list holds nothing but letters, as a sequence in a FASTA file does.
std::shared_ptr<std::string> LettersOf(const DataColumn& list) {
  if (list.codes.empty()) return nullptr;
  auto letters = std::make_shared<std::string>();
  for (const int64_t code : list.codes) {
    const auto* const text = code < 0 ? std::get_if<std::string>(&list.terms[IndexOfTerm(list, code)].datum) : nullptr;
    if (text == nullptr || text->size() != 1 || text->front() < 'a' || text->front() > 'z') return nullptr;
    *letters += text->front();
  }
  return letters;
}

// Empty if a list has a gap, which no key can hold.
std::optional<PackedColumn> Packed(Machine& machine, const DataColumn& column) {
  if (column.counted != 0) return PackedColumn::Counter(column.first, column.counted);
  Terms& terms = machine.GetTerms();
  std::vector<Cell> keys;
  for (const DataTerm& data : column.terms) {
    if (const auto letters =
            data.list && machine.GetOptimisations().packed_data.is_on ? LettersOf(*data.list) : nullptr) {
      keys.push_back(terms.ListOfLetters(*letters, letters));
      continue;
    }
    const Trial trial(terms);
    const Cell term = TermOfData(terms, data);
    keys.push_back(term.IsUnbound() ? kAnyKey : Freeze(terms, term));
    if (!term.IsUnbound() && terms.Interned().HasVariables(keys.back())) return std::nullopt;
  }
  PackedColumn packed;
  packed.Expect(column.Size());
  for (const double real : column.reals) std::isnan(real) ? packed.Add(terms, kAnyKey) : packed.AddFloat(terms, real);
  for (const int64_t code : column.codes) {
    packed.Add(terms, code < 0              ? keys[IndexOfTerm(column, code)]
                      : Cell::FitsInt(code) ? Cell::Int(code)
                                            : Freeze(terms, terms.Integer(code)));
  }
  return packed;
}

}  // namespace

Cell TermOfDatum(Terms& terms, const Datum& datum) {
  if (const auto* integer = std::get_if<int64_t>(&datum)) return terms.Integer(*integer);
  if (const auto* real = std::get_if<double>(&datum)) return terms.Float(*real);
  if (const auto* text = std::get_if<std::string>(&datum)) return terms.Atom(*text);
  return terms.NewVariable();
}

Cell TermOfData(Terms& terms, const DataTerm& data) {
  if (!data.list) return TermOfDatum(terms, data.datum);
  const DataColumn& column = *data.list;
  std::vector<Cell> atoms(column.terms.size());  // a sequence repeats a few
  std::vector<Cell> items(column.Size());
  for (size_t row = 0; row < items.size(); ++row) {
    Cell* const known =
        !column.codes.empty() && column.codes[row] < 0 ? &atoms[IndexOfTerm(column, column.codes[row])] : nullptr;
    items[row] = known != nullptr && !known->IsNone() ? *known : TermInRow(terms, column, row);
    if (known != nullptr && items[row].IsAtom()) *known = items[row];
  }
  return terms.List(items);
}

void AddColumnsAsFacts(Program& program, Cell name, std::span<const DataColumn> columns, bool replaces) {
  Terms& terms = program.GetTerms();
  if (columns.empty() || columns.size() > kMaxPredicateArity) {
    throw ModelError("facts need from 1 to " + std::to_string(kMaxPredicateArity) + " columns");
  }
  const size_t rows = columns.front().Size();
  if (std::ranges::any_of(columns, [&](const DataColumn& column) { return column.Size() != rows; })) {
    throw ModelError("the columns of the facts differ in length");
  }
  std::vector<PackedColumn> packed;
  for (const DataColumn& column : columns) {
    if (std::optional<PackedColumn> one = Packed(program.GetMachine(), column)) packed.push_back(std::move(*one));
  }
  const bool is_packed = packed.size() == columns.size();
  const auto arguments_in = [&](size_t row) {
    std::vector<Cell> arguments(columns.size());
    for (size_t index = 0; index < columns.size(); ++index) arguments[index] = TermInRow(terms, columns[index], row);
    return arguments;
  };
  if (is_packed && !replaces && rows <= kMostRowsOneByOne) {
    for (size_t row = 0; row < rows; ++row) AddDataFact(program, name, arguments_in(row));
    return;
  }
  std::vector<Cell> open_facts;
  for (size_t row = 0; !is_packed && row < rows; ++row) open_facts.push_back(terms.Struct(name, arguments_in(row)));

  if (replaces) RemoveDataFacts(program, Cell::Functor(name, columns.size()));
  if (is_packed) return AddPackedFacts(program, name, std::move(packed));
  Predicate& predicate = program.GetDefiner().PrepareForFacts(Cell::Functor(name, columns.size()));
  for (const Cell fact : open_facts)
    program.GetMachine().GetDatabase().AddRule(predicate, fact, atoms::kTrue).is_fact = true;
}

}  // namespace pvm
