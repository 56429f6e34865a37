#include "lib/builtins/data.h"

#include <array>
#include <vector>

#include "compiler/syntax/reader.h"
#include "lib/builtins/builtin.h"
#include "lib/data/data_file.h"
#include "lib/data/data_notes.h"
#include "lib/program/program.h"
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

  void AddRow(std::span<const DataCell> cells) {
    machine_.Poll();
    for (const DataCell& cell : cells) keys_.push_back(KeyOf(cell));
    if (waiting_floats_.size() >= kFloatsPerBatch) InternFloats();
  }

  void AddRecord(std::string_view id, std::string_view letters) {
    machine_.Poll();
    std::array<Cell, 256> atom_of_letter{};
    Cell list = atoms::kNil;
    for (size_t index = letters.size(); index-- > 0;) {
      Cell& atom = atom_of_letter[static_cast<unsigned char>(letters[index])];
      if (atom.IsNone()) atom = terms_.Atom(letters.substr(index, 1));
      list = terms_.Interned().Node(Tag::kList, std::array{atom, list});
    }
    keys_.insert(keys_.end(), {terms_.Atom(id), list});
  }

  void Commit(const std::string& path, Cell name, size_t arity) {
    InternFloats();
    Predicate& predicate = program_.GetDefiner().PrepareForFacts(Cell::Functor(name, arity));
    if (const size_t earlier = predicate.clauses.LiveCount(); earlier != 0) {
      machine_.Report(Machine::Severity::kNote, path + ": added to " + ShowIndicator(terms_, predicate.functor) +
                                                    ", which had " + CountOf(earlier, "clause") + " already");
    }
    predicate.clauses.Reserve(keys_.size() / arity);
    for (size_t start = 0; start < keys_.size(); start += arity) {
      machine_.GetDatabase().AddRow(predicate, std::span(keys_).subspan(start, arity));
    }
  }

 private:
  static constexpr size_t kFloatsPerBatch = 32;

  void InternFloats() {
    for (const auto& [place, value] : waiting_floats_) keys_[place] = terms_.Interned().Float(value);
    waiting_floats_.clear();
  }

  // That of a float is filled in by InternFloats.
  Cell KeyOf(const DataCell& cell) {
    switch (cell.kind) {
      case DataCell::Kind::kInteger:
        return Cell::FitsInt(cell.integer) ? Cell::Int(cell.integer) : Freeze(terms_, terms_.Integer(cell.integer));
      case DataCell::Kind::kReal:
        terms_.Interned().PrefetchFloat(cell.real);
        waiting_floats_.emplace_back(keys_.size(), cell.real);
        return {};
      case DataCell::Kind::kBigInteger:
        return Freeze(terms_, ReadOneTerm(terms_, cell.text).term);
      case DataCell::Kind::kText:
        return terms_.Atom(cell.text);
      case DataCell::Kind::kMissing:
        break;
    }
    return kAnyKey;
  }

  Program& program_;
  Machine& machine_;
  Terms& terms_;
  std::vector<Cell> keys_;
  std::vector<std::pair<size_t, double>> waiting_floats_;  // each with its place in keys_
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
  LoadDataFacts(program, name, path, ColumnsOf(terms, Deref(args[2])));
  return true;
}

}  // namespace

void LoadDataFacts(Program& program, Cell name, const std::string& path, std::span<const std::string> columns) {
  FactCollector facts(program);
  const DataSink sink{
      .on_row = [&](std::span<const DataCell> cells) { facts.AddRow(cells); },
      .on_record = [&](std::string_view id, std::string_view letters) { facts.AddRecord(id, letters); },
  };
  program.GetSources().NoteFile(path);
  const DataSummary summary = ReadDataFile(path, columns, sink);
  for (const std::string& note : summary.notes) program.GetMachine().Report(Machine::Severity::kNote, note);
  facts.Commit(path, name, summary.arity);
}

void AddDataFact(Program& program, Cell name, std::span<const Cell> arguments) {
  std::vector<Cell> keys;
  keys.reserve(arguments.size());
  for (const Cell argument : arguments)
    keys.push_back(argument.IsUnbound() ? kAnyKey : Freeze(program.GetTerms(), argument));
  program.GetMachine().GetDatabase().AddRow(program.GetDefiner().PrepareForFacts(Cell::Functor(name, keys.size())),
                                            keys);
}

void RemoveDataFacts(Program& program, Cell functor) {
  Terms& terms = program.GetTerms();
  program.GetDefiner().PrepareForFacts(functor).is_dynamic = true;
  program.GetMachine().Solve(terms.Struct("retractall", {terms.FreshStruct(functor)}));
}

BuiltinList DataBuiltins(Program& program) {
  return {{"$beside_model", 2, With(BesideModel, &program)}, {"load_data", 3, With(LoadData, &program), kSideEffect}};
}

}  // namespace pvm
