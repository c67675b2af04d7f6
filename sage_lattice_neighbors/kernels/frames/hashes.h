/* Products and hashes of 32-bit words. Arithmetic wraps, and widths are multiples of eight.
   The numbering of a genus and the canonical form, which are stored formats, rest on these values. */
#ifndef LATTICE_HASHES_H
#define LATTICE_HASHES_H
#include "words/vectors.h"

#define STIR_BY(times, x) ((x) ^= (x) >> 16, (x) = times(x, 0x7feb352du), (x) ^= (x) >> 15, \
                           (x) = times(x, 0x846ca68bu), (x) ^= (x) >> 16)
#define PRODUCT(a, b) ((a) * (b))
#define STIR(x) STIR_BY(PRODUCT, x)
#define ABSOLUTE(x) ({ const Words x_ = (x), sign_ = (Words)((Ints)x_ >> 31); (x_ ^ sign_) - sign_; })
#define GOLDEN 0x9e3779b1u

static inline uint32_t blend(uint32_t colour, uint32_t value) {
  uint32_t x = colour + (value + 1) * GOLDEN;
  return STIR(x);
}

#define multiply(...) CHOSEN(multiply, __VA_ARGS__)
#define weighted_sum(...) CHOSEN(weighted_sum, __VA_ARGS__)
#define to_bytes(...) CHOSEN(to_bytes, __VA_ARGS__)
#define multiply_bytes(...) CHOSEN(multiply_bytes, __VA_ARGS__)
#define weighted_bytes(...) CHOSEN(weighted_bytes, __VA_ARGS__)
#define scale_columns(...) CHOSEN(scale_columns, __VA_ARGS__)
#define column_products(...) CHOSEN(column_products, __VA_ARGS__)
#define recolour(...) CHOSEN(recolour, __VA_ARGS__)
#define neighbourhoods(...) CHOSEN(neighbourhoods, __VA_ARGS__)
#define common_neighbours(...) CHOSEN(common_neighbours, __VA_ARGS__)
#define BODY "frames/hashes.h"
#include "words/widths.h"
#elif WIDTH

/* Some rows of c = a b, in some blocks of WIDTH columns. With constants for both, the sums stay in registers. */
INLINE void NAME(multiply_tile)(uint32_t *c, const uint32_t *a, const uint32_t *b, size_t inner, size_t stride,
                                size_t width, int rows, int blocks) {
  Words sums[4][2][TURNS] = {{{{0}}}};
  for (size_t k = 0; k < inner; k++)
    for (int i = 0; i < rows; i++)
      for (int j = 0; j < blocks; j++)
        EACH_TURN sums[i][j][turn] += TIMES(a[i * stride + k], SHARE(WORDS_AT(b + k * width + WIDTH * j)));
  for (int i = 0; i < rows; i++)
    for (int j = 0; j < blocks; j++) WORDS_AT(c + i * width + WIDTH * j) = MERGED(sums[i][j]);
}

#if TURNS == 2
/* The same for all rows, if these columns of b fit 16 bits, as coordinates do. Returns whether it did. SSE2 is twice
   as fast on halves of words: one instruction multiplies them by two rows of b, and adds the two. */
INLINE int multiply_halves(uint32_t *c, const uint32_t *a, const uint32_t *b, size_t rows, size_t inner, size_t stride,
                           size_t width, int blocks) {
  VECTOR(int16_t, Shorts, 16)
  const size_t length = (inner + 1) / 2, odd = inner % 2; /* then the first pair overlaps the second */
  Words pairs[128][4], sizes = {0};
  if (rows < 4 || inner < 2 || length > 128) return 0;
  for (size_t k = 0; k < length; k++)
    for (int j = 0; j < blocks; j++) {
      const uint32_t *first = b + (k ? 2 * k - odd : 0) * width + 4 * j;
      const Words x = WORDS_AT(first), y = k < odd ? (Words){0} : WORDS_AT(first + width);
      pairs[k][j] = (x & 0xffff) | y << 16, sizes |= (x + 0x8000) | (y + 0x8000);
    }
  if (BITS(sizes >> 16 != 0)) return 0;
  for (; rows--; a += stride, c += width) {
    Words sums[4][2] = {{{0}}};
    for (size_t k = 0, at = 0; k < length; k++, at = 2 * k - odd) {
      uint64_t two;
      memcpy(&two, a + at, 8);
      const Shorts x = (Shorts)(((Words)(Longs){two} + 0x8000) ^ 0x8000); /* both halves are signed */
      const Words halves = (Words)(Shorts){x[0], x[2], x[1], x[3], x[4], x[5], x[6], x[7]};
      for (int j = 0; j < blocks; j++)
        for (int h = 0; h < 2; h++)
          sums[j][h] += (Words)__builtin_ia32_pmaddwd128((Shorts)((Words){0} + halves[h]), (Shorts)pairs[k][j]);
    }
    for (int j = 0; j < blocks; j++) WORDS_AT(c + 4 * j) = sums[j][0] + (sums[j][1] << 16);
  }
  return 1;
}
#endif

/* c = a b, where a has `rows` rows of `inner` words that lie `stride` apart. */
DISPATCHED void NAME(multiply)(uint32_t *c, const uint32_t *a, const uint32_t *b, size_t rows, size_t inner,
                               size_t stride, size_t width) {
  const int most = 4 / TURNS;
  size_t i = 0, j = 0;
#if TURNS == 2
  while (j + 16 <= width && multiply_halves(c + j, a, b + j, rows, inner, stride, width, 4)) j += 16;
  if (j + 8 == width && multiply_halves(c + j, a, b + j, rows, inner, stride, width, 2)) j += 8;
  if (j == width) return;
#endif
  for (; i + most <= rows; i += most, a += most * stride, c += most * width) {
    for (j = 0; j + 2 * WIDTH <= width; j += 2 * WIDTH)
      NAME(multiply_tile)(c + j, a, b + j, inner, stride, width, most, 2);
    if (WIDTH == 8 && j < width) NAME(multiply_tile)(c + j, a, b + j, inner, stride, width, most, 1);
  }
  for (; i < rows; i++, a += stride, c += width) {
    for (j = 0; j + 2 * WIDTH <= width; j += 2 * WIDTH)
      NAME(multiply_tile)(c + j, a, b + j, inner, stride, width, 1, 2);
    if (WIDTH == 8 && j < width) NAME(multiply_tile)(c + j, a, b + j, inner, stride, width, 1, 1);
  }
}

/* out = the sum of the columns of a, each times its weight. */
DISPATCHED void NAME(weighted_sum)(uint32_t *out, const uint32_t *weights, const uint32_t *a, size_t rows,
                                   size_t width) {
  for (size_t i = 0; i < rows; i++, a += width) {
    Words sum[TURNS] = {{0}};
    for (size_t j = 0; j < width; j += WIDTH)
      EACH_TURN sum[turn] += TIMES(SHARE(WORDS_AT(weights + j)), SHARE(WORDS_AT(a + j)));
    out[i] = TOTAL(MERGED(sum));
  }
}

/* Products with a large matrix wait for memory, so they are also offered in bytes. Returns whether the words fit. */
DISPATCHED int NAME(to_bytes)(int8_t *restrict bytes, const uint32_t *restrict words, size_t count) {
  uint32_t sizes = 0;
  for (size_t j = 0; j < count; j++) bytes[j] = words[j], sizes |= words[j] + 128;
  return sizes < 256;
}

DISPATCHED void NAME(multiply_bytes)(uint32_t *restrict c, const uint32_t *restrict a, const int8_t *restrict b,
                                     size_t rows, size_t inner, size_t stride, size_t width) {
  memset(c, 0, rows * width * 4);
  for (size_t first = 0, end; first < width; first = end) {
    end = first + 4096 < width ? first + 4096 : width; /* so many sums stay in the cache */
    for (size_t i = 0; i < rows; i++)
      for (size_t k = 0; k < inner; k++)
        for (size_t j = first; j < end; j++) c[i * width + j] += a[i * stride + k] * b[k * width + j];
  }
}

DISPATCHED void NAME(weighted_bytes)(uint32_t *restrict out, const uint32_t *restrict weights,
                                     const int8_t *restrict a, size_t rows, size_t width) {
  memset(out, 0, rows * 4);
  for (size_t i = 0; i < rows; i++)
    for (size_t j = 0; j < width; j++) out[i] += weights[j] * a[i * width + j];
}

/* out[i][j] = a[i][j] weights[j]. */
DISPATCHED void NAME(scale_columns)(uint32_t *out, const uint32_t *a, const uint32_t *weights, size_t rows,
                                    size_t width) {
  for (size_t i = 0; i < rows * width; i += width)
    for (size_t j = 0; j < width; j += WIDTH) WORDS_AT(out + i + j) = WORDS_AT(a + i + j) * WORDS_AT(weights + j);
}

/* out[j] = the sum over i of a[i][j] b[i][j]. */
DISPATCHED void NAME(column_products)(uint32_t *out, const uint32_t *a, const uint32_t *b, size_t rows, size_t width) {
  for (size_t j = 0; j < width; j += WIDTH) {
    Words sum[TURNS] = {{0}};
    for (size_t i = 0; i < rows * width; i += width)
      EACH_TURN sum[turn] += TIMES(SHARE(WORDS_AT(a + i + j)), SHARE(WORDS_AT(b + i + j)));
    WORDS_AT(out + j) = MERGED(sum);
  }
}

/* New colours from old ones and a value each. Returns a hash of their multiset. */
DISPATCHED uint64_t NAME(recolour)(uint32_t *out, const uint32_t *colours, const uint32_t *values, size_t count) {
  uint64_t total = 0;
  for (size_t j = 0; j < count; j++) total += out[j] = blend(colours[j], values[j]);
  return total;
}

/* out[j] = a hash of the multiset of pairs (colours[i], |products[i][j]|). */
DISPATCHED void NAME(neighbourhoods)(uint32_t *out, const uint32_t *products, const uint32_t *colours, size_t count,
                                     size_t width) {
  for (size_t j = 0; j < width; j += WIDTH) {
    Words sum[TURNS] = {{0}};
    for (size_t i = 0; i < count; i++) {
      const Words x = ABSOLUTE(WORDS_AT(products + i * width + j)) + colours[i];
      EACH_TURN {
        Words y = TIMES(SHARE(x), GOLDEN);
        y ^= y >> 15;
        sum[turn] += TIMES(y, y);
      }
    }
    WORDS_AT(out + j) = MERGED(sum);
  }
}

/* As above, with the entries of A^2 for A = products mod 2: the invariant of Bacher and Venkov. The products are
   symmetric, and zero in the padding. Word k of each row of A stands in row k of `bits`, so many rows go at once. */
DISPATCHED void NAME(common_neighbours)(uint32_t *out, const uint32_t *products, const uint32_t *colours,
                                        size_t count, size_t width, uint32_t *bits) {
  const size_t length = (count + 31) / 32;
  memset(bits, 0, length * width * 4), memset(out, 0, width * 4);
  for (size_t i = 0; i < count; i++)
    for (size_t j = 0; j < width; j += WIDTH)
      WORDS_AT(bits + i / 32 * width + j) |= (WORDS_AT(products + i * width + j) & 1) << i % 32;
  for (size_t i = 0; i < count; i++) {
    Words own = {0};
    for (size_t j = 0; j < i; j += WIDTH) {
      Words x = ABSOLUTE(WORDS_AT(products + i * width + j)) << 12, y[TURNS];
      for (size_t k = 0; k < length;) { /* counts of bits add up while they fit: 3 in a nibble, 30 in a byte */
        Words bytes = {0};
        for (size_t end = k + 30 < length ? k + 30 : length; k < end;) {
          Words nibbles = {0};
          for (size_t last = k + 3 < end ? k + 3 : end; k < last; k++) {
            Words both = bits[k * width + i] & WORDS_AT(bits + k * width + j);
            both -= both >> 1 & 0x55555555;
            nibbles += (both & 0x33333333) + (both >> 2 & 0x33333333);
          }
          bytes += (nibbles & 0x0f0f0f0f) + (nibbles >> 4 & 0x0f0f0f0f);
        }
        bytes = (bytes & 0x00ff00ff) + (bytes >> 8 & 0x00ff00ff);
        x += (bytes & 0xffff) + (bytes >> 16);
      }
      EACH_TURN {
        y[turn] = TIMES(SHARE(x), GOLDEN) + SHARE(colours[i] + WORDS_AT(colours + j));
        STIR_BY(TIMES, y[turn]);
      }
      x = MERGED(y) & (Words)(COUNTING < (int32_t)(i - j));
      own += x, WORDS_AT(out + j) += x;
    }
    out[i] += TOTAL(own);
  }
}
#endif
