/* The part of lanes.h that depends on the instruction set. The steps in doubles give the same bits in every one. */
#define Floats NAME(Floats)
#define Ints NAME(Ints)
#define Doubles NAME(Doubles)
typedef float Floats __attribute__((vector_size(4 * WIDTH), aligned(4), may_alias));
typedef int32_t Ints __attribute__((vector_size(4 * WIDTH), aligned(4), may_alias));
typedef double Doubles __attribute__((vector_size(4 * WIDTH), aligned(8), may_alias));
#define FLOATS(pointer) (*(Floats *)(pointer))
#define DOUBLES(pointer) (*(Doubles *)(pointer))

/* Row j of out = the sum over i of matrix[i][j] times row i. */
TARGET static void NAME(combine)(double *out, const double *rows, const double *matrix, int inputs, int outputs) {
  for (int t = 0; t < TILE; t += WIDTH)
    for (int j = 0; j < outputs; j++) {
      Doubles low = {0}, high = {0};
      for (int i = 0; i < inputs; i++) {
        low += matrix[i * outputs + j] * DOUBLES(rows + i * TILE + t);
        high += matrix[i * outputs + j] * DOUBLES(rows + i * TILE + t + WIDTH / 2);
      }
      DOUBLES(out + j * TILE + t) = low, DOUBLES(out + j * TILE + t + WIDTH / 2) = high;
    }
}

/* rest = u - x, its Gram-Schmidt coordinates and its norm. With `round`, x is first set to Babai's point. */
TARGET static void NAME(measure)(const Block *b, const double *u, double *x, int round, double *rest, double *offset,
                                 double *distance) {
  memset(distance, 0, TILE * sizeof(double));
  for (int k = b->n - 1; k >= 0; k--)
    for (int t = 0, at = k * TILE; t < TILE; t += WIDTH / 2, at += WIDTH / 2) {
      Doubles shift = {0};
      for (int i = b->n - 1; i > k; i--) shift += b->mu[i * b->n + k] * DOUBLES(rest + i * TILE + t);
      if (round) DOUBLES(x + at) = (DOUBLES(u + at) + shift + 0x1.8p52) - 0x1.8p52;
      DOUBLES(rest + at) = DOUBLES(u + at) - DOUBLES(x + at);
      DOUBLES(offset + at) = shift += DOUBLES(rest + at);
      DOUBLES(distance + t) += shift * shift * b->height[k];
    }
}

/* Chooses coordinate j = k - 1 for the nodes of level k: for all with `flush`, and else for whole vectors of them. */
TARGET static int NAME(expand)(Block *b, int k, int flush) {
  if (k == 0) return read_leaves(b), 0;
  if (!(++b->steps & 255) && b->check() < 0) return -1;
  const int j = k - 1, centres = centre_row(b->n), word = PATH + j / 8;
  const float *restrict mu = b->short_mu + j * b->n, height = b->short_height[j];
  float *level = b->levels[k], *below = b->levels[j];
  int count = b->counts[k], end = flush ? count : count - count % WIDTH, filled = b->counts[j];
  Ints lane __attribute__((unused));
  for (int i = 0; i < WIDTH; i++) lane[i] = i;
  if (flush) FLOATS(level + ROOM * ROW + count) = (Floats){0} - 1;

  for (const float *in = level; in < level + end; in += WIDTH) {
    const Floats centre = FLOATS(in + (centres + j) * ROW);
    const Ints path = j % 8 == 7 || k == b->n ? (Ints){0} : (Ints)FLOATS(in + word * ROW);
    Floats x = (centre + 0x1.8p23f) - 0x1.8p23f;
    const Ints sign = (Ints)(centre - x) & INT32_MIN;
    Floats step = (Floats)(sign | 0x3f800000), side = step;
    for (;; x += step, side = -side, step = side - step) {
      Floats room = LESS_PRODUCT(FLOATS(in + ROOM * ROW), (centre - x) * (centre - x), height);
      unsigned kept = KEPT(room);
      if (!kept) break;
      const Ints order = PACKING(kept);
      float *out = below + filled;
      Floats longer = (Floats)(path | ((Ints)(x + 0x1.8p23f) & 15) << 4 * (j % 8)), v = FLOATS(in + OWNER * ROW);
      FLOATS(out + ROOM * ROW) = PACK(room, order);
      FLOATS(out + OWNER * ROW) = PACK(v, order);
      FLOATS(out + word * ROW) = PACK(longer, order);
      for (int w = word + 1; w < centres; w++) v = FLOATS(in + w * ROW), FLOATS(out + w * ROW) = PACK(v, order);
      for (int i = 0; i < j; i++) {
        v = LESS_PRODUCT(FLOATS(in + (centres + i) * ROW), x, mu[i]);
        FLOATS(out + (centres + i) * ROW) = PACK(v, order);
      }
      if ((filled += __builtin_popcount(kept)) >= FULL) {
        b->counts[j] = filled;
        if (NAME(expand)(b, j, 0) < 0) return -1;
        filled = b->counts[j];
      }
    }
  }
  b->counts[j] = filled;
  if ((b->counts[k] = count - end))
    for (int row = 0; row < centres + k; row++) FLOATS(level + row * ROW) = FLOATS(level + row * ROW + end);
  return 0;
}

/* Adds to x the step to the nearest leaf within `cap`. Where there is none, best stays negative. */
TARGET static int NAME(search)(Block *b, int count, const double *offset, const double *cap, const double *margin,
                               double *x) {
  const int n = b->n, centres = centre_row(n);
  float *roots = b->levels[n];
  int open[TILE];
  for (int t = 0; t < count; t++) open[t] = t;
  memset(b->counts, 0, sizeof b->counts);
  memset(b->path, 0, (centres - PATH) * sizeof b->path[0]);
  for (double radius = b->guess; count; radius *= b->growth) {
    for (int s = 0; s < count; s++) {
      int t = open[s];
      roots[ROOM * ROW + s] = b->bound[t] = cap[t] < radius * b->growth ? cap[t] : radius;
      roots[OWNER * ROW + s] = t;
      b->best[t] = b->second[t] = -INFINITY;
    }
    for (int i = 0; i < n; i++)
      for (int s = 0; s < count; s++) roots[(centres + i) * ROW + s] = offset[i * TILE + open[s]];
    b->counts[n] = count;
    for (int k = n; k >= 0; k--)
      if (NAME(expand)(b, k, 1) < 0) return -1;
    int left = 0;
    for (int s = 0; s < count; s++) {
      int t = open[left] = open[s];
      left += (cap[t] >= radius * b->growth) & (b->best[t] < margin[t]);
    }
    count = left;
  }
  for (int i = 0; i < n; i++)
    for (int t = 0; t < TILE; t++) x[i * TILE + t] += (int32_t)(b->path[i / 8][t] << (28 - 4 * (i % 8))) >> 28;
  return 0;
}

#undef Floats
#undef Ints
#undef Doubles
#undef FLOATS
#undef DOUBLES
#undef NAME
#undef WIDTH
#undef TARGET
#undef KEPT
#undef PACKING
#undef PACK
#undef LESS_PRODUCT
