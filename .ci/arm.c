/* Runs every C kernel on seeded input, and prints digests that must be the same on all processors. See .ci/arm. */
#include <assert.h>
#include <inttypes.h>
#include <stdio.h>
#include "canonical/colours.h"
#include "decoding/batches.h"
#include "decoding/checkerboard.h"
#include "decoding/lanes.h"
#include "decoding/simplex.h"
#include "decoding/trellis.h"
#include "hecke/greedy.h"
#include "words/residues.h"
#include "sieve/rows.h"
#include "sketches/ball.h"
#include "vectors/tree.h"

enum { POINTS = 1024, COUNTED = 11 };
static uint64_t state, digest;
static Octet lattices;

static int below(int bound) { return next_random(&state) % bound; }
static double uniform(void) { return (next_random(&state) >> 11) * 0x1p-53; }
static int never(void) { return 0; }

static void absorb(const void *data, size_t bytes) {
  for (size_t i = 0; i < bytes; i++) digest = mix(digest + ((const uint8_t *)data)[i] + 1);
}

static void report(const char *kernels, int size) {
  printf("%s %d: %016" PRIx64 "\n", kernels, size, digest);
  digest = 0;
}

/* Fills two lanes with bases of {x in Z^n : x . w = 0 mod p}. It has more roots the smaller p is. */
static void draw_lattice(int lane, int n, int p) {
  int basis[SIDE][SIDE] = {{p}};
  for (int i = 1; i < n; i++) basis[i][0] = below(p) - p / 2, basis[i][i] = 1;
  for (int l = lane; l < lane + 2; l++) {
    for (int i = 0; i < n; i++)
      for (int j = 0; j <= i; j++) {
        lattices.gram[i * n + j][l] = 0;
        for (int k = 0; k < n; k++) lattices.gram[i * n + j][l] += basis[i][k] * basis[j][k];
      }
    for (int i = 0; i < n; i++)
      for (int k = 0, j = (i + 1 + below(n - 1)) % n; k < n; k++) basis[i][k] -= basis[j][k];
  }
}

/* The steps of `Colouring` that look at pairs. */
static uint64_t fingerprint(const Ball *ball) {
  static uint32_t columns[SIDE * POINTS], forms[POINTS * SIDE], products[POINTS * POINTS];
  uint32_t colours[POINTS] = {0}, values[POINTS];
  const int n = ball->n, count = ball->count, width = (count + 7) & ~7;
  assert(count <= POINTS);
  for (int i = 0; i < n; i++)
    for (int s = 0; s < width; s++) columns[i * width + s] = s < count ? ball->points[s * SIDE + i] : 0;
  recolour(colours, colours, (uint32_t *)ball->norms, count);
  multiply(forms, (uint32_t *)ball->points, (uint32_t *)ball->gram, count, n, SIDE, SIDE);
  multiply(products, forms, columns, count, n, SIDE, width);
  neighbourhoods(values, products, colours, count, width);
  recolour(colours, colours, values, count);
  common_neighbours(values, products, colours, count, width, forms);
  return recolour(colours, colours, values, count);
}

/* The vector code of a sketch: the reduction, the first shells, and the shortest points outside a span modulo 2. Every
   other lane rounds its norms, and the others compute them in words. */
static void sketch(int n) {
  static Ball ball = {.check = never};
  uint64_t found[LANES];
  lattices.n = n, lattices.passes = MOST_PASSES;
  for (int lane = 0; lane < LANES; lane += 2) draw_lattice(lane, n, (int[]){2, 7, 23, 101}[lane / 2]);
  assert(reduce_octet(&lattices));
  for (int lane = 0; lane < LANES; lane++) {
    load_ball(&ball, &lattices, lane, n);
    if (lane & 1) ball.error = 0.1;
    assert(fill_ball(&ball, 3 + 60 / n, n) == DONE);
    found[lane] = fingerprint(&ball);
    for (int s = 0; s < ball.count; s++) {
      uint32_t word = 0;
      for (int i = 0; i < n; i++) word |= (ball.points[s * SIDE + i] & 1u) << i;
      if (ball.norms[s] < 3 && (word = remainder_of(&ball.span, word))) ball.span.words[ball.span.rank++] = word;
    }
    assert(fill_ball(&ball, 3, 1) == DONE);
    found[lane] += ball.count + ball.bound;
    assert(found[lane] == found[lane & -2]);
  }
  assert(found[LANES - 1] && found[LANES - 1] != found[LANES - 3]);
  absorb(found, sizeof found);
}

static int shrink(Tree *tree, double norm) { return tree->bound = norm, 0; }
static int count_leaf(Tree *tree, double norm) { return ((int64_t *)tree->context)[(int)(norm + 0.5)] += 2, 0; }

/* Closest vectors and counts by rounded norm of a random lattice, each checked by the walk. */
static void search(int n, int eager) {
  static double mu[SIDE * SIDE], columns[SIDE * SIDE], height[SIDE], rest[32 * SIDE], work[2 * SIDE * SIDE];
  static double targets[SIDE * TILE], u[SIDE * TILE], x[SIDE * TILE];
  static float short_mu[SIDE * SIDE], short_height[SIDE], offset[SIDE * TILE], nodes[SIDE + 1][2 * SIDE * ROW];
  double change[SIDE * SIDE], point[SIDE], centre[SIDE], distance[TILE], cap[TILE], margin[TILE];
  for (int i = 0; i < n; i++) {
    short_height[i] = height[i] = 1.5 - uniform() * i / n;
    for (int j = 0; j < i; j++) short_mu[i * n + j] = columns[j * n + i] = mu[i * n + j] = uniform() - 0.5;
    for (int j = 0; j < n; j++) change[i * n + j] = uniform();
  }
  Block block = {.n = n, .mu = mu, .height = height, .rest = rest, .short_mu = short_mu, .short_height = short_height,
                 .guess = n / 20.0, .growth = 1 + 2.0 / n, .eager = eager, .widest_margin = 1, .check = never};
  Tree tree = {.n = n, .gate_depth = -1, .mu = columns, .height = height, .x = point, .work = work, .check = never};
  for (int k = 0; k <= n; k++) block.levels[k] = nodes[k];
  for (int t = 0; t < n * TILE; t++) targets[t] = 8 * uniform() - 4;
  const Tile tile = {TILE, vector_bits};
  combine_tile(&tile, u, targets, change, n, n, 0, NULL, 0);
  measure_lanes(vector_bits, &block, u, x, 1, offset, distance);
  for (int t = 0; t < TILE; t++) margin[t] = 1e-4, cap[t] = distance[t] + margin[t];
  assert(!search_lanes(vector_bits, &block, TILE, offset, cap, margin, x));
  measure_lanes(vector_bits, &block, u, x, 0, offset, distance);
  absorb(x, n * TILE * 8), absorb(distance, sizeof distance);
  for (int t = 0; t < TILE; t++) {
    for (int k = 0; k < n; k++) {
      centre[k] = u[k * TILE + t];
      for (int i = k + 1; i < n; i++) centre[k] += mu[i * n + k] * u[i * TILE + t];
    }
    tree.centre = centre, tree.visit = shrink, tree.bound = cap[t];
    assert(!walk_tree(&tree) && fabs(tree.bound - distance[t]) < 1e-9);
  }

  int64_t walked[COUNTED] = {-1}, tallied[COUNTED] = {0};
  tree.centre = NULL, tree.visit = count_leaf, tree.context = walked, tree.bound = 4.25;
  assert(!walk_tree(&tree));
  tree.counts = tree.context = tallied;
  assert(!walk_tree(&tree) && !memcmp(walked + 1, tallied + 1, 3 * 8) && tallied[3]);
  absorb(tallied, sizeof tallied);
}

/* The way of a batch through each structured decoder. Half of the points lie on a grid, so that many are unsure. The
   trellis is a chain of parity checks, and must agree with rounding in D_n. */
static void decode(int n, int is_single) {
  static double points[SIDE * TILE], out[SIDE * TILE], rows[(SIDE + 1) * TILE], closest[SIDE * TILE];
  static double work[3][4 * SIDE * GROUP * 8], halved[SIDE * TILE], sorted[(SIDE + 1) * TILE], found[SIDE * TILE];
  double noise[TILE], distance[TILE], unsure[TILE], weights[SIDE + 3] = {0}, norms[SIDE];
  uint8_t marks[TILE] = {0};
  const ptrdiff_t size = is_single ? 4 : 8;
  for (int k = 0; k < n * TILE; k++) {
    const double x = k / n & 1 ? below(33) / 4.0 - 4 : 8 * uniform() - 4;
    if (is_single) ((float *)points)[k] = x;
    else points[k] = x;
  }
  weights[n] = 1e-15, weights[n + 2] = 1e-7;
  Tile tile = {TILE - is_single, vector_bits, 1, 1, rows, noise, NULL, closest, distance, unsure, NULL};
  const Rows source = {(char *)points, n * size, size, n, is_single};
  const Rows target = {(char *)out, is_single ? 4 : 8 * n, is_single ? 4 * TILE : 8, n, is_single};
  Section sections[2 * SIDE];
  uint32_t branches[4 * SIDE];
  for (int k = 0; k < n; k++) sections[k] = (Section){2 * k, 2}, norms[k] = 4;
  for (int k = 1; k < n; k++) {
    const int left = k > 1 ? n + k - 2 : 0;
    sections[n + k - 1] = (Section){2 * (n + k - 1), k < n - 1 ? 2 : 1, 2, left, k};
    for (int b = 0; b < 4; b++) branches[4 * k - 4 + b] = (2 * left + (b & 1)) | (2 * k + ((b ^ b >> 1) & 1)) << 16;
  }
  const Tables tables = {n, sections, branches, norms, 1e-12, work[0], work[1], work[2]};
  for (int kind = 0; kind < 7; kind++) {
    const Board board = {n, kind & 1, kind < 2, 1, 1e-12};
    const Sorting sorting = {n, kind == 5 ? 1 : n, 1, 1e-12, sorted};
    assert(load_tile(&tile, &source, rows, noise, weights) == n + 1);
    for (int k = 0; k < n * TILE; k++) halved[k] = rows[k] / 2;
    tile.targets = kind == 4 ? halved : rows;
    if (kind < 4) round_tile(&tile, &board);
    else if (kind == 4) trellis_tile(&tile, &tables);
    else sort_tile(&tile, &sorting);
    for (int k = 0; k < n * TILE; k++) {
      assert(kind != 4 || k % TILE >= tile.count || unsure[k % TILE] || closest[k] == found[k]);
      found[k] = closest[k];
    }
    memset(out, 0, sizeof out);
    store_tile(&tile, &target, closest, 3, rows, marks);
    absorb(out, sizeof out), absorb(marks, sizeof marks), absorb(distance, tile.count * 8);
    absorb(rows + n * TILE, tile.count * 8);
  }
}

static void hash(int count) {
  static uint32_t a[POINTS * 64], b[POINTS * 64], out[POINTS * 64], common[POINTS];
  static uint8_t linked[POINTS * 64];
  const int width = (count + 7) & ~7;
  for (int i = 0; i < width * width; i++) a[i] = below(5) - 2, b[i] = next_random(&state);
  scale_columns(out, a, b, count, width), absorb(out, count * width * 4);
  column_products(out, a, b, count, width), absorb(out, count * 4);
  weighted_sum(out, b, a, count, width), absorb(out, count * 4);
  digest += recolour(out, a, b, count);
  count_triangles(out, a, count, width, linked, common), absorb(out, count * 4);
}

/* Products with entries of b at the ends of 16 bits, and with one that is just beyond. */
static void multiply_matrices(int rows, int inner, int width) {
  static uint32_t a[POINTS * 8], b[POINTS * 16], c[POINTS];
  for (int i = 0; i < rows * inner; i++) a[i] = below(4) ? next_random(&state) : 0x80008000 - below(2);
  for (int i = 0; i < inner * width; i++) b[i] = (int[]){-32768, 32767, below(9) - 4}[below(3)];
  for (int beyond = 0; beyond < 3; beyond++) {
    b[inner * width - 1] = (int[]){0, 32768, -32769}[beyond];
    multiply(c, a, b, rows, inner, inner, width);
    for (int i = 0; i < rows * width; i++) {
      uint32_t sum = 0;
      for (int k = 0; k < inner; k++) sum += a[i / width * inner + k] * b[k * width + i % width];
      assert(c[i] == sum);
    }
  }
}

/* Products in bytes agree with those in words, and words beyond a byte are refused. */
static void multiply_in_bytes(int inner, int width) {
  static uint32_t a[POINTS * 8], b[POINTS * 32], c[POINTS * 16], expected[POINTS * 16];
  static int8_t bytes[POINTS * 32];
  for (int i = 0; i < POINTS * 8; i++) a[i] = next_random(&state);
  for (int i = 0; i < inner * width; i++) b[i] = (int[]){-128, 127, below(9) - 4}[below(3)];
  assert(to_bytes(bytes, b, inner * width));
  multiply(expected, a, b, 2, inner, inner, width), multiply_bytes(c, a, bytes, 2, inner, inner, width);
  assert(!memcmp(c, expected, 2 * width * 4));
  weighted_sum(expected, a, b, inner, width), weighted_bytes(c, a, bytes, inner, width);
  assert(!memcmp(c, expected, inner * 4));
  for (int beyond = 0; beyond < 2; beyond++) {
    b[inner * width - 1] = beyond ? 128 : -129;
    assert(!to_bytes(bytes, b, inner * width));
  }
}

static void reduce_residues(int32_t p) {
  int32_t a[24 * 24], v[24], out[24];
  for (int i = 0; i < 24 * 24; i++) v[i % 24] = below(p), a[i] = below(p);
  combine_rows(out, v, a, 24, 24, 24, p);
  add_row(out, v, p - 1, 24, p);
  reflect_rows(a, 24, v, out, 24, p);
  digest += row_dot(a, out, 24, p);
  absorb(a, sizeof a);
}

static void sieve(int width) {
  double a[SIDE * SIDE], rest[SIDE], mu[SIDE], height[SIDE], work[24 * SIDE];
  double basis[SIDE * SIDE] = {0}, inverse[SIDE * SIDE] = {0};
  int64_t vectors[SIDE * SIDE];
  for (int i = 0; i < width * width; i++) a[i] = uniform();
  for (int i = 0; i < width; i++) rest[i] = uniform(), height[i] = row_product(a + i * width, a + i * width, width);
  subtract_row(rest, a, 1 / 3.0, width);
  project_row(rest, mu, a, height, width, width);
  absorb(rest, width * 8), absorb(mu, width * 8);
  for (int i = 0; i < width; i++) basis[i * width + i] = 3, inverse[i * width + i] = 1 / 3.0;
  for (int i = 0; i < SIDE * width; i++) vectors[i] = 3 * (below(99) - 49) + (i == 20 * width - 1);
  assert(count_members(vectors, SIDE, width, basis, inverse, width, width, 1e9, work) == 16);
}

static void shorten(void) {
  Forms forms;
  for (int s = 0; s < FORMS; s++) {
    double x[3][3];
    for (int i = 0; i < 9; i++) x[i / 3][i % 3] = below(1000) + 3000 * (i % 4 == 0);
    for (int e = 0; e < 6; e++) {
      const double *a = x[e < 3 ? e : (e + 1) % 3], *b = x[e < 3 ? e : (e + 2) % 3];
      forms.entries[e][s] = a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    }
  }
  shorten_forms(&forms);
  absorb(&forms, sizeof forms);
}

int main(void) {
  printf("%d bits\n", vector_bits);
  for (int n = 6; n <= 30; n += 3) {
    for (int turn = 0; turn < 8; turn++) sketch(n);
    report("fingerprints in rank", n);
  }
  for (int n = 3; n <= 21; n += 3) search(n, 0), search(n, 1), report("closest vectors and counts in rank", n);
  for (int n = 2; n <= 24; n += n / 2) decode(n, 0), decode(n, 1), report("structured decoders in rank", n);
  for (int count = 5; count < 200; count *= 3) hash(count), report("hashes of", count);
  for (int inner = 1; inner < 300; inner++) multiply_matrices(1 + inner % 9, inner, 8 + 8 * below(5));
  multiply_in_bytes(3, 8), multiply_in_bytes(31, 1000), multiply_in_bytes(7, 4096 + 24);
  for (int i = 0; i < 5; i++) {
    const int32_t p = (int[]){2, 7, 1009, 9001, 32749}[i];
    reduce_residues(p), report("residues modulo", p);
  }
  for (int width = 4; width <= SIDE; width += 12) sieve(width), report("sieve in rank", width);
  shorten(), report("ternary forms,", FORMS);
}
