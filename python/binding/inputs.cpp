// Data and options, on their way to the engine.
#include <memory>
#include <utility>

#include "lib/api/data.h"
#include "lib/api/options.h"
#include "python/binding/binding.h"

namespace pvm::python {
namespace {

template <class Number>
using InputArray = nb::ndarray<const Number, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

template <class Number>
std::vector<Number> VectorOf(const InputArray<Number>& array) {
  return {array.data(), array.data() + array.size()};
}

}  // namespace

void BindInputs(nb::module_& module) {
  nb::class_<DataColumn>(module, "Column")
      .def_static("of_reals", [](const InputArray<double>& reals) { return DataColumn{.reals = VectorOf(reals)}; })
      .def_static("of_counter",
                  [](int32_t first, size_t count) { return DataColumn{.counted = count, .first = first}; })
      .def_static("of_codes", [](const InputArray<int64_t>& codes, std::vector<DataTerm> terms) {
        return DataColumn{.codes = VectorOf(codes), .terms = std::move(terms)};
      });
  nb::class_<DataTerm>(module, "Term")
      .def_static(
          "of_datum", [](Datum datum) { return DataTerm{.datum = std::move(datum)}; }, nb::arg("datum").none())
      .def_static("of_list",
                  [](DataColumn items) { return DataTerm{.list = std::make_shared<DataColumn>(std::move(items))}; });

  nb::class_<QueryOptions>(module, "QueryOptions")
      .def(nb::init<>())
      .def_rw("semiring", &QueryOptions::semiring)
      .def_rw("hindsight", &QueryOptions::hindsight)
      .def_rw("top", &QueryOptions::top)
      .def_rw("interval", &QueryOptions::interval)
      .def_rw("gradient", &QueryOptions::gradient)
      .def_rw("bindings", &QueryOptions::bindings);

  nb::enum_<LearnOptions::Start>(module, "Start")
      .value("keep", LearnOptions::Start::kKeep)
      .value("random", LearnOptions::Start::kRandom);
  nb::enum_<LearnOptions::Mode>(module, "Mode")
      .value("em", LearnOptions::Mode::kEm)
      .value("quasi_newton", LearnOptions::Mode::kQuasiNewton)
      .value("viterbi", LearnOptions::Mode::kViterbi)
      .value("vb", LearnOptions::Mode::kVariationalBayes);
  nb::class_<LearnOptions>(module, "LearnOptions")
      .def(nb::init<>())
      .def_rw("examples", &LearnOptions::examples)
      .def_rw("goals_file", &LearnOptions::goals_file)
      .def_rw("evidence_files", &LearnOptions::evidence_files)
      .def_rw("mode", &LearnOptions::mode)
      .def_rw("start", &LearnOptions::start)
      .def_rw("max_iterations", &LearnOptions::max_iterations)
      .def_rw("tolerance", &LearnOptions::tolerance)
      .def_rw("restarts", &LearnOptions::restarts)
      .def_rw("pseudo_count", &LearnOptions::pseudo_count)
      .def_rw("observations", &LearnOptions::observations)
      .def_rw("standard_errors", &LearnOptions::standard_errors)
      .def_rw("threads", &LearnOptions::threads)
      .def_rw("stops_on_limit", &LearnOptions::stops_on_limit);
}

}  // namespace pvm::python
