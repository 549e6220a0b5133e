#include <fadeout/core/errors.hpp>
#include <fadeout/trilinos/amesos2.hpp>

#include "amesos2_status.hpp"
#include "call_record.hpp"
#include "names.hpp"
#include "sparse_solver.hpp"

#include <fmt/core.h>
#include <Amesos2_Factory.hpp>
#include <Tpetra_CrsMatrix.hpp>

#include <algorithm>
#include <array>
#include <optional>
#include <utility>

namespace fadeout::trilinos {
namespace {

using Teuchos::ParameterList;
using Teuchos::RCP;

/// Amesos2's one parameter that is common to all solvers.
constexpr const char* transpose_name = "Transpose";

/// One list may hold a sublist for each solver, whether or not this Trilinos was built with it.
bool is_other_solver(const std::string& name) {
  constexpr std::array solvers = {"BASKER",      "CHOLMOD",   "CSSMKL",  "CUSOLVER",
                                  "KLU2",        "LAPACK",    "MUMPS",   "PARDISOMKL",
                                  "SHYLUBASKER", "STRUMPACK", "SUPERLU", "SUPERLU_DIST",
                                  "SUPERLU_MT",  "TACHO",     "UMFPACK"};
  return std::any_of(solvers.begin(), solvers.end(),
                     [&](const char* solver) { return detail::is_name(name, solver); });
}

/// The list's own parameters, overridden by those of its sublist with our name.
ParameterList flattened(const ParameterList& list) {
  ParameterList flat;
  ParameterList ours;
  for (const auto& item : list) {
    if (item.second.isList() && detail::is_ours(item.first)) {
      ours.setParameters(list.sublist(item.first));
    } else if (!item.second.isList() || !is_other_solver(item.first)) {
      flat.setEntry(item.first, item.second);
    }
  }
  return flat.setParameters(ours);
}

class Solver final : public DirectSolver {
 public:
  Solver(const RCP<const CrsMatrix>& a, RCP<MultiVector> x, RCP<const MultiVector> b)
      : x_(std::move(x)), b_(std::move(b)) {
    solver_.set_matrix(a);
  }

  /// The ordering and the pattern are found together, so this only checks the matrix's maps.
  type& preOrdering() override {
    solver_.reset();
    progress_.undo_after(Amesos2::CLEAN);
    detail::vector_map(solver_.required_matrix());
    progress_.complete(Amesos2::PREORDERING);
    return *this;
  }

  type& symbolicFactorization() override {
    if (!getStatus().preOrderingDone()) preOrdering();
    progress_.undo_after(Amesos2::PREORDERING);
    symbolic_.run([&] { solver_.analyze(); });
    progress_.complete(Amesos2::SYMBFACT);
    return *this;
  }

  type& numericFactorization() override {
    if (!solver_.is_analyzed()) symbolicFactorization();
    progress_.undo_after(Amesos2::SYMBFACT);
    numeric_.run([&] { solver_.factorize(); });
    progress_.complete(Amesos2::NUMFACT);
    // Amesos2 counts both L and U.
    progress_.set_entries(
        solver_.is_empty() ? 0 : 2 * static_cast<std::size_t>(getFactor().report().nnz));
    return *this;
  }

  void solve() override { solve(x_.get(), b_.get()); }
  void solve(const Teuchos::Ptr<MultiVector> x,
             const Teuchos::Ptr<const MultiVector> b) const override {
    solve(x.get(), b.get());
  }
  void solve(MultiVector* x, const MultiVector* b) const override {
    last_solve_.reset();
    if (!x || !b) throw InputError("the solver has no X or no B; call setX and setB first");
    // Amesos2 declares this const, and yet promises that it factors. create makes no const Solver.
    if (!solver_.is_factored()) const_cast<Solver*>(this)->numericFactorization();
    solves_.run([&] {
      last_solve_ = solver_.solve(*b, *x, {solver_.solve_options(), transposed_}).report;
    });
    progress_.complete(Amesos2::SOLVE);
  }

  type& setParameters(const RCP<ParameterList>& parameters) override {
    if (parameters.is_null()) return *this;
    ParameterList flat = flattened(*parameters);
    if (flat.isParameter(transpose_name) && !flat.isType<bool>(transpose_name)) {
      throw InputError(R"(parameter "Transpose": give a bool)");
    }
    const bool transposed = flat.get(transpose_name, transposed_);
    flat.remove(transpose_name);
    solver_.set_parameters(flat);
    transposed_ = transposed;
    if (!solver_.is_analyzed()) progress_.undo_after(Amesos2::PREORDERING);
    return *this;
  }

  RCP<const ParameterList> getValidParameters() const override {
    const auto list = Teuchos::parameterList("Amesos2");
    list->set(transpose_name, false, "Whether to solve with the transpose of the matrix.");
    list->sublist(name()).setParameters(*detail::valid_parameters(detail::Role::solver));
    return list;
  }

  /// A factor is never kept, because a solve would then answer for the old matrix.
  void setA(const RCP<const CrsMatrix> a, Amesos2::EPhase keep_phase) override {
    const Amesos2::EPhase kept = std::min(keep_phase, Amesos2::SYMBFACT);
    solver_.set_matrix(a, kept == Amesos2::SYMBFACT);
    progress_.forget_after(kept);
    last_solve_.reset();
  }
  void setA(const CrsMatrix* a, Amesos2::EPhase keep_phase) override {
    setA(Teuchos::rcp(a, false), keep_phase);
  }

  bool matrixShapeOK() override {
    const RowMatrix& matrix = solver_.required_matrix();
    detail::require_filled(matrix);
    return matrix.getDomainMap()->isSameAs(*matrix.getRangeMap());
  }

  void setX(const RCP<MultiVector> x) override { x_ = x; }
  void setX(MultiVector* x) override { x_ = Teuchos::rcp(x, false); }
  // NOLINTNEXTLINE(readability-const-return-type): the signature is Amesos2's.
  const RCP<MultiVector> getX() override { return x_; }
  MultiVector* getXRaw() override { return x_.get(); }
  void setB(const RCP<const MultiVector> b) override { b_ = b; }
  void setB(const MultiVector* b) override { b_ = Teuchos::rcp(b, false); }
  // NOLINTNEXTLINE(readability-const-return-type): the signature is Amesos2's.
  const RCP<const MultiVector> getB() override { return b_; }
  const MultiVector* getBRaw() override { return b_.get(); }

  RCP<const Teuchos::Comm<int>> getComm() const override {
    return solver_.required_matrix().getComm();
  }
  Amesos2::Status& getStatus() const override { return progress_.status(); }
  const StiffnessFactor& getFactor() const override { return solver_.factored().factor; }
  SolveReport getSolveReport() const override {
    if (!last_solve_) throw InputError("there is no solve to report on; call solve first");
    return *last_solve_;
  }

  std::string name() const override { return detail::our_name; }
  std::string description() const override {
    return fmt::format(R"("Fadeout::DirectSolver": {{Analyzed: {}, Factored: {}}})",
                       solver_.is_analyzed(), solver_.is_factored());
  }

  void describe(Teuchos::FancyOStream& out, const Teuchos::EVerbosityLevel level) const override {
    if (!detail::prints(solver_.matrix(), level)) return;
    out << description() << '\n';
    const Teuchos::OSTab indent(out);
    solver_.print_report(out);
    if (last_solve_) {
      out << fmt::format("solve    {} iterations, residual {:.2e}\n", last_solve_->iterations,
                         last_solve_->residual);
    }
    if (level >= Teuchos::VERB_MEDIUM) printTiming(out, level);
  }

  void printTiming(Teuchos::FancyOStream& out,
                   const Teuchos::EVerbosityLevel level) const override {
    if (!detail::prints(solver_.matrix(), level)) return;
    for (const auto& [phase, record] : records()) {
      out << fmt::format("{} calls: {}, seconds: {:.3g}\n", phase, record->calls(),
                         record->seconds());
    }
  }

  void getTiming(ParameterList& list) const override {
    for (const auto& [phase, record] : records()) list.set(phase, record->seconds());
  }

 private:
  std::array<std::pair<const char*, const detail::CallRecord*>, 3> records() const {
    return {{{"symbolicFactorization", &symbolic_},
             {"numericFactorization", &numeric_},
             {"solve", &solves_}}};
  }

  detail::SparseSolver solver_;
  RCP<MultiVector> x_;
  RCP<const MultiVector> b_;
  bool transposed_ = false;
  mutable detail::StatusWriter progress_;
  mutable std::optional<SolveReport> last_solve_;
  detail::CallRecord symbolic_{"Fadeout::DirectSolver::symbolicFactorization"};
  detail::CallRecord numeric_{"Fadeout::DirectSolver::numericFactorization"};
  mutable detail::CallRecord solves_{"Fadeout::DirectSolver::solve"};
};

}  // namespace

RCP<Amesos2Solver> create(const std::string& name, const RCP<const CrsMatrix>& a,
                          const RCP<MultiVector>& x, const RCP<const MultiVector>& b) {
  if (detail::is_ours(name)) return Teuchos::rcp(new Solver(a, x, b));
  return Amesos2::create<CrsMatrix, MultiVector>(name, a, x, b);
}

bool query(const std::string& name) { return detail::is_ours(name) || Amesos2::query(name); }

}  // namespace fadeout::trilinos
