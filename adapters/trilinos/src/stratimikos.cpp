#include <fadeout/core/errors.hpp>
#include <fadeout/trilinos/preconditioner.hpp>
#include <fadeout/trilinos/stratimikos.hpp>

#include "parameters.hpp"
#include "thyra_common.hpp"
#include "thyra_solver.hpp"

#include <Teuchos_AbstractFactoryStd.hpp>
#include <Thyra_DefaultPreconditioner.hpp>
#include <Thyra_PreconditionerFactoryBase.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>

namespace fadeout::trilinos {
namespace {

using detail::OperatorSource;
using detail::Role;
using detail::row_matrix;
using Teuchos::RCP;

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
    return !row_matrix(source).is_null();
  }

  RCP<Thyra::PreconditionerBase<double>> createPrec() const override {
    return Teuchos::rcp(new Thyra::DefaultPreconditioner<double>);
  }

  void initializePrec(const RCP<const OperatorSource>& source,
                      Thyra::PreconditionerBase<double>* target,
                      Thyra::ESupportSolveUse /*use*/) const override {
    if (source.is_null() || !isCompatible(*source)) {
      throw InputError(
          "Fadeout needs the entries of the operator, which is not a Tpetra::RowMatrix; wrap it, "
          "with an entry callback, in a fadeout::trilinos::KernelRowMatrix");
    }
    // The old factor goes first: its memory is then free, and a failure cannot leave it in use.
    holder(target).uninitialize();
    const auto preconditioner = Teuchos::rcp(new Preconditioner(row_matrix(*source)));
    preconditioner->setParameters(parameters());
    preconditioner->compute();
    if (Teuchos::includesVerbLevel(getVerbLevel(), Teuchos::VERB_MEDIUM)) {
      preconditioner->describe(*getOStream(), getVerbLevel());
    }
    holder(target).initializeUnspecified(Thyra::createLinearOp(RCP<Operator>(preconditioner)));
  }

  void uninitializePrec(Thyra::PreconditionerBase<double>* target,
                        RCP<const OperatorSource>* source,
                        Thyra::ESupportSolveUse* use) const override {
    holder(target).uninitialize();
    if (source) *source = Teuchos::null;
    if (use) *use = Thyra::SUPPORT_SOLVE_UNSPECIFIED;
  }

  std::string description() const override { return "Fadeout::PreconditionerFactory"; }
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
        Teuchos::abstractFactoryStd<Thyra::LinearOpWithSolveFactoryBase<double>,
                                    detail::ThyraSolverFactory>(),
        name);
  }
}

}  // namespace fadeout::trilinos
