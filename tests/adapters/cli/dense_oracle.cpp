#include "dense_oracle.hpp"

#include <fmt/core.h>

#include <cmath>
#include <random>

namespace fadeout::test {

std::vector<Site> scattered_sites(std::size_t count) {
  std::mt19937 engine(1);
  const auto uniform = [&] { return static_cast<double>(engine()) * 0x1p-32; };
  std::vector<Site> sites(count);
  for (Site& site : sites) site = {uniform(), uniform(), uniform() - 0.5};
  return sites;
}

std::string to_csv(const std::vector<Site>& sites) {
  std::string text = "x,y,value\n";
  for (const Site& site : sites) text += fmt::format("{},{},{}\n", site.x, site.y, site.value);
  return text;
}

Covariance exponential(double length) {
  return [length](double dx, double dy) { return std::exp(-std::hypot(dx, dy) / length); };
}

DenseMatrix dense_matrix(const std::vector<Site>& sites, const Covariance& covariance,
                         double nugget) {
  DenseMatrix matrix(sites.size());
  for (std::size_t i = 0; i < sites.size(); ++i) {
    for (const Site& other : sites) {
      matrix[i].push_back(covariance(sites[i].x - other.x, sites[i].y - other.y));
    }
    matrix[i][i] += nugget;
  }
  return matrix;
}

double dense_logdet(DenseMatrix matrix) {
  double logdet = 0.0;
  for (std::size_t k = 0; k < matrix.size(); ++k) {
    logdet += std::log(matrix[k][k]);
    for (std::size_t i = k + 1; i < matrix.size(); ++i) {
      const double multiplier = matrix[i][k] / matrix[k][k];
      for (std::size_t j = k; j < matrix.size(); ++j) matrix[i][j] -= multiplier * matrix[k][j];
    }
  }
  return logdet;
}

double dense_residual(const DenseMatrix& matrix, const std::vector<double>& x,
                      const std::vector<Site>& sites) {
  double residual_squared = 0.0;
  double b_squared = 0.0;
  for (std::size_t i = 0; i < sites.size(); ++i) {
    double residual = sites[i].value;
    for (std::size_t j = 0; j < sites.size(); ++j) residual -= matrix[i][j] * x.at(j);
    residual_squared += residual * residual;
    b_squared += sites[i].value * sites[i].value;
  }
  return std::sqrt(residual_squared / b_squared);
}

}  // namespace fadeout::test
