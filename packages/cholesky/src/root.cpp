#include <fadeout/cholesky/detail/root.hpp>
#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/core/detail/random.hpp>
#include <fadeout/covariance/detail/kernel_matrix_data.hpp>

#include <algorithm>
#include <cmath>

namespace fadeout::detail {

Root::Summary summarize_diagonal(ConstMatrixRef diagonal) {
  Root::Summary summary;
  long double sum = 0;
  for (Index i = 0; i < diagonal.rows(); ++i) {
    if (diagonal(i) == 0.0) continue;
    ++summary.rank;
    sum += std::log(diagonal(i));
  }
  summary.logdet = static_cast<double>(2 * sum);
  return summary;
}

double sampled_entry_error(const KernelMatrix& matrix, Offset samples, std::uint64_t seed,
                           const std::function<double(Index, Index)>& approximation) {
  const Index size = matrix.size();
  const bool exact = Offset{size} * size <= samples;
  if (exact) samples = Offset{size} * size;
  const RandomStream random(seed, /*stream=*/0xe);

  // The diagonal is summed in full. A sample seldom meets it, though with a short length or a large
  // nugget it holds most of the norm. Sums are extended, since their squares can overflow a double.
  struct Squares {
    long double error = 0;
    long double entry = 0;
  };
  constexpr Index chunks = 256;
  std::vector<Squares> squares(chunks);
  const long double weight = exact ? 1.0L : static_cast<long double>(size) * size / samples;
  const auto sum_chunk = [&](Index chunk, int /*worker*/) {
    Squares sum;
    const auto add = [&](Index i, Index j, long double times) {
      const long double entry = matrix.entry(i, j);
      const long double error = approximation(i, j) - entry;
      sum = {sum.error + times * error * error, sum.entry + times * entry * entry};
    };
    for (Offset k = chunk; k < samples; k += chunks) {
      const Index i = exact ? static_cast<Index>(k / size) : random.index(2 * k, size);
      const Index j = exact ? static_cast<Index>(k % size) : random.index(2 * k + 1, size);
      if (i != j) add(i, j, weight);
    }
    for (Offset i = chunk; i < size; i += chunks) {
      const long double entry = matrix.entry(static_cast<Index>(i), static_cast<Index>(i));
      sum.entry += entry * entry;
    }
    // Its error is sampled, as a row's dot product with itself is the dearest of all.
    const Offset stride = groups_of(8192, size);
    for (Offset i = chunk * stride; i < size; i += chunks * stride) {
      const auto row = static_cast<Index>(i);
      const long double error = approximation(row, row) - matrix.entry(row, row);
      sum.error += stride * error * error;
    }
    squares[chunk] = sum;
  };
  parallel_for(HostExecutionSpace{},
               {"fadeout::sample_error", {0, chunks}, matrix.data().threading == Threading::serial},
               sum_chunk);
  Squares total;
  for (const Squares& part : squares) total = {total.error + part.error, total.entry + part.entry};
  return static_cast<double>(std::sqrt(total.error / total.entry));
}

}  // namespace fadeout::detail
