#pragma once

// Small dense computations that share no code with the library.

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

namespace fadeout::test {

struct Site {
  double x = 0.0;
  double y = 0.0;
  double value = 0.0;
};

using DenseMatrix = std::vector<std::vector<double>>;

/// A covariance as a function of the differences in x and y.
using Covariance = std::function<double(double, double)>;

/// The same sites in the unit square on every call.
std::vector<Site> scattered_sites(std::size_t count);

/// With the header "x,y,value".
std::string to_csv(const std::vector<Site>& sites);

Covariance exponential(double length);

DenseMatrix dense_matrix(const std::vector<Site>& sites, const Covariance& covariance,
                         double nugget);

/// By Gaussian elimination, for a positive definite matrix.
double dense_logdet(DenseMatrix matrix);

/// |b - matrix x| / |b|, where b holds the sites' values.
double dense_residual(const DenseMatrix& matrix, const std::vector<double>& x,
                      const std::vector<Site>& sites);

}  // namespace fadeout::test
