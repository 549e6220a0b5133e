#include <fadeout/adapter/stiffness_systems.hpp>
#include <fadeout/trilinos/preconditioner.hpp>

#include "apply.hpp"
#include "block.hpp"
#include "call_record.hpp"
#include "kernel_source.hpp"
#include "maps.hpp"
#include "parameters.hpp"
#include "sparse_analysis.hpp"
#include "sparse_reader.hpp"

#include <fmt/core.h>

#include <cstddef>
#include <iostream>
#include <string>
#include <utility>
#include <variant>
#include <vector>

namespace fadeout::trilinos {
namespace detail {

struct KernelAnalysis {
  KernelSource source;
  Analysis analysis;
};

/// The analysis and the factor of a matrix without rows, as a rank's subdomain may be.
struct Empty {};

}  // namespace detail

namespace {

using detail::Empty;
using detail::KernelAnalysis;
using detail::MatrixType;

/// Sparse matrices are stiffness matrices. So are small ones that could not be kernel matrices,
/// since the matrix of a few elements is full too.
MatrixType type_of(const RowMatrix& matrix, const detail::Settings& settings) {
  if (settings.matrix_type != MatrixType::automatic) return settings.matrix_type;
  if (dynamic_cast<const KernelRowMatrix*>(&matrix)) return MatrixType::kernel;
  if (detail::block_size(matrix) > 1) return MatrixType::stiffness;
  constexpr std::size_t small = 100;
  const std::size_t rows = matrix.getGlobalNumRows();
  const std::size_t entries = matrix.getGlobalNumEntries();
  const bool has_points =
      !settings.coordinates.is_null() && settings.coordinates->getGlobalLength() == rows;
  const bool is_kernel =
      rows > small ? entries > rows * rows / 10 * 9 : has_points && entries >= rows * rows;
  return is_kernel ? MatrixType::kernel : MatrixType::stiffness;
}

}  // namespace

struct Preconditioner::State {
  Teuchos::RCP<const RowMatrix> matrix;
  detail::Settings settings;
  std::variant<std::monostate, KernelAnalysis, detail::SparseAnalysis, Empty> analysis;
  /// Of the same kind as `analysis`, or absent.
  std::variant<std::monostate, Factor, StiffnessFactor, Empty> factor;
  detail::CallRecord initializes{"Fadeout::Preconditioner::initialize"};
  detail::CallRecord computes{"Fadeout::Preconditioner::compute"};
  detail::CallRecord applies{"Fadeout::Preconditioner::apply"};

  void reset() {
    factor = std::monostate();
    analysis = std::monostate();
  }

  void analyze() {
    const Teuchos::RCP<const Map> map = detail::vector_map(*required_matrix());
    detail::communicator_of(*map).collectively([&] { analyze_on(*map); });
  }

  void analyze_on(const Map& map) {
    const bool is_empty = map.getGlobalNumElements() == 0;
    detail::require_filled(*matrix);
    const MatrixType type = is_empty ? MatrixType::stiffness : type_of(*matrix, settings);
    if (!is_empty) detail::require_applicable(settings, type);
    if (type == MatrixType::kernel) {
      detail::KernelSource source(matrix, settings.coordinates);
      Analysis kernel_analysis(source.matrix(), settings.factor);
      analysis = KernelAnalysis{std::move(source), std::move(kernel_analysis)};
      return;
    }
    // An empty subdomain still takes part in handing out the coordinates.
    const detail::Placement placement = detail::place_rows(*matrix, settings);
    if (is_empty) {
      analysis = Empty();
      return;
    }
    analysis = detail::SparseAnalysis(*matrix, placement);
    if (placement.dropped_coordinates) {
      const std::string remedy = detail::schwarz_names_its_rows
                                     ? "switch off its reordering and its singleton filter"
                                     : "give Fadeout the whole matrix";
      warn(
          "AdditiveSchwarz renumbered the subdomain, so it is ordered by its graph and not by "
          R"("Coordinates" or "Nullspace"; )" +
          remedy + " to use them");
    }
  }

  void factorize() {
    if (const auto* const kernel = std::get_if<KernelAnalysis>(&analysis)) {
      factor = detail::naming_global_rows(*matrix->getDomainMap(), [&] {
        return kernel->analysis.factorize(kernel->source.matrix());
      });
    } else if (const auto* const sparse = std::get_if<detail::SparseAnalysis>(&analysis)) {
      const detail::SparseFactor made = sparse->factorize(*matrix);
      // Belos will not tell how it fares, so a factor that stalls must be found out here.
      detail::naming_global_rows(*made.map, [&] { adapter::settle_preconditioner(made.factor); });
      factor = made.factor;
    } else {
      factor = Empty();
    }
  }

  /// The notes of a factor that recovered from failed pivots, and otherwise none.
  std::vector<std::string> recovery_notes() const {
    const auto* const kernel = std::get_if<Factor>(&factor);
    if (kernel && kernel->report().recovered) return kernel->report().notes;
    const auto* const stiffness = std::get_if<StiffnessFactor>(&factor);
    if (stiffness && stiffness->report().mended > 0) return stiffness->report().notes;
    return {};
  }

  void warn(const std::string& text) const {
    if (settings.warn_on_recovery && matrix->getComm()->getRank() == 0)
      std::cerr << "Fadeout warning: " + text + '\n';
  }

  void require_factor() const {
    if (!std::holds_alternative<std::monostate>(factor)) return;
    throw InputError(
        "the preconditioner has no factor; call compute first, and again after setMatrix, "
        "setParameters or initialize");
  }

  template <class Kind>
  const Kind& factor_as(const char* refusal) const {
    require_factor();
    if (const auto* const found = std::get_if<Kind>(&factor)) return *found;
    throw InputError(refusal);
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
  state_->settings.factor.purpose = Purpose::preconditioner;
  state_->settings.stiffness.rho = options.rho;
  state_->settings.stiffness.precision = options.precision;
  setMatrix(matrix);
}

Preconditioner::~Preconditioner() = default;

Teuchos::RCP<const Teuchos::ParameterList> Preconditioner::getValidParameters() {
  return detail::valid_parameters(detail::Role::preconditioner);
}

void Preconditioner::setParameters(const Teuchos::ParameterList& parameters) {
  state_->settings = detail::updated(detail::Role::preconditioner, state_->settings, parameters);
  if (detail::shapes_factor(parameters)) state_->reset();
}

void Preconditioner::setMatrix(const Teuchos::RCP<const RowMatrix>& matrix) {
  state_->reset();
  state_->matrix = matrix;
}

Teuchos::RCP<const RowMatrix> Preconditioner::getMatrix() const { return state_->matrix; }

void Preconditioner::initialize() {
  state_->reset();
  state_->initializes.run([&] { state_->analyze(); });
}

bool Preconditioner::isInitialized() const {
  return !std::holds_alternative<std::monostate>(state_->analysis);
}

void Preconditioner::compute() {
  if (!isInitialized()) initialize();
  // The old factor goes first: its memory is then free, and a failure cannot leave it in use.
  state_->factor = std::monostate();
  state_->computes.run([&] { state_->factorize(); });
  for (const std::string& note : state_->recovery_notes()) state_->warn(note);
}

bool Preconditioner::isComputed() const {
  return !std::holds_alternative<std::monostate>(state_->factor);
}

const Factor& Preconditioner::getFactor() const {
  return state_->factor_as<Factor>(
      "the matrix was not factored as a kernel matrix; call getStiffnessFactor");
}

const StiffnessFactor& Preconditioner::getStiffnessFactor() const {
  return state_->factor_as<StiffnessFactor>(
      "there is no stiffness factor, because the matrix is empty or was factored as a kernel "
      "matrix; for the latter, call getFactor");
}

void Preconditioner::apply(const MultiVector& x, MultiVector& y, Teuchos::ETransp /*mode*/,
                           double alpha, double beta) const {
  state_->require_factor();
  const auto* const kernel = std::get_if<Factor>(&state_->factor);
  const auto* const stiffness = std::get_if<StiffnessFactor>(&state_->factor);
  state_->applies.run([&] {
    detail::apply_operator(*getDomainMap(), x, y, alpha, beta, [&](MatrixRef block) {
      if (kernel) adapter::solve_on_device(*kernel, block);
      if (stiffness) adapter::precondition_on_device(*stiffness, block);
    });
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
    fields += fmt::format(", Rows: {}",
                          state_->matrix->getGlobalNumRows() * detail::block_size(*state_->matrix));
  }
  if (const auto* const kernel = std::get_if<Factor>(&state_->factor)) {
    fields += fmt::format(", Method: {}, Recovered: {}", to_string(kernel->report().method),
                          kernel->report().recovered);
  }
  if (const auto* const stiffness = std::get_if<StiffnessFactor>(&state_->factor)) {
    const StiffnessMethod method = stiffness->report().method;
    fields +=
        fmt::format(", Method: {}, Recovered: {}",
                    method == StiffnessMethod::geometric ? "reverse ichol" : to_string(method),
                    stiffness->report().mended > 0);
  }
  return R"("Fadeout::Preconditioner": {)" + fields + "}";
}

void Preconditioner::describe(Teuchos::FancyOStream& out, Teuchos::EVerbosityLevel level) const {
  if (!detail::prints(state_->matrix, level)) return;
  out << description() << '\n';
  const Teuchos::OSTab indent(out);
  if (std::holds_alternative<Factor>(state_->factor)) out << getFactor().report();
  if (std::holds_alternative<StiffnessFactor>(state_->factor)) out << getStiffnessFactor().report();
  if (level == Teuchos::VERB_DEFAULT || level == Teuchos::VERB_LOW) return;
  const auto print = [&](const char* name, const detail::CallRecord& record) {
    out << fmt::format("{} calls: {}, seconds: {:.3g}\n", name, record.calls(), record.seconds());
  };
  print("initialize", state_->initializes);
  print("compute", state_->computes);
  print("apply", state_->applies);
}

}  // namespace fadeout::trilinos
