/* Schnorr and Euchner's walk through all lattice points in a ball, nearest branches first.
   A short walk goes node by node. A long one hands its subtrees to batches, in which almost nothing branches on a
   single node. The visitor sees the same points in the same order either way. */
#ifndef LATTICE_TREE_H
#define LATTICE_TREE_H
#include <math.h>
#include "words/vectors.h"

typedef struct Tree Tree;
typedef int (*Visitor)(Tree *, double norm);

struct Tree {
  int n;
  int leaf_depth;       /* coordinates below it are left out: the walk is in a projection */
  int gate_depth;       /* where `gate` may close a branch by returning 0; -1 for nowhere */
  const double *mu;     /* Gram-Schmidt coefficients by columns: mu[j n + i] belongs to b_i and b_j*, i > j */
  const double *height; /* Gram-Schmidt norms */
  const double *centre; /* in Gram-Schmidt coordinates; NULL for the origin, with one of each pair x, -x */
  double bound;         /* visitors may lower it */
  double *x;
  double *work;         /* (n + 1) (n + 5) doubles */
  Visitor visit, gate;  /* -1 from either ends the walk */
  int (*check)(void);
  void *context;
  int64_t *counts;      /* if given, a batch adds 2 at the rounded norm of a leaf and does not visit it */
  uint32_t steps;
  int patience;         /* a decoder's: if positive, the walk returns 1 after about 2^14 times so many nodes */
};

enum { FEW_NODES = 2048, QUAD = 4, SPARE = 2 * QUAD, ROWS = 7 };

typedef struct { /* a node at depth k has its coordinates from k on chosen */
  Tree *tree;
  ptrdiff_t row, top; /* a batch has row - SPARE nodes, and those below one node at the depth `top` are under way */
  double *mu;         /* by rows; the batches and `shown` follow it */
  ptrdiff_t *shown;   /* at each depth, the node whose coordinate stands in x */
  int patience;
} Batches;

/* The batch at depth k has ROWS rows, and then k numbers for each node: its centres below the next one. */
static inline double *batch_at(const Batches *b, ptrdiff_t k) {
  return b->mu + (b->tree->n + 1) * b->tree->n + (k * ROWS + k * (k - 1) / 2) * b->row;
}

/* What ends a walk after 2^14 more nodes: -1 for an interrupt, and 1 for the end of its patience. */
static inline int pause_walk(Batches *b) { return b->tree->check() < 0 ? -1 : b->patience && !--b->patience; }

/* Lets x be child c of the batch at depth k. */
static inline void show_node(Batches *b, ptrdiff_t k, ptrdiff_t c) {
  for (; k <= b->top && b->shown[k] != c; k++) {
    const double *value = batch_at(b, k) + 3 * b->row;
    b->shown[k] = c, b->tree->x[k - 1] = value[c], c = ((const int64_t *)(value + b->row))[c];
  }
}

#define NORM_OF(c) (norm[parent[c]] + (value[c] - centre[parent[c]]) * (value[c] - centre[parent[c]]) * height)
#define walk_tree(...) CHOSEN(walk_tree, __VA_ARGS__)
#define BODY "vectors/tree.h"
#include "words/widths.h"
#elif WIDTH

/* Walks below the first `size` nodes at depth k. */
DISPATCHED int NAME(walk_batch)(Batches *b, const ptrdiff_t k, const ptrdiff_t size) {
  /* Four children and their steps to the next four: in the zigzag about a centre, and along a half line. */
  static const double zigzag[2 * QUAD] = {0, 1, -1, 2, -2, 2, -2, 2}, half_line[2 * QUAD] = {0, 1, 2, 3, 4, 4, 4, 4};
  Tree *t = b->tree;
  const ptrdiff_t row = b->row, j = k - 1;
  double *norm = batch_at(b, k), *centre = norm + row, *number = centre + row;
  double *value = number + row, *first = value + 2 * row, *sign = first + row;
  int64_t *parent = (int64_t *)(value + row), *counts = t->counts;
  double *below = batch_at(b, j), bound = NAN, next[QUAD];
  const double *centres = norm + ROWS * row, *mu = b->mu + j * t->n;
  const double height = t->height[j], inverse = 1 / height, next_mu = j ? mu[j - 1] : 0;
  const int has_origin = !t->centre && norm[0] == 0; /* it is the first node */
  const double *order = has_origin ? half_line : zigzag;
  for (ptrdiff_t s = 0, taken = 0; s < size;) {
    if (bound != t->bound) {
      bound = t->bound;
      for (ptrdiff_t r = s; r < size; r++) { /* the excess covers the rounding; a leaf is then told by its norm */
        const double room = bound - norm[r], reach = __builtin_sqrt(room > 0 ? room * inverse : 0) + (0x1p-16 - 0.5);
        const double range = nearest(centre[r] + reach) - nearest(centre[r] - reach) + 1;
        first[r] = nearest(centre[r]), sign[r] = __builtin_copysign(1, centre[r] - first[r]);
        number[r] = range > 0 ? range < 0x1p62 ? range : 0x1p62 : 0;
      }
      if (has_origin && !s) number[0] = (number[0] + 1) / 2;
    }
    ptrdiff_t filled = 0;
    while (s < size && filled < row - SPARE) { /* four children are noted, whether they exist or not */
      const double *steps = taken ? next : order;
      const ptrdiff_t left = (ptrdiff_t)number[s] - taken;
      for (int h = 0; h < QUAD; h += HALF) {
        DOUBLES(value + filled + h) = first[s] + sign[s] * DOUBLES(steps + h);
        *(Longs *)(parent + filled + h) = s + (Longs){0};
      }
      if (left > QUAD) {
        for (int h = 0; h < QUAD; h += HALF) DOUBLES(next + h) = DOUBLES(steps + h) + DOUBLES(order + QUAD + h);
        filled += QUAD, taken += QUAD;
      } else filled += left > 0 ? left : 0, taken = 0, s++, order = zigzag;
    }
    b->shown[k] = -1;
    int end = ((t->steps + filled) ^ t->steps) >> 14 ? pause_walk(b) : 0;
    t->steps += filled;
    if (j > t->leaf_depth) {
      for (ptrdiff_t c = 0; c < filled; c++) {
        const double x = value[c], sum = NORM_OF(c), *from = centres + parent[c] * k;
        double *to = below + ROWS * row + c * j; /* what spills over is overwritten by the next child */
        for (ptrdiff_t i = 0; i < j - 1; i += HALF) DOUBLES(to + i) = DOUBLES(from + i) - x * DOUBLES(mu + i);
        below[c] = sum, below[row + c] = from[j - 1] - x * next_mu;
      }
      if (filled && !end) end = NAME(walk_batch)(b, j, filled);
    } else if (counts) {
      for (ptrdiff_t c = 0; c < filled; c++)
        if (NORM_OF(c) <= bound) counts[(int64_t)(NORM_OF(c) + 0.5)] += 2;
    } else
      for (ptrdiff_t c = 0; c < filled && !end; c++) {
        const double sum = NORM_OF(c);
        if (sum <= t->bound) show_node(b, k, c), end = -(t->visit(t, sum) < 0);
      }
    if (end) return end;
  }
  return 0;
}

/* Takes the memory for batches. Without it the walk goes on node by node. */
static inline int NAME(has_batches)(Batches *b) {
  const ptrdiff_t n = b->tree->n, most = (1 << 20) / (n * n);
  if (b->mu) return 1;
  b->row = SPARE + (most > 120 ? 120 : most + 1);
  if (!(b->mu = malloc(((n + 1) * (n + 1) + (n + 1) * (ROWS + n / 2 + 1) * b->row) * 8))) return 0;
  b->shown = (ptrdiff_t *)batch_at(b, n + 1);
  for (ptrdiff_t i = 0; i < n; i++)
    for (ptrdiff_t j = 0; j < n; j++) b->mu[i * n + j] = j < i ? b->tree->mu[j * n + i] : 0;
  return 1;
}

/* Walks below the node x at depth k. */
INLINE int NAME(hand_over)(Batches *b, const int k, const double norm) {
  const Tree *t = b->tree;
  double *batch = batch_at(b, b->top = k), *centres = batch + ROWS * b->row;
  for (int j = 0; j < k; j++) centres[j] = t->centre ? t->centre[j] : 0;
  for (int i = t->n - 1; i >= k; i--)
    for (int j = 0; j < k; j++) centres[j] -= t->x[i] * b->mu[i * t->n + j];
  batch[0] = norm, batch[b->row] = centres[k - 1];
  return NAME(walk_batch)(b, k, 1);
}

INLINE int NAME(walk_nodes)(Tree *t, Batches *b) {
  const int n = t->n, leaf = t->leaf_depth, gate = t->gate_depth, width = n + 1;
  const double *restrict mu = t->mu, *restrict height = t->height;
  double *restrict x = t->x, *restrict sums = t->work;
  double *restrict partial = sums + n * width, *restrict middle = partial + width, *restrict step = middle + width;
  int *restrict stale = (int *)(step + width); /* sums[k][j] is out of date for j <= stale[k] */
  const double symmetric = t->centre ? -1 : 0;
  double bound = t->bound;
  int end = 0;
  int64_t alone = t->counts ? 0 : FEW_NODES; /* so many more nodes are taken one by one */

  for (int i = 0; i < n; i++) x[i] = 0, stale[i] = n - 1, sums[i * width + n] = t->centre ? t->centre[i] : 0;
  if (leaf == n) return t->visit(t, 0);
  int k = n - 1;
  partial[n] = 0;
  double centre = sums[k * width + n], above = 0, here;
  for (;;) {
    here = nearest(centre);
    middle[k] = centre;
    step[k] = __builtin_copysign(1, centre - here);
    for (;;) {
      double offset = here - centre, norm = above + offset * offset * height[k];
      if (norm <= bound) {
        x[k] = here;
        if (!(++t->steps & 0x3fff) && (end = pause_walk(b))) return end;
        if (k != leaf && k != gate && --alone > 0) { above = norm; break; }
        const int open = k == leaf ? t->visit(t, norm) : k == gate ? t->gate(t, norm) : 1;
        if (open < 0) return -1;
        bound = t->bound;
        if (open && k != leaf) {
          const int is_due = alone <= 0 && (k <= gate || gate < leaf) && bound < INFINITY;
          if (!is_due || !NAME(has_batches)(b)) { above = norm; break; }
          if ((end = NAME(hand_over)(b, k, norm))) return end;
          bound = t->bound;
        }
      } else {
        if (++k == n) return 0;
        here = x[k], centre = middle[k], above = partial[k + 1];
      }
      if (above == symmetric) here += 1;
      else here += step[k], step[k] = -step[k] - __builtin_copysign(1, step[k]);
    }
    partial[k--] = above;
    double *row = sums + k * width;
    int j = stale[k];
    if (k) stale[k - 1] = stale[k - 1] > j ? stale[k - 1] : j;
    stale[k] = k + 1;
    centre = row[j + 1];
    for (; j > k; j--) row[j] = centre -= x[j] * mu[k * n + j];
  }
}

DISPATCHED int NAME(walk_tree)(Tree *t) {
  Batches batches = {.tree = t, .patience = t->patience};
  const int end = NAME(walk_nodes)(t, &batches);
  free(batches.mu);
  return end;
}
#endif
