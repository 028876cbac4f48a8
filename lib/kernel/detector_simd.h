// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Compiles a function for several processors, and picks one at load time.
#if defined(__x86_64__) && defined(__GLIBC__)
#define GSK_CLONES __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define GSK_CLONES
#endif

// A loop shared by such functions must be inlined, to be compiled for each processor.
#define GSK_INLINE inline __attribute__((always_inline))

// Unlike std::max and std::min, each is one instruction. With a NaN, they return `b`.
GSK_INLINE float larger(float a, float b) { return a > b ? a : b; }
GSK_INLINE float smaller(float a, float b) { return a < b ? a : b; }
