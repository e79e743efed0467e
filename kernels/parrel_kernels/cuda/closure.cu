// The downward closure of tiles, four variables at a time in registers. See closure.py.
#include "_common.cuh"
#include "_tiles.cuh"

// A spare word after each row keeps threads that walk along rows in different banks.
__device__ __forceinline__ int padded(int k) { return k + k / COLUMNS; }

__device__ __forceinline__ void close_held(u64 (&held)[HELD]) {
#pragma unroll
  for (int step = 1; step < HELD; step *= 2) {
#pragma unroll
    for (int j = 0; j < HELD; ++j) held[j] |= held[j | step];
  }
}

extern "C" __global__ void __launch_bounds__(THREADS, 2)
close_tiles(i64 first, i64 last, u64* words, i64 size, i64 stride) {
  __shared__ u64 staged[TILE_WORDS + TILE_WORDS / COLUMNS];
  const int thread = threadIdx.x;
  for (i64 tile = first + blockIdx.x; tile < last; tile += gridDim.x) {
    u64 held[HELD];
    load_tile(held, words, size, tile, stride, 0);
    close_held(held);
#pragma unroll
    for (int j = 0; j < HELD; ++j) staged[padded(j * THREADS + thread)] = held[j];
    __syncthreads();
    // The first pass also closes each row, and each word.
    if (stride == COLUMNS) {
#pragma unroll
      for (int j = 0; j < HELD; ++j) {
        held[j] = staged[padded(thread * COLUMNS + j)];
#pragma unroll
        for (int bit = 0; bit < 6; ++bit) held[j] |= below(held[j], bit);
      }
      close_held(held);
#pragma unroll
      for (int j = 0; j < HELD; ++j) staged[padded(thread * COLUMNS + j)] = held[j];
      __syncthreads();
    }
    const int corner = thread / COLUMNS * THREADS + thread % COLUMNS;
#pragma unroll
    for (int j = 0; j < HELD; ++j) held[j] = staged[padded(corner + j * COLUMNS)];
    close_held(held);
    // A word of zeros is in place already, and all those past the vector's end are zeros.
    i64 at = tile_word(tile, stride, corner);
#pragma unroll
    for (int j = 0; j < HELD; ++j, at += stride) {
      if (held[j]) words[at] = held[j];
    }
    __syncthreads();
  }
}
