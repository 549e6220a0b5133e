#include "blas_threads.hpp"
#include "command.hpp"
#include "command_line.hpp"
#include "general_options.hpp"
#include "kokkos_session.hpp"
#include "progress_line.hpp"

#include <fadeout/core/errors.hpp>
#include <fadeout/io/output_file.hpp>

#include <csignal>
#include <cstdio>
#include <exception>
#include <new>

namespace fadeout::cli {
namespace {

enum ExitStatus { done = 0, internal_error = 1, bad_input = 2, numerical_failure = 3 };

ExitStatus fail(ExitStatus status, const char* message) {
  std::fprintf(stderr, "fadeout: %s%s\n", status == internal_error ? "internal error: " : "",
               message);
  return status;
}

void print(std::FILE* stream, const std::string& text) {
  if (std::fputs(text.c_str(), stream) == EOF || std::fflush(stream) != 0) {
    throw InputError("cannot print the report; check that there is room where the output goes");
  }
}

Report run_with_progress(const Invocation& invocation) {
  const KokkosSession kokkos;
  set_threads(invocation.arguments);
  const ProgressLine progress;
  return invocation.command.run(invocation.arguments);
}

ExitStatus run(int argc, const char* const* argv) {
  const std::vector<Command> commands = {factor_command(), solve_command(), pde_command(),
                                         loglik_command(), fit_command(),   predict_command(),
                                         sample_command(), pca_command()};
  const auto request = parse_command_line(commands, FADEOUT_VERSION_TEXT, argc, argv);
  if (const auto* const text = std::get_if<std::string>(&request)) {
    print(stdout, *text);
    return done;
  }

  const auto& invocation = std::get<Invocation>(request);
  const std::optional<std::string> out = invocation.arguments.text("--out");
  const bool is_stdout_taken =
      out && io::check_destination(*out) == io::Destination::standard_output;
  const Report report = run_with_progress(invocation);
  print(is_stdout_taken ? stderr : stdout,
        invocation.arguments.has("--json") ? to_json(report) : to_text(report));
  return report.failure ? fail(numerical_failure, report.failure->c_str()) : done;
}

}  // namespace
}  // namespace fadeout::cli

int main(int argc, char** argv) {
  namespace cli = fadeout::cli;
  // A limit on file size then fails a write, which is reported and cleaned up.
  std::signal(SIGXFSZ, SIG_IGN);
  cli::stop_idle_blas_threads();
  try {
    return cli::run(argc, argv);
  } catch (const fadeout::NumericalError& error) {
    return cli::fail(cli::numerical_failure, error.what());
  } catch (const fadeout::Error& error) {
    return cli::fail(cli::bad_input, error.what());
  } catch (const std::bad_alloc&) {
    return cli::fail(cli::bad_input, "out of memory; use a smaller problem or a lower --rho");
  } catch (const std::exception& error) {
    return cli::fail(cli::internal_error, error.what());
  }
}
