#include "row_shares.hpp"

#include <fadeout/core/detail/route.hpp>

namespace fadeout::cli {

RowShares::RowShares(const detail::Team& team, Index total, Index unit) {
  unit = team.of_heaviest(0.0, unit);
  const Index runs = team.of_heaviest(0.0, total) / unit;
  const auto start = [&](int rank) { return unit * detail::even_start(runs, rank, team.size()); };
  numbering_ = {team, start(team.rank() + 1) - start(team.rank())};
}

std::vector<double> RowShares::share(std::vector<double> whole, Index width) const {
  if (!numbering_.is_shared()) return whole;
  const detail::Numbering on_first(team(), has_files() ? numbering_.total() : 0);
  return detail::Route::pull(on_first, detail::consecutive(numbering_.first(),
                                                           numbering_.first() + numbering_.own()))
      .fetched(whole, width);
}

DenseMatrix<double> RowShares::collect(ConstMatrixRef own) const {
  DenseMatrix<double> whole(has_files() ? numbering_.total() : 0, own.columns());
  const detail::Route route = detail::Route::pull(numbering_, detail::consecutive(0, whole.rows()));
  std::vector<double> column(own.rows());
  for (Index v = 0; v < own.columns(); ++v) {
    detail::copy(own.column_range(v, 1), column);
    route.fetch(column.data(), whole.data() + Offset{v} * whole.rows());
  }
  return whole;
}

}  // namespace fadeout::cli
