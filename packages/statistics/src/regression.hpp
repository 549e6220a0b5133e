#pragma once

// The trend of a Gaussian process, by generalised least squares. Its columns are centred if it has
// a constant, and made orthonormal by the Gram-Schmidt method, which leaves out any that depends on
// those before it. With Q those columns, and r the values less their ordinary least-squares fit,
//
//   correction = (Q^T Theta^-1 Q)^-1 Q^T Theta^-1 r
//
// takes the ordinary coefficients to the generalised ones. So all that is needed of Theta is the
// small matrix Z^T Theta^-1 Z for Z = [r, Q]. Up to rounding Q^T Q = I and Q^T r = 0.

#include <fadeout/core/detail/algebra/dense_algebra.hpp>
#include <fadeout/statistics/model.hpp>

#include <string>
#include <vector>

namespace fadeout::detail {

/// The trend's columns, made orthonormal, and the values less their ordinary least-squares fit.
/// What follows is then well conditioned whatever the units and the origin.
class Regression {
 public:
  /// Throws an InputError unless the observations are finite and their sizes match.
  Regression(const Observations& data, Trend trend);

  /// The residual values, and then the trend's columns.
  const Matrix& columns() const { return columns_; }
  Index matrix_rank() const { return columns_.columns() - 1; }
  const std::vector<std::string>& notes() const { return notes_; }

  /// The trend's columns at other sites. An InputError if the data cannot tell the trend there.
  Matrix at(ConstMatrixRef points, ConstMatrixRef covariates) const;

  /// The ordinary fit, in the orthonormal columns.
  const Matrix& ordinary() const { return ordinary_; }

  /// The ordinary fit plus a correction, in the caller's columns.
  std::vector<double> coefficients(const Matrix& correction) const;

 private:
  Matrix centred(ConstMatrixRef points, ConstMatrixRef covariates) const;
  std::string name_of(Index column) const;

  Index constants_;
  Index slopes_;
  Index covariates_;
  std::vector<double> means_;
  /// Takes the centred columns to the orthonormal ones; and to what the data have as zero.
  Matrix transform_;
  Matrix relations_;
  std::vector<Index> dropped_;
  Matrix columns_;
  Matrix ordinary_;
  std::vector<std::string> notes_;
};

/// Generalised least squares, from Z^T Theta^-1 Z for Regression::columns.
struct TrendEstimate {
  explicit TrendEstimate(const Matrix& gram);

  /// The Cholesky factor of the coefficients' precision.
  Matrix lower;
  /// To the ordinary fit.
  Matrix correction;
  /// Z times this is the residual.
  Matrix contrast;
  /// The residual's squared norm in Theta^-1.
  double misfit = 0.0;

  double loglik(Index size, double logdet) const;
};

}  // namespace fadeout::detail
