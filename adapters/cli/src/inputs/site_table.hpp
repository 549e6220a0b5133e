#pragma once

#include "site_columns.hpp"

#include <fadeout/geometry/points.hpp>

#include <optional>
#include <string>
#include <vector>

namespace fadeout::cli {

/// Which columns a command uses, and what becomes of a row with a missing cell in one of them.
enum class Gaps {
  /// It is an error. The value is not used.
  refuse_sites,
  /// It is an error, in the value too.
  refuse_observations,
  /// It is dropped. The value is not used.
  drop_sites,
  /// It is dropped, also if the value or a covariate is missing.
  drop_observations,
};

/// The columns of a file that are used, and the rows that are kept.
class SiteTable {
 public:
  /// That of --points.
  SiteTable(const Arguments& arguments, Gaps gaps, const std::optional<io::SavedModel>& model);

  /// That of --at. Its true values are read only if they are to be scored.
  SiteTable(const Arguments& arguments, const SiteTable& data, bool is_scored);

  const io::Table& file() const { return file_; }
  const SiteColumns& columns() const { return columns_; }
  /// Counted from 0.
  const std::vector<Index>& rows() const { return rows_; }
  Index dropped() const { return file_.rows() - static_cast<Index>(rows_.size()); }
  const std::vector<double>& missing_codes() const { return missing_codes_; }
  const std::vector<std::string>& notes() const { return notes_; }

  /// These are of the kept rows.
  Points coordinates() const;
  std::vector<std::string> texts(Index column) const;
  /// Empty without a column. A target's value may be NaN.
  std::vector<double> numbers(const std::optional<Index>& column) const;
  /// Empty without a column, and zero for a target that has none.
  std::vector<double> noise() const;

 private:
  void keep_whole_rows(const std::vector<Index>& numeric, const std::vector<Index>& textual);
  void inspect(std::vector<Index> used);
  void check_noise();

  io::Table file_;
  std::vector<double> missing_codes_;
  std::vector<std::string> notes_;
  SiteColumns columns_;
  std::vector<Index> rows_;
};

}  // namespace fadeout::cli
