#include <fadeout/cholesky/detail/pivot.hpp>
#include <fadeout/cholesky/detail/reference/reference.hpp>
#include <fadeout/core/detail/phase.hpp>
#include <fadeout/core/detail/progress.hpp>
#include <fadeout/core/detail/supervisor.hpp>
#include <fadeout/covariance/detail/kernel_matrix_data.hpp>

#include <cmath>
#include <utility>

namespace fadeout::detail {
namespace {

class ReferenceRoot final : public Root {
 public:
  explicit ReferenceRoot(std::shared_ptr<const ReferencePattern> pattern)
      : pattern_(std::move(pattern)),
        size_(static_cast<Index>(pattern_->order.size())),
        start_(pattern_->row_start),
        column_(pattern_->column) {}

  void fill(const KernelMatrix& matrix, double shift) {
    value_ = allocate_host<double>("factor", start_.back());
    std::vector<Index> points;
    for (Index i = 0; i < size_; ++i) {
      allow_interruption();
      const Index row = pattern_->order[i];
      points.clear();
      for (Offset k = start_[i]; k < start_[i + 1]; ++k)
        points.push_back(pattern_->order[column_[k]]);
      data_of(matrix).evaluate_row(row, points.data(), static_cast<Index>(points.size()),
                                   &value_[start_[i]]);
      value_[diagonal(i)] = (value_[diagonal(i)] + data_of(matrix).nugget(row)) * (1.0 + shift);
    }
  }

  bool eliminate(bool stop_at_failure) {
    for (Index i = 0; i < size_; ++i) {
      if (i % 1024 == 0) report_progress("factor", static_cast<double>(i) / size_);
      for (Offset k = start_[i]; k < diagonal(i); ++k) {
        const Index j = column_[k];
        const double pivot = value_[diagonal(j)];
        value_[k] =
            pivot > 0.0 ? (value_[k] - dot(start_[i], k, start_[j], diagonal(j))) / pivot : 0.0;
      }
      const double entry = value_[diagonal(i)];
      const double pivot = entry - dot(start_[i], diagonal(i), start_[i], diagonal(i));
      const bool sound = is_sound_pivot(pivot, entry);
      if (!sound && stop_at_failure) return false;
      value_[diagonal(i)] = sound ? std::sqrt(pivot) : 0.0;
    }
    return true;
  }

  Summary summary() const override {
    std::vector<double> pivots(size_);
    for (Index i = 0; i < size_; ++i) pivots[i] = value_[diagonal(i)];
    Summary summary = summarize_diagonal(pivots);
    summary.nnz = start_.back();
    summary.bytes = (summary.nnz + 2 * Offset{size_}) * Offset{sizeof(double) + sizeof(Index)};
    return summary;
  }

  void apply(const std::vector<Step>& steps, ConstMatrixRef x, MatrixRef y) const override {
    std::vector<double> work(size_);
    for (Index v = 0; v < x.columns(); ++v) {
      for (Index i = 0; i < size_; ++i) work[i] = x(pattern_->order[i], v);
      for (const Step step : steps) apply(step, work);
      for (Index i = 0; i < size_; ++i) y(pattern_->order[i], v) = work[i];
    }
  }

  double sampled_error(const KernelMatrix& matrix, Offset samples,
                       std::uint64_t seed) const override {
    std::vector<Index> ordinal(size_);
    for (Index i = 0; i < size_; ++i) ordinal[pattern_->order[i]] = i;
    return sampled_entry_error(matrix, samples, seed, [&](Index a, Index b) {
      return dot(start_[ordinal[a]], start_[ordinal[a] + 1], start_[ordinal[b]],
                 start_[ordinal[b] + 1]);
    });
  }

  Triangular triangular() const override {
    return {{size_, size_, start_, column_, {value_.data(), value_.data() + start_.back()}},
            pattern_->order};
  }

 private:
  Offset diagonal(Index i) const { return start_[i + 1] - 1; }

  /// Of two runs of entries, by merging their columns.
  double dot(Offset a, Offset a_end, Offset b, Offset b_end) const {
    double sum = 0.0;
    while (a < a_end && b < b_end) {
      if (column_[a] == column_[b]) {
        sum += value_[a++] * value_[b++];
      } else if (column_[a] < column_[b]) {
        ++a;
      } else {
        ++b;
      }
    }
    return sum;
  }

  /// In place: each step visits the rows in the order that leaves its inputs intact.
  void apply(Step step, std::vector<double>& x) const {
    const bool forward = step == Step::solve || step == Step::multiply_transpose;
    for (Index n = 0; n < size_; ++n) {
      const Index i = forward ? n : size_ - 1 - n;
      const double pivot = value_[diagonal(i)];
      if (step == Step::multiply || step == Step::solve) {
        double sum = 0.0;
        for (Offset k = start_[i]; k < diagonal(i); ++k) sum += value_[k] * x[column_[k]];
        x[i] = step == Step::multiply ? sum + pivot * x[i] : (x[i] - sum) / pivot;
      } else {
        const double scale = step == Step::multiply_transpose ? x[i] : -x[i] / pivot;
        for (Offset k = start_[i]; k < diagonal(i); ++k) x[column_[k]] += value_[k] * scale;
        x[i] = step == Step::multiply_transpose ? x[i] * pivot : -scale;
      }
    }
  }

  std::shared_ptr<const ReferencePattern> pattern_;
  Index size_;
  const std::vector<Offset>& start_;
  const std::vector<Index>& column_;
  HostArray<double> value_;
};

}  // namespace

std::unique_ptr<Root> reference_root(const std::shared_ptr<const ReferencePattern>& pattern,
                                     const KernelMatrix& matrix, PivotRule rule,
                                     PhaseTimes& times) {
  auto root = std::make_unique<ReferenceRoot>(pattern);
  timed(times, "entries", [&] { root->fill(matrix, rule.shift); });
  if (!timed(times, "factor", [&] { return root->eliminate(rule.stop_at_failure); }))
    return nullptr;
  return root;
}

}  // namespace fadeout::detail
