#include <fadeout/core/errors.hpp>
#include <fadeout/trilinos/preconditioner.hpp>
#include <fadeout/trilinos/stratimikos.hpp>

#include "parameters.hpp"
#include "thyra_common.hpp"
#include "thyra_solver.hpp"

#include <Teuchos_AbstractFactoryStd.hpp>
#include <Thyra_DefaultPreconditioner.hpp>
#include <Thyra_DefaultScaledAdjointLinearOp.hpp>
#include <Thyra_LinearOpWithSolveFactoryBase.hpp>
#include <Thyra_PreconditionerFactoryBase.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>

#include <utility>

namespace fadeout::trilinos {
namespace {

using detail::OperatorSource;
using detail::Role;
using detail::ThyraSolver;
using detail::unwrapped;
using Teuchos::RCP;

/// Remembers what it was made from, which uninitializePrec must hand back.
struct Holder final : Thyra::DefaultPreconditioner<double> {
  RCP<const OperatorSource> source;
  Thyra::ESupportSolveUse use = Thyra::SUPPORT_SOLVE_UNSPECIFIED;
};

Thyra::DefaultPreconditioner<double>& holder(Thyra::PreconditionerBase<double>* preconditioner) {
  auto* const result = dynamic_cast<Thyra::DefaultPreconditioner<double>*>(preconditioner);
  if (result) return *result;
  throw InputError("the Thyra preconditioner is not this factory's; make it with createPrec");
}

class PreconditionerFactory final
    : public detail::WithParameters<Thyra::PreconditionerFactoryBase<double>,
                                    Role::preconditioner> {
 public:
  bool isCompatible(const OperatorSource& source) const override {
    return !unwrapped(source).matrix.is_null();
  }

  RCP<Thyra::PreconditionerBase<double>> createPrec() const override {
    return Teuchos::rcp(new Holder);
  }

  void initializePrec(const RCP<const OperatorSource>& source,
                      Thyra::PreconditionerBase<double>* target,
                      Thyra::ESupportSolveUse use) const override {
    // The old factor goes first: its memory is then free, and a failure cannot leave it in use.
    uninitializePrec(target, nullptr, nullptr);
    const detail::Unwrapped given = detail::required_matrix(
        source, "wrap it, with an entry callback, in a fadeout::trilinos::KernelRowMatrix");
    const auto preconditioner = Teuchos::rcp(new Preconditioner(given.matrix));
    preconditioner->setParameters(parameters());
    preconditioner->compute();
    if (Teuchos::includesVerbLevel(getVerbLevel(), Teuchos::VERB_MEDIUM)) {
      preconditioner->describe(*getOStream(), getVerbLevel());
    }
    // It is symmetric, so it serves the transpose too.
    RCP<Thyra::LinearOpBase<double>> inverse = Thyra::createLinearOp(RCP<Operator>(preconditioner));
    if (given.scale != 1.0) inverse = Thyra::nonconstScale(1.0 / given.scale, inverse);
    holder(target).initializeUnspecified(inverse);
    if (auto* const own = dynamic_cast<Holder*>(target)) {
      own->source = source;
      own->use = use;
    }
  }

  void uninitializePrec(Thyra::PreconditionerBase<double>* target,
                        RCP<const OperatorSource>* source,
                        Thyra::ESupportSolveUse* use) const override {
    holder(target).uninitialize();
    auto* const own = dynamic_cast<Holder*>(target);
    const RCP<const OperatorSource> released =
        own ? std::exchange(own->source, Teuchos::null) : Teuchos::null;
    if (source) *source = released;
    if (use) *use = own ? own->use : Thyra::SUPPORT_SOLVE_UNSPECIFIED;
  }

  std::string description() const override { return "Fadeout::PreconditionerFactory"; }
};

class SolverFactory final
    : public detail::WithParameters<Thyra::LinearOpWithSolveFactoryBase<double>, Role::any_solver> {
 public:
  using Target = Thyra::LinearOpWithSolveBase<double>;

  bool isCompatible(const OperatorSource& source) const override {
    return !unwrapped(source).matrix.is_null();
  }

  RCP<Target> createOp() const override { return Teuchos::rcp(new ThyraSolver); }

  void initializeOp(const RCP<const OperatorSource>& source, Target* target,
                    const Thyra::ESupportSolveUse /*use*/) const override {
    initialize(source, ours(target), /*reuses=*/false);
  }

  void initializeAndReuseOp(const RCP<const OperatorSource>& source,
                            Target* target) const override {
    initialize(source, ours(target), /*reuses=*/true);
  }

  void uninitializeOp(Target* target, RCP<const OperatorSource>* source,
                      RCP<const Thyra::PreconditionerBase<double>>* preconditioner,
                      RCP<const OperatorSource>* approximation,
                      Thyra::ESupportSolveUse* use) const override {
    const RCP<const OperatorSource> released = ours(target).uninitialize();
    if (source) *source = released;
    if (preconditioner) *preconditioner = Teuchos::null;
    if (approximation) *approximation = Teuchos::null;
    if (use) *use = Thyra::SUPPORT_SOLVE_UNSPECIFIED;
  }

  std::string description() const override { return "Fadeout::LinearOpWithSolveFactory"; }

 private:
  void initialize(const RCP<const OperatorSource>& source, ThyraSolver& solver, bool reuses) const {
    solver.setOStream(getOStream());
    solver.setVerbLevel(getVerbLevel());
    solver.initialize(source, parameters(), reuses);
  }

  static ThyraSolver& ours(Target* target) {
    auto* const result = dynamic_cast<ThyraSolver*>(target);
    if (result) return *result;
    throw InputError("the Thyra solver is not this factory's; make it with createOp");
  }
};

}  // namespace

void enableFadeout(Stratimikos::DefaultLinearSolverBuilder& builder, const std::string& name) {
  const auto lacks = [&](const char* types) {
    return !builder.getValidParameters()->sublist(types).isSublist(name);
  };
  if (lacks("Preconditioner Types")) {
    builder.setPreconditioningStrategyFactory(
        Teuchos::abstractFactoryStd<Thyra::PreconditionerFactoryBase<double>,
                                    PreconditionerFactory>(),
        name);
  }
  if (lacks("Linear Solver Types")) {
    builder.setLinearSolveStrategyFactory(
        Teuchos::abstractFactoryStd<Thyra::LinearOpWithSolveFactoryBase<double>, SolverFactory>(),
        name);
  }
}

}  // namespace fadeout::trilinos
