// What each instruction set's file needs before it switches the compiler's target.
//
// Every header comes in here, ahead of that switch, and the kernels live in an unnamed namespace.
// Otherwise the linker could pick an AVX copy of a shared inline function for all callers.
#pragma once

#include <cstdint>
#include <cstring>
#include <utility>

#include "kernels/kernels.h"

#define HH_PRAGMA(text) _Pragma(#text)
#define HH_INLINE inline __attribute__((always_inline))
#define HH_APART __attribute__((noinline))
#define HH_LAMBDA __attribute__((always_inline))

#ifdef __clang__
#define HH_UNROLL HH_PRAGMA(unroll)
#define HH_BEGIN_TARGET(features) \
  HH_PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define HH_END_TARGET HH_PRAGMA(clang attribute pop)
#define HH_SHUFFLE(Mask, a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define HH_UNROLL HH_PRAGMA(GCC unroll 16)
#define HH_BEGIN_TARGET(features) HH_PRAGMA(GCC push_options) HH_PRAGMA(GCC target(features))
#define HH_END_TARGET HH_PRAGMA(GCC pop_options)
#define HH_SHUFFLE(Mask, a, b, ...) __builtin_shuffle(a, b, Mask{__VA_ARGS__})
#endif

// In these versions of Clang, vectors of 512 bits are a feature of their own.
#if __clang_major__ >= 18 && __clang_major__ <= 21 && !defined(__apple_build_version__)
#define HH_AVX512 "avx512f,avx512vl,avx512dq,avx2,fma,evex512"
#else
#define HH_AVX512 "avx512f,avx512vl,avx512dq,avx2,fma"
#endif

namespace hh {

template <class R, int Lanes>
struct VectorType {
  typedef R type __attribute__((vector_size(Lanes * sizeof(R))));
};

template <class R, int Lanes>
using VectorOf = typename VectorType<R, Lanes>::type;

// The index vector for a shuffle of VectorOf<R, Lanes>.
template <class R, int Lanes>
using MaskOf = VectorOf<std::conditional_t<sizeof(R) == 8, std::int64_t, std::int32_t>, Lanes>;

}  // namespace hh
