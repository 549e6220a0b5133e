#include "text.hpp"

#include <fmt/core.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <utility>

namespace fadeout::io::detail {
namespace {

using namespace std::string_view_literals;

bool is_ascii(char letter) { return static_cast<unsigned char>(letter) < 0x80; }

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

std::string decode_narrow(std::string bytes) {
  if (std::all_of(bytes.begin(), bytes.end(), is_ascii)) return bytes;
  for (const char* const encoding : {"UTF-8", "WINDOWS-1252", "ISO-8859-1"}) {
    if (std::optional<std::string> text = to_utf8(bytes, encoding)) return std::move(*text);
  }
  return bytes;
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

std::string on_one_line(std::string_view text) {
  std::string line(text);
  std::replace_if(
      line.begin(), line.end(), [](char letter) { return is_ascii(letter) && letter < ' '; }, ' ');
  return line;
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 40;
  std::size_t length = std::min(text.size(), longest);
  // Do not cut a UTF-8 sequence.
  while (length < text.size() && length < longest + 3 && (text[length] & 0xC0) == 0x80) ++length;
  return fmt::format("'{}{}'", on_one_line(text.substr(0, length)),
                     length < text.size() ? "..." : "");
}

std::string describe_column(std::size_t position, std::string_view name) {
  return fmt::format("column {}{}", position + 1, name.empty() ? "" : " (" + excerpt(name) + ")");
}

}  // namespace fadeout::io::detail
