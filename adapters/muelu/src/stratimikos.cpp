#include <fadeout/core/errors.hpp>
#include <fadeout/muelu/muelu.hpp>
#include <fadeout/muelu/stratimikos.hpp>

#include "marked_list.hpp"
#include "xpetra_types.hpp"

#include <MueLu_CreateTpetraPreconditioner.hpp>
#include <Teuchos_AbstractFactoryStd.hpp>
#include <Thyra_DefaultPreconditioner.hpp>
#include <Thyra_MueLuPreconditionerFactory.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>

#include <string>

namespace fadeout::muelu {
namespace {

using ThyraMatrix = detail::Of<Thyra::TpetraLinearOp>;

/// Null unless the operator wraps one of this type. MueLu wants nothing const.
template <class Type>
Teuchos::RCP<Type> wrapped_in(const Teuchos::RCP<const Thyra::LinearOpBase<double>>& op) {
  const auto* const wrapper = dynamic_cast<const ThyraMatrix*>(op.get());
  if (!wrapper) return Teuchos::null;
  return Teuchos::rcp_const_cast<Type>(
      Teuchos::rcp_dynamic_cast<const Type>(wrapper->getConstTpetraOperator()));
}

class MultigridFactory final : public detail::Of<Thyra::MueLuPreconditionerFactory> {
 public:
  void initializePrec(const Teuchos::RCP<const Thyra::LinearOpSourceBase<double>>& source,
                      Thyra::PreconditionerBase<double>* target,
                      const Thyra::ESupportSolveUse use) const override {
    const auto matrix =
        wrapped_in<trilinos::CrsMatrix>(source.is_null() ? Teuchos::null : source->getOp());
    Teuchos::ParameterList list;
    if (!getParameterList().is_null()) list = *getParameterList();
    if (!matrix.is_null()) list = detail::with_its_file(list, *matrix->getComm());
    if (!detail::names_fadeout(list))
      return MueLuPreconditionerFactory::initializePrec(source, target, use);
    if (matrix.is_null()) {
      throw InputError(
          "MueLu with Fadeout needs an operator that wraps a Tpetra::CrsMatrix; give it one, or "
          "use MueLu's own parts");
    }
    auto& holder = dynamic_cast<Thyra::DefaultPreconditioner<double>&>(*target);
    // MueLu's own factory takes these from the main list too.
    for (const char* name : {"Coordinates", "Nullspace"}) {
      if (!list.isParameter(name)) continue;
      list.sublist("user data").setEntry(name, Teuchos::ParameterEntry(list.getEntry(name)));
      list.remove(name);
    }
    constexpr const char* reuse = "reuse: type";
    const bool reuses = list.isType<std::string>(reuse) && list.get<std::string>(reuse) != "none";
    auto multigrid = wrapped_in<Multigrid>(reuses ? holder.getUnspecifiedPrecOp() : Teuchos::null);
    holder.uninitialize();
    if (multigrid.is_null()) {
      multigrid = createPreconditioner(matrix, list);
    } else {
      MueLu::ReuseTpetraPreconditioner(matrix, *multigrid);
    }
    holder.initializeUnspecified(
        Thyra::createLinearOp(Teuchos::RCP<trilinos::Operator>(multigrid)));
  }
};

}  // namespace

void enableMueLu(Stratimikos::DefaultLinearSolverBuilder& builder, const std::string& name) {
  if (builder.getValidParameters()->sublist("Preconditioner Types").isSublist(name)) {
    throw InputError("the builder already has the preconditioner \"" + name +
                     "\"; call this in place of Stratimikos::enableMueLu, or give another name");
  }
  builder.setPreconditioningStrategyFactory(
      Teuchos::abstractFactoryStd<Thyra::PreconditionerFactoryBase<double>, MultigridFactory>(),
      name);
}

}  // namespace fadeout::muelu
