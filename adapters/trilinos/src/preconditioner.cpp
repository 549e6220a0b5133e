#include <fadeout/trilinos/preconditioner.hpp>

#include "block.hpp"
#include "call_record.hpp"
#include "kernel_source.hpp"
#include "maps.hpp"
#include "parameters.hpp"

#include <fmt/core.h>

#include <iostream>
#include <optional>
#include <string>
#include <utility>

namespace fadeout::trilinos {
namespace {

/// The note that tells of a recovery from failed pivots, if there was one.
std::optional<std::string> recovery(const FactorReport& report) {
  for (const std::string& note : report.notes) {
    if (note.find("pivots failed") != std::string::npos) return note;
  }
  return {};
}

/// What initialize() leaves for compute().
struct Initialized {
  detail::KernelSource source;
  Analysis analysis;
};

}  // namespace

struct Preconditioner::State {
  Teuchos::RCP<const RowMatrix> matrix;
  detail::Settings settings;
  std::unique_ptr<const Initialized> initialized;
  /// Present only while `initialized` is.
  std::optional<Factor> factor;
  detail::CallRecord initializes{"Fadeout::Preconditioner::initialize"};
  detail::CallRecord computes{"Fadeout::Preconditioner::compute"};
  detail::CallRecord applies{"Fadeout::Preconditioner::apply"};

  void reset() {
    factor.reset();
    initialized.reset();
  }

  const Teuchos::RCP<const RowMatrix>& required_matrix() const {
    if (matrix.is_null())
      throw InputError("the preconditioner has no matrix; call setMatrix first");
    return matrix;
  }
};

Preconditioner::Preconditioner(const Teuchos::RCP<const RowMatrix>& matrix,
                               const FactorOptions& options)
    : state_(std::make_unique<State>()) {
  validate(options);
  state_->settings.factor = options;
  state_->settings.factor.failed_pivot = FailedPivot::recover;
  setMatrix(matrix);
}

Preconditioner::~Preconditioner() = default;

Teuchos::RCP<const Teuchos::ParameterList> Preconditioner::getValidParameters() {
  return detail::valid_parameters();
}

void Preconditioner::setParameters(const Teuchos::ParameterList& parameters) {
  state_->settings = detail::updated(state_->settings, parameters);
  if (detail::shapes_factor(parameters)) state_->reset();
}

void Preconditioner::setMatrix(const Teuchos::RCP<const RowMatrix>& matrix) {
  if (!matrix.is_null()) detail::require_one_rank(matrix->getComm()->getSize());
  state_->reset();
  state_->matrix = matrix;
}

Teuchos::RCP<const RowMatrix> Preconditioner::getMatrix() const { return state_->matrix; }

void Preconditioner::initialize() {
  state_->reset();
  state_->initializes.run([&] {
    detail::KernelSource source(state_->required_matrix(), state_->settings.coordinates);
    Analysis analysis(source.matrix(), state_->settings.factor);
    state_->initialized =
        std::make_unique<Initialized>(Initialized{std::move(source), std::move(analysis)});
  });
}

bool Preconditioner::isInitialized() const { return state_->initialized != nullptr; }

void Preconditioner::compute() {
  if (!isInitialized()) initialize();
  // The old factor goes first: its memory is then free, and a failure cannot leave it in use.
  state_->factor.reset();
  state_->computes.run([&] {
    const auto& [source, analysis] = *state_->initialized;
    state_->factor = analysis.factorize(source.matrix());
  });
  const std::optional<std::string> note = recovery(getFactor().report());
  if (note && state_->settings.warn_on_recovery) std::cerr << "Fadeout warning: " << *note << '\n';
}

bool Preconditioner::isComputed() const { return state_->factor.has_value(); }

const Factor& Preconditioner::getFactor() const {
  const std::optional<Factor>& factor = state_->factor;
  if (!factor) {
    throw InputError(
        "the preconditioner has no factor; call compute first, and again after setMatrix, "
        "setParameters or initialize");
  }
  return *factor;
}

void Preconditioner::apply(const MultiVector& x, MultiVector& y, Teuchos::ETransp /*mode*/,
                           double alpha, double beta) const {
  const Factor& factor = getFactor();
  state_->applies.run([&] {
    detail::apply_operator(factor.size(), x, y, alpha, beta,
                           [&](MatrixRef block) { factor.solve(block, block); });
  });
}

Teuchos::RCP<const Map> Preconditioner::getDomainMap() const {
  return state_->required_matrix()->getDomainMap();
}

Teuchos::RCP<const Map> Preconditioner::getRangeMap() const {
  return state_->required_matrix()->getRangeMap();
}

int Preconditioner::getNumInitialize() const { return state_->initializes.calls(); }
int Preconditioner::getNumCompute() const { return state_->computes.calls(); }
int Preconditioner::getNumApply() const { return state_->applies.calls(); }
double Preconditioner::getInitializeTime() const { return state_->initializes.seconds(); }
double Preconditioner::getComputeTime() const { return state_->computes.seconds(); }
double Preconditioner::getApplyTime() const { return state_->applies.seconds(); }

std::string Preconditioner::description() const {
  std::string fields = getObjectLabel().empty() ? "" : "Label: \"" + getObjectLabel() + "\", ";
  fields += fmt::format("Initialized: {}, Computed: {}", isInitialized(), isComputed());
  if (state_->matrix.is_null()) {
    fields += ", Matrix: null";
  } else {
    fields += fmt::format(", Rows: {}", state_->matrix->getGlobalNumRows());
  }
  if (isComputed()) {
    const FactorReport& report = getFactor().report();
    fields += fmt::format(", Method: {}, Recovered: {}", to_string(report.method),
                          recovery(report).has_value());
  }
  return R"("Fadeout::Preconditioner": {)" + fields + "}";
}

void Preconditioner::describe(Teuchos::FancyOStream& out, Teuchos::EVerbosityLevel level) const {
  if (level == Teuchos::VERB_NONE) return;
  out << description() << '\n';
  const Teuchos::OSTab indent(out);
  if (isComputed()) out << getFactor().report();
  if (level == Teuchos::VERB_DEFAULT || level == Teuchos::VERB_LOW) return;
  const auto print = [&](const char* name, const detail::CallRecord& record) {
    out << fmt::format("{} calls: {}, seconds: {:.3g}\n", name, record.calls(), record.seconds());
  };
  print("initialize", state_->initializes);
  print("compute", state_->computes);
  print("apply", state_->applies);
}

}  // namespace fadeout::trilinos
