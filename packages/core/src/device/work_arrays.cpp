#include <fadeout/core/detail/device/work_arrays.hpp>

#include <algorithm>
#include <cstdint>
#include <list>
#include <mutex>
#include <utility>

namespace fadeout::detail {
namespace {

/// More than a solve uses at once.
constexpr std::size_t most_kept_arrays = 16;

class WorkArrays {
 public:
  Array<double> take(const std::string& label, Offset count) {
    const std::uint32_t instance = Kokkos::Tools::Experimental::device_id(current_instance());
    const std::scoped_lock lock(mutex_);
    const auto found = std::find_if(kept_.begin(), kept_.end(), [&](const Kept& kept) {
      return kept.instance == instance && length(kept.values) == count && kept.is_idle();
    });
    if (found != kept_.end()) {
      kept_.splice(kept_.begin(), kept_, found);
      return kept_.front().values;
    }
    if (!std::exchange(is_hooked_, true)) Kokkos::push_finalize_hook([this] { kept_.clear(); });
    if (kept_.size() >= most_kept_arrays) drop_oldest();
    kept_.push_front({allocate<double>(label, count), instance, 0});
    kept_.front().idle_views = kept_.front().values.use_count();
    return kept_.front().values;
  }

 private:
  struct Kept {
    Array<double> values;
    std::uint32_t instance;
    int idle_views;

    bool is_idle() const { return values.use_count() == idle_views; }
  };

  void drop_oldest() {
    const auto oldest =
        std::find_if(kept_.rbegin(), kept_.rend(), [](const Kept& kept) { return kept.is_idle(); });
    if (oldest != kept_.rend()) kept_.erase(std::next(oldest).base());
  }

  std::mutex mutex_;
  /// The latest to be used is first.
  std::list<Kept> kept_;
  bool is_hooked_ = false;
};

}  // namespace

Array<double> work_array(const std::string& label, Offset count) {
  if (loops_run_on_host || count == 0) return allocate<double>(label, count);
  // Never destroyed: a static guard may finalize Kokkos later than that would be.
  static auto* const arrays = new WorkArrays;
  return arrays->take(label, count);
}

}  // namespace fadeout::detail
