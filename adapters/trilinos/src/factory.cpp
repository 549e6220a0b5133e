#include <fadeout/core/errors.hpp>
#include <fadeout/trilinos/factory.hpp>
#include <fadeout/trilinos/preconditioner.hpp>

#include "any_solver.hpp"
#include "names.hpp"

// Ifpack2::Factory is a thin template over Details::Factory, whose header is far lighter.
#include <Ifpack2_Details_Factory.hpp>
#include <Tpetra_MultiVector.hpp>
#include <Trilinos_Details_LinearSolverFactory.hpp>
// This header needs the complete MultiVector.
#include <Ifpack2_Details_LinearSolver.hpp>

#include <memory>

namespace fadeout::trilinos {
namespace {

using Node = Map::node_type;
using Ifpack2Factory = Ifpack2::Details::Factory<double, LocalOrdinal, GlobalOrdinal, Node>;

using detail::is_ours;
using RegistrySolver = Trilinos::Details::LinearSolver<MultiVector, Operator, double>;

/// The direct solver, in the registry's shape.
class RegistryDirectSolver final : public RegistrySolver {
 public:
  void setMatrix(const Teuchos::RCP<const Operator>& op) override {
    const auto matrix = Teuchos::rcp_dynamic_cast<const RowMatrix>(op);
    if (matrix.is_null() && !op.is_null()) detail::refuse_plain_operator();
    solver_.set_matrix(matrix);
  }
  Teuchos::RCP<const Operator> getMatrix() const override { return solver_.matrix(); }
  void setParameters(const Teuchos::RCP<Teuchos::ParameterList>& parameters) override {
    if (!parameters.is_null()) solver_.set_parameters(*parameters);
  }
  void symbolic() override { solver_.analyze(); }
  void numeric() override { solver_.factorize(); }
  void solve(MultiVector& x, const MultiVector& b) override {
    if (!solver_.is_factored()) solver_.factorize();
    solver_.solve(b, x, {solver_.solve_options()});
  }

 private:
  detail::AnySolver solver_;
};

class RegistryFactory final
    : public Trilinos::Details::LinearSolverFactory<MultiVector, Operator, double> {
 public:
  Teuchos::RCP<RegistrySolver> getLinearSolver(const std::string& name) override {
    if (detail::is_name(name, "FADEOUT DIRECT")) return Teuchos::rcp(new RegistryDirectSolver);
    if (!is_ours(name)) {
      throw InputError("the package Fadeout has no solver \"" + name +
                       R"("; use "FADEOUT" or "FADEOUT DIRECT")");
    }
    using Solver = Ifpack2::Details::LinearSolver<double, LocalOrdinal, GlobalOrdinal, Node>;
    return Teuchos::rcp(new Solver(Factory::create(name, Teuchos::null), name));
  }
};

}  // namespace

Teuchos::RCP<Ifpack2::Preconditioner<double>> Factory::create(
    const std::string& name, const Teuchos::RCP<const RowMatrix>& matrix, int overlap) {
  if (is_ours(name)) return Teuchos::rcp(new Preconditioner(matrix));
  return Ifpack2Factory().create(name, matrix, overlap);
}

bool Factory::supports(const std::string& name) {
  return is_ours(name) || Ifpack2Factory().isSupported(name);
}

void registerLinearSolverFactory() {
  Trilinos::Details::registerLinearSolverFactory<MultiVector, Operator, double>(
      "Fadeout", std::make_shared<RegistryFactory>());
}

}  // namespace fadeout::trilinos
