// A LevelStep in the shape of MueLu's smoothers.

#include <fadeout/core/errors.hpp>
#include <fadeout/muelu/muelu.hpp>
#include <fadeout/trilinos/preconditioner.hpp>

#include "level_step.hpp"
#include "xpetra_types.hpp"

#include <MueLu_Level.hpp>
#include <MueLu_SmootherPrototype.hpp>
#include <MueLu_Utilities.hpp>
#include <Xpetra_TpetraMultiVector.hpp>

#include <memory>
#include <string>

namespace fadeout::muelu {
namespace {

constexpr const char* method_name = "fadeout: stiffness method";

/// Null if no finer level holds a matrix, as one with a plain operator does not.
const detail::LevelMatrix* finest_above(MueLu::Level& level) {
  const Teuchos::RCP<MueLu::Level>& finer = level.GetPreviousLevel();
  if (finer.is_null()) return nullptr;
  if (const detail::LevelMatrix* const finest = finest_above(*finer)) return finest;
  if (!finer->IsAvailable("A")) return nullptr;
  return dynamic_cast<const detail::LevelMatrix*>(
      finer->Get<Teuchos::RCP<detail::Of<Xpetra::Operator>>>("A").get());
}

/// Asked for the null space of a coarse matrix that the user gave, MueLu would aggregate the finer
/// level and answer for another matrix.
bool has_null_space(const MueLu::Level& level) {
  const auto is_given = [&](const char* name) {
    return level.IsAvailable(name) && level.IsKept(name, MueLu::NoFactory::get(), MueLu::UserData);
  };
  return level.GetLevelID() == 0 || !is_given("A") || is_given("Nullspace");
}

class Smoother final : public SmootherPrototype {
 public:
  explicit Smoother(const Teuchos::ParameterList& parameters) : parameters_(parameters) {
    // A bad list is refused before MueLu has done any work.
    trilinos::Preconditioner(Teuchos::null).setParameters(parameters_);
  }

  void DeclareInput(MueLu::Level& level) const override {
    Input(level, "A");
    if (wants_null_space() && has_null_space(level)) Input(level, "Nullspace");
  }

  void Setup(MueLu::Level& level) override {
    IsSetup(false);
    step_.reset();
    const auto matrix = Get<Teuchos::RCP<detail::LevelMatrix>>(level, "A");
    Teuchos::ParameterList parameters = parameters_;
    // A coarse matrix can be full, which elsewhere marks a kernel matrix.
    parameters.set("fadeout: matrix type", "stiffness");
    if (matrix->GetFixedBlockSize() > 1 && !parameters.isParameter("fadeout: unknowns per node"))
      parameters.set("fadeout: unknowns per node", static_cast<int>(matrix->GetFixedBlockSize()));
    if (wants_null_space() && has_null_space(level))
      parameters.set("Nullspace", Get<Teuchos::RCP<detail::LevelVectors>>(level, "Nullspace"));
    step_ = std::make_shared<const detail::LevelStep>(
        detail::Of<MueLu::Utilities>::Op2TpetraRow(matrix), parameters, level.GetLevelID(),
        finest_above(level));
    IsSetup(true);
  }

  void Apply(detail::LevelVectors& x, const detail::LevelVectors& b,
             bool is_x_zero) const override {
    if (!step_) throw InputError("the smoother has no factor; set up the hierarchy first");
    step_->apply(Xpetra::toTpetra(x), Xpetra::toTpetra(b), is_x_zero);
  }

  Teuchos::RCP<SmootherPrototype> Copy() const override {
    return Teuchos::rcp(new Smoother(*this));
  }

  /// MueLu adds these up over the ranks.
  std::size_t getNodeSmootherComplexity() const override { return step_ ? step_->entries() : 0; }

  /// MueLu prints this in its summary.
  std::string description() const override { return step_ ? step_->description() : "Fadeout"; }

 private:
  /// Only the algebraic factor reads it.
  bool wants_null_space() const {
    if (!parameters_.isParameter(method_name) || parameters_.isParameter("Nullspace")) return false;
    const auto& method = parameters_.get<std::string>(method_name);
    return method == "algebraic" || method == "auto";
  }

  Teuchos::ParameterList parameters_;
  std::shared_ptr<const detail::LevelStep> step_;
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
