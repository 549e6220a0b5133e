#pragma once

#include <fadeout/core/detail/instruction_set.hpp>
#include <fadeout/core/detail/pack.hpp>
#include <fadeout/core/detail/pack_avx2.hpp>
#include <fadeout/core/detail/pack_avx512.hpp>
#include <fadeout/core/detail/parallel.hpp>

namespace fadeout::detail {

template <class Kernel>
struct WithPortablePack {
  Kernel kernel;

  KOKKOS_INLINE_FUNCTION void operator()(Index item, int worker) const {
    kernel.template run<PortablePack>(item, worker);
  }
};

#ifdef FADEOUT_X86_DISPATCH
/// While it lives, subnormal results become zero. The far tail of a kernel produces them, and each
/// would cost a hundred cycles.
class FlushSubnormals {
 public:
  FlushSubnormals() : saved_(_mm_getcsr()) { _mm_setcsr(saved_ | _MM_FLUSH_ZERO_ON); }
  ~FlushSubnormals() { _mm_setcsr(saved_); }
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;

 private:
  unsigned saved_;
};

// `flatten` inlines the whole kernel, which is thereby compiled for the caller's instruction set.
template <class Kernel>
FADEOUT_AVX512 __attribute__((flatten)) void run_avx512(const Kernel& kernel, Index item,
                                                        int worker) {
  kernel.template run<Avx512Pack>(item, worker);
}

template <class Kernel>
FADEOUT_AVX2 __attribute__((flatten)) void run_avx2(const Kernel& kernel, Index item, int worker) {
  kernel.template run<Avx2Pack>(item, worker);
}
#endif

template <class Kernel>
void run_in(InstructionSet set, const Kernel& kernel, Index item, int worker) {
#ifdef FADEOUT_X86_DISPATCH
  const FlushSubnormals flush;
  if (set == InstructionSet::avx512) return run_avx512(kernel, item, worker);
  if (set == InstructionSet::avx2) return run_avx2(kernel, item, worker);
#else
  static_cast<void>(set);
#endif
  kernel.template run<PortablePack>(item, worker);
}

template <class Pack>
struct PackKind {
  using Type = Pack;
};

template <class Work>
struct CallWithKind {
  const Work& work;

  template <class Pack>
  void run(Index /*item*/, int /*worker*/) const {
    work(PackKind<Pack>{});
  }
};

/// Calls work(PackKind<Pack>) on this thread, with the widest pack that the processor has.
template <class Work>
void with_packs(const Work& work) {
  run_in(active_instruction_set(), CallWithKind<Work>{work}, 0, 0);
}

/// parallel_for over kernel.run<Pack>(item, worker), with the widest pack that the processor has.
template <class Space, class Kernel>
void parallel_for_simd(const Space& space, const Loop& loop, const Kernel& kernel) {
  if constexpr (is_host_space<Space>) {
    const InstructionSet set = active_instruction_set();
    parallel_for(space, loop, [&](Index item, int worker) { run_in(set, kernel, item, worker); });
  } else {
    parallel_for(space, loop, WithPortablePack<Kernel>{kernel});
  }
}

}  // namespace fadeout::detail
