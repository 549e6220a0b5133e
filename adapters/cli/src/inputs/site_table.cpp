#include "site_table.hpp"

#include "column_notes.hpp"
#include "coordinate_columns.hpp"
#include "target_columns.hpp"

#include <fadeout/core/errors.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace fadeout::cli {
namespace {

std::vector<double> read_missing_codes(const Arguments& arguments,
                                       const std::optional<io::SavedModel>& model) {
  const std::optional<std::vector<double>> codes = arguments.numbers("--missing");
  if (!codes) return model ? model->missing : std::vector<double>{};
  if (std::any_of(codes->begin(), codes->end(), [](double code) { return std::isinf(code); }))
    throw InputError("--missing lists an infinite value; give codes such as -9999");
  return *codes;
}

template <class Cell>
std::vector<Cell> cells_of_rows(const std::vector<Cell>& cells, const std::vector<Index>& rows) {
  std::vector<Cell> kept(rows.size());
  std::transform(rows.begin(), rows.end(), kept.begin(), [&](Index row) { return cells[row]; });
  return kept;
}

}  // namespace

SiteTable::SiteTable(const Arguments& arguments, Gaps gaps,
                     const std::optional<io::SavedModel>& model)
    : file_(io::read_table(*arguments.text("--points"))),
      missing_codes_(read_missing_codes(arguments, model)),
      notes_(file_.notes()) {
  file_.declare_missing(missing_codes_);
  const bool has_values = gaps == Gaps::refuse_observations || gaps == Gaps::drop_observations;
  columns_ = choose_columns(arguments, model, file_, has_values, notes_);
  std::vector<Index> numeric =
      with_columns(columns_.coordinates, {columns_.boundary, columns_.noise});
  std::vector<Index> textual;
  if (has_values) {
    for (const Index column : columns_.covariates)
      (file_.kind(column) == io::ColumnKind::text ? textual : numeric).push_back(column);
    numeric = with_columns(std::move(numeric), {columns_.value});
  }
  if (gaps == Gaps::refuse_sites || gaps == Gaps::refuse_observations) {
    if (!arguments.has("--coords")) require_whole_coordinates(file_, columns_.coordinates);
    for (const Index column : numeric) file_.numbers(column);
  }
  keep_whole_rows(numeric, textual);
  inspect(numeric);
  for (const Index column : numeric) note_dates(file_, column, notes_);
}

SiteTable::SiteTable(const Arguments& arguments, const SiteTable& data, bool is_scored)
    : file_(io::read_table(*arguments.text("--at"))),
      missing_codes_(data.missing_codes_),
      notes_(file_.notes()) {
  file_.declare_missing(missing_codes_);
  columns_ = match_columns(arguments, data.file_, data.columns_, file_, notes_);
  if (!is_scored) columns_.value.reset();
  std::vector<Index> numeric = with_columns(columns_.coordinates, {columns_.weight});
  std::vector<Index> textual;
  for (std::size_t k = 0; k < columns_.covariates.size(); ++k) {
    const bool is_text = data.file_.kind(data.columns_.covariates[k]) == io::ColumnKind::text;
    (is_text ? textual : numeric).push_back(columns_.covariates[k]);
  }
  keep_whole_rows(numeric, textual);
  inspect(with_columns(numeric, {columns_.value, columns_.noise}));
  if (data.columns_.noise && !columns_.noise) {
    notes_.push_back(
        fmt::format("{} has no column '{}', so the targets' own noise is left out of their "
                    "deviations and draws.",
                    file_.source(), data.file_.label(*data.columns_.noise)));
  }
}

void SiteTable::keep_whole_rows(const std::vector<Index>& numeric,
                                const std::vector<Index>& textual) {
  std::vector<bool> is_whole(file_.rows(), true);
  for (const Index column : numeric) {
    const std::vector<double>& cells = file_.numbers_with_gaps(column);
    if (std::all_of(cells.begin(), cells.end(), [](double cell) { return std::isnan(cell); }))
      throw InputError(
          fmt::format("column '{}' of {} holds no number", file_.label(column), file_.source()));
    for (Index row = 0; row < file_.rows(); ++row)
      is_whole[row] = is_whole[row] && !std::isnan(cells[row]);
  }
  for (const Index column : textual) {
    const std::vector<std::string> cells = file_.texts(column);
    for (Index row = 0; row < file_.rows(); ++row)
      is_whole[row] = is_whole[row] && !cells[row].empty();
  }
  for (Index row = 0; row < file_.rows(); ++row) {
    if (is_whole[row]) rows_.push_back(row);
  }
  if (rows_.empty())
    throw InputError(
        fmt::format("every row of {} has a missing value; choose other columns", file_.source()));
  if (dropped() == 0) return;
  const auto first =
      static_cast<Index>(std::find(is_whole.begin(), is_whole.end(), false) - is_whole.begin());
  notes_.push_back(fmt::format("Dropped {} of the rows of {} for a missing value, the first on {}.",
                               dropped(), file_.source(), file_.place(first)));
}

void SiteTable::inspect(std::vector<Index> used) {
  std::sort(used.begin(), used.end());
  used.erase(std::unique(used.begin(), used.end()), used.end());
  for (const Index column : used) note_missing_codes(file_, column, rows_, numbers(column), notes_);
  check_noise();
}

void SiteTable::check_noise() {
  const std::vector<double> variances = numbers(columns_.noise);
  Index gaps = 0;
  for (std::size_t k = 0; k < variances.size(); ++k) {
    gaps += std::isnan(variances[k]) ? 1 : 0;
    if (variances[k] < 0.0) {
      throw InputError(fmt::format(
          "{}, {}: the noise variance in column '{}' is {}; correct it, or declare it with "
          "--missing",
          file_.source(), file_.place(rows_[k]), file_.label(*columns_.noise), variances[k]));
    }
  }
  if (gaps == 0) return;
  notes_.push_back(
      fmt::format("For {} of the rows of {}, '{}' is missing, so their own noise is left out.",
                  gaps, file_.source(), file_.label(*columns_.noise)));
}

Points SiteTable::coordinates() const {
  const std::size_t dimension = columns_.coordinates.size();
  Points points{std::vector<double>(rows_.size() * dimension), static_cast<Index>(dimension)};
  for (std::size_t axis = 0; axis < dimension; ++axis) {
    const std::vector<double>& cells = file_.numbers_with_gaps(columns_.coordinates[axis]);
    for (std::size_t k = 0; k < rows_.size(); ++k)
      points.coordinates[k * dimension + axis] = cells[rows_[k]];
  }
  return points;
}

std::vector<std::string> SiteTable::texts(Index column) const {
  return cells_of_rows(file_.texts(column), rows_);
}

std::vector<double> SiteTable::numbers(const std::optional<Index>& column) const {
  return column ? cells_of_rows(file_.numbers_with_gaps(*column), rows_) : std::vector<double>{};
}

std::vector<double> SiteTable::noise() const {
  std::vector<double> variances = numbers(columns_.noise);
  std::replace_if(
      variances.begin(), variances.end(), [](double cell) { return std::isnan(cell); }, 0.0);
  return variances;
}

}  // namespace fadeout::cli
