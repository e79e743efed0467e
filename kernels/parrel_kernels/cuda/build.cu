// Runs a program of multiplexers, two words to a thread. See build.py.
#include "_common.cuh"

constexpr int BLOCK = 128;
// The first operand that is a slot. Operand 0 is false, and 1 + b is bit b of the state.
constexpr int FIRST_SLOT = 64;

struct Signals {
  ulonglong2 *near, *far;
  int near_count;
  i64 lanes, word;

  // Every thread asks for the same literal, so no branch diverges.
  __device__ __forceinline__ ulonglong2 read(int literal) const {
    const int operand = literal >> 1, slot = operand - FIRST_SLOT, bit = operand - 1;
    ulonglong2 value{0, 0};
    if (slot >= near_count) {
      value = far[(slot - near_count) * lanes];
    } else if (slot >= 0) {
      value = near[slot * BLOCK];
    } else if (bit >= 6) {
      value = {spread(word >> (bit - 6)), spread((word + BLOCK) >> (bit - 6))};
    } else if (bit >= 0) {
      value = {in_word(bit), in_word(bit)};
    }
    return {value.x ^ spread(literal), value.y ^ spread(literal)};
  }

  __device__ __forceinline__ void write(int slot, ulonglong2 value) const {
    if (slot < near_count) {
      near[slot * BLOCK] = value;
    } else {
      far[(slot - near_count) * lanes] = value;
    }
  }
};

// A step is (test, if true, if false, target slot). `top` is negative unless the launch ends the
// program, and `used` masks a short vector.
extern "C" __global__ void __launch_bounds__(BLOCK, 4)
fill_words(u64* __restrict__ words, i64 first, i64 last, i64 used,
           const int4* __restrict__ steps, i64 first_step, i64 last_step, i64 top,
           i64 near_count, ulonglong2* scratch) {
  extern __shared__ ulonglong2 near[];
  Signals signals{near + threadIdx.x, scratch + grid_thread(), (int)near_count, grid_threads(), 0};
  const i64 start = first + (i64)blockIdx.x * 2 * BLOCK + threadIdx.x;
  for (i64 word = start; word < last; word += 2 * grid_threads()) {
    signals.word = word;
    for (i64 k = first_step; k < last_step; ++k) {
      const int4 step = steps[k];
      const ulonglong2 test = signals.read(step.x);
      const ulonglong2 high = signals.read(step.y), low = signals.read(step.z);
      signals.write(step.w, {(test.x & high.x) | (~test.x & low.x),
                             (test.y & high.y) | (~test.y & low.y)});
    }
    if (top >= 0) {
      const ulonglong2 value = signals.read((int)top);
      words[word] = value.x & used;
      if (word + BLOCK < last) words[word + BLOCK] = value.y;
    }
  }
}
