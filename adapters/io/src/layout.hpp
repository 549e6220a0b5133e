#pragma once

#include "records.hpp"

#include <fadeout/core/types.hpp>

#include <string>
#include <string_view>
#include <vector>

namespace fadeout::io::detail {

/// Where the rows of a table start, and what stands above them.
struct Layout {
  /// The part of the file that holds the rows and any comments, and the line on which it starts.
  std::string_view text;
  Offset text_line = 1;
  char delimiter = ',';
  /// One for each column; empty where the column has none.
  std::vector<std::string> names;
  bool has_header = false;
  Offset first_line = 0;
  std::vector<std::string> notes;
};

/// Tells title, header and rows apart. A line that could be a damaged row counts as a row, so that
/// it is reported and not skipped.
Layout detect_layout(std::string_view text, const std::string& source);

}  // namespace fadeout::io::detail
