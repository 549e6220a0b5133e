#include <fadeout/core/detail/names.hpp>
#include <fadeout/statistics/model.hpp>

#include <array>

namespace fadeout {
namespace {

constexpr std::array<std::string_view, 3> trend_names = {"none", "constant", "linear"};
constexpr std::array<std::string_view, 4> family_names = {"matern", "cauchy", "gaussian",
                                                          "periodic"};

Kernel kernel_of(const KernelTerm& term) {
  if (term.family == KernelFamily::matern) return Matern(term.nu, term.lengths, term.variance);
  if (term.family == KernelFamily::cauchy)
    return Cauchy(term.alpha, term.beta, term.lengths, term.variance);
  if (term.family == KernelFamily::gaussian) return Gaussian(term.lengths, term.variance);
  return Periodic(term.lengths, term.variance, term.period);
}

}  // namespace

std::string_view to_string(Trend trend) { return trend_names.at(static_cast<std::size_t>(trend)); }

std::string_view to_string(KernelFamily family) {
  return family_names.at(static_cast<std::size_t>(family));
}

Trend parse_trend(std::string_view name) {
  return detail::parse_name<Trend>("trend", trend_names, name);
}

KernelFamily parse_kernel_family(std::string_view name) {
  return detail::parse_name<KernelFamily>("kernel", family_names, name);
}

Kernel to_kernel(const std::vector<KernelTerm>& terms) {
  if (terms.empty()) throw InputError("the model has no kernel; give at least one term");
  Kernel sum = kernel_of(terms.front());
  for (std::size_t k = 1; k < terms.size(); ++k) sum = sum + kernel_of(terms[k]);
  return sum;
}

}  // namespace fadeout
