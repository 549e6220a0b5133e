#pragma once

#include "records.hpp"

#include <fadeout/core/types.hpp>

#include <string>
#include <vector>

namespace fadeout::io::detail {

/// Where the rows of a table start, and what stands above them.
struct Layout {
  /// One for each column; empty where the column has none.
  std::vector<std::string> names;
  bool has_header = false;
  Offset first_line = 0;
  std::vector<std::string> notes;
};

/// Tells title, header and rows apart. A line that could be a damaged row counts as a row, so that
/// it is reported and not skipped.
Layout detect_layout(const std::vector<Record>& sample, char delimiter, const std::string& source);

}  // namespace fadeout::io::detail
