#include <fadeout/io/matrix_market.hpp>

#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>

namespace fadeout::io {

void write_matrix_market(OutputFile& file, const SparseMatrix& matrix, std::string_view comment) {
  file.write("%%MatrixMarket matrix coordinate real general\n");
  while (!comment.empty()) {
    const std::string_view line = comment.substr(0, comment.find_first_of("\r\n"));
    file.write(fmt::format("% {}\n", line));
    comment.remove_prefix(std::min(line.size() + 1, comment.size()));
  }
  file.write(fmt::format("{} {} {}\n", matrix.rows, matrix.columns, matrix.row_start.back()));

  fmt::memory_buffer lines;
  for (Index row = 0; row < matrix.rows; ++row) {
    lines.clear();
    for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
      fmt::format_to(fmt::appender(lines), FMT_COMPILE("{} {} {:.17g}\n"), row + 1,
                     matrix.column[k] + 1, matrix.value[k]);
    }
    file.write({lines.data(), lines.size()});
  }
}

}  // namespace fadeout::io
