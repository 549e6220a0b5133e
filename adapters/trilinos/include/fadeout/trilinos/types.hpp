#pragma once

#include <Tpetra_CrsMatrix_fwd.hpp>
#include <Tpetra_Map_fwd.hpp>
#include <Tpetra_MultiVector_fwd.hpp>
#include <Tpetra_Operator_fwd.hpp>
#include <Tpetra_RowGraph_fwd.hpp>
#include <Tpetra_RowMatrix_fwd.hpp>
#include <Tpetra_Vector_fwd.hpp>

namespace fadeout::trilinos {

// The adapter works on double, with Tpetra's default ordinals and node.
using LocalOrdinal = Tpetra::Details::DefaultTypes::local_ordinal_type;
using GlobalOrdinal = Tpetra::Details::DefaultTypes::global_ordinal_type;

using Map = Tpetra::Map<>;
using MultiVector = Tpetra::MultiVector<double>;
using Vector = Tpetra::Vector<double>;
using Operator = Tpetra::Operator<double>;
using RowGraph = Tpetra::RowGraph<>;
using RowMatrix = Tpetra::RowMatrix<double>;
using CrsMatrix = Tpetra::CrsMatrix<double>;

}  // namespace fadeout::trilinos
