// Exact counts of the ones of a vector. See counts.py.
//
// Integer sums are the same in any order, so blocks add theirs with atomics. A block's share of a
// launch holds fewer than 2^32 entries.
#include "_common.cuh"

// In a tile, word bit 0 picks a word of a pair, bits 1 to 8 a thread, and bits 9 to 11 a row.
constexpr int ROWS = 8, ROW_WORDS = 2 * THREADS, TILE_WORDS = ROWS * ROW_WORDS;
constexpr int PAIR_BIT = 6, THREAD_BIT = 7, ROW_BIT = 15, TILE_BIT = 18, TOTAL = 63;
constexpr int GROUP = 16, SHARED_CELLS = 4096;

__device__ __forceinline__ void add_from_warp(unsigned* tally, unsigned ones) {
  ones = warp_sum(ones);
  if (threadIdx.x % WARP == 0) atomicAdd(tally, ones);
}

extern "C" __global__ void __launch_bounds__(THREADS)
count_ones(i64 first, i64 last, u64* total, const u64* __restrict__ words, i64 size) {
  unsigned ones = 0;
  for (i64 k = first + grid_thread(); k < last; k += grid_threads()) {
    const ulonglong2 pair = load_pair(words, 2 * k, size);
    ones += __popcll(pair.x) + __popcll(pair.y);
  }
  ones = warp_sum(ones);
  if (threadIdx.x % WARP == 0 && ones) atomicAdd(total, (u64)ones);
}

// tallies[b] gets the ones whose index has bit b set, and tallies[TOTAL] all of them.
extern "C" __global__ void __launch_bounds__(THREADS, 2)
count_by_bit(i64 first, i64 last, u64* tallies, const u64* __restrict__ words, i64 size) {
  __shared__ unsigned of_block[TOTAL + 1];
  const int thread = threadIdx.x, lane = thread % WARP, count = (int)min(size, (i64)TILE_WORDS);
  if (thread <= TOTAL) of_block[thread] = 0;
  __syncthreads();
  // Lane l keeps the whole warp's count for bit l of the tile's number.
  unsigned total = 0, in_pair[PAIR_BIT + 1] = {}, in_rows[3] = {}, in_tiles = 0;
  for (i64 tile = first + blockIdx.x; tile < last; tile += gridDim.x) {
    ulonglong2 pairs[ROWS];
#pragma unroll
    for (int row = 0; row < ROWS; ++row) {
      pairs[row] = load_pair(words + tile * TILE_WORDS, row * ROW_WORDS + 2 * thread, count);
    }
    unsigned of_tile = 0;
#pragma unroll
    for (int row = 0; row < ROWS; ++row) {
      const u64 x = pairs[row].x, y = pairs[row].y;
      const unsigned ones = __popcll(x) + __popcll(y);
      of_tile += ones;
      in_pair[PAIR_BIT] += __popcll(y);
      // Half of each word fits in one, which halves the slow population counts.
#pragma unroll
      for (int bit = 0; bit < PAIR_BIT; ++bit) {
        in_pair[bit] += __popcll((x & in_word(bit)) | (y & in_word(bit)) >> (1 << bit));
      }
#pragma unroll
      for (int bit = 0; bit < 3; ++bit) in_rows[bit] += row >> bit & 1 ? ones : 0;
    }
    total += of_tile;
    of_tile = warp_sum(of_tile);
    if (tile >> lane & 1) in_tiles += of_tile;
  }
  add_from_warp(of_block + TOTAL, total);
#pragma unroll
  for (int bit = 0; bit <= PAIR_BIT; ++bit) add_from_warp(of_block + bit, in_pair[bit]);
  for (int bit = 0; bit < 8; ++bit) {
    add_from_warp(of_block + THREAD_BIT + bit, thread >> bit & 1 ? total : 0);
  }
#pragma unroll
  for (int bit = 0; bit < 3; ++bit) add_from_warp(of_block + ROW_BIT + bit, in_rows[bit]);
  if (in_tiles) atomicAdd(of_block + TILE_BIT + lane, in_tiles);
  __syncthreads();
  if (thread <= TOTAL && of_block[thread]) atomicAdd(tallies + thread, (u64)of_block[thread]);
}

// An item is a group of a panel's rows that have one offset, so their counts add up in registers.
// A row of `groups` is GROUP first words, or -1, and then the offset. A row of `classes` is a mask
// of a word's entries and their offset.
extern "C" __global__ void __launch_bounds__(THREADS, 2)
count_by_offset(i64 first, i64 last, u64* cells, i64 cell_count, const u64* __restrict__ words,
                i64 size, i64 panel_words, const i64* __restrict__ of_panels,
                const int* __restrict__ groups, i64 group_count, const int* __restrict__ of_threads,
                const ulonglong2* __restrict__ classes, i64 class_count) {
  __shared__ unsigned of_block[SHARED_CELLS];
  const int thread = threadIdx.x, near = (int)min(cell_count, (i64)SHARED_CELLS);
  for (int cell = thread; cell < near; cell += THREADS) of_block[cell] = 0;
  __syncthreads();
  for (i64 item = first + blockIdx.x; item < last && thread < size; item += gridDim.x) {
    const i64 panel = item / group_count;
    const int* group = groups + item % group_count * (GROUP + 1);
    u64 held[GROUP], any = 0;
#pragma unroll
    for (int k = 0; k < GROUP; ++k) {
      held[k] = group[k] < 0 ? 0 : words[panel * panel_words + group[k] + thread];
      any |= held[k];
    }
    const i64 offset = of_panels[panel] + group[GROUP] + of_threads[thread];
    for (i64 kind = 0; any && kind < class_count; ++kind) {
      const ulonglong2 entries = classes[kind];
      const i64 cell = offset + entries.y;
      unsigned ones = 0;
#pragma unroll
      for (int k = 0; k < GROUP; ++k) ones += __popcll(held[k] & entries.x);
      if (ones && cell < near) atomicAdd(of_block + cell, ones);
      if (ones && cell >= near) atomicAdd(cells + cell, (u64)ones);
    }
  }
  __syncthreads();
  for (int cell = thread; cell < near; cell += THREADS) {
    if (of_block[cell]) atomicAdd(cells + cell, (u64)of_block[cell]);
  }
}
