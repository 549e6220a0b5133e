#include "text.hpp"
#include "npy.hpp"

#include <fadeout/core/detail/memory.hpp>
#include <fadeout/core/errors.hpp>

#include <fmt/core.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <optional>
#include <system_error>
#include <utility>

namespace fadeout::io::detail {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";

bool is_ascii(char letter) { return static_cast<unsigned char>(letter) < 0x80; }

/// Empty if the bytes are not valid in the encoding.
std::optional<std::string> to_utf8(std::string& bytes, const char* encoding) {
  std::string text(3 * bytes.size(), '\0');
  char* input = bytes.data();
  char* output = text.data();
  std::size_t input_left = bytes.size();
  std::size_t output_left = text.size();
  iconv_t converter = ::iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  ::iconv(converter, &input, &input_left, &output, &output_left);
  ::iconv_close(converter);
  if (input_left != 0) return std::nullopt;
  text.resize(text.size() - output_left);
  return text;
}

/// Null unless a byte-order mark, or the zero bytes of ASCII letters, show a wide encoding.
const char* wide_encoding(std::string_view bytes) {
  if (starts_with(bytes, "\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (starts_with(bytes, "\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (starts_with(bytes, "\xFF\xFE")) return "UTF-16LE";
  if (starts_with(bytes, "\xFE\xFF")) return "UTF-16BE";
  const std::string_view start = bytes.substr(0, 256);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < start.size(); ++i) zeros[i % 2] += start[i] == '\0' ? 1 : 0;
  if (4 * zeros[1] > start.size()) return "UTF-16LE";
  if (4 * zeros[0] > start.size()) return "UTF-16BE";
  return nullptr;
}

[[noreturn]] void refuse(const std::string& source, std::string_view kind) {
  throw InputError(fmt::format("{} is {}, not a text table; save it as CSV or .npy", source, kind));
}

void refuse_known_formats(std::string_view bytes, const std::string& source) {
  if (starts_with(bytes, "PK\x03\x04")) refuse(source, "a workbook, a zip archive or an .npz");
  if (starts_with(bytes, "\xD0\xCF\x11\xE0")) refuse(source, "a workbook");
  if (starts_with(bytes, "\x1F\x8B")) refuse(source, "compressed with gzip");
  if (starts_with(bytes, "%%MatrixMarket")) refuse(source, "a Matrix Market file");
}

void normalize_line_ends(std::string& text) {
  // DOS programs end a file with Control-Z.
  if (!text.empty() && text.back() == '\x1A') text.pop_back();
  text.push_back('\n');
  std::size_t kept = std::min(text.find('\r'), text.size());
  for (std::size_t i = kept; i < text.size(); ++i) {
    // Text mode on Windows turns CR LF into CR CR LF, which is still one line end.
    if (text[i] == '\r' && (text[i + 1] == '\n' || text.compare(i + 1, 2, "\r\n") == 0)) continue;
    text[kept++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(kept);
}

std::string fold_case(std::string_view text) {
  std::string folded(text);
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto code = static_cast<unsigned char>(text[i]);
    const bool is_latin_capital = i > 0 && text[i - 1] == '\xC3' && code >= 0x80 && code <= 0x9E;
    if ((code >= 'A' && code <= 'Z') || is_latin_capital) folded[i] = static_cast<char>(code + 32);
  }
  return folded;
}

}  // namespace

std::string read_bytes(const std::string& path) {
  const auto failure = [&](int code) {
    return InputError(fmt::format("cannot read '{}': {}; check the path and its permissions", path,
                                  std::generic_category().message(code)));
  };
  const auto close = [](std::FILE* file) { std::fclose(file); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rb"), close);
  if (!file) throw failure(errno);

  constexpr std::string_view remedy = "use a part of the file";
  std::string bytes;
  std::error_code has_no_size;
  const std::uintmax_t size = std::filesystem::file_size(path, has_no_size);
  if (!has_no_size) {
    fadeout::detail::require_memory(path, static_cast<double>(size), remedy);
    bytes.reserve(size + 1);
  }
  std::array<char, 1 << 16> block{};
  while (const std::size_t count = std::fread(block.data(), 1, block.size(), file.get())) {
    // A pipe may never end.
    if (bytes.size() + count > bytes.capacity()) {
      fadeout::detail::require_memory(path, 3.0 * static_cast<double>(bytes.size()), remedy);
    }
    bytes.append(block.data(), count);
  }
  if (std::ferror(file.get()) != 0) throw failure(errno);
  return bytes;
}

std::string narrowed(std::string bytes, const std::string& source) {
  const char* const encoding = is_npy(bytes) ? nullptr : wide_encoding(bytes);
  if (encoding == nullptr) return bytes;
  refuse_known_formats(bytes, source);
  std::optional<std::string> text = to_utf8(bytes, encoding);
  if (!text) refuse(source, "binary or damaged");
  return std::move(*text);
}

std::string decode_narrow(std::string bytes) {
  if (std::all_of(bytes.begin(), bytes.end(), is_ascii)) return bytes;
  for (const char* const encoding : {"UTF-8", "WINDOWS-1252", "ISO-8859-1"}) {
    if (std::optional<std::string> text = to_utf8(bytes, encoding)) return std::move(*text);
  }
  return bytes;
}

std::string decode_text(std::string bytes, const std::string& source) {
  bytes = narrowed(std::move(bytes), source);
  refuse_known_formats(bytes, source);
  if (bytes.find('\0') != std::string::npos) refuse(source, "binary or damaged");
  if (starts_with(bytes, byte_order_mark)) bytes.erase(0, byte_order_mark.size());
  std::string text = decode_narrow(std::move(bytes));
  normalize_line_ends(text);
  return text;
}

std::string_view trim(std::string_view text) {
  const auto is_visible = [](char letter) { return letter > ' ' && is_ascii(letter); };
  constexpr std::array spaces = {" "sv,      "\t"sv,     "\u00A0"sv,     "\u202F"sv,
                                 "\u200B"sv, "\u3000"sv, byte_order_mark};
  while (!text.empty() && !(is_visible(text.front()) && is_visible(text.back()))) {
    const std::size_t before = text.size();
    for (const std::string_view space : spaces) {
      if (starts_with(text, space)) text.remove_prefix(space.size());
      if (text.size() >= space.size() && text.substr(text.size() - space.size()) == space) {
        text.remove_suffix(space.size());
      }
    }
    if (text.size() == before) break;
  }
  return text;
}

bool equal_ignoring_case(std::string_view left, std::string_view right) {
  return left.size() == right.size() && fold_case(left) == fold_case(right);
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 40;
  std::size_t length = std::min(text.size(), longest);
  // Do not cut a UTF-8 sequence.
  while (length < text.size() && length < longest + 3 && (text[length] & 0xC0) == 0x80) ++length;
  std::string shown(text.substr(0, length));
  std::replace_if(
      shown.begin(), shown.end(), [](char letter) { return is_ascii(letter) && letter < ' '; },
      ' ');
  return fmt::format("'{}{}'", shown, length < text.size() ? "..." : "");
}

}  // namespace fadeout::io::detail
