// The rows of a CSV file as PRISM's load_csv/2 sees them: no header, and no cell taken for a missing one.
#include <string>
#include <vector>

#include "lib/builtins/text.h"
#include "lib/data/row_reader.h"
#include "lib/prism/prism_builtins.h"
#include "lib/program/error_translation.h"
#include "lib/program/program.h"

namespace pvm {
namespace {

// '$csv_rows'(+Path, -Rows)
bool CsvRows(Machine& machine, Program& program, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const std::string path = TextOfAtomic(terms, args[0]);
  std::vector<Cell> rows;
  std::vector<Cell> cells;
  try {
    const std::string text = program.GetSources().ReadFile(path);
    for (RowReader reader({.file = path, .text = text}, ','); reader.Next(); cells.clear()) {
      for (const std::string_view cell : reader.Cells()) cells.push_back(AtomicFromText(terms, cell));
      rows.push_back(terms.List(cells));
    }
  } catch (const DataError& error) {
    ThrowAsBall(terms, error);
  }
  return terms.Unify(args[1], terms.List(rows));
}

}  // namespace

BuiltinList CsvBuiltins(Program& program) { return {{"$csv_rows", 2, With(CsvRows, &program), kSideEffect}}; }

}  // namespace pvm
