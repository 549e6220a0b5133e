#pragma once

#include "cell.hpp"
#include "text_cells.hpp"

#include <fadeout/io/table.hpp>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace fadeout::io::detail {

/// What the table as a whole says about a number such as 1,234 or 1.234.
struct DecimalEvidence {
  bool has_decimal_points = false;
  bool has_decimal_commas = false;
  bool has_semicolons = false;
};

/// Gathers the cells of one column. Their text outlives the builder.
class ColumnBuilder {
 public:
  void add(const Field& field, Offset line);

  ColumnKind kind() const;
  bool has_decimal_mark() const { return points_.first || commas_.first; }

  /// Adds the decimal marks of this column that cannot be separators of thousands.
  void testify(DecimalEvidence& evidence) const;

  /// `position` counts from 0.
  Column finish(std::string name, std::size_t position, const DecimalEvidence& evidence,
                const std::string& source) &&;

 private:
  /// The cells with one of the decimal marks.
  struct MarkUse {
    std::optional<Example> first;
    Offset count = 0;
    bool is_certain = false;
    /// One of them separates its thousands with the other mark.
    bool is_grouped = false;
    /// The positions of the values in which the mark could separate thousands.
    std::vector<std::size_t> ambiguous;
  };

  void resolve_thousands(const MarkUse& decimal, MarkUse& other);
  std::optional<Defect> find_defect(const DecimalEvidence& evidence) const;

  std::vector<double> values_;
  TextCells text_cells_;
  /// The first cell that is empty or marked as missing, and the first other that is no number.
  std::optional<Example> first_gap_;
  std::optional<Example> first_bad_;
  MarkUse points_;
  MarkUse commas_;
  bool has_number_ = false;
  bool has_missing_ = false;
  bool has_text_ = false;
};

}  // namespace fadeout::io::detail
