#include "parser_properties.hpp"

#include <fadeout/core/errors.hpp>
#include <fadeout/io/detail/missing_codes.hpp>
#include <fadeout/io/matrix_market.hpp>
#include <fadeout/io/model_file.hpp>
#include <fadeout/io/table.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <stdexcept>
#include <string>

namespace fadeout::test {
namespace {

constexpr const char* file_name = "the.file";

void require(bool holds, const char* property) {
  if (!holds) throw std::logic_error(property);
}

bool all_finite(const std::vector<double>& values) {
  return std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); });
}

bool is_accepted(const std::function<void()>& work) {
  try {
    work();
    return true;
  } catch (const InputError& error) {
    const std::string_view message = error.what();
    require(message.find(file_name) != std::string_view::npos, "a message names the file");
    require(message.find('\n') == std::string_view::npos, "a message is one line");
    return false;
  }
}

void check_texts(const io::Table& table, Index column) {
  const std::vector<std::string> texts = table.texts(column);
  require(table.kind(column) != io::ColumnKind::date, "dates are not words");
  require(texts.size() == static_cast<std::size_t>(table.rows()),
          "a column has a text in each row");
  for (const std::string& text : texts)
    require(text.find('\n') == std::string::npos, "a text is one line");
}

void check_missing_codes(const io::Table& table, Index column) {
  const std::vector<double>& values = table.numbers_with_gaps(column);
  const auto gaps = [](const std::vector<double>& cells) {
    return std::count_if(cells.begin(), cells.end(), [](double x) { return std::isnan(x); });
  };
  for (const io::SuspectedCode& suspect : io::suspected_missing_codes(values)) {
    require(io::is_missing_code(values.at(suspect.first), suspect.code), "a code is in its row");
    if (table.kind(column) != io::ColumnKind::numeric) continue;
    io::Table declared = table;
    declared.declare_missing({suspect.code});
    require(gaps(declared.numbers_with_gaps(column)) >= gaps(values) + suspect.count,
            "declaring a suspected code removes it");
    require(!is_accepted([&] { declared.numbers(column); }), "a declared code is a gap");
  }
}

void check_table(const io::Table& table) {
  require(table.rows() > 0 && table.columns() > 0, "a table is not empty");
  const auto rows = static_cast<std::size_t>(table.rows());
  for (Index column = 0; column < table.columns(); ++column) {
    is_accepted([&] {
      require(table.numbers_with_gaps(column).size() == rows, "a column has a value in each row");
      require(table.kind(column) != io::ColumnKind::text, "words are not numbers");
      check_missing_codes(table, column);
      require(all_finite(table.numbers(column)), "numbers are finite");
    });
    is_accepted([&] { check_texts(table, column); });
    require(!table.has_time_zones(column) || table.kind(column) == io::ColumnKind::date,
            "only dates have zones");
  }
}

void check_matrix(const SparseMatrix& matrix) {
  require(matrix.row_start.size() == matrix.rows + std::size_t{1} &&
              matrix.row_start.back() == static_cast<Offset>(matrix.value.size()),
          "the rows hold all entries");
  require(all_finite(matrix.value), "entries are finite");
  for (Index row = 0; row < matrix.rows; ++row) {
    Index before = -1;
    for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
      require(before < matrix.column[k] && matrix.column[k] < matrix.columns, "columns rise");
      before = matrix.column[k];
    }
  }
}

void check_model(const io::SavedModel& model) {
  require(model.nugget >= 0.0 && to_kernel(model.terms).variance() > 0.0, "a model is usable");
  require(all_finite(model.angles) && all_finite(model.missing), "angles and codes are finite");
  require(model.angles.size() <= 1 || model.angles.size() == 3, "angles turn two or three axes");
  require(
      model.coordinate_places.empty() || model.coordinate_places.size() == model.coordinates.size(),
      "each coordinate has a place");
}

}  // namespace

int check_parsers(std::string_view bytes) {
  const bool accepted[] = {
      is_accepted([&] { check_table(io::parse_table(std::string(bytes), file_name)); }),
      is_accepted([&] { check_matrix(io::parse_matrix_market(bytes, file_name)); }),
      is_accepted([&] { check_model(io::parse_model(bytes, file_name)); })};
  return static_cast<int>(std::count(std::begin(accepted), std::end(accepted), true));
}

}  // namespace fadeout::test
