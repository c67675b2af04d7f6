/* The closest vectors of a tile of targets, with one node of the search tree in each SIMD lane.

   The tree is walked a level at a time, within a guessed radius that grows for the targets it misses. The children
   that stay inside are packed into the next level's buffer, so the lanes stay full and nothing branches on one node.
   One large tree fills the lanes by itself, and then the radius shrinks with every leaf. Most of its nodes die within
   a few levels, so they carry only their next centres, and every SPAN levels those are recalled from the path.
   lanes_body.h is compiled once for each width. */
#ifndef LATTICE_LANES_H
#define LATTICE_LANES_H
#include <math.h>
#include "decoding/tiles.h"

enum { FULL = 256, ROW = FULL + 16, LARGEST_LANE_RANK = 64, PATH_WORDS = LARGEST_LANE_RANK / 4, SPAN = 4 };
enum { ROOM, OWNER, PATH }; /* the rows of a level's buffer; the centres follow the path */

typedef struct {
  int n;
  const double *mu, *height; /* mu[i n + j] belongs to b_i and b_j* */
  double *rest;              /* 32 n doubles */
  float *short_mu, *short_height;
  double margin;             /* times Babai's distance: twice the error of a distance in floats */
  double guess, growth;
  int eager;                 /* whether targets go one by one, and no level waits to be full */
  double widest_margin;      /* up to this margin, the path of an eager target holds its coordinates in full */
  int recalls;               /* whether that is so for the present target */
  float least, slack;        /* then a node needs as much room as the best leaf, less the slack */
  float *levels[LARGEST_LANE_RANK + 1];
  int counts[LARGEST_LANE_RANK + 1];
  float bound[TILE], best[TILE], second[TILE]; /* best and second are the room that the two nearest leaves have left */
  uint32_t path[PATH_WORDS][TILE + 1];         /* the best leaf, with path_bits for each coordinate */
  int (*check)(void);
  uint64_t steps, last_step;
  uint64_t patience; /* if positive, a search is abandoned after so many steps, and `best` is left infinite */
} Block;

static inline int path_bits(int eager) { return eager ? 8 : 4; }
static inline int centre_row(int n, int eager) { return PATH + (n * path_bits(eager) + 31) / 32; }

/* Makes target t the root in slot s. */
static inline void plant(Block *b, float *roots, size_t s, size_t t, float bound) {
  roots[ROOM * ROW + s] = b->bound[t] = bound;
  roots[OWNER * ROW + s] = (int)t;
  b->best[t] = b->second[t] = -INFINITY;
}

static void read_leaves(Block *b) {
  const float *leaves = b->levels[0];
  const int words = centre_row(b->n, b->eager) - PATH;
  for (int s = 0; s < b->counts[0]; s++) {
    int t = (int)leaves[OWNER * ROW + s];
    float room = leaves[ROOM * ROW + s], lesser = room < b->best[t] ? room : b->best[t];
    b->second[t] = lesser > b->second[t] ? lesser : b->second[t];
    int slot = TILE + (room > b->best[t]) * (t - TILE); /* the spare slot saves a branch */
    b->best[t] = room > b->best[t] ? room : b->best[t];
    for (int w = 0; w < words; w++) memcpy(&b->path[w][slot], leaves + (PATH + w) * ROW + s, 4);
  }
  if (b->eager && b->counts[0]) b->least = fmaxf(b->least, b->best[(int)leaves[OWNER * ROW]] - b->slack);
  b->counts[0] = 0;
}

/* What each instruction set does in its own way. KEPT has a bit for each lane that is at least `least`. STORE_KEPT
   writes the lanes in `kept` side by side, by the `order` from PACKING, and spoils up to a vector behind them. */
static int32_t packings[256][8]; /* for each mask, the lanes that it keeps */
static const uint8_t bit_counts[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};

#define KEPT(v, least) NAME(KEPT)(v, least)
#define PACKING(v, least) NAME(PACKING)(v, least)
#define STORE_KEPT(out, v) NAME(STORE_KEPT)(out, (Floats)(v))
#define LESS_PRODUCT(c, a, b) NAME(LESS_PRODUCT)(c, a, b)
#define COUNT(mask) (WIDTH == 4 ? bit_counts[mask] : __builtin_popcount(mask))

#define KEPT_4(v, least) BITS((v) >= least)
#ifdef __aarch64__
#define PACKING_4(v, least) (INTS(packings[kept]) * 0x04040404 + 0x03020100)
#define STORE_KEPT_4(out, v) (FLOATS(out) = (Floats)vqtbl1q_u8((uint8x16_t)(v), (uint8x16_t)order))
#define LESS_PRODUCT_4(c, a, b) vfmsq_f32(c, a, vdupq_n_f32(b))
#else /* SSE2 has no shuffle by a variable, so each half is packed and stored by itself */
#define PACKING_4(v, least) ((v) >= least)
#define STORE_KEPT_4(out, v) ({ const Ints_4 all_ = (Ints_4)(v), odd_ = {all_[1], all_[1], all_[3], all_[3]}; \
                                const Doubles_4 halves_ = (Doubles_4)(odd_ ^ ((all_ ^ odd_) & order)); \
                                const double low_ = halves_[0], high_ = halves_[1]; \
                                memcpy(out, &low_, 8), memcpy((out) + COUNT(kept & 3), &high_, 8); })
#define LESS_PRODUCT_4(c, a, b) ((c) - (a) * (b))
#endif

#ifdef __x86_64__
#define KEPT_8(v, least) BITS((v) >= least)
#define PACKING_8(v, least) INTS(packings[kept])
#define STORE_KEPT_8(out, v) (FLOATS(out) = _mm256_permutevar8x32_ps(v, (__m256i)order))
#define LESS_PRODUCT_8(c, a, b) _mm256_fnmadd_ps(a, _mm256_set1_ps(b), c)

#define KEPT_16(v, least) _mm512_cmp_ps_mask(v, _mm512_set1_ps(least), _CMP_GE_OQ)
#define PACKING_16(v, least) ((Ints)_mm512_maskz_compress_epi32(kept, (__m512i)COUNTING))
#define STORE_KEPT_16(out, v) (FLOATS(out) = _mm512_permutexvar_ps((__m512i)order, v))
#define LESS_PRODUCT_16(c, a, b) _mm512_fnmadd_ps(a, _mm512_set1_ps(b), c)
#endif

#define measure_lanes(bits, ...) ON_BITS(bits, measure, __VA_ARGS__)
#define search_lanes(bits, ...) ON_BITS(bits, search, __VA_ARGS__)
#define BODY "decoding/lanes_body.h"
#include "decoding/widths.h"

__attribute__((constructor)) static void find_packings(void) {
  for (int mask = 0; mask < 256; mask++)
    for (int lane = 0, kept = 0; lane < 8; lane++)
      if (mask >> lane & 1) packings[mask][kept++] = lane;
}
#endif
