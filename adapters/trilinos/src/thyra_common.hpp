#pragma once

// What the Thyra factories of the preconditioner and of the solver share.

#include <fadeout/core/errors.hpp>
#include <fadeout/trilinos/types.hpp>

#include "parameters.hpp"

#include <fmt/core.h>
#include <Teuchos_VerboseObjectParameterListHelpers.hpp>
#include <Thyra_LinearOpSourceBase.hpp>
#include <Thyra_ScaledAdjointLinearOpBase.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>
#include <Tpetra_RowMatrix.hpp>

#include <cmath>
#include <string>
#include <utility>

namespace fadeout::trilinos::detail {

using OperatorSource = Thyra::LinearOpSourceBase<double>;

/// An operator of Thyra is `scale` times the matrix, or times its transpose.
struct Unwrapped {
  /// Null unless the innermost operator wraps a Tpetra::RowMatrix.
  Teuchos::RCP<const RowMatrix> matrix;
  double scale = 1.0;
  bool is_transposed = false;
  /// The type of the innermost operator.
  std::string type;
};

inline bool is_transposed(Thyra::EOpTransp mode) { return Thyra::real_trans(mode) == Thyra::TRANS; }

inline Unwrapped unwrapped(const OperatorSource& source) {
  Unwrapped result;
  if (source.getOp().is_null()) return result;
  Thyra::EOpTransp mode = Thyra::NOTRANS;
  Teuchos::RCP<const Thyra::LinearOpBase<double>> inner;
  Thyra::unwrap(source.getOp(), &result.scale, &mode, &inner);
  result.is_transposed = is_transposed(mode);
  result.type = Teuchos::typeName(*inner);
  using Wrapper = Thyra::TpetraLinearOp<double, LocalOrdinal, GlobalOrdinal, Map::node_type>;
  if (const auto* const wrapper = dynamic_cast<const Wrapper*>(inner.get()))
    result.matrix = Teuchos::rcp_dynamic_cast<const RowMatrix>(wrapper->getConstTpetraOperator());
  return result;
}

/// Throws unless there is a matrix, and a scale to divide by. `remedy` is for a plain operator.
inline Unwrapped required_matrix(const Teuchos::RCP<const OperatorSource>& source,
                                 const char* remedy) {
  Unwrapped result = source.is_null() ? Unwrapped() : unwrapped(*source);
  // The name serves, so that the adapter builds with or without Epetra.
  if (result.type.find("Epetra") != std::string::npos) {
    throw InputError(
        "the operator is an Epetra matrix, and Fadeout works on Tpetra; assemble a "
        "Tpetra::CrsMatrix, or use another solver");
  }
  if (result.matrix.is_null()) {
    throw InputError(fmt::format(
        "Fadeout needs the entries of the operator, which is not a Tpetra::RowMatrix; {}", remedy));
  }
  if (!std::isnormal(result.scale)) {
    throw InputError(fmt::format(
        "the operator is scaled by {}, and has no inverse; give a finite scale that is not zero",
        result.scale));
  }
  return result;
}

/// Supplies the Teuchos::ParameterListAcceptor part of a factory.
template <class Base, Role Reader>
class WithParameters : public Base {
 public:
  void setParameterList(const Teuchos::RCP<Teuchos::ParameterList>& list) final {
    // Reading the list here refuses a bad one before there is any matrix.
    if (!list.is_null()) updated(Reader, {}, *list);
    list_ = list;
    if (!list.is_null() && list->isSublist("VerboseObject"))
      Teuchos::readVerboseObjectSublist(list.get(), this);
  }
  Teuchos::RCP<Teuchos::ParameterList> getNonconstParameterList() final { return list_; }
  Teuchos::RCP<const Teuchos::ParameterList> getParameterList() const final { return list_; }
  Teuchos::RCP<Teuchos::ParameterList> unsetParameterList() final {
    return std::exchange(list_, Teuchos::null);
  }
  Teuchos::RCP<const Teuchos::ParameterList> getValidParameters() const final {
    return valid_parameters(Reader);
  }

 protected:
  Teuchos::ParameterList parameters() const {
    return list_.is_null() ? Teuchos::ParameterList() : *list_;
  }

 private:
  Teuchos::RCP<Teuchos::ParameterList> list_;
};

}  // namespace fadeout::trilinos::detail
