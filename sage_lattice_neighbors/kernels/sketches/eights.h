/* Eight numbers at a time. A row of at most SIDE of them is padded with zeros to a multiple of eight, its width. */
#ifndef LATTICE_EIGHTS_H
#define LATTICE_EIGHTS_H
#include "frames/hashes.h"

enum { SIDE = 32, LANES = 8 };
typedef SignedWords Ints;
typedef float Floats __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef double Doubles __attribute__((vector_size(4 * LANES), aligned(8), may_alias)); /* half of the lanes */
typedef uint64_t Longs __attribute__((vector_size(4 * LANES), aligned(4), may_alias));

#define INLINE static inline __attribute__((always_inline))
#define INTS(pointer) (*(Ints *)(pointer))
#define FLOATS(pointer) (*(Floats *)(pointer))
#define DOUBLES(pointer) (*(Doubles *)(pointer))
#define AS(type, x) __builtin_convertvector(x, type)
#define CHOOSE(mask, a, b) ((__typeof__(a))(((mask) & (Ints)(a)) | (~(mask) & (Ints)(b))))
#define NEAREST(x) (((x) + 0x1.8p23f) - 0x1.8p23f) /* for |x| < 2^22 */
#define ANY(mask) ({ Longs any_ = (Longs)(mask); (any_[0] | any_[1] | any_[2] | any_[3]) != 0; })
#define TOTAL(x) ({ Longs total_ = (Longs)(x); /* the halves add up apart, since the low ones lose their carries */ \
                    (int32_t)(total_[0] + total_[1] + total_[2] + total_[3] + (total_[0] >> 32) + (total_[1] >> 32) \
                              + (total_[2] >> 32) + (total_[3] >> 32)); })
#define COUNTING ((Ints){0, 1, 2, 3, 4, 5, 6, 7})

/* Calls f with the width as its last argument, a constant, so that the loops over a row are unrolled. */
#define WITH_WIDTH(width, f, ...) \
  ((width) == 8 ? f(__VA_ARGS__, 8) : (width) == 16 ? f(__VA_ARGS__, 16) \
   : (width) == 24 ? f(__VA_ARGS__, 24) : f(__VA_ARGS__, 32))

INLINE int width_of(int length) { return (length + 7) & ~7; }

/* out = x m, for the first `length` entries of x. The rows of m lie SIDE apart. */
INLINE void combine(int32_t *out, const int32_t *x, const int32_t *m, int length, const int width) {
  Ints sum[SIDE / 8] = {{0}};
  for (int i = 0; i < length; i++)
    for (int j = 0; j < width / 8; j++) sum[j] += x[i] * INTS(m + i * SIDE + 8 * j);
  for (int j = 0; j < width / 8; j++) INTS(out + 8 * j) = sum[j];
}

INLINE int32_t inner(const int32_t *a, const int32_t *b, const int width) {
  Ints sum = {0};
  for (int j = 0; j < width; j += 8) sum += INTS(a + j) * INTS(b + j);
  return TOTAL(sum);
}

/* Bit j says whether entry j has any of the bits of `mask`. */
INLINE uint32_t support(const int32_t *x, int32_t mask, const int width) {
  Ints bits = {0};
  for (int j = 0; j < width; j += 8) bits |= ((INTS(x + j) & mask) != 0) & (Ints){1, 2, 4, 8, 16, 32, 64, 128} << j;
  return TOTAL(bits);
}
#endif
