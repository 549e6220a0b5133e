#pragma once

#include "outcome.hpp"
#include "scratch_folder.hpp"

#include <gtest/gtest.h>

#include <string>
#include <vector>

namespace fadeout::test {

/// The full path of a file under FADEOUT_DATA_DIR, which need not exist.
std::string shared_data(const std::string& name);

/// Runs the program as a user would: from a shell, in a folder of its own.
class ProgramTest : public testing::Test {
 protected:
  /// The shell reads `arguments`, so they may quote and redirect. It runs `before` first, and the
  /// program through `launcher`.
  Outcome run(const std::string& arguments, const std::string& before = "true",
              const std::string& launcher = "") const;

  /// The same with --json, expecting success and silence on standard error.
  Outcome run_json(const std::string& arguments) const;

  /// Expects the status, no report, and one line on standard error that holds every part.
  void expect_failure(const std::string& arguments, const std::vector<std::string>& parts,
                      int status = 2) const;

  /// The numbers below the header of a CSV file with one column.
  std::vector<double> read_column(const std::string& name) const;

  const ScratchFolder& folder() const { return folder_; }

 private:
  ScratchFolder folder_;
};

}  // namespace fadeout::test
