#include "npy.hpp"

#include "date.hpp"
#include "npy_header.hpp"
#include "text.hpp"

#include <fadeout/adapter/support.hpp>
#include <fadeout/core/errors.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <cstring>
#include <limits>
#include <map>
#include <optional>

namespace fadeout::io::detail {
namespace {

bool holds_numbers(const NpyField& field) {
  return std::string_view("fiub").find(field.kind) != std::string_view::npos;
}

template <class Float, class Bits>
double float_from_bits(Bits bits) {
  Float value{};
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

double half_from_bits(std::uint64_t bits) {
  const auto exponent = static_cast<int>(bits >> 10U & 31U);
  const auto fraction = static_cast<double>(bits & 1023U);
  double size =
      exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(1024 + fraction, exponent - 25);
  if (exponent == 31) size = fraction == 0 ? HUGE_VAL : std::nan("");
  return bits >> 15U != 0 ? -size : size;
}

double to_double(const NpyField& field, std::string_view bytes) {
  const std::uint64_t bits = to_unsigned(bytes, field.is_big_endian);
  if (field.kind == 'f') {
    if (field.bytes == 8) return float_from_bits<double>(bits);
    return field.bytes == 4 ? float_from_bits<float>(static_cast<std::uint32_t>(bits))
                            : half_from_bits(bits);
  }
  const std::uint64_t sign = std::uint64_t{1} << (8 * field.bytes - 1);
  if (field.kind != 'i' || bits < sign) return static_cast<double>(bits);
  return -static_cast<double>(2 * sign - bits);
}

/// Row i of the column lies at first + i * step.
struct ByteRun {
  std::size_t first;
  std::size_t step;
};

/// A unit of datetime64 is so many months, or else so many days over so many ticks.
struct TimeUnit {
  std::int64_t months = 0;
  std::int64_t days = 1;
  std::int64_t ticks = 1;
};

std::optional<TimeUnit> time_unit(const NpyField& field) {
  constexpr std::int64_t seconds = 86400;
  static const std::map<std::string, TimeUnit> units = {{"Y", {12}},
                                                        {"M", {1}},
                                                        {"W", {0, 7}},
                                                        {"D", {}},
                                                        {"h", {0, 1, 24}},
                                                        {"m", {0, 1, seconds / 60}},
                                                        {"s", {0, 1, seconds}},
                                                        {"ms", {0, 1, seconds * 1000}},
                                                        {"us", {0, 1, seconds * 1000000}},
                                                        {"ns", {0, 1, seconds * 1000000000}}};
  const auto found = units.find(field.unit);
  return found == units.end() ? std::nullopt : std::optional(found->second);
}

/// NaT gives NaN.
double to_days(const TimeUnit& unit, std::uint64_t bits) {
  const auto count = static_cast<std::int64_t>(bits);
  if (count == std::numeric_limits<std::int64_t>::min()) return std::nan("");
  if (unit.months == 0) {
    const std::int64_t whole = count / unit.ticks;
    return static_cast<double>(whole) * static_cast<double>(unit.days) +
           static_cast<double>(count % unit.ticks) / static_cast<double>(unit.ticks);
  }
  // Beyond this the days would overflow.
  if (std::abs(count) > std::numeric_limits<std::int32_t>::max()) return HUGE_VAL;
  const std::int64_t months = count * unit.months;
  const auto in_year = static_cast<int>((months % 12 + 12) % 12);
  return static_cast<double>(days_to_month(1970 + (months - in_year) / 12, in_year + 1));
}

/// As in Column::texts. Empty unless the field holds valid text.
std::string read_texts(const NpyHeader& header, const NpyField& field, ByteRun run, Index rows) {
  if (field.kind != 'S' && field.kind != 'U') return {};
  const std::string zero(field.kind == 'U' ? 4 : 1, '\0');
  std::string texts;
  for (Index row = 0; row < rows; ++row) {
    const std::string_view cell = header.data.substr(run.first + row * run.step, field.bytes);
    std::size_t length = 0;
    while (length < cell.size() && cell.substr(length, zero.size()) != zero) length += zero.size();
    texts.append(cell.substr(0, length)).append(zero);
  }
  if (field.kind == 'S') return decode_narrow(std::move(texts));
  return to_utf8(texts, field.is_big_endian ? "UTF-32BE" : "UTF-32LE").value_or("");
}

Column read_column(const NpyHeader& header, const NpyField& field, ByteRun run,
                   const TableContents& table) {
  const std::optional<TimeUnit> unit = time_unit(field);
  Column column{field.name, unit ? ColumnKind::date : ColumnKind::numeric, {}, {}, {}};
  const auto located = [&](Index row, std::string_view cause) {
    return fmt::format("{}, row {}, {}: {}", table.source, row + 1,
                       describe_column(table.columns.size(), field.name), cause);
  };
  if (!holds_numbers(field) && !unit) {
    column.kind = ColumnKind::text;
    column.defect = located(0, "the field holds no numbers; choose another");
    column.texts = read_texts(header, field, run, table.rows);
    return column;
  }
  column.values.resize(table.rows);
  for (Index row = 0; row < table.rows; ++row) {
    const std::string_view bytes = header.data.substr(run.first + row * run.step, field.bytes);
    const double value =
        unit ? to_days(*unit, to_unsigned(bytes, field.is_big_endian)) : to_double(field, bytes);
    column.values[row] = value;
    if (std::isnan(value) && column.gap.empty())
      column.gap = located(row, fmt::format("{} is a missing value; correct it or remove the row",
                                            unit ? "NaT" : "NaN"));
    if (std::isinf(value) && column.defect.empty())
      column.defect = located(row, "infinity is not finite; correct it or remove the row");
  }
  return column;
}

/// Returns the bytes of one element, once the data are seen to be as long as the shape says.
std::size_t check_shape(const NpyHeader& header, const std::string& source) {
  const std::string shape = fmt::format("({})", fmt::join(header.shape, ", "));
  std::size_t element_bytes = 0;
  for (const NpyField& field : header.fields) element_bytes += field.bytes;
  auto claimed = static_cast<double>(element_bytes);
  for (const Offset extent : header.shape) claimed *= static_cast<double>(extent);
  if (header.shape.empty() || header.shape.size() > (header.has_records ? 1 : 2) || claimed == 0) {
    throw InputError(fmt::format(
        "{} holds an array of the shape {}; save one with a row for each of one or more sites",
        source, excerpt(shape)));
  }
  if (claimed != static_cast<double>(header.data.size())) {
    throw InputError(fmt::format(
        "{} has {} bytes of data, but its shape {} needs {:.0f}; check that it is one whole array",
        source, header.data.size(), shape, claimed));
  }
  for (const Offset extent : header.shape) {
    if (extent > std::numeric_limits<Index>::max())
      throw InputError(fmt::format("{} has more than 2^31 - 1 rows or columns; split it", source));
  }
  return element_bytes;
}

}  // namespace

TableContents parse_npy(std::string_view bytes, const std::string& source) {
  const NpyHeader header = parse_npy_header(bytes, source);
  const std::size_t element = check_shape(header, source);
  const auto rows = static_cast<std::size_t>(header.shape[0]);
  const std::size_t width = header.shape.size() == 2 ? header.shape[1] : header.fields.size();
  adapter::require_memory(
      source,
      static_cast<double>(width) * static_cast<double>(rows * sizeof(double) + sizeof(Column)),
      "use a part of the array");

  TableContents table{source, static_cast<Index>(rows), {}};
  if (header.has_records) {
    std::size_t first = 0;
    for (const NpyField& field : header.fields) {
      const bool is_padding = field.kind == 'V' && field.name.empty();
      if (!is_padding) table.columns.push_back(read_column(header, field, {first, element}, table));
      first += field.bytes;
    }
    return table;
  }
  for (std::size_t k = 0; k < width; ++k) {
    const ByteRun run = header.is_column_major ? ByteRun{k * rows * element, element}
                                               : ByteRun{k * element, width * element};
    table.columns.push_back(read_column(header, header.fields[0], run, table));
  }
  // One row for each coordinate is a common slip, and would pass for a few points.
  if (rows <= 3 && width > 10) {
    table.notes.push_back(fmt::format(
        "{} is read as {} rows of {} columns; if each column is a site, save its transpose.",
        source, rows, width));
  }
  return table;
}

}  // namespace fadeout::io::detail
