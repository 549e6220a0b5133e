#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace fadeout::test {

/// A new temporary folder, removed with everything in it.
class ScratchFolder {
 public:
  ScratchFolder();
  ~ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ScratchFolder(ScratchFolder&&) = delete;
  ScratchFolder& operator=(ScratchFolder&&) = delete;

  std::string path(const std::string& name) const { return root_ + "/" + name; }

  /// Returns the file's path.
  std::string write(const std::string& name, std::string_view contents) const;
  std::string read(const std::string& name) const;

  /// Sorted, hidden ones included.
  std::vector<std::string> names() const;

 private:
  std::string root_;
};

}  // namespace fadeout::test
