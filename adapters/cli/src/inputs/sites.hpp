#pragma once

#include "commands/command.hpp"
#include "options/kernel_options.hpp"
#include "row_distribution.hpp"
#include "site_table.hpp"

#include <fadeout/core/errors.hpp>
#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/covariance/kernel_matrix.hpp>
#include <fadeout/geometry/points.hpp>

#include <optional>
#include <string>
#include <vector>

namespace fadeout::cli {

/// The options that give the sites. `value_help` says what the value column is for.
OptionGroup site_options(const std::string& value_help);

/// The points of a problem, from a file or at random. On several ranks each has a share, and only
/// the first knows the file.
class Sites {
 public:
  /// A model supplies the columns that the options do not name.
  Sites(const Arguments& arguments, Gaps gaps, const std::optional<io::SavedModel>& model = {});

  /// Those of --at, whose columns are found by the names that they have in `data`.
  Sites(const Arguments& arguments, const Sites& data, bool is_scored);

  Index size() const { return given_.size(); }
  const RowDistribution& distribution() const { return distribution_; }

  /// The matrix of these points along the turned axes, with each row's own noise.
  KernelMatrix matrix(const Covariance& covariance) const;

  /// On the sphere these have one coordinate more than was given.
  ConstMatrixRef points() const { return is_on_sphere() ? mapped_ : given_; }
  ConstMatrixRef as_given() const { return given_; }
  bool is_on_sphere() const { return mapped_.dimension > 0; }

  /// The points of all ranks. Empty for random sites, and on the ranks that do not know the file.
  std::optional<Points> points_of_file() const;
  std::vector<std::string> coordinate_names() const;

  /// The --value column, if there is one. Among targets it may hold NaN.
  std::optional<std::vector<double>> values() const;

  /// Empty without the option.
  std::vector<double> boundary_distance() const;

  /// Only for sites from a file, on the rank that knows it.
  const SiteTable& table() const { return table_.value(); }
  Index dropped() const { return table_ ? table_->dropped() : 0; }

  void describe(Report& report) const;

  /// Runs `work`, and adds the file's lines to an error that names rows.
  template <class Work>
  auto with_line_numbers(const Work& work) const {
    try {
      return work();
    } catch (const InputError& error) {
      throw InputError(locate(error), error.rows());
    } catch (const NumericalError& error) {
      throw NumericalError(locate(error), error.rows());
    }
  }

 private:
  void draw(const Arguments& arguments);
  void map_to_sphere(const Arguments& arguments);
  std::string locate(const Error& error) const;

  bool drops_rows_;
  /// The model has a column of noise, which the sites may lack.
  std::string model_noise_;
  RowDistribution distribution_;
  Points given_;
  Points mapped_;
  std::optional<SiteTable> table_;
};

void describe_targets(const Sites& targets, Report& report);

}  // namespace fadeout::cli
