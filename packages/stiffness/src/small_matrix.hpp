#pragma once

#include <fadeout/core/detail/device/host_lambdas.hpp>
#include <fadeout/core/types.hpp>

#include <Kokkos_Macros.hpp>

#include <cmath>

namespace fadeout::detail {

/// A matrix of a few rows, held in registers and stored by rows.
template <Index Rows, Index Columns>
struct Small {
  double at[Rows][Columns] = {};

  template <class Value>
  KOKKOS_FORCEINLINE_FUNCTION static Small load(const Value* values, Offset k) {
    Small result;
    result.each([&](Index a, Index b) { result.at[a][b] = values[(k * Rows + a) * Columns + b]; });
    return result;
  }

  template <class Value>
  KOKKOS_FORCEINLINE_FUNCTION void store(Value* values, Offset k) const {
    each([&](Index a, Index b) {
      values[(k * Rows + a) * Columns + b] = static_cast<Value>(at[a][b]);
    });
  }

  FADEOUT_TAKES_HOST_LAMBDAS
  template <class Visit>
  KOKKOS_FORCEINLINE_FUNCTION static void each(const Visit& visit) {
    for (Index a = 0; a < Rows; ++a) {
      for (Index b = 0; b < Columns; ++b) visit(a, b);
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void add(double scale, const Small& other) {
    each([&](Index a, Index b) { at[a][b] += scale * other.at[a][b]; });
  }

  KOKKOS_FORCEINLINE_FUNCTION Small<Columns, Rows> transposed() const {
    Small<Columns, Rows> result;
    each([&](Index a, Index b) { result.at[b][a] = at[a][b]; });
    return result;
  }

  template <Index Outer>
  KOKKOS_FORCEINLINE_FUNCTION Small<Rows, Outer> operator*(
      const Small<Columns, Outer>& right) const {
    Small<Rows, Outer> result;
    result.each([&](Index a, Index c) {
      result.at[a][c] = at[a][0] * right.at[0][c];
      for (Index b = 1; b < Columns; ++b) result.at[a][c] += at[a][b] * right.at[b][c];
    });
    return result;
  }

  /// Frobenius.
  KOKKOS_FORCEINLINE_FUNCTION double norm() const {
    if (Rows * Columns == 1) return std::fabs(at[0][0]);
    double sum = 0.0;
    each([&](Index a, Index b) { sum += at[a][b] * at[a][b]; });
    return std::sqrt(sum);
  }
};

/// Finds the lower triangle `root` with root^T root = matrix. Returns -1, or the row whose pivot
/// was not above its floor.
template <Index Size>
KOKKOS_FORCEINLINE_FUNCTION Index reverse_cholesky(Small<Size, Size> matrix, const double* floor,
                                                   Small<Size, Size>& root) {
  root = {};
  for (Index a = Size - 1; a >= 0; --a) {
    if (!(matrix.at[a][a] > floor[a])) return a;
    root.at[a][a] = std::sqrt(matrix.at[a][a]);
    for (Index b = 0; b < a; ++b) root.at[a][b] = matrix.at[a][b] / root.at[a][a];
    for (Index b = 0; b < a; ++b) {
      for (Index c = 0; c <= b; ++c) matrix.at[b][c] -= root.at[a][b] * root.at[a][c];
    }
  }
  return -1;
}

template <Index Size>
KOKKOS_FORCEINLINE_FUNCTION Small<Size, Size> invert_lower(const Small<Size, Size>& lower) {
  Small<Size, Size> inverse;
  for (Index a = 0; a < Size; ++a) {
    inverse.at[a][a] = 1.0 / lower.at[a][a];
    for (Index c = 0; c < a; ++c) {
      for (Index b = c; b < a; ++b) inverse.at[a][c] -= lower.at[a][b] * inverse.at[b][c];
      inverse.at[a][c] *= inverse.at[a][a];
    }
  }
  return inverse;
}

}  // namespace fadeout::detail
