#include "lib/program/loader.h"

#include <absl/cleanup/cleanup.h>

#include <algorithm>
#include <filesystem>
#include <utility>

#include "compiler/syntax/reader.h"
#include "lib/program/definer.h"
#include "lib/program/dialect.h"
#include "lib/program/network_clauses.h"
#include "lib/program/prolog_flags.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

constexpr size_t kMaxSyntaxErrors = 100;

constexpr std::string_view kDeclarations[] = {
    "dynamic",         "discontiguous", "multifile",  "table",  "op",      "set_prolog_flag", "semiring",
    "define_semiring", "mode",          "use_module", "module", "p_table", "p_not_table",
};

bool IsDirective(Cell term) { return term.Has(functors::kDirective) || term.Has(Cell::Functor(atoms::kQuery, 1)); }

// cplint writes utility(Goal, Utility) as Goal => Utility, with or without a body.
Cell WithUtilityAsFact(Terms& terms, Cell clause) {
  const Cell head = clause.Has(functors::kRule) ? Arg(clause, 0) : clause;
  if (!IsNamed(terms, head, "=>", 2)) return clause;
  const Cell utility = terms.Struct("utility", {Arg(head, 0), Arg(head, 1)});
  return head == clause ? utility : terms.Struct(atoms::kNeck, {utility, Arg(clause, 1)});
}

std::string Canonical(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::weakly_canonical(path, ignored).string();
}

}  // namespace

// Gives the place to the errors that have none.
template <class Action>
void Loader::At(SourceLocation location, Action action) {
  const absl::Cleanup restore = [this, outer = std::exchange(sources_.loading_at, location)] {
    sources_.loading_at = outer;
  };
  try {
    PlacingErrorsAt(location, action);
  } catch (ModelError& error) {
    if (!error.location.Known()) error.location = location;
    throw;
  }
}

void Loader::Load(const std::string& text, const std::string& name) {
  if (name.ends_with(".psm")) sources_.is_prism_program = true;
  loaded_files_.push_back(name);
  Unit unit;
  Read(text, name, unit);
  if (!unit.errors.empty()) throw SyntaxErrors(std::move(unit.errors));
  CheckDialect();
  Terms& terms = machine_.GetTerms();
  for (const auto* directives : {&unit.settings, &unit.directives, &unit.initializations}) {
    for (const Directive& directive : *directives) {
      const Trial trial(terms);
      At(directive.location, [&] { Run(*directive.goal.Load(terms)); });
    }
  }
}

void Loader::CheckDialect() {
  const Predicate* const query = machine_.GetDatabase().FindDefined(machine_.GetTerms().Functor("query", 1));
  const bool looks_like_problog = has_problog_annotations_ && query != nullptr;
  if (looks_like_problog && !flags_.follows_problog) PointOutDialect(machine_, has_quoted_text_);
}

void Loader::Consult(const std::string& name) {
  const std::string path = FindFile(name);
  const std::string canonical = Canonical(path);
  if (std::ranges::any_of(loaded_files_, [&](const std::string& loaded) { return Canonical(loaded) == canonical; }))
    return;
  LoadFile(path);
}

std::string Loader::FindFile(const std::string& name) const {
  Terms& terms = machine_.GetTerms();
  const SourceLocation from = sources_.loading_at.Known() ? sources_.loading_at : machine_.CurrentOrigin().location;
  const std::filesystem::path beside = from.Known() ? terms.Text(Cell::AtomAt(from.file)) : "";
  for (const char* const extension : {".pl", "", ".psm"}) {
    const std::filesystem::path path = beside.parent_path() / (name + extension);
    std::error_code ignored;
    if (std::filesystem::is_regular_file(path, ignored)) return path.string();
  }
  ThrowExistenceError(terms, "source_sink", terms.Atom(name));
}

void Loader::Read(const std::string& text, const std::string& name, Unit& unit) {
  Terms& terms = machine_.GetTerms();
  const uint32_t file = terms.Atom(name).AtomIndex();
  sources_.KeepText(file, text);
  if (IsNetworkFile(name)) {
    for (const Cell node : DefineNetwork(machine_, definer_, text, name)) sources_.network_nodes.push_back(node);
    return;
  }
  unit.open_files.push_back(name);
  Reader reader(terms, text);
  std::vector<Branch> branches;
  SourceLocation last_conditional;
  for (ReadTerm read; unit.errors.size() < kMaxSyntaxErrors;) {
    const Trial trial(terms);
    reader.double_quotes = flags_.double_quotes;
    const bool is_taking = branches.empty() || branches.back() == Branch::kTaking;
    try {
      if (!reader.Next(read) || read.term == atoms::kEndOfFile) break;
    } catch (const SyntaxError& error) {
      if (is_taking) unit.errors.push_back({{file, error.line, error.column}, error.what()});
      continue;
    }
    At({file, read.line, read.column}, [&] {
      if (FollowConditional(Deref(read.term), branches)) {
        last_conditional = sources_.loading_at;
      } else if (is_taking) {
        TakeTerm(read, unit);
      }
    });
  }
  if (!branches.empty() && unit.errors.empty()) throw ModelError("the file ends before :- endif.", last_conditional);
  has_quoted_text_ |= reader.HasReadCodeText();
  unit.open_files.pop_back();
}

bool Loader::FollowConditional(Cell term, std::vector<Branch>& branches) {
  if (!IsDirective(term)) return false;
  const Terms& terms = machine_.GetTerms();
  const Cell goal = Arg(term, 0);
  const auto test = [&] { return machine_.Solve(Arg(goal, 0)) ? Branch::kTaking : Branch::kSeeking; };
  if (IsNamed(terms, goal, "if", 1)) {
    branches.push_back(branches.empty() || branches.back() == Branch::kTaking ? test() : Branch::kDone);
    return true;
  }
  const bool is_end = IsNamed(terms, goal, "endif", 0);
  const bool is_else = IsNamed(terms, goal, "else", 0);
  if (!is_end && !is_else && !IsNamed(terms, goal, "elif", 1)) return false;
  if (branches.empty()) throw ModelError(":- " + std::string(terms.Text(NameOf(goal))) + " has no :- if before it");
  if (is_end) {
    branches.pop_back();
  } else if (branches.back() != Branch::kSeeking) {
    branches.back() = Branch::kDone;
  } else {
    branches.back() = is_else ? Branch::kTaking : test();
  }
  return true;
}

void Loader::TakeTerm(const ReadTerm& read, Unit& unit) {
  Terms& terms = machine_.GetTerms();
  Cell term = Deref(read.term);
  if (on_clause_read) on_clause_read(read, sources_.loading_at);
  if (IsDirective(term)) return TakeDirective(Arg(term, 0), unit);
  if (term.Has(Cell::Functor(atoms::kDcgArrow, 2))) {
    const Cell translated = terms.NewVariable();
    Run(terms.Struct("dcg_translate_rule", {term, translated}));
    term = Deref(translated);
  }
  if (unit.is_lpad) term = WithUtilityAsFact(terms, term);
  const Cell head = term.Has(functors::kRule) ? Arg(term, 0) : term;
  if (IsNamed(terms, head, "values", 3)) return TakeValuesWithDistribution(term, unit);
  const Cell first_head = head.Has(functors::kSemicolon) ? Arg(head, 0) : head;
  has_problog_annotations_ |= first_head.Has(Cell::Functor(atoms::kAnnotate, 2));
  definer_.Add(term, Definer::Origin::kFile, ClauseEnd::kBack, sources_.loading_at);
}

void Loader::TakeDirective(Cell goal, Unit& unit) {
  Terms& terms = machine_.GetTerms();
  const auto is_declaration = [&](Cell part) {
    return part.IsStruct() && std::ranges::count(kDeclarations, terms.Text(NameOf(part))) != 0;
  };
  if (IsNamed(terms, goal, "begin_lpad", 0) || IsNamed(terms, goal, "end_lpad", 0)) {
    unit.is_lpad = IsNamed(terms, goal, "begin_lpad", 0);
    Run(terms.Struct("op", {Cell::Int(unit.is_lpad ? 1080 : 1200), terms.Atom("xfx"), terms.Atom("=>")}));
  } else if (IsNamed(terms, goal, "include", 1)) {
    const std::string path = FindFile(std::string(terms.Text(ExpectAtom(terms, Arg(goal, 0)))));
    if (std::ranges::any_of(unit.open_files,
                            [&](const std::string& open) { return Canonical(open) == Canonical(path); })) {
      throw ModelError(path + " includes itself");
    }
    Read(sources_.ReadModel(path), path, unit);
  } else if (IsNamed(terms, goal, "initialization", 1) || IsNamed(terms, goal, "initialization", 2)) {
    unit.initializations.push_back({Record(terms, Arg(goal, 0)), sources_.loading_at});
  } else if (std::ranges::all_of(Operands(terms, goal, functors::kComma), is_declaration)) {
    Run(goal);
  } else {
    unit.directives.push_back({Record(terms, goal), sources_.loading_at});
  }
}

// PRISM's values/3 is values/2 and a set_sw.
void Loader::TakeValuesWithDistribution(Cell clause, Unit& unit) {
  Terms& terms = machine_.GetTerms();
  const bool is_rule = clause.Has(functors::kRule);
  const Cell head = is_rule ? Arg(clause, 0) : clause;
  const Cell body = is_rule ? Arg(clause, 1) : atoms::kTrue;
  const Cell values = terms.Struct("values", {Arg(head, 0), Arg(head, 1)});
  definer_.Add(terms.Struct(atoms::kNeck, {values, body}), Definer::Origin::kFile, ClauseEnd::kBack,
               sources_.loading_at);
  // Like any declaration it comes before the directives, wherever it is written.
  unit.settings.push_back(
      {Record(terms, terms.Struct("$declare_distribution", {Arg(head, 0), Arg(head, 2), body})), sources_.loading_at});
}

void Loader::Run(Cell goal) {
  if (!machine_.Solve(goal)) throw ModelError("the directive " + Show(machine_.GetTerms(), goal) + " failed");
}

}  // namespace pvm
