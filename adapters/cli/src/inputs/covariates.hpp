#pragma once

#include "site_table.hpp"

#include <fadeout/core/dense_matrix.hpp>

#include <string>
#include <vector>

namespace fadeout::cli {

/// How the covariates become columns of the trend. One of numbers is one column, and one of text
/// has a column of zeros and ones for each level that the observations have.
class Covariates {
 public:
  /// Beside a constant, or the levels of an earlier covariate, the first level is the base and has
  /// no column.
  Covariates(const SiteTable& data, bool has_constant);

  /// For the observations or their targets. A level that is new is an InputError.
  DenseMatrix<double> matrix(const SiteTable& table) const;

  /// Of the columns, such as "height" and "soil=sand".
  const std::vector<std::string>& names() const { return names_; }
  const std::vector<std::string>& notes() const { return notes_; }

 private:
  struct Coding {
    /// Sorted, and empty for numbers.
    std::vector<std::string> levels;
    /// The number of levels without a column.
    Index bases = 0;
    Index first_column = 0;
  };

  static void mark_levels(const SiteTable& table, Index column, const Coding& coding,
                          DenseMatrix<double>& matrix);

  std::vector<Coding> codings_;
  std::vector<std::string> names_;
  std::vector<std::string> notes_;
};

}  // namespace fadeout::cli
