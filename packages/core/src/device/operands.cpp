#include <fadeout/core/detail/device/operands.hpp>
#include <fadeout/core/detail/simd/parallel_simd.hpp>

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <limits>

namespace fadeout::detail {
namespace {

/// A whole is of the largest kind among its parts.
constexpr double is_zero = 0.0;
constexpr double is_ordinary = 1.0;
constexpr double is_lost = 2.0;

constexpr Index part_rows = loops_run_on_host ? rows_in_part : 256;

template <class Crew>
KOKKOS_FORCEINLINE_FUNCTION double kind_from_counts(Index not_zero, Index lost) {
  if (Crew::total(lost) > 0) return is_lost;
  return Crew::total(not_zero) > 0 ? is_ordinary : is_zero;
}

/// An item is a part of a column.
struct Parts {
  Index rows;
  Index parts;

  KOKKOS_FORCEINLINE_FUNCTION Index column(Index item) const { return item / parts; }
  KOKKOS_FORCEINLINE_FUNCTION Range range(Index item) const {
    const Index first = item % parts * part_rows;
    return {first, rows - first < part_rows ? rows : first + part_rows};
  }
  Loop loop(const char* label, Index columns) const {
    return {label, {0, parts * columns}, parts * columns < least_threaded_parts};
  }
};

struct ReadParts {
  Parts parts;
  Strided<const double> from;
  Strided<double> to;
  double* kinds;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index item, Worker /*worker*/) const {
    const Range rows = parts.range(item);
    const double* const source = &from(rows.first, parts.column(item));
    double* const target = &to(rows.first, parts.column(item));
    const Offset stride = from.row_stride;
    Index not_zero = 0;
    Index lost = 0;
    CrewOf<Pack>::each(rows.size(), [&](Index k) {
      const double value = source[k * stride];
      target[k] = value;
      not_zero += value != 0.0 ? 1 : 0;
      lost += std::fabs(value) <= DBL_MAX ? 0 : 1;
    });
    kinds[item] = kind_from_counts<CrewOf<Pack>>(not_zero, lost);
  }
};

struct JoinKinds {
  const double* of_parts;
  Index parts;
  double* kinds;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index column, Worker /*worker*/) const {
    Index not_zero = 0;
    Index lost = 0;
    CrewOf<Pack>::each(parts, [&](Index k) {
      not_zero += of_parts[column * parts + k] != is_zero ? 1 : 0;
      lost += of_parts[column * parts + k] == is_lost ? 1 : 0;
    });
    kinds[column] = kind_from_counts<CrewOf<Pack>>(not_zero, lost);
  }
};

struct ClearLostParts {
  Parts parts;
  const double* kinds;
  Strided<double> values;

  KOKKOS_INLINE_FUNCTION void operator()(Index item, Worker /*worker*/) const {
    if (kinds[parts.column(item)] != is_lost) return;
    const Range rows = parts.range(item);
    for (Index row = rows.first; row < rows.last; ++row) values(row, parts.column(item)) = 0.0;
  }
};

struct WriteParts {
  Parts parts;
  const double* kinds;
  Strided<const double> from;
  Strided<double> to;
  double alpha;
  double beta;
  double not_a_number;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index item, Worker /*worker*/) const {
    const Range rows = parts.range(item);
    const Index column = parts.column(item);
    const double kind = kinds[column];
    const double stand_in = kind == is_lost ? not_a_number : 0.0;
    CrewOf<Pack>::each(rows.size(), [&](Index k) {
      const double product = kind == is_ordinary ? from(rows.first + k, column) : stand_in;
      double& y = to(rows.first + k, column);
      y = alpha * product + (beta == 0.0 ? 0.0 : beta * y);
    });
  }
};

}  // namespace

Operands::Operands(Index rows, Index columns, std::optional<Index> output_rows)
    : rows_(rows),
      columns_(columns),
      output_rows_(output_rows.value_or(rows)),
      parts_(groups_of(part_rows, rows)),
      input_(work_array("input vectors", Offset{rows} * columns)),
      output_(output_rows ? work_array("output vectors", Offset{output_rows_} * columns) : input_),
      kinds_(work_array("kinds of vectors", columns)),
      kinds_of_parts_(work_array("kinds of vectors", Offset{parts_} * columns)) {}

MatrixRef Operands::input() const {
  return MatrixRef::column_major(input_.data(), rows_, columns_);
}

MatrixRef Operands::output() const {
  return MatrixRef::column_major(output_.data(), output_rows_, columns_);
}

void Operands::read(Index first, ConstMatrixRef x) {
  FADEOUT_ASSERT(x.rows() == rows_);
  has_input_ = true;
  const Parts parts{rows_, parts_};
  parallel_for_lanes(ExecutionSpace{}, parts.loop("fadeout::read_vectors", x.columns()),
                     ReadParts{parts, x, input().column_range(first, x.columns()),
                               kinds_of_parts_.data() + Offset{first} * parts_});
}

bool Operands::screen(const GlobalMax& global_max) {
  parallel_for_lanes(ExecutionSpace{}, {"fadeout::screen_vectors", {0, columns_}, true},
                     JoinKinds{kinds_of_parts_.data(), has_input_ ? parts_ : 0, kinds_.data()});
  bool may_be_lost = has_input_;
  bool may_be_finite = has_input_;
  // A device works alone, and to ask it would cost more than the answer saves.
  if (loops_run_on_host) {
    std::vector<double> kinds(kinds_.data(), kinds_.data() + columns_);
    global_max(kinds);
    std::copy(kinds.begin(), kinds.end(), kinds_.data());
    may_be_lost = std::count(kinds.begin(), kinds.end(), is_lost) > 0;
    may_be_finite = std::count(kinds.begin(), kinds.end(), is_ordinary) > 0;
  }
  if (may_be_lost) {
    const Parts parts{rows_, parts_};
    parallel_for(ExecutionSpace{}, parts.loop("fadeout::clear_vectors", columns_),
                 ClearLostParts{parts, kinds_.data(), input()});
  }
  return may_be_finite;
}

void Operands::write(Index first, MatrixRef y, double alpha, double beta) const {
  FADEOUT_ASSERT(y.rows() == output_rows_);
  const Parts parts{output_rows_, groups_of(part_rows, output_rows_)};
  parallel_for_lanes(
      ExecutionSpace{}, parts.loop("fadeout::write_vectors", y.columns()),
      WriteParts{parts, kinds_.data() + first, output().column_range(first, y.columns()), y, alpha,
                 beta, std::numeric_limits<double>::quiet_NaN()});
}

}  // namespace fadeout::detail
