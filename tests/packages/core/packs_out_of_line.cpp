// The fault that check_inlining.sh looks for, made on purpose, so that it can tell that it would
// see one.

#include <fadeout/core/detail/simd/parallel_simd.hpp>

namespace fadeout::test {

// An operation whose address is taken must exist out of line.
auto avx2_pack_operation = &detail::Avx2Pack::sum;
auto avx2_quad_operation = &detail::Avx2Quad::sum_three;
auto avx2_singles_operation = &detail::Avx2Singles::sqrt;
auto avx512_pack_operation = &detail::Avx512Pack::sum;
auto avx512_singles_operation = &detail::Avx512Singles::sqrt;

}  // namespace fadeout::test
