// Probabilities of a vector's entries, with no subtraction and in a fixed order. See probability.py.
#include "_common.cuh"

// The order of a scenario's chances: the bits that a thread sums over, then those of a record.
constexpr int LOOP_BITS = 6, BYTE = 0, LOOP = 3, KEPT = LOOP + LOOP_BITS;
// A record's bits: a byte's place in its word, then the thread.
constexpr int PLACE = 0, THREAD = 3, OWN_ENTRIES = 1 + 2 * THREAD;

// Expectations for one entry of a record. Entry 1 + 2b + x holds bit b at x, and entry 0 none.
struct Expectation {
  const double2* chances;
  int entry;

  __device__ __forceinline__ double of_two(double low, double high, int bit) const {
    if (entry == 1 + 2 * bit) return low;
    if (entry == 2 + 2 * bit) return high;
    return __fma_rn(chances[bit].x, low, chances[bit].y * high);
  }

  __device__ __forceinline__ double of_eight(const double (&v)[8], int bit) const {
    const double low = of_two(of_two(v[0], v[1], bit), of_two(v[2], v[3], bit), bit + 1);
    const double high = of_two(of_two(v[4], v[5], bit), of_two(v[6], v[7], bit), bit + 1);
    return of_two(low, high, bit + 2);
  }

  // By a whole warp, over up to 256 values.
  __device__ __forceinline__ double of_many(const double* values, i64 count, int bit) const {
    const int lane = threadIdx.x % WARP;
    double held[8];
#pragma unroll
    for (int j = 0; j < 8; ++j) held[j] = j * WARP + lane < count ? values[j * WARP + lane] : 0.0;
    double value = of_eight(held, bit + 5);
    for (int step = 0; step < 5 && 1 << step < count; ++step) {
      const double other = __shfl_xor_sync(ALL_LANES, value, 1 << step);
      const bool upper = lane >> step & 1;
      value = of_two(upper ? other : value, upper ? value : other, bit + step);
    }
    return value;
  }
};

// Swaps index bits 0 to 2 with bits 3 to 5.
__device__ __forceinline__ u64 transpose(u64 word) {
#pragma unroll
  for (int bit = 0; bit < 3; ++bit) {
    const int distance = 7 << bit;
    const u64 moved = (word ^ word >> distance) & in_word(bit) & ~in_word(bit + 3);
    word ^= moved | moved << distance;
  }
  return word;
}

// A block makes one record of one scenario; `records` has the shape (scenarios, entries, parts).
// The words weighed are table(a, b), where a is `stride` words and `shift` bits above b; there are
// `size` of them. A thread's words are `spacing` apart.
extern "C" __global__ void __launch_bounds__(THREADS, 3)
weigh_words(i64 first, double* __restrict__ records, i64 entries, i64 parts,
            const double2* __restrict__ all_chances, i64 bits, const u64* __restrict__ words,
            i64 size, i64 stride, i64 shift, i64 table, i64 loop_bits, i64 spacing, i64 transposed) {
  __shared__ double of_byte[256];
  __shared__ double weights[1 << LOOP_BITS];
  __shared__ double of_thread[OWN_ENTRIES][THREADS];
  const int thread = threadIdx.x;
  const i64 scenario = (first + blockIdx.x) / parts, part = (first + blockIdx.x) % parts;
  const double2* chances = all_chances + scenario * bits;

  double sums[8];
#pragma unroll
  for (int k = 0; k < 8; ++k) sums[k] = thread >> k & 1;
  of_byte[thread] = Expectation{chances, 0}.of_eight(sums, BYTE);
  if (thread < 1 << loop_bits) {
    double weight = 1.0;
    for (int bit = 0; bit < loop_bits; ++bit) {
      weight *= thread >> bit & 1 ? chances[LOOP + bit].y : chances[LOOP + bit].x;
    }
    weights[thread] = weight;
  }
  __syncthreads();

  // A word of zeros costs no arithmetic, a word of ones one addition, and any other eight.
  double full = 0.0;
#pragma unroll
  for (int place = 0; place < 8; ++place) sums[place] = 0.0;
  const i64 start = insert_zeros(part * THREADS + thread, spacing, (int)loop_bits);
  for (int k = 0; k < 1 << loop_bits && start < size; ++k) {
    const i64 at = stride ? insert_zeros(start + k * spacing, stride) : start + k * spacing;
    const u64 low = words[at];
    u64 word = look_up(table, stride ? words[at + stride] : low >> shift, low);
    if (word == ~0ull) {
      full += weights[k];
    } else if (word) {
      if (transposed) word = transpose(word);
#pragma unroll
      for (int place = 0; place < 8; ++place) {
        sums[place] = __fma_rn(weights[k], of_byte[word >> 8 * place & 255], sums[place]);
      }
    }
  }
#pragma unroll
  for (int place = 0; place < 8; ++place) sums[place] = __fma_rn(full, of_byte[255], sums[place]);
#pragma unroll
  for (int entry = 0; entry < OWN_ENTRIES; ++entry) {
    if (entry >= entries) break;
    of_thread[entry][thread] = Expectation{chances + KEPT, entry}.of_eight(sums, PLACE);
  }
  __syncthreads();

  for (int entry = thread / WARP; entry < entries; entry += WARPS) {
    const double* values = of_thread[entry < OWN_ENTRIES ? entry : 0];
    const double value = Expectation{chances + KEPT, entry}.of_many(values, size, THREAD);
    if (thread % WARP == 0) records[(scenario * entries + entry) * parts + part] = value;
  }
}

// Joins up to 256 records into one that has the next 8 bits too, from `bit` on. A warp makes an
// entry. Both arrays have the shape (scenarios, entries, parts).
extern "C" __global__ void __launch_bounds__(THREADS)
join_records(i64 items, double* __restrict__ out, i64 out_entries, i64 out_parts,
             const double* __restrict__ records, i64 entries, i64 parts,
             const double2* __restrict__ all_chances, i64 bits, i64 bit) {
  for (i64 item = grid_thread() / WARP; item < items; item += grid_threads() / WARP) {
    const i64 part = item % out_parts, scenario = item / out_parts / out_entries;
    const int entry = (int)(item / out_parts % out_entries);
    const i64 row = scenario * entries + (entry < entries ? entry : 0);
    const Expectation expectation{all_chances + scenario * bits + KEPT, entry};
    const double value = expectation.of_many(records + row * parts + part * 256, parts, (int)bit);
    if (threadIdx.x % WARP == 0) out[item] = value;
  }
}
