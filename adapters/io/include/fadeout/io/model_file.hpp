#pragma once

#include <fadeout/io/output_file.hpp>
#include <fadeout/statistics/model.hpp>

#include <string>
#include <string_view>
#include <vector>

namespace fadeout::io {

/// A fitted model, and how its table was read.
struct SavedModel {
  std::vector<KernelTerm> terms;
  double nugget = 0.0;
  Trend trend = Trend::constant;
  bool on_sphere = false;
  /// Names or numbers of columns. No coordinates means every other numeric column.
  std::vector<std::string> coordinates;
  std::vector<std::string> covariates;
  /// As in Model.
  std::vector<double> angles = {};
  /// The column of each row's own noise variance, which adds to the nugget. Empty if there is none.
  std::string noise = {};
  /// The numbers that stand for a missing value.
  std::vector<double> missing = {};
  /// Where each of the coordinates stood in the table, counted from 1. Empty if that is not known.
  std::vector<Index> coordinate_places = {};
};

/// As JSON, in version 2 of the format if it has angles, noise or missing codes, and else in
/// version 1. Numbers read back to the same bits.
void write_model(OutputFile& file, const SavedModel& model);

/// Anything but a valid model of a known version is an InputError that names the file and the
/// cause.
SavedModel read_model(const std::string& path);

/// The same for a file's contents. `source` names it in messages.
SavedModel parse_model(std::string_view text, const std::string& source);

}  // namespace fadeout::io
