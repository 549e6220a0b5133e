#pragma once

// Every rank builds each small problem whole, as its oracle, and hands Fadeout only its own rows.

#include <fadeout/core/sparse_matrix.hpp>
#include <fadeout/trilinos/types.hpp>

#include <Teuchos_Comm.hpp>
#include <Teuchos_RCP.hpp>

#include <functional>
#include <string>
#include <vector>

#include "support/dense.hpp"

namespace fadeout::test {

using Comm = Teuchos::RCP<const Teuchos::Comm<int>>;

Comm everyone();
Comm this_rank_alone();

enum class Deal { blocks, cyclic, uneven, on_last_rank };
inline const std::vector<Deal> all_deals = {Deal::blocks, Deal::cyclic, Deal::uneven,
                                            Deal::on_last_rank};

/// Rows of a whole problem on a map whose global indices have gaps.
class Spread {
 public:
  /// Runs of `unit` rows stay together.
  Spread(Index size, Deal deal, const Comm& comm = everyone(), Index unit = 1);

  static trilinos::GlobalOrdinal index_of(Index row) {
    return 100 + 3 * trilinos::GlobalOrdinal{row};
  }
  static Index row_of(trilinos::GlobalOrdinal index) {
    return static_cast<Index>((index - 100) / 3);
  }

  const Teuchos::RCP<const trilinos::Map>& map() const { return map_; }
  const std::vector<Index>& rows() const { return rows_; }

  Dense own(const Dense& whole) const;
  Dense whole(ConstMatrixRef own) const;

  Teuchos::RCP<trilinos::MultiVector> vectors(const Dense& whole) const;
  Dense whole(const trilinos::MultiVector& vectors) const;

  /// With this as its row map, and as its domain map unless another is given.
  Teuchos::RCP<trilinos::CrsMatrix> matrix(const SparseMatrix& whole,
                                           const Spread* domain = nullptr) const;

  Dense applied(const trilinos::Operator& op, const Dense& x) const;

 private:
  Index size_;
  std::vector<Index> rows_;
  Teuchos::RCP<const trilinos::Map> map_;
};

/// Within 25%, or 2, of one rank's.
void expect_like_iterations(int iterations, int alone);

/// That `action` throws this kind of error on every rank, with one message that has these words.
template <class Kind>
void expect_everywhere(const std::function<void()>& action, const std::string& words);

}  // namespace fadeout::test
