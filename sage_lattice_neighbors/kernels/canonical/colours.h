/* The colours of the canonical form, version 1. Every value computed here is part of a stored format.
   Arithmetic wraps. Points are columns, in rows of a width that is a multiple of eight and padded with zeros. */
#ifndef LATTICE_CANONICAL_COLOURS_H
#define LATTICE_CANONICAL_COLOURS_H
#include "frames/hashes.h"

#define count_triangles(...) CHOSEN(count_triangles, __VA_ARGS__)
#define BODY "canonical/colours.h"
#include "words/widths.h"
#elif WIDTH

/* Lists the places other than `own` that hold `value`, and returns their number. */
INLINE size_t NAME(list_equal)(uint32_t *places, const int32_t *row, int32_t value, size_t count, size_t own) {
  size_t found = 0;
  for (size_t first = 0; first < count; first += 64) {
    uint64_t hits = 0;
    for (size_t j = 0; j < 64 && first + j < count; j += WIDTH)
      hits |= (uint64_t)BITS(INTS(row + first + j) == value) << j;
    for (; hits; hits &= hits - 1) {
      const size_t place = places[found] = first + __builtin_ctzll(hits);
      found += place != own && place < count;
    }
  }
  return found;
}

/* out[i] = the sum over all j of blend(products[i][j], the number of common neighbours of i and j).
   The neighbours of a point are the other points whose product with it is the largest, as a signed word.
   `room` has 2 width + 128 words, and `linked` count width + 128 bytes. */
DISPATCHED void NAME(count_triangles)(uint32_t *restrict out, const uint32_t *restrict products, size_t count,
                                      size_t width, uint8_t *restrict linked, uint32_t *restrict room) {
  uint32_t *restrict neighbours = room, *restrict common = room + width;
  memset(linked, 0, count * width + 128);
  for (size_t i = 0; i < count; i++) {
    const int32_t *row = (const int32_t *)products + i * width;
    int32_t largest = INT32_MIN;
    for (size_t j = 0; j < i; j++) largest = row[j] > largest ? row[j] : largest;
    for (size_t j = i + 1; j < count; j++) largest = row[j] > largest ? row[j] : largest;
    out[i] = largest;
    for (size_t k = 0, degree = NAME(list_equal)(neighbours, row, largest, count, i); k < degree; k++)
      linked[neighbours[k] * width + i] = 1;
  }
  for (size_t i = 0; i < count; i++) {
    const uint32_t *row = products + i * width;
    uint32_t sum = 0;
    const size_t degree = NAME(list_equal)(neighbours, (const int32_t *)row, out[i], count, i);
    memset(common, 0, width * 4);
    for (size_t first = 0; first < degree; first += 255) /* so many fit a byte */
      for (size_t j = 0; j < width; j += 16 * WIDTH) {
        Words sums[4] = {{0}};
        uint8_t bytes[16 * WIDTH];
        for (size_t k = first, end = degree < first + 255 ? degree : first + 255; k < end; k++)
          for (int l = 0; l < 4; l++) sums[l] += WORDS_AT(linked + neighbours[k] * width + j + 4 * WIDTH * l);
        for (int l = 0; l < 4; l++) WORDS_AT(bytes + 4 * WIDTH * l) = sums[l];
        for (int l = 0; l < 16 * WIDTH; l++) common[j + l] += bytes[l];
      }
    for (size_t j = 0; j < count; j++) sum += blend(row[j], common[j]);
    out[i] = sum;
  }
}
#endif
