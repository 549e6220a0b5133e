#pragma once

#include <fadeout/core/types.hpp>

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace fadeout::io::detail {

/// A field of a record, or the one type of a plain array.
struct NpyField {
  std::string name;
  /// NumPy's letter, such as f for floating point.
  char kind = 'f';
  std::size_t bytes = 0;
  bool is_big_endian = false;
  /// Of a date, such as "ns".
  std::string unit = {};
};

struct NpyHeader {
  std::vector<NpyField> fields;
  bool has_records = false;
  bool is_column_major = false;
  std::vector<Offset> shape;
  /// The bytes after the header.
  std::string_view data;
};

/// The unsigned number in at most eight bytes.
std::uint64_t to_unsigned(std::string_view bytes, bool is_big_endian);

/// For versions 1 to 3 of the format. The header is parsed, never evaluated.
NpyHeader parse_npy_header(std::string_view bytes, const std::string& source);

}  // namespace fadeout::io::detail
