#include <fadeout/core/errors.hpp>
#include <fadeout/trilinos/preconditioner.hpp>
#include <fadeout/trilinos/stratimikos.hpp>

#include "parameters.hpp"

#include <Teuchos_AbstractFactoryStd.hpp>
#include <Thyra_DefaultPreconditioner.hpp>
#include <Thyra_PreconditionerFactoryBase.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>

#include <utility>

namespace fadeout::trilinos {
namespace {

using Teuchos::ParameterList;
using Teuchos::RCP;
using OperatorSource = Thyra::LinearOpSourceBase<double>;

/// Null unless the source wraps a Tpetra::RowMatrix.
RCP<const RowMatrix> row_matrix(const OperatorSource& source) {
  using Wrapper = Thyra::TpetraLinearOp<double, LocalOrdinal, GlobalOrdinal, Map::node_type>;
  const auto wrapper = Teuchos::rcp_dynamic_cast<const Wrapper>(source.getOp());
  if (wrapper.is_null()) return Teuchos::null;
  return Teuchos::rcp_dynamic_cast<const RowMatrix>(wrapper->getConstTpetraOperator());
}

Thyra::DefaultPreconditioner<double>& holder(Thyra::PreconditionerBase<double>* preconditioner) {
  auto* const result = dynamic_cast<Thyra::DefaultPreconditioner<double>*>(preconditioner);
  if (result) return *result;
  throw InputError("the Thyra preconditioner is not this factory's; make it with createPrec");
}

class ThyraFactory final : public Thyra::PreconditionerFactoryBase<double> {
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
    if (!parameters_.is_null()) preconditioner->setParameters(*parameters_);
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

  void setParameterList(const RCP<ParameterList>& parameters) override {
    // Reading the list here refuses a bad one before there is any matrix.
    if (!parameters.is_null()) detail::updated({}, *parameters);
    parameters_ = parameters;
  }
  RCP<ParameterList> getNonconstParameterList() override { return parameters_; }
  RCP<const ParameterList> getParameterList() const override { return parameters_; }
  RCP<ParameterList> unsetParameterList() override {
    return std::exchange(parameters_, Teuchos::null);
  }
  RCP<const ParameterList> getValidParameters() const override {
    return detail::valid_parameters();
  }

  std::string description() const override { return "Fadeout::PreconditionerFactory"; }

 private:
  RCP<ParameterList> parameters_;
};

}  // namespace

void enableFadeout(Stratimikos::DefaultLinearSolverBuilder& builder, const std::string& name) {
  if (builder.getValidParameters()->sublist("Preconditioner Types").isSublist(name)) return;
  builder.setPreconditioningStrategyFactory(
      Teuchos::abstractFactoryStd<Thyra::PreconditionerFactoryBase<double>, ThyraFactory>(), name);
}

}  // namespace fadeout::trilinos
