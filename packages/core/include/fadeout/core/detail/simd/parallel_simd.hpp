#pragma once

#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/core/detail/simd/instruction_set.hpp>
#include <fadeout/core/detail/simd/pack.hpp>
#include <fadeout/core/detail/simd/pack_avx2.hpp>
#include <fadeout/core/detail/simd/pack_avx512.hpp>
#include <fadeout/core/detail/simd/pack_lanes.hpp>
#include <fadeout/core/detail/simd/pack_neon.hpp>
#include <fadeout/core/detail/workspace.hpp>

namespace fadeout::detail {

template <class Pack, class Functor>
struct WithPack {
  Functor functor;

  KOKKOS_FORCEINLINE_FUNCTION void operator()(Index item, Worker worker) const {
    functor.template run<Pack>(item, worker);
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
template <class Functor, class Who>
FADEOUT_AVX512 __attribute__((flatten)) void run_avx512(const Functor& functor, Index item,
                                                        Who worker) {
  functor.template run<Avx512Pack>(item, worker);
}

template <class Functor, class Who>
FADEOUT_AVX2 __attribute__((flatten)) void run_avx2(const Functor& functor, Index item,
                                                    Who worker) {
  functor.template run<Avx2Pack>(item, worker);
}
#endif

#ifdef FADEOUT_NEON
template <class Functor, class Who>
__attribute__((flatten, noinline)) void run_neon(const Functor& functor, Index item, Who worker) {
  functor.template run<NeonPack>(item, worker);
}
#endif

template <class Functor, class Who>
void run_in([[maybe_unused]] InstructionSet set, const Functor& functor, Index item, Who worker) {
#ifdef FADEOUT_NEON
  if (set == InstructionSet::neon) return run_neon(functor, item, worker);
#endif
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
/// On a device one thread holds a whole pack.
template <class Space, class Functor>
void parallel_for_simd(Space space, const Loop& loop, const Functor& functor) {
  if constexpr (is_host_space<Space>) {
    const InstructionSet set = active_instruction_set();
    parallel_for(space, loop, [&](Index item, auto worker) { run_in(set, functor, item, worker); });
  } else {
    parallel_for(space, loop, WithPack<PortablePack, Functor>{functor});
  }
}

/// The same for a functor that keeps to the rules in crew.hpp. On a device a pack's lanes are then
/// vector lanes.
template <class Functor>
void parallel_for_lanes([[maybe_unused]] ExecutionSpace space, const Loop& loop,
                        const Functor& functor) {
  if constexpr (loops_run_on_host) {
    parallel_for_simd(space, loop, functor);
  } else {
    Backend::with_lanes([&](auto kind) {
      using Lanes = decltype(kind);
      launch_league<Lanes>(loop.label, loop.items, loop.most_parts, loop.scratch,
                           WithPack<PackOf<Lanes>, Functor>{functor});
    });
  }
}

}  // namespace fadeout::detail
