#pragma once

// MueLu's own exact coarse solver, KLU2, gives wrong answers on several ranks in Trilinos 13.2, and
// Debian builds no other that works. This one copies the coarsest matrix to every rank, and solves
// it there with Fadeout's exact factor.

#include <fadeout/solver/stiffness.hpp>

#include <MueLu_SmootherBase.hpp>
#include <Teuchos_CommHelpers.hpp>
#include <Xpetra_Matrix.hpp>

#include <numeric>
#include <vector>

namespace fadeout::peers {

/// Every call is collective. The level's rows are numbered from zero without gaps, as MueLu does.
template <class LocalOrdinal, class GlobalOrdinal, class Node>
class GatheredCoarseSolver final
    : public MueLu::SmootherBase<double, LocalOrdinal, GlobalOrdinal, Node> {
 public:
  using LevelMatrix = Xpetra::Matrix<double, LocalOrdinal, GlobalOrdinal, Node>;
  using LevelVectors = Xpetra::MultiVector<double, LocalOrdinal, GlobalOrdinal, Node>;

  explicit GatheredCoarseSolver(const LevelMatrix& matrix)
      : rows_(matrix.getRowMap()), factor_(factorize_stiffness(gather(matrix), {}, exact())) {}

  /// The answer is exact, so a first guess is of no use.
  void Apply(LevelVectors& x, const LevelVectors& b, bool /*guess_is_zero*/) const override {
    for (std::size_t v = 0; v < b.getNumVectors(); ++v) {
      std::vector<double> whole(factor_.size(), 0.0);
      const Teuchos::ArrayRCP<const double> given = b.getData(v);
      for (LocalOrdinal row = 0; row < own_rows(); ++row) whole[place(row)] = given[row];
      sum_over_ranks(whole);
      factor_.precondition(whole, whole);
      const Teuchos::ArrayRCP<double> found = x.getDataNonConst(v);
      for (LocalOrdinal row = 0; row < own_rows(); ++row) found[row] = whole[place(row)];
    }
  }

  std::size_t getNodeSmootherComplexity() const override { return factor_.report().nnz; }

 private:
  static StiffnessOptions exact() {
    StiffnessOptions options;
    options.method = StiffnessMethod::exact;
    return options;
  }

  LocalOrdinal own_rows() const { return rows_->getMaxLocalIndex() + 1; }
  Index place(LocalOrdinal row) const { return static_cast<Index>(rows_->getGlobalElement(row)); }

  template <class T>
  void sum_over_ranks(std::vector<T>& values) const {
    const std::vector<T> own = values;
    Teuchos::reduceAll(*rows_->getComm(), Teuchos::REDUCE_SUM, static_cast<int>(own.size()),
                       own.data(), values.data());
  }

  /// Each rank fills its own rows, and leaves zeros in the others.
  SparseMatrix gather(const LevelMatrix& matrix) const {
    SparseMatrix whole;
    whole.rows = whole.columns = static_cast<Index>(rows_->getGlobalNumElements());
    whole.row_start.assign(whole.rows + 1, 0);
    for (LocalOrdinal row = 0; row < own_rows(); ++row)
      whole.row_start[place(row) + 1] = static_cast<Offset>(matrix.getNumEntriesInLocalRow(row));
    sum_over_ranks(whole.row_start);
    std::partial_sum(whole.row_start.begin(), whole.row_start.end(), whole.row_start.begin());
    whole.column.assign(whole.row_start.back(), 0);
    whole.value.assign(whole.row_start.back(), 0.0);
    for (LocalOrdinal row = 0; row < own_rows(); ++row) {
      Teuchos::ArrayView<const LocalOrdinal> columns;
      Teuchos::ArrayView<const double> values;
      matrix.getLocalRowView(row, columns, values);
      const Offset first = whole.row_start[place(row)];
      for (Offset k = 0; k < columns.size(); ++k) {
        whole.column[first + k] =
            static_cast<Index>(matrix.getColMap()->getGlobalElement(columns[k]));
        whole.value[first + k] = values[k];
      }
    }
    sum_over_ranks(whole.column);
    sum_over_ranks(whole.value);
    return whole;
  }

  Teuchos::RCP<const Xpetra::Map<LocalOrdinal, GlobalOrdinal, Node>> rows_;
  StiffnessFactor factor_;
};

}  // namespace fadeout::peers
