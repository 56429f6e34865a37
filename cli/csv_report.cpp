#include "cli/csv_report.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <map>
#include <string>
#include <vector>

namespace pvm {
namespace {

class CsvTable {
 public:
  CsvTable(const QueryColumns& result, const std::function<void(std::string_view)>& sink)
      : rows_(result.hindsight ? *result.hindsight : result.answers),
        has_log_(result.value.kind == Value::Kind::kProbability),
        sink_(sink) {
    for (const TermColumn& column : rows_.bindings) AddFields(column);
  }

  void Write() {
    for (const Field& field : fields_) {
      if (field.column != nullptr) {
        AddText(field.name);
        continue;
      }
      for (const char* const part : {"_mean", "_sd"}) AddText(field.name + part);
      if (!rows_.has_bounds) continue;
      for (const char* const part : {"_lower", "_upper"}) AddText(field.name + part);
    }
    AddText("value");
    if (has_log_) AddText("log");
    if (!rows_.posteriors.empty()) AddText("posterior");
    text_.back() = '\n';
    for (size_t row = 0; row < rows_.Size(); ++row) AddRow(row);
    sink_(text_);
  }

 private:
  // A variable with its terms, or a real variable.
  struct Field {
    std::string name;
    const TermColumn* column = nullptr;
  };

  // The real variables within the value of Xs are named Xs_1, Xs_2...
  void AddFields(const TermColumn& column) {
    const auto is_real = [&](int64_t code) {
      return code < 0 && column.terms[~code].kind == TermColumn::Term::Kind::kReal;
    };
    if (column.codes.empty() || !std::ranges::all_of(column.codes, is_real))
      fields_.push_back({column.variable, &column});
    const std::string prefix = column.variable + "_";
    for (const GoalForm& form : rows_.forms) {
      for (const std::string& name : form.reals) {
        const bool is_within =
            name.starts_with(prefix) && name.find_first_not_of("0123456789", prefix.size()) == name.npos;
        if ((name == column.variable || is_within) && real_places_.try_emplace(name, real_places_.size()).second) {
          fields_.push_back({name});
        }
      }
    }
  }

  void AddRow(size_t row) {
    std::vector<size_t> variables(real_places_.size(), SIZE_MAX);  // of the row's mixture, for each real field
    if (rows_.GetMixture(row, mixture_)) {
      for (size_t at = 0; at < mixture_.variables.size(); ++at) variables[real_places_.at(mixture_.variables[at])] = at;
    }
    auto variable = variables.begin();
    for (const Field& field : fields_) field.column != nullptr ? AddTerm(*field.column, row) : AddReal(*variable++);
    rows_.GetValue(row, value_);
    if (value_.kind == Value::Kind::kCount || value_.kind == Value::Kind::kTerm) {
      AddText(value_.text);
    } else {
      AddNumber(value_.number);
    }
    if (has_log_) AddNumber(value_.log);
    if (!rows_.posteriors.empty()) AddNumber(rows_.posteriors[row]);
    text_.back() = '\n';
    if (text_.size() < size_t{1} << 14) return;
    sink_(text_);
    text_.clear();
  }

  void AddTerm(const TermColumn& column, size_t row) {
    using Kind = TermColumn::Term::Kind;
    const int64_t code = rows_.CodeAt(column, row);
    if (code >= 0) return AddCell(std::to_string(code));
    const TermColumn::Term& term = column.terms[~code];
    if (term.kind == Kind::kNumber) return term.IsInteger() ? AddCell(term.text) : AddNumber(term.number);
    AddText(term.kind == Kind::kAtom ? term.name : term.kind == Kind::kCompound ? term.text : "");
  }

  void AddReal(size_t variable) {
    if (variable == SIZE_MAX) {
      text_.append(rows_.has_bounds ? 4 : 2, ',');
      return;
    }
    AddNumber(mixture_.mean[variable]);
    AddNumber(std::sqrt(mixture_.covariance[variable][variable]));
    if (!rows_.has_bounds) return;
    AddNumber(mixture_.lower[variable]);
    AddNumber(mixture_.upper[variable]);
  }

  void AddNumber(double number) {
    std::array<char, 32> digits{};
    AddCell({digits.data(), std::to_chars(digits.begin(), digits.end(), number, std::chars_format::general, 12).ptr});
  }

  // A spreadsheet would run some texts as formulas, but not after an apostrophe.
  void AddText(std::string_view text) {
    const bool needs_quotes = text.find_first_of(",\"\r\n") != std::string_view::npos;
    if (needs_quotes) text_ += '"';
    if (text.find_first_of("=+-@\t\r") == 0) text_ += '\'';
    for (const char letter : text) text_.append(letter == '"' ? 2 : 1, letter);
    AddCell(needs_quotes ? "\"" : "");
  }

  void AddCell(std::string_view cell) { text_.append(cell) += ','; }

  const AnswerColumns& rows_;
  bool has_log_;
  const std::function<void(std::string_view)>& sink_;
  std::vector<Field> fields_;
  std::map<std::string, size_t> real_places_;  // among the real fields
  std::string text_;
  Value value_;
  Mixture mixture_;
};

}  // namespace

void WriteCsv(const QueryColumns& result, const std::function<void(std::string_view)>& sink) {
  CsvTable(result, sink).Write();
}

}  // namespace pvm
