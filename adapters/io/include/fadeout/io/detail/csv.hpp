#pragma once

#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/io/output_file.hpp>

#include <string>
#include <vector>

namespace fadeout::io {

/// Writes a header with one name for each column, then the rows with 17 significant digits, which
/// read back to the same bits. A name that a spreadsheet would run as a formula gets a leading
/// apostrophe.
void write_csv(OutputFile& file, const std::vector<std::string>& names, ConstMatrixRef values);

}  // namespace fadeout::io
