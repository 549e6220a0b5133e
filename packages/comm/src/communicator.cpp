#include <fadeout/comm/detail/communicator.hpp>
#include <fadeout/core/detail/arrays.hpp>
#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/core/detail/threads/cores.hpp>

#include <algorithm>
#include <cmath>
#include <new>
#include <stdexcept>
#include <string>

namespace fadeout::detail {
namespace {

thread_local Traffic traffic;
/// How many guards are open, and whether all ranks are on their way out of them.
thread_local int open_guards = 0;
thread_local bool failure_is_known_to_all = false;

struct Failure {
  enum class Kind : int { input, numerical, general, memory, foreign };

  Kind kind = Kind::foreign;
  std::string message;
  std::vector<Index> rows;
};

/// Of the exception in flight.
Failure current_failure() {
  try {
    throw;
  } catch (const InputError& error) {
    return {Failure::Kind::input, error.what(), error.rows()};
  } catch (const NumericalError& error) {
    return {Failure::Kind::numerical, error.what(), error.rows()};
  } catch (const Error& error) {
    return {Failure::Kind::general, error.what(), error.rows()};
  } catch (const std::bad_alloc&) {
    return {Failure::Kind::memory, {}, {}};
  } catch (const std::exception& error) {
    return {Failure::Kind::foreign, error.what(), {}};
  } catch (...) {
    return {Failure::Kind::foreign, "a callback threw something that is no std::exception", {}};
  }
}

/// If any rank has a failure, all throw that of the lowest.
void settle(const Transport& transport, std::optional<Failure> own) {
  double lowest = own ? transport.rank() : transport.size();
  ++traffic.collectives;
  transport.reduce(Reduction::min, &lowest, 1);
  const auto root = static_cast<int>(lowest);
  if (root == transport.size()) return;

  Failure failure = std::move(own).value_or(Failure{});
  const auto broadcast = [&](auto* data, std::size_t count) {
    transport.broadcast(root, reinterpret_cast<std::byte*>(data),
                        static_cast<Offset>(count * sizeof(*data)));
  };
  std::size_t sizes[] = {failure.message.size(), failure.rows.size()};
  broadcast(&failure.kind, 1);
  broadcast(sizes, 2);
  failure.message.resize(sizes[0]);
  failure.rows.resize(sizes[1]);
  broadcast(failure.message.data(), sizes[0]);
  broadcast(failure.rows.data(), sizes[1]);
  failure_is_known_to_all = open_guards > 0;
  if (failure.kind == Failure::Kind::input) throw InputError(failure.message, failure.rows);
  if (failure.kind == Failure::Kind::numerical) throw NumericalError(failure.message, failure.rows);
  if (failure.kind == Failure::Kind::general) throw Error(failure.message, failure.rows);
  if (failure.kind == Failure::Kind::memory) throw std::bad_alloc();
  throw std::runtime_error(failure.message);
}

class OpenGuard {
 public:
  OpenGuard() { ++open_guards; }
  ~OpenGuard() { failure_is_known_to_all = --open_guards > 0 && failure_is_known_to_all; }
  OpenGuard(const OpenGuard&) = delete;
  OpenGuard& operator=(const OpenGuard&) = delete;
};

}  // namespace

Traffic traffic_so_far() { return traffic; }

Communicator::Communicator(std::shared_ptr<const Transport> transport)
    : rank_(transport->rank()), size_(transport->size()) {
  if (size_ == 1) return;
  if (!loops_run_on_host)
    throw InputError("several ranks need loops that run on the host; use one rank on a device");
  transport_ = std::move(transport);
}

void Communicator::guard(const std::function<void()>& work) const {
  const OpenGuard open;
  std::optional<Failure> failure;
  try {
    work();
  } catch (...) {
    if (failure_is_known_to_all) throw;
    failure = current_failure();
  }
  settle(*transport_, std::move(failure));
}

std::optional<InputError> Communicator::input_error_of(const std::function<void()>& work) const {
  // A rank that failed before this point could not go on with the others.
  throw_if_any_failed();
  try {
    collectively(work);
  } catch (const InputError& error) {
    failure_is_known_to_all = false;
    return error;
  }
  return std::nullopt;
}

bool Communicator::is_failure_known_to_all() { return failure_is_known_to_all; }

void Communicator::throw_if_any_failed() const {
  if (!is_single_rank()) settle(*transport_, std::nullopt);
}

void Communicator::share_cores() const {
  if (!is_single_rank()) yield_cores_to(all_gather(std::vector{own_core_claim()}));
}

void Communicator::reduce(Reduction reduction, std::vector<double>& values) const {
  if (is_single_rank()) return;
  throw_if_any_failed();
  ++traffic.collectives;
  transport_->reduce(reduction, values.data(), static_cast<Index>(values.size()));
}

double Communicator::reduced(Reduction reduction, double value) const {
  if (is_single_rank()) return value;
  std::vector<double> values{value};
  reduce(reduction, values);
  return values[0];
}

std::vector<double> Communicator::norms(const std::vector<double>& parts) const {
  const std::vector<double> all = all_gather(parts);
  std::vector<double> result(parts.size(), 0.0);
  for (std::size_t k = 0; k < all.size(); ++k) {
    double& norm = result[k % parts.size()];
    norm = std::isnan(norm + all[k]) ? norm + all[k] : std::hypot(norm, all[k]);
  }
  return result;
}

void Communicator::gather_bytes(const std::byte* own, Offset bytes, std::byte* all) const {
  throw_if_any_failed();
  ++traffic.collectives;
  if (bytes > 0) transport_->all_gather(own, bytes, all);
}

std::vector<MessageSize> Communicator::exchange_sizes(
    const std::vector<MessageSize>& message_sizes) const {
  if (is_single_rank()) return message_sizes;
  throw_if_any_failed();
  ++traffic.collectives;
  return transport_->exchange_sizes(message_sizes);
}

void Communicator::send_receive(const std::vector<Message<const std::byte>>& sends,
                                const std::vector<Message<std::byte>>& receives) const {
  std::vector<Message<const std::byte>> leaving;
  std::vector<Message<std::byte>> coming;
  const std::byte* kept = nullptr;
  for (const auto& message : sends) {
    if (message.peer == rank_) kept = message.data;
    if (message.peer == rank_ || message.bytes == 0) continue;
    leaving.push_back(message);
    ++traffic.messages;
    traffic.bytes += message.bytes;
  }
  for (const auto& message : receives) {
    if (message.peer == rank_) std::copy_n(kept, message.bytes, message.data);
    if (message.peer != rank_ && message.bytes > 0) coming.push_back(message);
  }
  if (leaving.empty() && coming.empty()) return;
  ++traffic.rounds;
  transport_->send_receive(leaving, coming);
}

std::vector<int> Communicator::partition(ConstMatrixRef points) const {
  const QuietArithmetic quiet;
  throw_if_any_failed();
  return is_single_rank() ? std::vector<int>(points.rows(), 0) : transport_->partition(points);
}

}  // namespace fadeout::detail
