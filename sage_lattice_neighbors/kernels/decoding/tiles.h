/* A tile: the targets that a decoder answers at once, with one target in each SIMD lane.

   All arrays of a tile are rows of TILE doubles. No step on doubles is fused, so every width gives the same bits. */
#ifndef LATTICE_TILES_H
#define LATTICE_TILES_H
#include "words/vectors.h"

enum { TILE = 128 };

typedef struct {
  int count, bits;
  int certify, measure;  /* whether `closest` with `unsure` is wanted, and whether `distance` is */
  const double *targets;
  const double *noise;   /* a bound on the length of each target's error */
  const double *limit;   /* past it, a squared distance may be given as infinite */
  double *closest, *distance;
  double *unsure;        /* is set to 1 where another point may be as close, and is never cleared */
  int *coset;
} Tile;

/* Two squared distances near d are told apart if they differ by more than this. Each may be off by `error` (d + 1) / 2
   for its own rounding, and by 2 noise (sqrt(d) + noise) for that of the target. */
#define DOUBT(d, error, noise) (((error) + 4 * (noise)) * ((d) + 1 + 2 * (noise)))

/* The answer in the lanes from t on, where every other point is further by at least `lead`. */
#define CONCLUDE(tile, t, d, lead, error) \
  (DOUBLES((tile)->distance + (t)) = (d), \
   DOUBLES((tile)->unsure + (t)) = IF_LESS(DOUBT(d, error, DOUBLES((tile)->noise + (t))), lead, \
                                           DOUBLES((tile)->unsure + (t)), ALL(1.0)))

#define QUARTERS for (int q = 0; q < 4; q++)
#define QUARTER(pointer) DOUBLES((pointer) + q * HALF)
#define FAR 1e300
#define ALL(x) ((x) - (Doubles){0})
#define ROUNDED(x) (((x) + 0x1.8p52) - 0x1.8p52) /* for |x| < 2^51 */
#define MAGNITUDE(x) ((Doubles)((Longs)(x) & INT64_MAX))
#define LEAST(a, b) NAME(LEAST)(a, b)
#define MOST(a, b) NAME(MOST)(a, b)
#define IF_LESS(a, b, yes, no) NAME(WHERE)(a, <, 17, b, yes, no) /* the number names the relation for AVX-512 */
#define IF_EQUAL(a, b, yes, no) NAME(WHERE)(a, ==, 0, b, yes, no)

#define WHERE_4(a, is, code, b, yes, no) ((Doubles)CHOOSE((Ints)((a) is (b)), yes, no))
#ifdef __x86_64__
#include <immintrin.h>
#define LEAST_4 __builtin_ia32_minpd
#define MOST_4 __builtin_ia32_maxpd
#define LEAST_8 __builtin_ia32_minpd256
#define MOST_8 __builtin_ia32_maxpd256
#define WHERE_8(a, is, code, b, yes, no) __builtin_ia32_blendvpd256(no, yes, (Doubles)((a) is (b)))
#define LEAST_16 _mm512_min_pd
#define MOST_16 _mm512_max_pd
#define WHERE_16(a, is, code, b, yes, no) _mm512_mask_blend_pd(_mm512_cmp_pd_mask(a, b, code), no, yes)
#define ON_BITS(bits, name, ...) \
  ((bits) > 256 ? name##_16(__VA_ARGS__) : (bits) > 128 ? name##_8(__VA_ARGS__) : name##_4(__VA_ARGS__))
#else
#ifdef __aarch64__
#define LEAST_4 vminq_f64
#define MOST_4 vmaxq_f64
#else
#define LEAST_4(a, b) IF_LESS(a, b, a, b)
#define MOST_4(a, b) IF_LESS(a, b, b, a)
#endif
#define ON_BITS(bits, name, ...) name##_4(__VA_ARGS__)
#endif
#endif
