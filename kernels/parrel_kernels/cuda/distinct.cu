// Enters rows in an open hash table, a group of up to 32 lanes to a row. See distinct.py.
#include "_common.cuh"

constexpr u64 ODD = 0x9E3779B97F4A7C15ull;

__device__ __forceinline__ u64 stir(u64 value) {
  value = (value ^ value >> 32) * ODD;
  return value ^ value >> 32;
}

// An entry is 0, or 1 + the first row so far with some content; it only ever changes to an equal
// row. `places` gets each row's entry. The table's size is mask + 1, a power of two.
extern "C" __global__ void __launch_bounds__(THREADS)
enter_rows(i64 first, i64 last, const u64* __restrict__ words, i64 width,
           int* table, i64 mask, int* __restrict__ places) {
  const int group = (int)min(width, (i64)WARP), lane = threadIdx.x % WARP;
  const int member = lane % group, leader = lane - member;
  const unsigned group_lanes = ALL_LANES >> (WARP - group) << leader;
  // A warp stays together until its first row is past the end.
  for (i64 row = first + grid_thread() / group; row - lane / group < last; row += grid_threads() / group) {
    bool searching = row < last;
    u64 hash = 0;
    for (i64 k = member; searching && k < width; k += group) {
      hash += stir(words[row * width + k] + k * ODD);
    }
    i64 place = stir(warp_sum(hash, group)) >> 32 & mask;
    while (__any_sync(ALL_LANES, searching)) {
      int entry = 0;
      if (searching && member == 0) {
        // Most rows repeat an earlier one, and a plain read spares them the atomic.
        entry = *(volatile int*)(table + place);
        if (!entry) entry = atomicCAS(table + place, 0, (int)row + 1);
      }
      entry = __shfl_sync(ALL_LANES, entry, leader);
      u64 difference = 0;
      for (i64 k = member; entry && k < width; k += group) {
        difference |= words[row * width + k] ^ words[(entry - 1) * width + k];
      }
      const bool differs = __ballot_sync(ALL_LANES, difference != 0) & group_lanes;
      if (differs) {
        place = (place + 1) & mask;
      } else if (searching) {
        searching = false;
        if (member == 0) {
          if (row + 1 < entry) atomicMin(table + place, (int)row + 1);
          places[row] = (int)place;
        }
      }
    }
  }
}
