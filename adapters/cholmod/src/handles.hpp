#pragma once

// Ownership and errors for CHOLMOD's 64-bit C interface.

#include <fadeout/core/errors.hpp>

#include <cholmod.h>
#include <fmt/core.h>

#include <memory>

namespace fadeout::cholmod {

using Long = SuiteSparse_long;

/// Settings and workspace. Each call has its own, so that several threads may share a factor.
class Common {
 public:
  Common() {
    cholmod_l_start(&common_);
    common_.print = 0;
    common_.supernodal = CHOLMOD_SUPERNODAL;
    common_.quick_return_if_not_posdef = 1;
  }
  ~Common() { cholmod_l_finish(&common_); }
  Common(const Common&) = delete;
  Common& operator=(const Common&) = delete;
  Common(Common&&) = delete;
  Common& operator=(Common&&) = delete;

  cholmod_common* get() { return &common_; }

  /// Throws if the last call failed. A failed pivot is only a warning to CHOLMOD.
  void check() const {
    if (common_.status == CHOLMOD_OUT_OF_MEMORY || common_.status == CHOLMOD_TOO_LARGE) {
      throw InputError("out of memory in CHOLMOD; use a smaller matrix or another solver");
    }
    if (common_.status < CHOLMOD_OK) {
      throw Error(fmt::format("CHOLMOD failed with status {}; use another solver", common_.status));
    }
  }

 private:
  cholmod_common common_{};
};

struct Free {
  void operator()(cholmod_sparse* matrix) const { cholmod_l_free_sparse(&matrix, Common().get()); }
  void operator()(cholmod_dense* matrix) const { cholmod_l_free_dense(&matrix, Common().get()); }
  void operator()(cholmod_factor* factor) const { cholmod_l_free_factor(&factor, Common().get()); }
};

template <class Object>
using Owned = std::unique_ptr<Object, Free>;

/// Takes what a call returned, or throws why it failed.
template <class Object>
Owned<Object> own(Object* object, const Common& common) {
  Owned<Object> owned(object);
  common.check();
  return owned;
}

}  // namespace fadeout::cholmod
