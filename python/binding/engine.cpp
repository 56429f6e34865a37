// The engine's calls, which all let other Python threads run, and its errors.
#include "lib/engine.h"

#include <nanobind/stl/function.h>
#include <nanobind/stl/unique_ptr.h>

#include <exception>
#include <functional>
#include <utility>

#include "python/binding/binding.h"
#include "python/binding/ctrl_c.h"

namespace pvm::python {
namespace {

template <class Result, class... Arguments>
auto Unlocked(Result (Engine::*method)(Arguments...)) {
  return [method](Engine& engine, Arguments... arguments) -> Result {
    const CtrlCScope ctrl_c(engine);
    const nb::gil_scoped_release release;
    return (engine.*method)(std::forward<Arguments>(arguments)...);
  };
}

nb::list TuplesOf(const std::vector<Fault>& faults) {
  nb::list tuples;
  for (const Fault& fault : faults) {
    tuples.append(nb::make_tuple(TextOf(fault.cause), TextOf(fault.file), fault.line, fault.column,
                                 TextOf(fault.source_line), TextOf(fault.predicate)));
  }
  return tuples;
}

void TranslateError(const std::exception_ptr& thrown, void* /*unused*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const Error& error) {
    if (error.GetKind() == Error::Kind::kInterrupted) {
      if (PyErr_CheckSignals() == 0) PyErr_SetNone(PyExc_KeyboardInterrupt);
      return;
    }
    const char* const name = error.GetKind() == Error::Kind::kLimit  ? "LimitError"
                             : error.GetKind() == Error::Kind::kFile ? "FileError"
                                                                     : "ModelError";
    const nb::object type = nb::module_::import_("pvm.errors").attr(name);
    PyErr_SetObject(type.ptr(), type(TuplesOf(error.Faults())).ptr());
  }
}

// The engine calls a sink without the interpreter's lock.
std::function<void(std::string_view)> SinkOf(const std::function<void(nb::str)>& callable) {
  return [callable](std::string_view text) {
    const nb::gil_scoped_acquire acquire;
    callable(TextOf(text));
  };
}

}  // namespace

void BindEngine(nb::module_& module) {
  nb::register_exception_translator(TranslateError);
  using Callable = std::function<void(nb::str)>;
  nb::class_<Engine>(module, "Engine")
      .def(nb::init<>())
      .def("set_sinks",
           [](Engine& engine, const Callable& output, const Callable& message) {
             engine.SetOutput(SinkOf(output));
             engine.SetMessageSink([sink = SinkOf(message)](Severity, const std::string& text) { sink(text); });
           })
      .def("set_limits",
           [](Engine& engine, size_t bytes, double seconds) {
             engine.SetLimits({.memory_bytes = bytes, .seconds = seconds, .counts_growth_only = true});
           })
      .def("set_dialect", Unlocked(&Engine::SetDialect))
      .def("seed", &Engine::Seed)
      .def("files_used", &Engine::FilesUsed)
      .def("load",
           [](Engine& engine, const nb::bytes& bytes, const std::string& path) {
             Unlocked (&Engine::LoadBytes)(engine, std::string(bytes.c_str(), bytes.size()), path);
           })
      // It empties the columns, which are made for this call.
      .def("put_facts",
           [](Engine& engine, std::string_view predicate, const std::vector<DataColumn*>& given, bool replaces) {
             std::vector<DataColumn> columns;
             columns.reserve(given.size());
             for (DataColumn* const column : given) columns.push_back(std::move(*column));
             Unlocked(replaces ? &Engine::ReplaceFacts : &Engine::AddFacts)(engine, predicate, columns);
           })
      .def("clause_count", &Engine::ClauseCount)
      .def("set_switch", Unlocked(&Engine::SetSwitch))
      .def("get_switch", Unlocked(&Engine::GetSwitch))
      .def("switch_names", &Engine::SwitchNames)
      .def("set_evidence", Unlocked(&Engine::SetEvidence))
      .def("answer", Unlocked(&Engine::Answer))
      .def("mpe", Unlocked(&Engine::Mpe))
      .def("map", Unlocked(&Engine::Map))
      .def("decide", Unlocked(&Engine::Decide))
      .def("compile", Unlocked(&Engine::Compile))
      .def("sample", Unlocked(&Engine::SampleColumns))
      .def("learn", Unlocked(&Engine::Learn))
      .def("run", Unlocked(&Engine::Run))
      .def("explain",
           [](Engine& engine, std::string_view goal, std::string semiring, bool as_dot) {
             return TextOf(Unlocked(&Engine::Explain)(engine, goal, {std::move(semiring), as_dot}));
           })
      .def("check", [](Engine& engine, const std::vector<std::string>& goals, std::string_view semiring) {
        return TuplesOf(Unlocked(&Engine::Check)(engine, goals, semiring));
      });
}

}  // namespace pvm::python
