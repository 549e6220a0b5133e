#pragma once

#include "records.hpp"

#include <fadeout/core/types.hpp>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace fadeout::io::detail {

/// A cell to quote in a message.
struct Example {
  std::string_view text;
  Offset line = 0;
};

struct Defect {
  Offset line = 0;
  std::string message;
};

/// Gathers the cells of a column for as long as none is a number. They turn out to be words or
/// dates.
class TextCells {
 public:
  void add(const Field& field, bool is_gap, Offset line);

  /// Whether at least half of the cells that are not missing look like dates.
  bool are_dates() const { return dates_ > 0 && dates_ >= words_; }
  bool has_zones() const { return first_with_zone_.has_value(); }

  /// Why they cannot be used as dates, if so.
  std::optional<Defect> date_defect() const;

  /// One for each cell, NaN where it is missing.
  std::vector<double> days() &&;
  /// As in Column::texts.
  std::string texts() && { return std::move(texts_); }

 private:
  std::string texts_;
  /// Up to the last date.
  std::vector<double> days_;
  std::size_t count_ = 0;
  Offset dates_ = 0;
  Offset words_ = 0;
  std::optional<Example> first_unreadable_;
  std::optional<Example> first_with_zone_;
  std::optional<Example> first_without_zone_;
};

}  // namespace fadeout::io::detail
