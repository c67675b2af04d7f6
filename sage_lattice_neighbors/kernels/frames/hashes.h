/* Products and hashes of 32-bit words, eight at a time. Arithmetic wraps, and widths are multiples of eight. */
#ifndef LATTICE_HASHES_H
#define LATTICE_HASHES_H
#include <stddef.h>
#include <string.h>
#include "words/words.h"

typedef uint32_t Words __attribute__((vector_size(32), aligned(4), may_alias));
typedef int32_t SignedWords __attribute__((vector_size(32), aligned(4), may_alias));
#define AT(pointer) (*(Words *)(pointer))
#define STIR(x) ((x) ^= (x) >> 16, (x) *= 0x7feb352du, (x) ^= (x) >> 15, (x) *= 0x846ca68bu, (x) ^= (x) >> 16)
#define GOLDEN 0x9e3779b1u

/* Some rows of c = a b, in some blocks of eight columns. With constants for both, the sums stay in registers. */
static inline __attribute__((always_inline)) void multiply_tile(uint32_t *c, const uint32_t *a, const uint32_t *b,
    size_t inner, size_t stride, size_t width, int rows, int blocks) {
  Words sums[4][2] = {{{0}}};
  for (size_t k = 0; k < inner; k++)
    for (int i = 0; i < rows; i++)
      for (int j = 0; j < blocks; j++) sums[i][j] += a[i * stride + k] * AT(b + k * width + 8 * j);
  for (int i = 0; i < rows; i++)
    for (int j = 0; j < blocks; j++) AT(c + i * width + 8 * j) = sums[i][j];
}

/* c = a b, where a has `rows` rows of `inner` words that lie `stride` apart. */
DISPATCHED static void multiply(uint32_t *c, const uint32_t *a, const uint32_t *b, size_t rows, size_t inner,
                                size_t stride, size_t width) {
  size_t i = 0, j;
  for (; i + 4 <= rows; i += 4, a += 4 * stride, c += 4 * width) {
    for (j = 0; j + 16 <= width; j += 16) multiply_tile(c + j, a, b + j, inner, stride, width, 4, 2);
    if (j < width) multiply_tile(c + j, a, b + j, inner, stride, width, 4, 1);
  }
  for (; i < rows; i++, a += stride, c += width) {
    for (j = 0; j + 16 <= width; j += 16) multiply_tile(c + j, a, b + j, inner, stride, width, 1, 2);
    if (j < width) multiply_tile(c + j, a, b + j, inner, stride, width, 1, 1);
  }
}

/* out[i] = the sum over j of a[i][j] weights[j]. */
DISPATCHED static void weigh(uint32_t *out, const uint32_t *a, const uint32_t *weights, size_t rows, size_t width) {
  for (size_t i = 0; i < rows; i++, a += width) {
    uint32_t sum = 0;
    for (size_t j = 0; j < width; j++) sum += a[j] * weights[j];
    out[i] = sum;
  }
}

/* out[i][j] = a[i][j] weights[j]. */
DISPATCHED static void scale_columns(uint32_t *out, const uint32_t *a, const uint32_t *weights, size_t rows,
                                     size_t width) {
  for (size_t i = 0; i < rows * width; i += width)
    for (size_t j = 0; j < width; j += 8) AT(out + i + j) = AT(a + i + j) * AT(weights + j);
}

/* out[j] = the sum over i of a[i][j] b[i][j]. */
DISPATCHED static void column_products(uint32_t *out, const uint32_t *a, const uint32_t *b, size_t rows, size_t width) {
  for (size_t j = 0; j < width; j += 8) {
    Words sum = {0};
    for (size_t i = 0; i < rows * width; i += width) sum += AT(a + i + j) * AT(b + i + j);
    AT(out + j) = sum;
  }
}

/* New colours from old ones and a value each. Returns a hash of their multiset. */
DISPATCHED static uint64_t recolour(uint32_t *out, const uint32_t *colours, const uint32_t *values, size_t count) {
  uint64_t total = 0;
  for (size_t j = 0; j < count; j++) {
    uint32_t x = colours[j] + (values[j] + 1) * GOLDEN;
    STIR(x);
    total += out[j] = x;
  }
  return total;
}

/* out[j] = a hash of the multiset of pairs (colours[i], |products[i][j]|). */
DISPATCHED static void neighbourhoods(uint32_t *out, const uint32_t *products, const uint32_t *colours, size_t count,
                                      size_t width) {
  for (size_t j = 0; j < width; j += 8) {
    Words sum = {0};
    for (size_t i = 0; i < count; i++) {
      Words x = AT(products + i * width + j), sign = (Words)((SignedWords)x >> 31);
      x = (((x ^ sign) - sign) + colours[i]) * GOLDEN;
      x ^= x >> 15;
      sum += x * x;
    }
    AT(out + j) = sum;
  }
}

/* As above, with the entries of A^2 for A = products mod 2: the invariant of Bacher and Venkov. The products are
   symmetric, and zero in the padding. Word k of each row of A stands in row k of `bits`, so eight rows go at once. */
DISPATCHED static void common_neighbours(uint32_t *out, const uint32_t *products, const uint32_t *colours,
                                         size_t count, size_t width, uint32_t *bits) {
  const size_t length = (count + 31) / 32;
  memset(bits, 0, length * width * 4), memset(out, 0, width * 4);
  for (size_t i = 0; i < count; i++)
    for (size_t j = 0; j < width; j += 8) AT(bits + i / 32 * width + j) |= (AT(products + i * width + j) & 1) << i % 32;
  for (size_t i = 0; i < count; i++) {
    Words own = {0};
    for (size_t j = 0; j < i; j += 8) {
      Words x = AT(products + i * width + j), sign = (Words)((SignedWords)x >> 31);
      x = ((x ^ sign) - sign) << 12;
      for (size_t k = 0; k < length;) { /* counts of bits add up while they fit: 3 in a nibble, 30 in a byte */
        Words bytes = {0};
        for (size_t end = k + 30 < length ? k + 30 : length; k < end;) {
          Words nibbles = {0};
          for (size_t last = k + 3 < end ? k + 3 : end; k < last; k++) {
            Words both = bits[k * width + i] & AT(bits + k * width + j);
            both -= both >> 1 & 0x55555555;
            nibbles += (both & 0x33333333) + (both >> 2 & 0x33333333);
          }
          bytes += (nibbles & 0x0f0f0f0f) + (nibbles >> 4 & 0x0f0f0f0f);
        }
        bytes = (bytes & 0x00ff00ff) + (bytes >> 8 & 0x00ff00ff);
        x += (bytes & 0xffff) + (bytes >> 16);
      }
      x = x * GOLDEN + colours[i] + AT(colours + j);
      STIR(x);
      x &= (Words)((SignedWords){0, 1, 2, 3, 4, 5, 6, 7} < (int32_t)(i - j));
      own += x, AT(out + j) += x;
    }
    for (int l = 0; l < 8; l++) out[i] += own[l];
  }
}

/* out[i] = a hash of the products of point i with each other, and of their common neighbours. Neighbours are the pairs
   with the largest product. */
DISPATCHED static void triangles(uint32_t *out, const uint32_t *products, const uint32_t *colours, size_t count,
                                 size_t width, uint64_t *bits) {
  size_t length = (count + 63) / 64;
  int32_t largest = INT32_MIN;
  for (size_t i = 0; i < count; i++)
    for (size_t j = 0; j < i; j++)
      largest = (int32_t)products[i * width + j] > largest ? (int32_t)products[i * width + j] : largest;
  memset(bits, 0, count * length * 8);
  for (size_t i = 0; i < count; i++) {
    out[i] = 0;
    for (size_t j = 0; j < count; j++)
      bits[i * length + j / 64] |= (uint64_t)((int32_t)products[i * width + j] == largest) << j % 64;
  }
  for (size_t i = 0; i < count; i++)
    for (size_t j = 0; j < i; j++) {
      uint32_t x = products[i * width + j] * GOLDEN;
      for (size_t k = 0; k < length; k++) x += __builtin_popcountll(bits[i * length + k] & bits[j * length + k]);
      x = x * GOLDEN + colours[i] + colours[j];
      STIR(x);
      out[i] += x, out[j] += x;
    }
}
#endif
