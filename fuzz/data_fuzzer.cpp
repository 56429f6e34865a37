// Reads any bytes as a data file, with and without a choice of columns. What arrives must match the summary.
#include <cmath>
#include <vector>

#include "fuzz/fuzzer.h"
#include "lib/data/data_file.h"
#include "lib/text/text_file.h"

namespace pvm {
namespace {

void CheckCell(const DataCell& cell) {
  Require(cell.kind != DataCell::Kind::kReal || !std::isnan(cell.real), "a cell is NaN");
  const std::string text(cell.text);  // lets the sanitizer see a view that dangles
  Require(cell.kind != DataCell::Kind::kBigInteger || text.find_first_not_of("-0123456789") == std::string::npos,
          "a big integer is not digits: " + text);
}

void ReadColumns(std::string_view bytes, const std::string& name, const std::vector<std::string>& columns) {
  std::vector<size_t> widths;
  DataSink sink;
  sink.on_row = [&](std::span<const DataCell> cells) {
    widths.push_back(cells.size());
    for (const DataCell& cell : cells) CheckCell(cell);
  };
  sink.on_record = [&](std::string_view /*id*/, std::string_view letters) {
    widths.push_back(2);
    Require(letters.find_first_not_of("abcdefghijklmnopqrstuvwxyz-.*") == std::string_view::npos,
            "a sequence holds something other than letters");
  };
  try {
    const DataSummary summary = ReadData(DecodeText(std::string(bytes), name).text, name, columns, sink);
    Require(widths == std::vector(summary.count, summary.arity), "the rows differ from their summary");
  } catch (const DataError& error) {
    Require(!error.Cause().empty(), "a refusal has no cause");
  }
}

}  // namespace

void TryInput(std::string_view input) {
  ReadColumns(input, "data.csv", {});
  ReadColumns(input, "data.tsv", {"2", "1"});
  ReadColumns(input, "data.txt", {"#", "volume"});
}

}  // namespace pvm
