#include <fadeout/core/errors.hpp>
#include <fadeout/trilinos/factory.hpp>
#include <fadeout/trilinos/preconditioner.hpp>

// Ifpack2::Factory is a thin template over Details::Factory, whose header is far lighter.
#include <Ifpack2_Details_Factory.hpp>
#include <Tpetra_MultiVector.hpp>
#include <Trilinos_Details_LinearSolverFactory.hpp>
// This header needs the complete MultiVector.
#include <Ifpack2_Details_LinearSolver.hpp>

#include <algorithm>
#include <cctype>
#include <memory>
#include <string_view>

namespace fadeout::trilinos {
namespace {

using Node = Map::node_type;
using Ifpack2Factory = Ifpack2::Details::Factory<double, LocalOrdinal, GlobalOrdinal, Node>;

bool is_ours(std::string_view name) {
  constexpr std::string_view ours = "FADEOUT";
  return std::equal(name.begin(), name.end(), ours.begin(), ours.end(),
                    [](unsigned char given, char wanted) { return std::toupper(given) == wanted; });
}

class RegistryFactory final
    : public Trilinos::Details::LinearSolverFactory<MultiVector, Operator, double> {
 public:
  Teuchos::RCP<Trilinos::Details::LinearSolver<MultiVector, Operator, double>> getLinearSolver(
      const std::string& name) override {
    if (!is_ours(name)) {
      throw InputError("the package Fadeout has no solver \"" + name + R"("; use "FADEOUT")");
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
