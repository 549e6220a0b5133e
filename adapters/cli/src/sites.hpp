#pragma once

#include "command.hpp"

#include <fadeout/core/errors.hpp>
#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/io/table.hpp>

#include <optional>
#include <string>
#include <vector>

namespace fadeout::cli {

/// The options that give the sites. `value_help` says what the value column is for.
OptionGroup site_options(const std::string& value_help);

/// The points of a problem, from a file or at random.
class Sites {
 public:
  explicit Sites(const Arguments& arguments);

  Index size() const { return size_; }
  ConstMatrixRef points() const {
    return ConstMatrixRef::row_major(coordinates_.data(), size_, dimension_);
  }

  /// The --value column, if one was named. A bad cell in it is an InputError.
  std::optional<std::vector<double>> values() const;

  /// Empty without --boundary.
  std::vector<double> boundary_distance() const;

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
  void read(const Arguments& arguments);
  std::string locate(const Error& error) const;

  Index size_ = 0;
  Index dimension_ = 0;
  std::vector<double> coordinates_;
  std::optional<io::Table> table_;
  std::optional<Index> value_column_;
  std::optional<Index> boundary_column_;
  bool is_on_sphere_ = false;
  std::vector<std::string> coordinate_names_;
  std::vector<std::string> notes_;
};

}  // namespace fadeout::cli
