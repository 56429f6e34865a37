#include "lib/learn/fitted_clauses.h"

#include <algorithm>
#include <array>
#include <filesystem>
#include <map>
#include <set>
#include <tuple>
#include <utility>

#include "compiler/syntax/reader.h"
#include "lib/program/annotated_clauses.h"
#include "lib/program/program.h"
#include "vm/db/choices.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

Cell Disjoined(Terms& terms, std::span<const Cell> heads) {
  Cell all = heads.back();
  for (size_t i = heads.size() - 1; i-- > 0;) all = terms.Struct(atoms::kSemicolon, {heads[i], all});
  return all;
}

// Binds a clause's annotations as in one of its choices.
void BindAsIn(Machine& machine, ChoiceId id, std::span<const Cell> annotations) {
  Terms& terms = machine.GetTerms();
  for (size_t i = 0; i < annotations.size(); ++i) {
    terms.Unify(annotations[i], Thaw(terms, machine.GetChoices().OutcomesOf(id)[i].annotation));
  }
}

// A clause as it was read, whose annotations can be replaced.
class SourceClause {
 public:
  SourceClause(Terms& terms, const ReadTerm& read) : terms_(terms), names_(read.variables) {
    Cell term = Deref(read.term);
    if (IsNamed(terms, term, "map_query", 1)) {
      mark_ = "map_query ";
      term = Arg(term, 0);
    }
    const bool is_rule = term.Has(functors::kRule) || IsNamed(terms, term, "<-", 2);
    if (is_rule) body_ = Operands(terms, Arg(term, 1), functors::kComma);
    for (Cell head : Operands(terms, is_rule ? Arg(term, 0) : term, functors::kSemicolon)) {
      const bool is_negative = head.Has(functors::kNot);
      if (is_negative) head = Arg(head, 0);
      if (!head.IsStruct() || ArgumentsOf(head).size() != 2) continue;
      const size_t at = head.Has(functors::kColon) ? 1 : 0;
      annotations_.push_back(Arg(head, at));
      heads_.push_back(is_negative ? terms.Struct(atoms::kNot, {Arg(head, 1 - at)}) : Arg(head, 1 - at));
    }
  }

  std::span<const Cell> Annotations() const { return annotations_; }

  // The variables whose bindings have parameters of their own, as a list.
  Cell Binding() const {
    std::vector<Cell> parts;
    for (const Cell annotation : annotations_) {
      const bool has_no_start =
          IsLearnable(terms_, annotation) && Arg(annotation, 0).IsUnbound() && !IsUsed(Arg(annotation, 0));
      parts.push_back(has_no_start ? terms_.List(ArgumentsOf(annotation).subspan(1)) : annotation);
    }
    return terms_.List(VariablesOf(terms_, terms_.List(parts)));
  }

  std::string Text(std::span<const Cell> annotations, Cell guard = {}) const {
    std::string text = mark_;
    for (size_t i = 0; i < heads_.size(); ++i) {
      text += (i == 0 ? "" : "; ") + Written(terms_.Struct(atoms::kAnnotate, {annotations[i], heads_[i]}), 1099);
    }
    std::vector<Cell> body = body_;
    if (!guard.IsNone()) body.push_back(guard);
    for (size_t i = 0; i < body.size(); ++i) text += (i == 0 ? " :- " : ", ") + Written(body[i], 999);
    return text + (std::string_view("+-*/\\^<>=~:.?@#&$").find(text.back()) == std::string_view::npos ? "." : " .");
  }

 private:
  bool IsUsed(Cell variable) const {
    return std::ranges::count(VariablesOf(terms_, terms_.Cons(terms_.List(heads_), terms_.List(body_))), variable) != 0;
  }

  std::string Written(Cell term, int priority) const {
    std::vector<VariableName> names;
    std::ranges::copy_if(names_, std::back_inserter(names),
                         [](const VariableName& name) { return Deref(name.variable).IsUnbound(); });
    std::string text;
    WriteTerm(terms_, term,
              {.quoted = true,
               .number_vars = false,
               .spaced = true,
               .priority = priority,
               .names = names,
               .unnamed = WriteOptions::Unnamed::kUnderscore},
              text);
    return text;
  }

  Terms& terms_;
  std::vector<VariableName> names_;
  std::string mark_;
  std::vector<Cell> heads_;
  std::vector<Cell> annotations_;
  std::vector<Cell> body_;
};

class ProgramWriter {
 public:
  ProgramWriter(Program& program, std::span<const ChoiceId> clauses)
      : program_(program), machine_(program.GetMachine()), terms_(program.GetTerms()) {
    for (const ChoiceId id : clauses) {
      const SourceLocation at = machine_.GetChoices()[id].location;
      fitted_[{at.file, at.line, at.column}].push_back(id);
    }
  }

  std::string Write() && {
    for (const std::string& name : program_.GetLoader().LoadedFiles()) AddFile(name);
    if (!fitted_.empty()) {
      machine_.Report(Machine::Severity::kWarning,
                      "a clause that was asserted has no place in the program's text, so it is not written as fitted");
    }
    return std::move(text_);
  }

 private:
  void AddFile(const std::string& name) {
    const uint32_t file = terms_.Atom(name).AtomIndex();
    const auto source = program_.GetSources().Texts().find(file);
    std::error_code ignored;
    if (source == program_.GetSources().Texts().end()) return;
    if (!written_.insert(std::filesystem::weakly_canonical(name, ignored).string()).second) return;
    const std::string& text = source->second;
    std::vector<size_t> line_starts = {0};
    for (size_t at = 0; (at = text.find('\n', at)) != std::string::npos;) line_starts.push_back(++at);
    Reader reader(terms_, text);
    reader.double_quotes = program_.GetFlags().double_quotes;
    size_t copied = 0;
    for (ReadTerm read;;) {
      const Trial trial(terms_);
      try {
        if (!reader.Next(read) || read.term == atoms::kEndOfFile) break;
      } catch (const SyntaxError&) {
        continue;  // in a branch that was not taken, or under operators that have changed since
      }
      const SourceLocation place{file, read.line, read.column};
      const bool is_directive = Deref(read.term).Has(functors::kDirective);
      const std::vector<std::string> files =
          is_directive ? FilesNamedBy(Arg(Deref(read.term), 0), place) : std::vector<std::string>();
      const auto fitted = is_directive ? fitted_.end() : fitted_.find({file, read.line, read.column});
      if (files.empty() && fitted == fitted_.end()) continue;
      size_t start = line_starts[read.line - 1];
      for (uint32_t column = 1; column < read.column; ++column) {
        while ((static_cast<unsigned char>(text[++start]) & 0xC0) == 0x80) continue;
      }
      text_.append(text, copied, start - copied);
      copied = text.rfind('.', reader.Offset() - 1) + 1;
      for (const std::string& inner : files) AddFile(inner);
      if (fitted != fitted_.end()) AddClause(SourceClause(terms_, read), fitted_.extract(fitted).mapped());
    }
    text_.append(text, copied);
    if (!text_.empty() && text_.back() != '\n') text_ += '\n';
  }

  // Those that the directive includes or consults; none if it does anything else too.
  std::vector<std::string> FilesNamedBy(Cell goal, SourceLocation place) {
    const bool loads =
        goal.IsList() || std::ranges::any_of(std::array{"include", "consult", "ensure_loaded", "use_module"},
                                             [&](const char* name) { return IsNamed(terms_, goal, name, 1); });
    if (!loads) return {};
    const Cell named = goal.IsList() ? goal : Arg(goal, 0);
    std::vector<std::string> files;
    const SourceLocation outer = std::exchange(program_.GetSources().loading_at, place);
    try {
      for (const Cell name : named.IsList() ? ListItems(terms_, named) : std::vector{named}) {
        files.push_back(program_.GetLoader().FindFile(std::string(terms_.Text(ExpectAtom(terms_, name)))));
      }
    } catch (const PrologError&) {
      files.clear();  // such as library(lists)
    }
    program_.GetSources().loading_at = outer;
    return files;
  }

  // Once for each binding that was met, and then once for all others, which keep their start.
  void AddClause(const SourceClause& clause, std::span<const ChoiceId> ids) {
    const Cell binding = clause.Binding();
    std::vector<Cell> met;
    std::vector<Cell> annotations;
    for (const ChoiceId id : ids) {
      const Trial trial(terms_);
      BindAsIn(machine_, id, clause.Annotations());
      annotations.clear();
      for (const Outcome& head : machine_.GetChoices().OutcomesOf(id)) {
        const Cell written = clause.Annotations()[annotations.size()];
        annotations.push_back(IsLearnable(terms_, Deref(written)) ? terms_.Float(head.probability) : written);
      }
      text_ += (met.empty() ? "" : "\n") + clause.Text(annotations);
      met.push_back(Freeze(terms_, binding));
    }
    if (binding == atoms::kNil) return;
    annotations.clear();
    for (const Cell written : clause.Annotations()) {
      annotations.push_back(IsLearnable(terms_, written) && !Arg(written, 0).IsUnbound() ? Arg(written, 0) : written);
    }
    text_ += "\n" + clause.Text(annotations,
                                terms_.Struct(atoms::kNot, {terms_.Struct("memberchk", {binding, terms_.List(met)})}));
  }

  Program& program_;
  Machine& machine_;
  Terms& terms_;
  std::map<std::tuple<uint32_t, uint32_t, uint32_t>, std::vector<ChoiceId>> fitted_;  // by place
  std::set<std::string> written_;
  std::string text_;
};

}  // namespace

std::vector<ClauseParameters> ParametersOfClauses(Program& program, std::span<const ChoiceId> clauses,
                                                  std::span<const double> errors) {
  Machine& machine = program.GetMachine();
  Terms& terms = program.GetTerms();
  Choices& choices = machine.GetChoices();
  const Trial of_sources(terms);
  const std::vector<AnnotatedClause> sources = AnnotatedClauses(machine);
  std::vector<ClauseParameters> all;
  for (const ChoiceId id : clauses) {
    const Trial trial(terms);
    const auto source = std::ranges::lower_bound(sources, choices[id].clause.serial, {}, &AnnotatedClause::serial);
    const bool is_known =
        source != sources.end() && source->serial == choices[id].clause.serial && !source->rule.IsNone();
    if (!is_known) continue;  // it was retracted while the examples were solved
    BindAsIn(machine, id, ListItems(terms, Arg(source->rule, 2)));
    int64_t number = 0;
    for (const Cell variable : VariablesOf(terms, terms.Cons(source->grounding, source->body))) {
      terms.Unify(variable, terms.Struct("$VAR", {Cell::Int(number++)}));
    }
    const Cell grounding = Freeze(terms, source->grounding);
    ClauseParameters& parameters = all.emplace_back();
    parameters.line = choices[id].location.line;
    std::vector<Cell> heads;
    for (const Outcome& head : choices.OutcomesOf(id)) {
      heads.push_back(choices.Describe(terms, choices[id].OutcomeAt(heads.size()), grounding));
      parameters.probabilities.push_back(head.probability);
    }
    if (!errors.empty()) {
      const auto own = errors.subspan(static_cast<size_t>(choices[id].first_outcome), heads.size());
      parameters.standard_errors.assign(own.begin(), own.end());
    }
    const Cell head = Disjoined(terms, heads);
    parameters.clause =
        Quoted(terms, source->body == atoms::kTrue ? head : terms.Struct(atoms::kNeck, {head, source->body}));
    // The reader takes the two apart, as ProbLog does.
    if (const size_t neck = parameters.clause.find(":- \\+"); neck != std::string::npos)
      parameters.clause.erase(neck + 2, 1);
  }
  return all;
}

std::string FittedProgramText(Program& program, std::span<const ChoiceId> clauses) {
  return ProgramWriter(program, clauses).Write();
}

}  // namespace pvm
