#include "column_builder.hpp"

#include "date.hpp"
#include "text.hpp"

#include <fmt/core.h>

#include <cmath>
#include <limits>
#include <utility>

namespace fadeout::io::detail {
namespace {

std::string describe_bad_cell(std::string_view text) {
  const CellKind kind = parse_cell(text).kind;
  if (kind == CellKind::empty) return "the cell is empty; fill it in or remove the row";
  if (parse_date(text).kind != DateKind::none) {
    return fmt::format("{} is a date, and other cells of its column are not; write them all alike",
                       excerpt(text));
  }
  const std::string_view cause = kind == CellKind::missing    ? "a missing value"
                                 : kind == CellKind::infinite ? "not finite"
                                                              : "not a number";
  return fmt::format("{} is {}; correct it or remove the row", excerpt(text), cause);
}

}  // namespace

void ColumnBuilder::add(const Field& field, Offset line) {
  const std::string_view text = field.text;
  const Cell cell = parse_cell(text);
  if (cell.kind != CellKind::number) {
    const bool is_gap = cell.kind == CellKind::empty || cell.kind == CellKind::missing;
    std::optional<Example>& first = is_gap ? first_gap_ : first_bad_;
    if (!first) first = Example{text, line};
    if (is_gap && !has_text_) values_.push_back(std::numeric_limits<double>::quiet_NaN());
    has_number_ = has_number_ || cell.kind == CellKind::decorated;
    has_missing_ =
        has_missing_ || cell.kind == CellKind::missing || cell.kind == CellKind::infinite;
    has_text_ = has_text_ || cell.kind == CellKind::text;
    if (!has_number_) text_cells_.add(field, is_gap, line);
    return;
  }
  has_number_ = true;
  values_.push_back(cell.value);
  if (cell.mark == DecimalMark::none) return;
  MarkUse& use = cell.mark == DecimalMark::point ? points_ : commas_;
  if (use.count++ == 0) use.first = Example{text, line};
  use.is_certain = use.is_certain || !cell.is_ambiguous;
  use.is_grouped = use.is_grouped || cell.is_grouped;
  if (cell.is_ambiguous) use.ambiguous.push_back(values_.size() - 1);
}

ColumnKind ColumnBuilder::kind() const {
  // One number is enough: a damaged column must not pass for text and be left out.
  if (has_number_) return ColumnKind::numeric;
  if (has_text_) return text_cells_.are_dates() ? ColumnKind::date : ColumnKind::text;
  return has_missing_ ? ColumnKind::numeric : ColumnKind::empty;
}

void ColumnBuilder::testify(DecimalEvidence& evidence) const {
  if (has_text_) return;
  evidence.has_decimal_points = evidence.has_decimal_points || points_.is_certain;
  evidence.has_decimal_commas = evidence.has_decimal_commas || commas_.is_certain;
}

/// Beside 1,234.5, the cell 1,234 is a whole number.
void ColumnBuilder::resolve_thousands(const MarkUse& decimal, MarkUse& other) {
  if (!decimal.is_grouped || other.is_certain) return;
  for (const std::size_t i : other.ambiguous) values_[i] = std::round(1000.0 * values_[i]);
  other = {};
}

std::optional<Defect> ColumnBuilder::find_defect(const DecimalEvidence& evidence) const {
  if (first_bad_) return Defect{first_bad_->line, describe_bad_cell(first_bad_->text)};
  if (points_.first && commas_.first) {
    const bool commas_are_rare = commas_.count <= points_.count;
    const Example& rare = commas_are_rare ? *commas_.first : *points_.first;
    const Example& usual = commas_are_rare ? *points_.first : *commas_.first;
    return Defect{rare.line,
                  fmt::format("{} does not match {} on line {}; use one decimal mark throughout, "
                              "and do not separate thousands",
                              excerpt(rare.text), excerpt(usual.text), usual.line)};
  }
  const MarkUse& use = points_.first ? points_ : commas_;
  const bool expects_commas = evidence.has_decimal_commas || evidence.has_semicolons;
  const bool is_in_doubt =
      points_.first ? evidence.has_decimal_commas : evidence.has_decimal_points || !expects_commas;
  if (!use.first || use.is_certain || !is_in_doubt) return std::nullopt;
  return Defect{use.first->line,
                fmt::format("{} could have a decimal mark or a separator of thousands; save the "
                            "file with decimal points, and do not separate thousands",
                            excerpt(use.first->text))};
}

Column ColumnBuilder::finish(std::string name, std::size_t position,
                             const DecimalEvidence& evidence, const std::string& source) && {
  resolve_thousands(points_, commas_);
  resolve_thousands(commas_, points_);
  Column column{std::move(name), kind(), {}, {}, {}};
  const auto located = [&](const Defect& defect) {
    return fmt::format("{}, line {}, {}: {}", source, defect.line,
                       describe_column(position, column.name), defect.message);
  };
  const bool holds_dates = column.kind == ColumnKind::date;
  const std::optional<Defect> defect =
      holds_dates ? text_cells_.date_defect() : find_defect(evidence);
  if (first_gap_ && (!defect || !first_bad_ || first_gap_->line < defect->line))
    column.gap = located({first_gap_->line, describe_bad_cell(first_gap_->text)});
  if (defect) column.defect = located(*defect);
  if (holds_dates) {
    column.has_time_zones = text_cells_.has_zones();
    if (!defect) column.values = std::move(text_cells_).days();
  } else {
    if (!defect) column.values = std::move(values_);
    if (!has_number_) column.texts = std::move(text_cells_).texts();
  }
  return column;
}

}  // namespace fadeout::io::detail
