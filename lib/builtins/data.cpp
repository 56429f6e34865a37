#include "lib/builtins/data.h"

#include <memory>
#include <vector>

#include "compiler/syntax/reader.h"
#include "lib/builtins/builtin.h"
#include "lib/data/data_file.h"
#include "lib/program/error_translation.h"
#include "lib/program/program.h"
#include "lib/text/numbers.h"
#include "vm/base/optimisations.h"
#include "vm/db/database.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

// Turns rows into facts. It holds them until the whole file has been read, so that a faulty file adds none.
class FactCollector {
 public:
  explicit FactCollector(Program& program)
      : program_(program), machine_(program.GetMachine()), terms_(program.GetTerms()) {}

  void Start(size_t arity, size_t most_rows) {
    columns_.resize(arity);
    for (PackedColumn& column : columns_) column.Expect(most_rows);
  }

  void AddRow(std::span<const DataCell> cells) {
    if (columns_.front().Size() % kRowsPerPoll == 0) machine_.Poll();
    PackedColumn* column = columns_.data();
    for (const DataCell& cell : cells) {
      if (cell.kind == DataCell::Kind::kReal) {
        column++->AddFloat(terms_, cell.real);
      } else {
        column++->Add(terms_, KeyOf(cell));
      }
    }
  }

  void AddRecord(std::string_view id, std::string_view letters) {
    machine_.Poll();
    columns_[0].Add(terms_, terms_.Atom(id));
    sequences_.push_back(letters);
  }

  void Commit(const std::string& path, Cell name, const DataSummary& summary) {
    const Optimisation& packing = machine_.GetOptimisations().packed_data;
    for (const std::string_view letters : sequences_) {
      machine_.Poll();
      columns_[1].Add(terms_, terms_.ListOfLetters(letters, packing.is_on ? summary.text : nullptr));
    }
    Predicate& predicate = program_.GetDefiner().PrepareForFacts(Cell::Functor(name, summary.arity));
    const size_t earlier = predicate.clauses.LiveCount();
    if (earlier != 0) {
      machine_.Report(Machine::Severity::kNote, path + ": added to " + ShowIndicator(terms_, predicate.functor) +
                                                    ", which had " + CountOf(earlier, "clause") + " already");
    }
    if (summary.count != 0) AddPackedFacts(program_, name, std::move(columns_));
  }

 private:
  static constexpr size_t kRowsPerPoll = 256;

  // Of anything but a float.
  Cell KeyOf(const DataCell& cell) {
    if (cell.kind == DataCell::Kind::kInteger) {
      return Cell::FitsInt(cell.integer) ? Cell::Int(cell.integer) : Freeze(terms_, terms_.Integer(cell.integer));
    }
    if (cell.kind == DataCell::Kind::kBigInteger) return Freeze(terms_, ReadOneTerm(terms_, cell.text).term);
    return cell.kind == DataCell::Kind::kText ? terms_.Atom(cell.text) : kAnyKey;
  }

  Program& program_;
  Machine& machine_;
  Terms& terms_;
  std::vector<PackedColumn> columns_;
  std::vector<std::string_view> sequences_;
};

// A list of names and positions, or `all`.
std::vector<std::string> ColumnsOf(Terms& terms, Cell term) {
  std::vector<std::string> columns;
  if (term == terms.Atom("all")) return columns;
  for (const Cell column : ListItems(terms, term)) {
    columns.emplace_back(column.IsNumber() ? Quoted(terms, column) : terms.Text(ExpectAtom(terms, column)));
  }
  if (columns.empty()) throw ModelError("load_data/3 is given no column; name some, or write all");
  return columns;
}

// Relative to the file that is being loaded, or else to that of the running clause.
std::string Locate(Program& program, std::string_view file) {
  SourceLocation place = program.GetSources().loading_at;
  if (!place.Known()) place = program.GetMachine().CurrentOrigin().location;
  if (!place.Known() || file.starts_with('/')) return std::string(file);
  const std::string_view model = program.GetTerms().Text(Cell::AtomAt(place.file));
  return std::string(model.substr(0, model.rfind('/') + 1)).append(file);
}

// '$beside_model'(+File, -Path)
bool BesideModel(Machine& machine, Program& program, const Cell* args) {
  Terms& terms = machine.GetTerms();
  return terms.Unify(args[1], terms.Atom(Locate(program, terms.Text(ExpectAtom(terms, args[0])))));
}

bool LoadData(Machine& machine, Program& program, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Cell name = ExpectAtom(terms, args[0]);
  const std::string path = Locate(program, terms.Text(ExpectAtom(terms, args[1])));
  try {
    LoadDataFacts(program, name, path, ColumnsOf(terms, Deref(args[2])));
  } catch (const DataError& error) {
    ThrowAsBall(terms, error);
  }
  return true;
}

}  // namespace

void LoadDataFacts(Program& program, Cell name, const std::string& path, std::span<const std::string> columns) {
  FactCollector facts(program);
  const DataSink sink{
      .on_row = [&](std::span<const DataCell> cells) { facts.AddRow(cells); },
      .on_record = [&](std::string_view id, std::string_view letters) { facts.AddRecord(id, letters); },
      .on_start = [&](size_t arity, size_t most_rows) { facts.Start(arity, most_rows); },
  };
  const DataSummary summary = ReadData(program.GetSources().ReadFile(path), path, columns, sink);
  for (const std::string& note : summary.notes) program.GetMachine().Report(Machine::Severity::kNote, note);
  facts.Commit(path, name, summary);
}

void AddPackedFacts(Program& program, Cell name, std::vector<PackedColumn> columns) {
  Predicate& predicate = program.GetDefiner().PrepareForFacts(Cell::Functor(name, columns.size()));
  Database& database = program.GetMachine().GetDatabase();
  Optimisation& packing = program.GetMachine().GetOptimisations().packed_data;
  const size_t rows = columns.front().Size();
  if (rows != 0 && predicate.clauses.LiveCount() == 0 && packing.is_on) {
    ++packing.uses;
    return database.AddPackedRows(predicate, std::make_shared<PackedRows>(std::move(columns)));
  }
  std::vector<Cell> keys(columns.size());
  if (rows > predicate.clauses.LiveCount()) predicate.clauses.Reserve(rows);
  for (size_t row = 0; row < rows; ++row) {
    for (size_t i = 0; i < keys.size(); ++i) keys[i] = columns[i].KeyAt(program.GetTerms(), row);
    database.AddRow(predicate, keys);
  }
}

void AddDataFact(Program& program, Cell name, std::span<const Cell> arguments) {
  std::vector<Cell> keys;
  keys.reserve(arguments.size());
  for (const Cell argument : arguments)
    keys.push_back(argument.IsUnbound() ? kAnyKey : Freeze(program.GetTerms(), argument));
  const Cell head = program.GetTerms().Struct(name, arguments);
  program.GetMachine().GetDatabase().AddRow(program.GetDefiner().PrepareForFacts(FunctorOf(head), head), keys);
}

void RemoveDataFacts(Program& program, Cell functor) {
  Terms& terms = program.GetTerms();
  Predicate& predicate = program.GetDefiner().PrepareForFacts(functor);
  predicate.is_dynamic = true;
  program.GetMachine().GetDatabase().ErasePackedRows(predicate);
  program.GetMachine().Solve(terms.Struct("retractall", {terms.FreshStruct(functor)}));
}

BuiltinList DataBuiltins(Program& program) {
  return {{"$beside_model", 2, With(BesideModel, &program)}, {"load_data", 3, With(LoadData, &program), kSideEffect}};
}

}  // namespace pvm
