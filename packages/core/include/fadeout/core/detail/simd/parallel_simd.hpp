#pragma once

#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/core/detail/simd/instruction_set.hpp>
#include <fadeout/core/detail/simd/pack.hpp>
#include <fadeout/core/detail/simd/pack_avx2.hpp>
#include <fadeout/core/detail/simd/pack_avx512.hpp>

namespace fadeout::detail {

template <class Functor>
struct WithPortablePack {
  Functor functor;

  KOKKOS_INLINE_FUNCTION void operator()(Index item, int worker) const {
    functor.template run<PortablePack>(item, worker);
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

// `flatten` inlines the whole functor, which is thereby compiled for the caller's instruction set.
template <class Functor>
FADEOUT_AVX512 __attribute__((flatten)) void run_avx512(const Functor& functor, Index item,
                                                        int worker) {
  functor.template run<Avx512Pack>(item, worker);
}

template <class Functor>
FADEOUT_AVX2 __attribute__((flatten)) void run_avx2(const Functor& functor, Index item,
                                                    int worker) {
  functor.template run<Avx2Pack>(item, worker);
}
#endif

template <class Functor>
void run_in([[maybe_unused]] InstructionSet set, const Functor& functor, Index item, int worker) {
#ifdef FADEOUT_X86_DISPATCH
  const FlushSubnormals flush;
  if constexpr (is_compiled(InstructionSet::avx512)) {
    if (set == InstructionSet::avx512) return run_avx512(functor, item, worker);
  }
  if constexpr (is_compiled(InstructionSet::avx2)) {
    if (set == InstructionSet::avx2) return run_avx2(functor, item, worker);
  }
#endif
  if constexpr (is_compiled(InstructionSet::portable))
    functor.template run<PortablePack>(item, worker);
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
  const QuietArithmetic quiet;
  run_in(active_instruction_set(), CallWithKind<Work>{work}, 0, 0);
}

/// parallel_for over functor.run<Pack>(item, worker), with the widest pack that the processor has.
template <class Space, class Functor>
void parallel_for_simd(const Space& space, const Loop& loop, const Functor& functor) {
  if constexpr (is_host_space<Space>) {
    const InstructionSet set = active_instruction_set();
    parallel_for(space, loop, [&](Index item, int worker) { run_in(set, functor, item, worker); });
  } else {
    parallel_for(space, loop, WithPortablePack<Functor>{functor});
  }
}

}  // namespace fadeout::detail
