#pragma once

#include <fadeout/core/sparse_matrix.hpp>
#include <fadeout/io/output_file.hpp>

#include <string_view>

namespace fadeout::io {

/// Writes a "coordinate real general" Matrix Market file with 17 significant digits. The comment
/// may have any number of lines.
void write_matrix_market(OutputFile& file, const SparseMatrix& matrix,
                         std::string_view comment = {});

}  // namespace fadeout::io
