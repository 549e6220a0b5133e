// One step x += w M^-1 (b - A x) with a stiffness factor M. It is a fixed symmetric operator, so
// the cycle may precondition conjugate gradients. With the exact factor, w is 1 and the step
// solves.

#include <fadeout/adapter/stiffness_systems.hpp>
#include <fadeout/muelu/muelu.hpp>
#include <fadeout/trilinos/preconditioner.hpp>

#include "xpetra_types.hpp"

#include <fmt/core.h>
#include <MueLu_Level.hpp>
#include <MueLu_SmootherPrototype.hpp>
#include <MueLu_Utilities.hpp>
#include <Xpetra_TpetraMultiVector.hpp>

#include <string>

namespace fadeout::muelu {
namespace {

constexpr const char* method_name = "fadeout: stiffness method";

class Smoother final : public SmootherPrototype {
 public:
  explicit Smoother(const Teuchos::ParameterList& parameters) : parameters_(parameters) {
    // A bad list is refused before MueLu has done any work.
    trilinos::Preconditioner(Teuchos::null).setParameters(parameters_);
  }

  void DeclareInput(MueLu::Level& level) const override {
    Input(level, "A");
    if (wants_null_space()) Input(level, "Nullspace");
  }

  void Setup(MueLu::Level& level) override {
    IsSetup(false);
    factor_ = Teuchos::null;
    const auto matrix = Get<Teuchos::RCP<detail::LevelMatrix>>(level, "A");
    Teuchos::ParameterList parameters = parameters_;
    // A coarse matrix can be full, which elsewhere marks a kernel matrix.
    parameters.set("fadeout: matrix type", "stiffness");
    if (matrix->GetFixedBlockSize() > 1 && !parameters.isParameter("fadeout: unknowns per node"))
      parameters.set("fadeout: unknowns per node", static_cast<int>(matrix->GetFixedBlockSize()));
    if (wants_null_space())
      parameters.set("Nullspace", Get<Teuchos::RCP<detail::LevelVectors>>(level, "Nullspace"));
    const auto factor = Teuchos::rcp(
        new trilinos::Preconditioner(detail::Of<MueLu::Utilities>::Op2TpetraRow(matrix)));
    factor->setParameters(parameters);
    factor->compute();
    factor_ = factor;
    weight_ = is_empty() ? 1.0 : adapter::smoothing_weight(factor->getStiffnessFactor());
    IsSetup(true);
  }

  void Apply(detail::LevelVectors& wrapped_x, const detail::LevelVectors& wrapped_b,
             bool is_x_zero) const override {
    if (factor_.is_null())
      throw InputError("the smoother has no factor; set up the hierarchy first");
    trilinos::MultiVector& x = Xpetra::toTpetra(wrapped_x);
    const trilinos::MultiVector& b = Xpetra::toTpetra(wrapped_b);
    if (is_x_zero) return factor_->apply(b, x, Teuchos::NO_TRANS, weight_, 0.0);
    trilinos::MultiVector residual(b, Teuchos::Copy);
    factor_->getMatrix()->apply(x, residual, Teuchos::NO_TRANS, -1.0, 1.0);
    factor_->apply(residual, x, Teuchos::NO_TRANS, weight_, 1.0);
  }

  Teuchos::RCP<SmootherPrototype> Copy() const override {
    return Teuchos::rcp(new Smoother(*this));
  }

  /// MueLu adds these up over the ranks, and the report counts the whole factor.
  std::size_t getNodeSmootherComplexity() const override {
    if (is_empty() || factor_->getMatrix()->getComm()->getRank() != 0) return 0;
    return 2 * static_cast<std::size_t>(factor_->getStiffnessFactor().report().nnz);
  }

  /// MueLu prints this in its summary.
  std::string description() const override {
    if (is_empty()) return "Fadeout";
    return fmt::format("Fadeout {{method = {}, weight = {:.2f}}}",
                       to_string(factor_->getStiffnessFactor().report().method), weight_);
  }

 private:
  bool is_empty() const {
    return factor_.is_null() || factor_->getDomainMap()->getGlobalNumElements() == 0;
  }

  /// Only the algebraic factor reads it.
  bool wants_null_space() const {
    if (!parameters_.isParameter(method_name) || parameters_.isParameter("Nullspace")) return false;
    const auto& method = parameters_.get<std::string>(method_name);
    return method == "algebraic" || method == "auto";
  }

  Teuchos::ParameterList parameters_;
  Teuchos::RCP<const trilinos::Preconditioner> factor_;
  double weight_ = 1.0;
};

Teuchos::RCP<SmootherPrototype> with_default_method(Teuchos::ParameterList parameters,
                                                    const char* method) {
  bool has_chosen = false;
  for (const char* name :
       {method_name, "fadeout: rho", "fadeout: compensation", "fadeout: precision"})
    has_chosen = has_chosen || parameters.isParameter(name);
  if (!has_chosen) parameters.set(method_name, method);
  return Teuchos::rcp(new Smoother(parameters));
}

}  // namespace

Teuchos::RCP<SmootherPrototype> coarseSolver(const Teuchos::ParameterList& parameters) {
  return with_default_method(parameters, "exact");
}

Teuchos::RCP<SmootherPrototype> smoother(const Teuchos::ParameterList& parameters) {
  return with_default_method(parameters, "algebraic");
}

}  // namespace fadeout::muelu
