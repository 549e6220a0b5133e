#include "spread.hpp"

#include <gmock/gmock.h>
#include <Teuchos_CommHelpers.hpp>
#include <Teuchos_DefaultSerialComm.hpp>
#include <Tpetra_Core.hpp>
#include <Tpetra_CrsMatrix.hpp>

#include <algorithm>
#include <cstdlib>
#include <new>
#include <stdexcept>

namespace fadeout::test {

Comm everyone() { return Tpetra::getDefaultComm(); }
Comm this_rank_alone() { return Teuchos::rcp(new Teuchos::SerialComm<int>); }

Spread::Spread(Index size, Deal deal, const Comm& comm, Index unit) : size_(size) {
  const int ranks = comm->getSize();
  const auto owner = [&](Index run) {
    if (deal == Deal::blocks) return static_cast<int>(Offset{run} * unit * ranks / size);
    if (deal == Deal::cyclic) return run % ranks;
    // The first rank has all but a few.
    return deal == Deal::uneven ? (run % 97 < ranks ? run % 97 : 0) : ranks - 1;
  };
  std::vector<trilinos::GlobalOrdinal> indices;
  for (Index row = 0; row < size; ++row) {
    if (owner(row / unit) != comm->getRank()) continue;
    rows_.push_back(row);
    indices.push_back(index_of(row));
  }
  map_ = Teuchos::rcp(new trilinos::Map(size, indices, index_of(0), comm));
}

Dense Spread::own(const Dense& whole) const {
  return {static_cast<Index>(rows_.size()), whole.columns,
          [&](Index k, Index v) { return whole(rows_[k], v); }};
}

Dense Spread::whole(ConstMatrixRef own) const {
  Dense part(size_, own.columns());
  for (Index v = 0; v < own.columns(); ++v) {
    for (Index k = 0; k < own.rows(); ++k) part(rows_[k], v) = own(k, v);
  }
  Dense sum = part;
  Teuchos::reduceAll<int, double>(*map_->getComm(), Teuchos::REDUCE_SUM,
                                  static_cast<int>(part.values.size()), part.values.data(),
                                  sum.values.data());
  return sum;
}

Teuchos::RCP<trilinos::MultiVector> Spread::vectors(const Dense& whole) const {
  auto result = Teuchos::rcp(new trilinos::MultiVector(map_, whole.columns));
  for (Index v = 0; v < whole.columns; ++v) {
    double* const values = result->getDataNonConst(v).getRawPtr();
    for (std::size_t k = 0; k < rows_.size(); ++k) values[k] = whole(rows_[k], v);
  }
  return result;
}

Dense Spread::whole(const trilinos::MultiVector& vectors) const {
  Dense part(static_cast<Index>(rows_.size()), static_cast<Index>(vectors.getNumVectors()));
  for (Index v = 0; v < part.columns; ++v)
    std::copy_n(vectors.getData(v).getRawPtr(), part.rows,
                part.values.data() + Offset{v} * part.rows);
  return whole(part);
}

Teuchos::RCP<trilinos::CrsMatrix> Spread::matrix(const SparseMatrix& whole,
                                                 const Spread* domain) const {
  Offset longest = 0;
  for (const Index row : rows_)
    longest = std::max(longest, whole.row_start[row + 1] - whole.row_start[row]);
  auto result = Teuchos::rcp(new trilinos::CrsMatrix(map_, longest));
  std::vector<trilinos::GlobalOrdinal> columns;
  for (const Index row : rows_) {
    columns.clear();
    for (Offset k = whole.row_start[row]; k < whole.row_start[row + 1]; ++k)
      columns.push_back(index_of(whole.column[k]));
    result->insertGlobalValues(index_of(row), static_cast<int>(columns.size()),
                               &whole.value[whole.row_start[row]], columns.data());
  }
  const auto& vectors = (domain ? domain : this)->map_;
  result->fillComplete(vectors, vectors);
  return result;
}

Dense Spread::applied(const trilinos::Operator& op, const Dense& x) const {
  const auto block = vectors(x);
  op.apply(*block, *block);
  return whole(*block);
}

void expect_like_iterations(int iterations, int alone) {
  EXPECT_LE(std::abs(iterations - alone), std::max(2, alone / 4))
      << iterations << " against " << alone;
}

template <class Kind>
void expect_everywhere(const std::function<void()>& action, const std::string& words) {
  std::string message;
  try {
    action();
  } catch (const Kind& error) {
    message = error.what();
  }
  EXPECT_THAT(message, testing::HasSubstr(words));
  std::size_t first = std::hash<std::string>()(message);
  const std::size_t own = first;
  everyone()->broadcast(0, sizeof(first), reinterpret_cast<char*>(&first));
  EXPECT_EQ(own, first) << message;
}

template void expect_everywhere<InputError>(const std::function<void()>&, const std::string&);
template void expect_everywhere<NumericalError>(const std::function<void()>&, const std::string&);
template void expect_everywhere<std::bad_alloc>(const std::function<void()>&, const std::string&);
template void expect_everywhere<std::runtime_error>(const std::function<void()>&,
                                                    const std::string&);

}  // namespace fadeout::test
