// Types, masks and warp operations that the kernels share.
#ifndef PARREL_COMMON
#define PARREL_COMMON

typedef unsigned long long u64;
typedef long long i64;

[[maybe_unused]] constexpr int THREADS = 256, WARP = 32, WARPS = THREADS / WARP;
[[maybe_unused]] constexpr unsigned ALL_LANES = 0xFFFFFFFFu;

// The entries of a word whose index has the given bit, 0 to 5, set.
__device__ __forceinline__ u64 in_word(int bit) {
  return bit == 0   ? 0xAAAAAAAAAAAAAAAAull
         : bit == 1 ? 0xCCCCCCCCCCCCCCCCull
         : bit == 2 ? 0xF0F0F0F0F0F0F0F0ull
         : bit == 3 ? 0xFF00FF00FF00FF00ull
         : bit == 4 ? 0xFFFF0000FFFF0000ull
                    : 0xFFFFFFFF00000000ull;
}

// All ones if the lowest bit of x is set, and zero otherwise.
__device__ __forceinline__ u64 spread(u64 x) { return 0 - (x & 1); }

// Bit 2a + b of `table`, for each bit of a and b.
__device__ __forceinline__ u64 look_up(i64 table, u64 a, u64 b) {
  const u64 if_set = (b & spread(table >> 3)) | (~b & spread(table >> 2));
  const u64 if_clear = (b & spread(table >> 1)) | (~b & spread(table));
  return (a & if_set) | (~a & if_clear);
}

// `index` with `count` zeros put in at the bit whose value is `place`.
__device__ __forceinline__ i64 insert_zeros(i64 index, i64 place, int count = 1) {
  return (index & -place) << count | (index & (place - 1));
}

// Words k and k + 1 of `size`, for an even k: in one load, unless the vector is an odd slice.
template <class Index>
__device__ __forceinline__ ulonglong2 load_pair(const u64* words, Index k, Index size) {
  if (k + 1 < size && (u64)words % 16 == 0) return *(const ulonglong2*)(words + k);
  return {k < size ? words[k] : 0, k + 1 < size ? words[k + 1] : 0};
}

__device__ __forceinline__ i64 grid_thread() { return (i64)blockIdx.x * blockDim.x + threadIdx.x; }
__device__ __forceinline__ i64 grid_threads() { return (i64)gridDim.x * blockDim.x; }

// The sum over each aligned group of `lanes` lanes, in all of them, added in a fixed order.
template <class T>
__device__ __forceinline__ T warp_sum(T value, int lanes = WARP) {
  for (int distance = lanes / 2; distance; distance /= 2) {
    value += __shfl_xor_sync(ALL_LANES, value, distance);
  }
  return value;
}

#endif
