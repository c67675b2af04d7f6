/* The baseline for the decoder: Schnorr and Euchner's depth-first search, one target after the other, in doubles.
   A centre is brought up to date only from the highest level that has changed since its last use. */
#include <math.h>

#define RANKS 32

/* mu holds Gram-Schmidt coefficients by columns: mu[k n + i] belongs to b_i and b_k*. */
static double closest(int n, const double *mu, const double *height, const double *target) {
  double centres[RANKS][RANKS + 1], above[RANKS], point[RANKS], jump[RANKS], least = HUGE_VAL, distance = 0;
  int changed[RANKS + 1], k = n;
  for (int i = 0; i < n; i++) centres[i][n] = target[i], changed[i + 1] = n - 1;
  changed[0] = n - 1;
  for (;;) {
    int top = changed[k--];
    for (int i = top; i > k; i--) centres[k][i] = centres[k][i + 1] + (target[i] - point[i]) * mu[k * n + i];
    changed[k] = changed[k] > top ? changed[k] : top;
    changed[k + 1] = k + 1 < n ? k + 1 : k;
    above[k] = distance;
    point[k] = rint(centres[k][k + 1]);
    double offset = centres[k][k + 1] - point[k];
    jump[k] = copysign(1, offset);
    while ((distance = above[k] + offset * offset * height[k]) >= least || k == 0) {
      if (distance < least) least = distance;
      if (++k == n) return least;
      point[k] += jump[k];
      jump[k] = -jump[k] - copysign(1, jump[k]);
      offset = centres[k][k + 1] - point[k];
    }
  }
}

void squared_distances(int n, const double *mu, const double *height, long count, const double *targets, double *out) {
  for (long s = 0; s < count; s++) out[s] = closest(n, mu, height, targets + s * n);
}
