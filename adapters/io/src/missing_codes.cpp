#include <fadeout/io/detail/missing_codes.hpp>

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>

namespace fadeout::io {
namespace {

/// From here on a code is written with about six digits, as 9.96921e36 is.
constexpr double least_huge_code = 1e20;
constexpr double huge_code_tolerance = 1e-5;

/// A code this many ranges away from the other values is apart, however few they are.
constexpr double far_ranges = 3.0;
/// With this many other values their range is known, and a nearer code can stand out: by a share of
/// that range, and by a multiple of the widest gap inside it.
constexpr std::size_t enough_values = 20;
constexpr double near_ranges = 0.05;
constexpr double near_gaps = 5.0;

/// Without their signs, in rising order.
std::vector<double> customary_codes() {
  // Those of well logs, the limits of integers, and the fill values of GRIB, netCDF and Surfer.
  std::vector<double> codes = {999.25,       7777.0,       8888.0,   32767.0,    32768.0,   65535.0,
                               2147483647.0, 2147483648.0, 9.999e20, 9.96921e36, 1.70141e38};
  codes.insert(codes.end(), {1e20, 1e21, 1e30, 1e31, 1e32, 1e33, 1e34, 1e35, 1e36, 1e37, 1e38, 1e99,
                             3.4e38, 3.40282e38, 1.79769e308});
  for (const double nines : {99.0, 999.0, 9999.0, 99999.0, 999999.0, 9999999.0, 99999999.0}) {
    for (const double scale : {1.0, 10.0, 100.0, 1000.0})
      codes.push_back((nines * scale + scale - 1.0) / scale);
  }
  std::sort(codes.begin(), codes.end());
  return codes;
}

std::optional<double> customary_code(double value) {
  static const std::vector<double> codes = customary_codes();
  const double size = std::fabs(value);
  if (size < codes.front()) return std::nullopt;
  const auto above = std::lower_bound(codes.begin(), codes.end(), size);
  if (above != codes.end() && is_missing_code(size, *above)) return std::copysign(*above, value);
  if (above != codes.begin() && is_missing_code(size, above[-1]))
    return std::copysign(above[-1], value);
  return std::nullopt;
}

/// `others` are sorted.
bool stands_apart(double code, const std::vector<double>& others) {
  const double range = others.back() - others.front();
  const double distance = std::max(others.front() - code, code - others.back());
  // Two levels, such as 0 and 99, are as likely a grid.
  if (range == 0.0 && code > 0.0 && code < 100.0) return false;
  if (distance > far_ranges * range) return true;
  if (others.size() < enough_values || distance <= near_ranges * range) return false;
  if (code < 0.0 && others.front() >= 0.0) return true;
  double widest = 0.0;
  for (std::size_t k = 1; k < others.size(); ++k)
    widest = std::max(widest, others[k] - others[k - 1]);
  return distance > near_gaps * widest;
}

}  // namespace

bool is_missing_code(double value, double code) {
  if (std::fabs(code) >= least_huge_code)
    return std::fabs(value / code - 1.0) <= huge_code_tolerance;
  return value == code || value == static_cast<float>(code);
}

std::vector<SuspectedCode> suspected_missing_codes(const std::vector<double>& values) {
  std::map<double, SuspectedCode> found;
  std::vector<double> others;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (std::isnan(values[k])) continue;
    if (const std::optional<double> code = customary_code(values[k])) {
      ++found.try_emplace(*code, SuspectedCode{*code, 0, static_cast<Index>(k)})
            .first->second.count;
    } else {
      others.push_back(values[k]);
    }
  }
  if (found.empty() || others.empty()) return {};
  std::sort(others.begin(), others.end());
  std::vector<SuspectedCode> suspected;
  for (const auto& [code, suspect] : found) {
    if (stands_apart(code, others)) suspected.push_back(suspect);
  }
  return suspected;
}

}  // namespace fadeout::io
