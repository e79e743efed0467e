// The strided gather behind every derivative, and the dual. See gather.py.
#include "_common.cuh"

// The 32 entries of a word whose index has `bit` clear, packed into its low half.
__device__ __forceinline__ u64 squeeze(u64 word, int bit) {
  word &= ~in_word(bit);
#pragma unroll
  for (int step = 0; step < 5; ++step) {
    if (step >= bit) word = (word | word >> (1 << step)) & ~in_word(step + 1);
  }
  return word;
}

// A word of the result from two neighbouring words, for index bits 0 to 6.
__device__ __forceinline__ u64 join_neighbours(ulonglong2 pair, int bit, i64 table) {
  if (bit == 6) return look_up(table, pair.y, pair.x);
  const u64 low = squeeze(look_up(table, pair.x >> (1 << bit), pair.x), bit);
  return low | squeeze(look_up(table, pair.y >> (1 << bit), pair.y), bit) << 32;
}

// table(entry with `bit` set, entry without): two 16-byte loads and one store to a thread.
extern "C" __global__ void __launch_bounds__(THREADS)
gather_pairs(i64 first, i64 last, ulonglong2* __restrict__ out, const u64* __restrict__ words,
             i64 size, i64 bit, i64 table) {
  const i64 stride = 1ll << (max(bit, 7ll) - 6);
  for (i64 k = first + grid_thread(); k < last; k += grid_threads()) {
    const i64 at = insert_zeros(2 * k, stride);
    const ulonglong2 low = load_pair(words, at, size), high = load_pair(words, at + stride, size);
    if (bit > 6) {
      out[k] = {look_up(table, high.x, low.x), look_up(table, high.y, low.y)};
    } else {
      out[k] = {join_neighbours(low, (int)bit, table), join_neighbours(high, (int)bit, table)};
    }
  }
}

// Any fixed bits. A thread takes a pair of source words, and the lanes whose parts make up one
// word of the result join them. With 64 parts, a lane takes two.
extern "C" __global__ void __launch_bounds__(THREADS)
gather_any(i64 first, i64 last, u64* __restrict__ out, const u64* __restrict__ words, i64 size,
           i64 fixed, i64 before, i64 after, i64 table, i64 used) {
  const int parts = 1 << __popc((unsigned)fixed & 63), group = min(parts, WARP);
  const int lane = threadIdx.x % WARP, member = lane % group;
  const i64 start = first + grid_thread() / group, step = grid_threads() / group;
  // A warp stays together until its first word is past the end.
  for (i64 k = start; k - lane / group < last; k += step) {
    u64 word = 0;
    for (int part = member; k < last && part < parts; part += group) {
      i64 at = k * parts + part;
      for (i64 rest = fixed >> 6; rest; rest &= rest - 1) at = insert_zeros(at, rest & -rest);
      if (at >= size) break;
      const u64 a = words[at | before >> 6] >> (before & 63);
      u64 bits = look_up(table, a, words[at | after >> 6] >> (after & 63));
      for (int bit = 5; bit >= 0; --bit) {
        if (fixed >> bit & 1) bits = squeeze(bits, bit);
      }
      word |= bits << part * (64 / parts);
    }
    // The parts do not overlap, so their sum is their union.
    word = warp_sum(word, group);
    if (k < last && member == 0) out[k] = word & used;
  }
}

// `unused` is the number of bits that a short vector leaves of its word.
extern "C" __global__ void __launch_bounds__(THREADS)
reverse_words(i64 first, i64 last, u64* __restrict__ out, const u64* __restrict__ words, i64 size,
              i64 unused) {
  for (i64 k = first + grid_thread(); k < last; k += grid_threads()) {
    out[k] = ~__brevll(words[size - 1 - k]) >> unused;
  }
}
