#pragma once

#include <fadeout/core/sparse_matrix.hpp>
#include <fadeout/io/output_file.hpp>
#include <fadeout/io/table.hpp>

#include <string>
#include <string_view>

namespace fadeout::io {

/// Reads a Matrix Market file or pipe: coordinate or array, real or integer, general or symmetric.
/// The result has both triangles, sorted rows and no repeats, which are summed; an array's zeros
/// are left out. Anything else, or a value that is not finite, is an InputError that names the
/// line.
SparseMatrix read_matrix_market(const std::string& path);

/// The same for a file's contents. `source` names it in messages.
SparseMatrix parse_matrix_market(std::string_view text, const std::string& source);

/// Reads a Matrix Market file as a table without a header, and any other file as read_table does.
Table read_table_or_matrix(const std::string& path);

/// Writes a "coordinate real general" Matrix Market file with 17 significant digits. The comment
/// may have any number of lines.
void write_matrix_market(OutputFile& file, const SparseMatrix& matrix,
                         std::string_view comment = {});

}  // namespace fadeout::io
