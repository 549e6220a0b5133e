#pragma once

// What the Thyra factories of the preconditioner and of the solver share.

#include <fadeout/trilinos/types.hpp>

#include "parameters.hpp"

#include <Thyra_LinearOpSourceBase.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>
#include <Tpetra_RowMatrix.hpp>

#include <utility>

namespace fadeout::trilinos::detail {

using OperatorSource = Thyra::LinearOpSourceBase<double>;

/// Null unless the source wraps a Tpetra::RowMatrix.
inline Teuchos::RCP<const RowMatrix> row_matrix(const OperatorSource& source) {
  using Wrapper = Thyra::TpetraLinearOp<double, LocalOrdinal, GlobalOrdinal, Map::node_type>;
  const auto wrapper = Teuchos::rcp_dynamic_cast<const Wrapper>(source.getOp());
  if (wrapper.is_null()) return Teuchos::null;
  return Teuchos::rcp_dynamic_cast<const RowMatrix>(wrapper->getConstTpetraOperator());
}

/// Supplies the Teuchos::ParameterListAcceptor part of a factory.
template <class Base, Role Reader>
class WithParameters : public Base {
 public:
  void setParameterList(const Teuchos::RCP<Teuchos::ParameterList>& list) final {
    // Reading the list here refuses a bad one before there is any matrix.
    if (!list.is_null()) updated(Reader, {}, *list);
    list_ = list;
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
