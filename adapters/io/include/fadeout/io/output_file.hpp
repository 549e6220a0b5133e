#pragma once

#include <string>
#include <string_view>

namespace fadeout::io {

/// What a path leads to, after symbolic links.
enum class Destination {
  /// An ordinary file, which need not exist yet.
  file,
  /// Whatever this process's standard output is, even an ordinary file.
  standard_output,
  /// Any other device or pipe, or standard error.
  stream,
};

/// Throws an InputError if the path plainly cannot be written. It changes nothing, so it can come
/// before long work.
Destination check_destination(const std::string& path);

/// A file that appears whole or not at all: text goes to a temporary file beside it, which `commit`
/// renames. A symbolic link is followed, and an existing file keeps its permissions. Devices and
/// pipes cannot be replaced, and are written in place. Every failure is an InputError.
class OutputFile {
 public:
  explicit OutputFile(std::string path);
  /// Discards what was not committed.
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  OutputFile(OutputFile&&) = delete;
  OutputFile& operator=(OutputFile&&) = delete;

  void write(std::string_view text);

  /// Ends writing and puts the text on the disk, where lack of space shows. Files that belong
  /// together are all finished before any is committed.
  void finish();

  /// Finishes the file if need be, and puts it in place.
  void commit();

 private:
  void open_temporary();
  void flush();

  std::string path_;
  std::string target_;
  /// Empty when writing in place, and after the commit.
  std::string temporary_;
  std::string buffer_;
  int descriptor_ = -1;
};

}  // namespace fadeout::io
