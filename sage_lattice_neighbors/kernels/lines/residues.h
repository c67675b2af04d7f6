/* Rows of residues in [0, p), for p < 2^15. Widths are multiples of eight. */
#ifndef LATTICE_RESIDUES_H
#define LATTICE_RESIDUES_H
#include <stddef.h>
#include "words/words.h"

typedef int32_t Residues __attribute__((vector_size(32), aligned(4), may_alias));
typedef float ShortResidues __attribute__((vector_size(32)));
typedef double LongResidues __attribute__((vector_size(64)));
#define RESIDUES(pointer) (*(Residues *)(pointer))
#define QUOTIENTS(x, Type, half, inverse) \
  __builtin_convertvector((__builtin_convertvector(x, Type) + half) * inverse, Residues)

/* x modulo p, for 0 <= x <= most. Below 2^21, the two roundings of a float move (x + 1/2) / p by less than 1 / 2p. */
#define REDUCE(x, most, p, inverse) \
  (!((p) & ((p) - 1)) ? (x) & ((p) - 1) \
   : (x) - (p) * ((most) < 1 << 21 ? QUOTIENTS(x, ShortResidues, 0.5f, (float)(inverse)) \
                                   : QUOTIENTS(x, LongResidues, 0.5, (inverse))))

#define ROW_STEP static inline __attribute__((always_inline))

/* x modulo p, for 0 <= x < 2^50. */
ROW_STEP int32_t reduce_one(int64_t x, int32_t p, double inverse) { return x - p * (int64_t)((x + 0.5) * inverse); }

ROW_STEP void add_to(int32_t *a, const int32_t *b, int32_t q, size_t width, int32_t p, double inverse) {
  for (size_t j = 0; j < width; j += 8) {
    const Residues sum = RESIDUES(a + j) + q * RESIDUES(b + j);
    RESIDUES(a + j) = REDUCE(sum, p * p, p, inverse);
  }
}

ROW_STEP int64_t dot_of(const int32_t *a, const int32_t *b, size_t width, int32_t p) {
  int64_t total = 0;
  if (width * p * p < INT32_MAX) {
    Residues sum = {0};
    for (size_t j = 0; j < width; j += 8) sum += RESIDUES(a + j) * RESIDUES(b + j);
    return sum[0] + sum[1] + sum[2] + sum[3] + sum[4] + sum[5] + sum[6] + sum[7];
  }
  for (size_t j = 0; j < width; j++) total += a[j] * b[j];
  return total;
}

/* a += q b. */
DISPATCHED static void add_row(int32_t *a, const int32_t *b, int32_t q, size_t width, int32_t p) {
  add_to(a, b, q, width, p, p > 2 ? 1.0 / p : 0);
}

DISPATCHED static int32_t row_dot(const int32_t *a, const int32_t *b, size_t width, int32_t p) {
  return reduce_one(dot_of(a, b, width, p), p, 1.0 / p);
}

/* Each of so many rows gains b, times q and its own entry in the given column. They lie `stride` apart. */
DISPATCHED static void add_by_column(int32_t *a, size_t rows, size_t stride, size_t column, const int32_t *b, int32_t q,
                                     size_t width, int32_t p) {
  const double inverse = 1.0 / p;
  for (; rows--; a += stride) add_to(a, b, reduce_one(a[column] * q, p, inverse), width, p, inverse);
}

/* Each of so many rows v becomes v - (v . coroot) root. */
DISPATCHED static void reflect_rows(int32_t *a, size_t rows, const int32_t *root, const int32_t *coroot, size_t width,
                                    int32_t p) {
  const double inverse = 1.0 / p;
  for (; rows--; a += width) add_to(a, root, p - reduce_one(dot_of(a, coroot, width, p), p, inverse), width, p, inverse);
}

/* out = v times the matrix with `rows` rows that lie `stride` apart. */
DISPATCHED static void combine_rows(int32_t *out, const int32_t *v, const int32_t *matrix, size_t rows, size_t stride,
                                    size_t width, int32_t p) {
  const double inverse = p > 2 ? 1.0 / p : 0;
  const size_t most = (rows + 1) * p * p;
  for (size_t j = 0; j < width; j += 8) {
    Residues sum = {0};
    if (most >= INT32_MAX)
      for (size_t i = 0; i < rows; i++)
        sum += v[i] * RESIDUES(matrix + i * stride + j), sum = REDUCE(sum, most, p, inverse);
    else
      for (size_t i = 0; i < rows; i++) sum += v[i] * RESIDUES(matrix + i * stride + j);
    RESIDUES(out + j) = REDUCE(sum, most, p, inverse);
  }
}
#endif
