// Scores word strings.
#include "fst/lm/model.hpp"

#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

namespace latparse {
namespace {

nb::object log_probs(const LanguageModel& model, const std::vector<std::string>& sentences) {
  return to_numpy(without_gil([&] {
    std::vector<double> scores;
    for (const std::string& sentence : sentences) {
      Context context = model.ngrams.opening();
      double score = 0;
      model.each_token(sentence, [&](Token token) { score += model.advance(context, token); });
      scores.push_back(score + model.ngrams.advance(context, kEndMark));
    }
    return scores;
  }));
}

// Each text's log probability given those before it, and then the end mark's.
nb::object running_log_probs(const LanguageModel& model, const std::vector<std::string>& texts) {
  std::vector<double> scores;
  Context context = model.ngrams.opening();
  for (const std::string& text : texts) {
    double& score = scores.emplace_back(0);
    model.each_token(text, [&](Token token) { score += model.advance(context, token); });
  }
  scores.push_back(model.ngrams.advance(context, kEndMark));
  return to_numpy(std::move(scores));
}

}  // namespace

void bind_language_model(nb::module_& module) {
  nb::register_exception_translator([](const std::exception_ptr& thrown, void*) {
    try {
      std::rethrow_exception(thrown);
    } catch (const DamagedModel& error) {
      const nb::object kind = nb::module_::import_("latparse.errors").attr("ModelError");
      PyErr_SetString(kind.ptr(), error.what());
    }
  });
  nb::class_<LanguageModel>(module, "LanguageModel")
      .def(nb::init<nb::handle, nb::handle>())
      .def("knows", [](const LanguageModel& model,
                       const std::string& word) { return model.number(word) != kUnknownWord; })
      .def("log_spelling", [](const LanguageModel& model,
                              const std::string& word) { return model.log_spelling(word); })
      .def("log_probs", &log_probs)
      .def("running_log_probs", &running_log_probs);
}

}  // namespace latparse
