#include <fadeout/core/errors.hpp>
#include <fadeout/io/output_file.hpp>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <system_error>
#include <utility>

namespace fadeout::io {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t buffer_bytes = 1 << 20;

[[noreturn]] void fail(const std::string& path, int code) {
  const bool is_full = code == ENOSPC || code == EDQUOT || code == EFBIG;
  throw InputError(fmt::format("cannot write '{}': {}; {}", path,
                               std::generic_category().message(code),
                               is_full ? "make room, or write to another disk"
                                       : "name a file that you may write, in an existing folder"));
}

bool is_open_as(int descriptor, const std::string& path) {
  struct stat named {};
  struct stat opened {};
  return ::stat(path.c_str(), &named) == 0 && ::fstat(descriptor, &opened) == 0 &&
         named.st_dev == opened.st_dev && named.st_ino == opened.st_ino;
}

/// Unlike fs::canonical, this also follows a link to a file that does not exist yet.
fs::path follow_links(const std::string& path) {
  constexpr int most_links = 40;
  fs::path target = path;
  for (int links = 0; links <= most_links; ++links) {
    std::error_code is_not_link;
    const fs::path next = fs::read_symlink(target, is_not_link);
    if (is_not_link) return target;
    target = target.parent_path() / next;
  }
  fail(path, ELOOP);
}

}  // namespace

Destination check_destination(const std::string& path) {
  if (path.empty()) fail(path, ENOENT);
  struct stat status {};
  if (::stat(path.c_str(), &status) == 0) {
    if (S_ISDIR(status.st_mode)) fail(path, EISDIR);
    if (is_open_as(STDOUT_FILENO, path)) return Destination::standard_output;
    if (is_open_as(STDERR_FILENO, path)) return Destination::stream;
    if (::access(path.c_str(), W_OK) != 0) fail(path, errno);
    if (!S_ISREG(status.st_mode)) return Destination::stream;
  } else if (errno != ENOENT) {
    fail(path, errno);
  }
  const fs::path folder = follow_links(path).parent_path() / ".";
  if (::access(folder.c_str(), W_OK | X_OK) != 0) fail(path, errno);
  return Destination::file;
}

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
  if (check_destination(path_) == Destination::file) {
    open_temporary();
  } else if (is_open_as(STDOUT_FILENO, path_)) {
    // Opening the path again would lose the position in a redirected file.
    descriptor_ = ::dup(STDOUT_FILENO);
  } else if (is_open_as(STDERR_FILENO, path_)) {
    descriptor_ = ::dup(STDERR_FILENO);
  } else {
    descriptor_ = ::open(path_.c_str(), O_WRONLY | O_CLOEXEC);
  }
  if (descriptor_ < 0) fail(path_, errno);
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) ::close(descriptor_);
  if (!temporary_.empty()) ::unlink(temporary_.c_str());
}

void OutputFile::open_temporary() {
  const fs::path target = follow_links(path_);
  target_ = target.string();
  struct stat existing {};
  const bool exists = ::stat(target_.c_str(), &existing) == 0;
  const mode_t mode = exists ? existing.st_mode & 0777U : 0666U;
  for (int attempt = 0; descriptor_ < 0; ++attempt) {
    temporary_ = target.parent_path() / fmt::format(".fadeout-{}-{}.tmp", ::getpid(), attempt);
    descriptor_ = ::open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    if (descriptor_ < 0 && errno != EEXIST) fail(path_, errno);
  }
  // This undoes the umask. File systems without permissions refuse it, which does no harm.
  if (exists) ::fchmod(descriptor_, mode);
}

void OutputFile::write(std::string_view text) {
  buffer_.append(text);
  if (buffer_.size() >= buffer_bytes) flush();
}

void OutputFile::flush() {
  std::string_view rest = buffer_;
  while (!rest.empty()) {
    const ssize_t written = ::write(descriptor_, rest.data(), rest.size());
    if (written < 0 && errno != EINTR) fail(path_, errno);
    if (written > 0) rest.remove_prefix(static_cast<std::size_t>(written));
  }
  buffer_.clear();
}

void OutputFile::finish() {
  flush();
  if (descriptor_ < 0) return;
  if (!temporary_.empty() && ::fsync(descriptor_) != 0 && errno != EINVAL) fail(path_, errno);
  if (::close(std::exchange(descriptor_, -1)) != 0) fail(path_, errno);
}

void OutputFile::commit() {
  finish();
  if (temporary_.empty()) return;
  if (std::rename(temporary_.c_str(), target_.c_str()) != 0) fail(path_, errno);
  temporary_.clear();
}

}  // namespace fadeout::io
