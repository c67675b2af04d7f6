/* LLL on eight Gram matrices at once, one in each lane.

   Passes up and down the basis swap neighbouring vectors in the lanes that need it, so almost nothing branches.
   Floats only choose the steps. The new Gram matrices are exact, and their conditions are known. */
#ifndef LATTICE_OCTET_H
#define LATTICE_OCTET_H
#include "sketches/eights.h"

enum { MOST_PASSES = 400, PASSES_TO_SIZE_REDUCE = 4 };

typedef struct { /* matrices are n by n, and of a symmetric one only the lower triangle is set */
  double gram[SIDE * SIDE][LANES], exact_mu[SIDE * SIDE][LANES], work[SIDE * SIDE][LANES], exact_height[SIDE][LANES];
  Floats mu[SIDE * SIDE], height[SIDE];
  Ints basis[SIDE * SIDE];
  double condition[LANES]; /* the sum of G_ii (G^-1)_ii */
  int n;
} Octet;

#define EACH_HALF for (int h = 0; h < LANES; h += 4)
#define HALF(entry) DOUBLES((entry) + h)

INLINE void orthogonalize_octet(Octet *o) {
  const int n = o->n;
  double products[SIDE][LANES], inverse[SIDE][LANES];
  for (int k = 0; k < n; k++) {
    for (int j = 0; j <= k; j++) {
      Doubles total[2] = {DOUBLES(o->gram[k * n + j]), DOUBLES(o->gram[k * n + j] + 4)};
      for (int i = 0; i < j; i++) EACH_HALF total[h / 4] -= HALF(o->exact_mu[j * n + i]) * HALF(products[i]);
      EACH_HALF {
        HALF(products[j]) = total[h / 4];
        if (j < k) HALF(o->exact_mu[k * n + j]) = total[h / 4] * HALF(inverse[j]);
        else HALF(o->exact_height[k]) = total[h / 4], HALF(inverse[k]) = 1 / total[h / 4];
      }
    }
    for (int j = 0; j < k; j++)
      for (int l = 0; l < LANES; l++) o->mu[k * n + j][l] = o->exact_mu[k * n + j][l];
    for (int l = 0; l < LANES; l++) o->height[k][l] = o->exact_height[k][l];
  }
}

INLINE void size_reduce_octet(Octet *o) {
  const int n = o->n;
  for (int k = 1; k < n; k++)
    for (int j = k - 1; j >= 0; j--) {
      const Floats q = NEAREST(o->mu[k * n + j]);
      const Ints whole = AS(Ints, q);
      if (!ANY(whole)) continue;
      o->mu[k * n + j] -= q;
      for (int i = 0; i < j; i++) o->mu[k * n + i] -= q * o->mu[j * n + i];
      for (int i = 0; i < n; i++) o->basis[k * n + i] -= whole * o->basis[j * n + i];
    }
}

/* Reduces b_k by b_(k-1) and swaps the two where that lowers the height. Returns whether any lane did. */
INLINE int swap_octet(Octet *o, const int k) {
  const int n = o->n;
  Floats *upper = o->mu + (k - 1) * n, *lower = upper + n;
  const Floats q = NEAREST(lower[k - 1]), m = lower[k - 1] - q, first = o->height[k - 1], second = o->height[k];
  const Floats lowered = second + m * m * first, zero = {0}, one = zero + 1;
  const Ints swaps = lowered < 0.99f * first, whole = AS(Ints, q);
  if (!ANY(swaps)) return 0;
  const Floats ratio = first / lowered, back = m * ratio;
  o->height[k - 1] = CHOOSE(swaps, lowered, first), o->height[k] = CHOOSE(swaps, second * ratio, second);
  lower[k - 1] = CHOOSE(swaps, back, m);
  for (int j = 0; j < k - 1; j++) {
    const Ints a = (Ints)upper[j], b = (Ints)(lower[j] - q * upper[j]), flip = (a ^ b) & swaps;
    upper[j] = (Floats)(a ^ flip), lower[j] = (Floats)(b ^ flip);
  }
  for (Ints *row = o->basis + (k - 1) * n, *end = row + n; row < end; row++) {
    const Ints a = row[0], b = row[n] - whole * a, flip = (a ^ b) & swaps;
    row[0] = a ^ flip, row[n] = b ^ flip;
  }
  const Floats a = CHOOSE(swaps, back, one), b = CHOOSE(swaps, second / lowered, zero);
  const Floats c = CHOOSE(swaps, one, zero), d = CHOOSE(swaps, -m, one);
  for (Floats *pair = lower + n + k - 1, *end = o->mu + n * n; pair < end; pair += n) {
    const Floats s = pair[0], t = pair[1];
    pair[0] = a * s + b * t, pair[1] = c * s + d * t;
  }
  return 1;
}

/* G becomes U G U^T. Returns whether doubles held that exactly: by Cauchy and Schwarz, `reach` bounds every sum. */
INLINE int transform_octet(Octet *o) {
  const int n = o->n;
  double (*basis)[LANES] = o->exact_mu, (*forms)[LANES] = o->work, reach[LANES] = {0};
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      for (int l = 0; l < LANES; l++) basis[i * n + j][l] = o->basis[i * n + j][l];
      EACH_HALF HALF(reach) += HALF(basis[i * n + j]) * HALF(basis[i * n + j]) * HALF(o->gram[j * n + j]);
      if (j < i) EACH_HALF HALF(o->gram[j * n + i]) = HALF(o->gram[i * n + j]);
    }
  for (int pass = 0; pass < 2; pass++) /* U G, and then its product with U^T */
    for (int i = 0; i < n; i++)
      for (int j = 0; j < (pass ? i + 1 : n); j += 2) { /* two entries at a time; one too many does no harm */
        double (*left)[LANES] = (pass ? forms : basis) + i * n, (*right)[LANES] = (pass ? basis : o->gram) + j * n;
        double (*out)[LANES] = (pass ? o->gram : forms) + i * n + j;
        const int next = j + 1 < n;
        Doubles sum[4] = {{0}};
        for (int k = 0; k < n; k++) EACH_HALF {
          sum[h / 4] += HALF(left[k]) * HALF(right[k]);
          sum[2 + h / 4] += HALF(left[k]) * HALF(right[next * n + k]);
        }
        EACH_HALF HALF(out[0]) = sum[h / 4], HALF(out[next]) = sum[2 + h / 4];
      }
  int is_exact = 1;
  for (int l = 0; l < LANES; l++) is_exact &= n * reach[l] < 0x1p52;
  return is_exact;
}

INLINE void find_conditions(Octet *o) {
  const int n = o->n;
  double column[SIDE][LANES], inverse[SIDE][LANES];
  for (int j = 0; j < n; j++) EACH_HALF HALF(inverse[j]) = 1 / HALF(o->exact_height[j]);
  EACH_HALF HALF(o->condition) = (Doubles){0};
  for (int j = 0; j < n; j++) {
    Doubles dual[2] = {DOUBLES(inverse[j]), DOUBLES(inverse[j] + 4)};
    for (int i = j + 1; i < n; i++) {
      Doubles total[2] = {-DOUBLES(o->exact_mu[i * n + j]), -DOUBLES(o->exact_mu[i * n + j] + 4)};
      for (int k = j + 1; k < i; k++) EACH_HALF total[h / 4] -= HALF(o->exact_mu[i * n + k]) * HALF(column[k]);
      EACH_HALF HALF(column[i]) = total[h / 4], dual[h / 4] += total[h / 4] * total[h / 4] * HALF(inverse[i]);
    }
    EACH_HALF HALF(o->condition) += dual[h / 4] * HALF(o->gram[j * n + j]);
  }
}

/* Returns whether all eight are now on well conditioned bases of the same lattices. If not, they are spoilt. */
DISPATCHED static int reduce_octet(Octet *o) {
  const int n = o->n;
  double growth[LANES], first[SIDE][LANES];
  orthogonalize_octet(o);
  memcpy(first, o->exact_height, n * sizeof first[0]);
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) o->basis[i * n + j] = (Ints){0} + (i == j);
  for (int pass = 1, has_swapped = 1; has_swapped && pass < MOST_PASSES; pass++) {
    has_swapped = 0;
    for (int k = 1; k < n; k++) has_swapped |= swap_octet(o, pass & 1 ? n - k : k);
    if (!has_swapped || pass % PASSES_TO_SIZE_REDUCE == 0) size_reduce_octet(o);
  }
  int is_sound = transform_octet(o);
  orthogonalize_octet(o);
  find_conditions(o);
  /* U is unimodular modulo 2^32. So if it has wrapped around, the determinant has grown by 2^63 or more. */
  for (int l = 0; l < LANES; l++) growth[l] = 1;
  for (int j = 0; j < n; j++)
    for (int l = 0; l < LANES; l++) {
      growth[l] *= o->exact_height[j][l] / first[j][l];
      is_sound &= o->exact_height[j][l] > 0 && o->gram[j * n + j][l] <= 0x1p30;
    }
  for (int l = 0; l < LANES; l++) is_sound &= growth[l] > 0.5 && growth[l] < 2 && o->condition[l] < 0x1p20;
  return is_sound;
}
#endif
