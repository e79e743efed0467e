// Compares every entry with its upper neighbours. See maximal.py.
//
// The members are the ones of words ^ flip, where `flip` has no bit that the vector does not use.
#include "_common.cuh"
#include "_tiles.cuh"

// The entries of word k that lie below a member of the tile: across the rows only, or every way.
__device__ __forceinline__ u64 below_member(const u64* members, int k, bool every_way) {
  u64 found = 0;
  if (every_way) {
#pragma unroll
    for (int bit = 0; bit < 6; ++bit) found |= below(members[k], bit);
  }
#pragma unroll
  for (int step = 1; step < TILE_WORDS; step *= 2) {
    if (!(k & step) && (every_way || step >= COLUMNS)) found |= members[k + step];
  }
  return found;
}

__device__ __forceinline__ void stage(u64* members, const u64* words, i64 size, i64 tile,
                                      i64 stride, u64 flip) {
  u64 held[HELD];
  load_tile(held, words, size, tile, stride, flip);
  // The last tile may still be in use.
  __syncthreads();
#pragma unroll
  for (int j = 0; j < HELD; ++j) members[j * THREADS + threadIdx.x] = held[j];
  __syncthreads();
}

// Sets `found` if a 1 lies below a 0 in some tile.
extern "C" __global__ void __launch_bounds__(THREADS, 2)
find_fall(i64 first, i64 last, int* found, const u64* __restrict__ words, i64 size, i64 stride,
          i64 flip) {
  __shared__ u64 zeros[TILE_WORDS];
  u64 falls = 0;
  for (i64 tile = first + blockIdx.x; tile < last; tile += gridDim.x) {
    stage(zeros, words, size, tile, stride, flip);
    for (int k = threadIdx.x; k < TILE_WORDS && k < size; k += THREADS) {
      if (const u64 ones = ~zeros[k]) falls |= ones & below_member(zeros, k, stride == COLUMNS);
    }
  }
  if (__any_sync(ALL_LANES, falls != 0) && threadIdx.x % WARP == 0) atomicOr(found, 1);
}

// Writes the members that lie below no member, for words `start` to `stop`. Few outlast their own
// tile, and only those read the distant neighbours.
extern "C" __global__ void __launch_bounds__(THREADS, 2)
keep_maximal(i64 first, i64 last, u64* __restrict__ out, i64 start, i64 stop,
             const u64* __restrict__ words, i64 size, i64 flip) {
  __shared__ u64 members[TILE_WORDS];
  for (i64 index = first + blockIdx.x; index < last; index += gridDim.x) {
    const i64 tile = start / TILE_WORDS + index;
    stage(members, words, size, tile, COLUMNS, flip);
    for (int k = threadIdx.x; k < TILE_WORDS; k += THREADS) {
      const i64 at = tile * TILE_WORDS + k;
      if (at < start || at >= stop) continue;
      u64 kept = members[k];
      if (kept) kept &= ~below_member(members, k, true);
      for (i64 clear = ~at & (size - 1) & -TILE_WORDS; clear && kept; clear &= clear - 1) {
        kept &= ~(words[at + (clear & -clear)] ^ flip);
      }
      out[at - start] = kept;
    }
  }
}
