#include <fadeout/cholesky/detail/pivot.hpp>
#include <fadeout/cholesky/detail/roots.hpp>
#include <fadeout/core/detail/algebra/dense_cholesky.hpp>
#include <fadeout/core/detail/algebra/lapack.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/phase.hpp>
#include <fadeout/core/detail/simd/parallel_simd.hpp>
#include <fadeout/covariance/detail/entries.hpp>

#include <fmt/core.h>

namespace fadeout::detail {
namespace {

/// Fills eight rows of a row-major lower triangle.
struct FillDenseRows {
  Entries entries;
  ConstSpan<Index> sites;
  Span<double> matrix;
  Index size;
  Scratch<double> scratch;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index panel, Worker worker) const {
    const Index first = panel * lanes;
    const Index last = first + lanes < size ? first + lanes : size;
    double* const values = scratch.of(worker);
    entries.panel<Pack>({&sites[first], sites.data(), last}, values);
    for (Offset row = first; row < last; ++row) {
      CrewOf<Pack>::spread(
          row, [&](Offset k) { matrix[row * size + k] = values[k * lanes + row - first]; });
    }
  }
};

/// Rows of L are contiguous, so LAPACK sees the upper triangle L^T.
class DenseRoot final : public Root {
 public:
  DenseRoot(const KernelMatrix& matrix, PhaseTimes& times) : size_(matrix.size()) {
    require_memory(fmt::format("a dense factor of {} rows", size_), 8.0 * size_ * size_,
                   "use a sparse method");
    const HostArray<double> diagonal = timed(times, "entries", [&] { return fill(matrix); });
    const Phase phase(times, "factor");
    const Index failed =
        factor_in_strips(StoredHalf::upper, values_.data(), size_, columns_a_call(size_));
    for (Index i = 0; i < size_; ++i) {
      if (i == failed || !is_sound_pivot(row(i)[i] * row(i)[i], diagonal[i])) {
        throw NumericalError(
            fmt::format("the matrix is not positive definite in double precision: the pivot of row "
                        "{} failed; add a nugget, or raise it",
                        i),
            {i});
      }
    }
  }

  Summary summary() const override {
    Summary summary = summarize_diagonal({values_.data(), size_, 1, size_ + Offset{1}, 0});
    summary.nnz = Offset{size_} * (size_ + 1) / 2;
    summary.bytes = bytes_of(values_);
    return summary;
  }

  void apply(const std::vector<Step>& steps, ConstMatrixRef x, MatrixRef y) const override {
    const Index width = std::min(x.columns(), columns_a_call(size_));
    std::vector<double> work(Offset{size_} * width);
    for (Index first = 0; first < x.columns(); first += width) {
      const Index count = std::min(width, x.columns() - first);
      const MatrixRef block = MatrixRef::column_major(work.data(), size_, count);
      copy(x.column_range(first, count), block);
      for (const Step step : steps) take_step(step, work.data(), count);
      copy(block, y.column_range(first, count));
    }
  }

  double sampled_error(const KernelMatrix& matrix, Offset samples,
                       std::uint64_t seed) const override {
    return sampled_entry_error(matrix, samples, seed, [&](Index i, Index j) {
      return std::transform_reduce(row(i), row(i) + std::min(i, j) + 1, row(j), 0.0);
    });
  }

  Triangular triangular() const override {
    std::vector<Index> order = consecutive(0, size_);
    SparseMatrix matrix;
    matrix.rows = matrix.columns = size_;
    for (Index i = 0; i < size_; ++i) {
      for (Index j = 0; j <= i; ++j) matrix.column.push_back(j);
      matrix.value.insert(matrix.value.end(), row(i), row(i) + i + 1);
      matrix.row_start.push_back(static_cast<Offset>(matrix.value.size()));
    }
    return {std::move(matrix), std::move(order)};
  }

 private:
  const double* row(Index i) const { return values_.data() + Offset{i} * size_; }

  void take_step(Step step, double* vectors, Index count) const {
    const bool solves = step == Step::solve || step == Step::solve_transpose;
    const bool transposed = step == Step::multiply_transpose || step == Step::solve_transpose;
    const auto routine = solves ? dtrsm_ : dtrmm_;
    const double one = 1.0;
    const BlasCall call;
    routine("L", "U", transposed ? "N" : "T", "N", &size_, &count, &one, values_.data(), &size_,
            vectors, &size_, 1, 1, 1, 1);
  }

  /// Returns the diagonal.
  HostArray<double> fill(const KernelMatrix& matrix) {
    const ExecutionSpace space;
    const Index panels = groups_of(lanes, size_);
    const EntrySource source(matrix, padded_identity(size_, no_row));
    const Array<Index> sites = to_device(padded_identity(panels * lanes, 0));
    const auto values = allocate<double>("dense matrix", Offset{size_} * size_);
    Workspace work;
    const auto scratch = work.add<double>("dense rows", Offset{size_} * lanes);
    parallel_for_lanes(space,
                       Loop{"fadeout::fill_dense", {0, panels}, source.serial()}.with(work.size()),
                       FillDenseRows{source.entries(), sites, values, size_, scratch});
    values_ = host_mirror(values);
    HostArray<double> diagonal = diagonal_of(matrix, padded_identity(size_, no_row));
    for (Offset i = 0; i < size_; ++i) values_[i * size_ + i] = diagonal[i];
    return diagonal;
  }

  Index size_;
  HostArray<double> values_;
};

}  // namespace

std::unique_ptr<Root> dense_root(const KernelMatrix& matrix, PhaseTimes& times) {
  return std::make_unique<DenseRoot>(matrix, times);
}

}  // namespace fadeout::detail
