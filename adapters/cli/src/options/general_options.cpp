#include "general_options.hpp"

#include <fadeout/adapter/support.hpp>
#include <fadeout/core/errors.hpp>
#include <fadeout/core/runtime.hpp>
#include <fadeout/io/output_file.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <limits>

namespace fadeout::cli {

OptionGroup general_options(const std::string& out_help) {
  return {"General",
          {{"--out", "FILE", out_help},
           {"--json", "", "Print the report as one JSON object"},
           {"--threads", "T", "Threads (default: OMP_NUM_THREADS, else its share of the cores)"},
           {"--seed", "S", "Seed of whatever is random (default 0)"}}};
}

void set_threads(const Arguments& arguments) {
  set_num_threads(static_cast<int>(arguments.integer("--threads", 1, 1024).value_or(0)));
  arguments.communicator().share_cores();
}

std::uint64_t read_seed(const Arguments& arguments) {
  return arguments.integer("--seed", 0, std::numeric_limits<std::int64_t>::max()).value_or(0);
}

adapter::RandomStream random_stream(const Arguments& arguments, RandomUse use) {
  return adapter::RandomStream(read_seed(arguments), static_cast<std::uint64_t>(use));
}

void check_output(const Arguments& arguments, const std::string& path) {
  if (arguments.communicator().rank() != 0 || io::check_destination(path) != io::Destination::file)
    return;
  for (const char* input : {"--points", "--matrix", "--rhs", "--at", "--model"}) {
    std::error_code either_is_absent;
    if (std::filesystem::equivalent(path, arguments.text(input).value_or(""), either_is_absent)) {
      throw InputError(
          fmt::format("the output would replace the input '{}'; name another file", path));
    }
  }
}

}  // namespace fadeout::cli
