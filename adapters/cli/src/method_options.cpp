#include "method_options.hpp"

#include <fadeout/core/detail/memory.hpp>
#include <fadeout/core/runtime.hpp>

#include <fmt/core.h>

namespace fadeout::cli {

OptionGroup method_options() {
  return {"Method",
          {{"--method", "NAME", "auto (default), ichol, reference or dense"},
           {"--rho", "R", "Accuracy, from 1 to inf; the error falls exponentially"}}};
}

FactorOptions read_factor_options(const Arguments& arguments) {
  FactorOptions options;
  options.method = parse_method(arguments.text("--method").value_or("auto"));
  if (options.method == Method::dense) arguments.reject({"--rho"}, "--method dense");
  options.rho = arguments.number("--rho");
  validate(options);
  return options;
}

void describe(const FactorReport& factor, Report& report) {
  report.add("method", "Method", std::string(to_string(factor.method)));
  report.add("rho", "Rho", factor.rho ? Report::Value(*factor.rho) : Report::Value());
  report.add("shift", "Diagonal shift", factor.shift);
  report.add("rank", "Rank", std::int64_t{factor.rank});
  report.add("nnz", "Entries", factor.nnz,
             fmt::format("{} ({:.1f} a row)", factor.nnz,
                         static_cast<double>(factor.nnz) / static_cast<double>(factor.size)));
  report.add("bytes", "Memory", factor.bytes,
             detail::format_bytes(static_cast<double>(factor.bytes)));
  report.add("threads", "Threads", std::int64_t{num_threads()});
  report.add("simd", "Instruction set", std::string(instruction_set()));
  report.phases.insert(report.phases.end(), factor.seconds.begin(), factor.seconds.end());
  report.add_notes(factor.notes);
}

}  // namespace fadeout::cli
