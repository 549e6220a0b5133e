#include "npy_header.hpp"

#include "text.hpp"

#include <fadeout/core/errors.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <set>

namespace fadeout::io::detail {
namespace {

[[noreturn]] void refuse_header(const std::string& source) {
  throw InputError(
      fmt::format("{} has a damaged .npy header; write it again with numpy.save", source));
}

/// Reads a Python dictionary such as {'descr': '<f8', 'fortran_order': False, 'shape': (5, 2), }.
class DictionaryParser {
 public:
  DictionaryParser(std::string_view text, const std::string& source)
      : rest_(text), source_(source) {}

  NpyHeader run() && {
    std::set<std::string> keys;
    read_list("{", "}", [&] {
      const std::string key = read_string();
      expect(":");
      if (!keys.insert(key).second) refuse_header(source_);
      read_value(key);
    });
    if (keys.size() != 3 || header_.fields.empty()) refuse_header(source_);
    return std::move(header_);
  }

 private:
  bool is_next(std::string_view token) {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\r\n"), rest_.size()));
    return starts_with(rest_, token);
  }

  bool accept(std::string_view token) {
    if (!is_next(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  void expect(std::string_view token) {
    if (!accept(token)) refuse_header(source_);
  }

  template <class ReadItem>
  void read_list(std::string_view open, std::string_view close, const ReadItem& read_item) {
    expect(open);
    while (!accept(close)) {
      read_item();
      if (!is_next(close)) expect(",");
    }
  }

  std::string read_string() {
    const std::string_view quote = is_next("'") ? "'" : "\"";
    expect(quote);
    std::string text;
    while (!rest_.empty() && !starts_with(rest_, quote)) {
      if (rest_.size() > 1 && rest_.front() == '\\') rest_.remove_prefix(1);
      text.push_back(rest_.front());
      rest_.remove_prefix(1);
    }
    expect(quote);
    return text;
  }

  Offset read_extent() {
    Offset extent = -1;
    const char* const end = std::from_chars(rest_.data(), rest_.data() + rest_.size(), extent).ptr;
    if (extent < 0) refuse_header(source_);
    rest_.remove_prefix(end - rest_.data());
    accept("L");  // Python 2
    return extent;
  }

  /// Such as '<f8', '|S12' or '<M8[ns]'.
  NpyField read_type(std::string name) {
    const std::string type = read_string();
    if (type.size() < 2 || type.find_first_of("<>|=") != 0) refuse_header(source_);
    std::uint32_t size = 0;
    std::from_chars(type.data() + 2, type.data() + type.size(), size);
    const bool is_power_of_two = size > 0 && size <= 8 && (size & (size - 1)) == 0;
    const char kind = type[1];
    const bool is_number =
        is_power_of_two && (kind == 'i' || kind == 'u' || kind == 'b' || (kind == 'f' && size > 1));
    const bool is_date = kind == 'M' && size == 8;
    const bool is_field = header_.has_records && type.find_first_of("SUVMm", 1) == 1;
    if (!is_number && !is_date && !is_field) {
      throw InputError(fmt::format("{} holds {} of the type {}; save it with astype(float)",
                                   source_, kind == 'O' ? "pickled objects" : "values",
                                   excerpt(type)));
    }
    NpyField field{std::move(name), kind, std::size_t{size} * (kind == 'U' ? 4 : 1),
                   type[0] == '>'};
    if (is_date && type.size() > 5 && type[3] == '[') field.unit = type.substr(4, type.size() - 5);
    return field;
  }

  void read_field() {
    const auto require_flat = [&](bool is_flat) {
      if (is_flat) return;
      throw InputError(fmt::format(
          "{} has a field that is nested or holds an array; save one number in each", source_));
    };
    expect("(");
    require_flat(!is_next("("));
    std::string name = read_string();
    expect(",");
    require_flat(!is_next("["));
    header_.fields.push_back(read_type(std::move(name)));
    require_flat(!is_next(","));
    expect(")");
  }

  void read_value(const std::string& key) {
    if (key == "shape") {
      read_list("(", ")", [&] { header_.shape.push_back(read_extent()); });
    } else if (key == "fortran_order") {
      header_.is_column_major = accept("True");
      if (!header_.is_column_major) expect("False");
    } else if (key != "descr") {
      refuse_header(source_);
    } else if (is_next("[")) {
      header_.has_records = true;
      read_list("[", "]", [&] { read_field(); });
    } else {
      header_.fields.push_back(read_type(""));
    }
  }

  std::string_view rest_;
  const std::string& source_;
  NpyHeader header_;
};

}  // namespace

std::uint64_t to_unsigned(std::string_view bytes, bool is_big_endian) {
  std::uint64_t value = 0;
  for (std::size_t k = 0; k < bytes.size(); ++k)
    value =
        value << 8U | static_cast<unsigned char>(bytes[is_big_endian ? k : bytes.size() - 1 - k]);
  return value;
}

NpyHeader parse_npy_header(std::string_view bytes, const std::string& source) {
  // Six bytes of magic, two of the version, and the header's length in two or four.
  if (bytes.size() < 12) refuse_header(source);
  const int version = static_cast<unsigned char>(bytes[6]);
  if (version < 1 || version > 3) {
    throw InputError(fmt::format(
        "{} is in version {} of the .npy format, and 1 to 3 can be read; save it as CSV", source,
        version));
  }
  const std::size_t start = version == 1 ? 10 : 12;
  const std::size_t length = to_unsigned(bytes.substr(8, start - 8), false);
  if (length > bytes.size() - start) refuse_header(source);
  const std::string text = decode_narrow(std::string(bytes.substr(start, length)));
  NpyHeader header = DictionaryParser(text, source).run();
  header.data = bytes.substr(start + length);
  return header;
}

}  // namespace fadeout::io::detail
