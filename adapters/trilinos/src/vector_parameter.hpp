#pragma once

// Reads a parameter that holds vectors, in any of the types that Trilinos' packages use for them.

#include <fadeout/core/errors.hpp>
#include <fadeout/trilinos/types.hpp>

#include <fmt/core.h>
#include <Teuchos_ParameterEntry.hpp>
#include <Tpetra_Vector.hpp>
#include <Xpetra_TpetraMultiVector.hpp>
#include <Xpetra_Vector.hpp>

#include <optional>

namespace fadeout::trilinos::detail {

/// The pointer in the entry, if it points to one of the types, const or not.
template <class Base, class Held, class... Others>
std::optional<Teuchos::RCP<const Base>> pointer_in(const Teuchos::ParameterEntry& entry) {
  if (entry.isType<Teuchos::RCP<Held>>()) return Teuchos::getValue<Teuchos::RCP<Held>>(entry);
  if (entry.isType<Teuchos::RCP<const Held>>())
    return Teuchos::getValue<Teuchos::RCP<const Held>>(entry);
  if constexpr (sizeof...(Others) > 0) return pointer_in<Base, Others...>(entry);
  return std::nullopt;
}

/// It may be null.
inline Teuchos::RCP<const MultiVector> multivector_in(const Teuchos::ParameterEntry& entry) {
  using Node = Map::node_type;
  using Wrapped = Xpetra::MultiVector<double, LocalOrdinal, GlobalOrdinal, Node>;
  using WrappedVector = Xpetra::Vector<double, LocalOrdinal, GlobalOrdinal, Node>;
  using Wrapper = Xpetra::TpetraMultiVector<double, LocalOrdinal, GlobalOrdinal, Node>;
  if (const auto plain = pointer_in<MultiVector, MultiVector, Vector>(entry)) return *plain;
  const auto wrapped = pointer_in<Wrapped, Wrapped, WrappedVector, Wrapper>(entry);
  if (!wrapped) {
    throw InputError(
        fmt::format("it has type {}; give an RCP<Tpetra::MultiVector<double>>, or a vector or "
                    "multivector of Tpetra or Xpetra",
                    entry.getAny(false).typeName()));
  }
  if (wrapped->is_null()) return Teuchos::null;
  const auto* const wrapper = dynamic_cast<const Wrapper*>(wrapped->get());
  if (wrapper) return wrapper->getTpetra_MultiVector();
  throw InputError(
      "it is an Xpetra multivector of Epetra or of blocks; give one that wraps a "
      "Tpetra::MultiVector");
}

}  // namespace fadeout::trilinos::detail
