// Runs a grid: one block at a time, a fibre per thread.
//
// The order is as unkind as CUDA allows. A warp runs all the way to the next block barrier before
// another starts, a lane runs to the next warp operation, and the direction flips from block to
// block. Shared memory starts as poison. A missing barrier so gives a wrong result.
#pragma once
#include <stdint.h>
#include <string.h>

#include "fibres.h"
#include "traffic.h"

#if defined(__SANITIZE_ADDRESS__) && !defined(COUNT_TRAFFIC)
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, size)
#define ASAN_UNPOISON_MEMORY_REGION(start, size)
#endif

struct dim3 {
  unsigned x, y, z;
};
static dim3 threadIdx, blockIdx, blockDim, gridDim;

namespace emulation {

constexpr int WARP = 32, MAX_THREADS = 1024;
constexpr size_t MAX_SHARED = 48 << 10, STACK = 64 << 10;
// Not a number as a double, and no likely value as an integer.
constexpr uint64_t POISON = 0x7FF5DEADBEEFA5C3;
// A lane stops at the end (0), at the block barrier on line L (L), or at a warp operation (-L).
constexpr int FINISHED = 0;

alignas(64) static char stacks[MAX_THREADS][STACK];
alignas(16) static char dynamic_shared[MAX_SHARED];
static Context scheduler, fibres[MAX_THREADS];
static void (*kernel_body)(void**);
static void** kernel_arguments;
static const char* failure;
static size_t shared_used;
static uint64_t block_serial;
static int direction, first_lane, last_lane, stopped_at;
// Warp operations alternate between two buffers, so a lane may write while others have yet to read.
static int phase;
static uint64_t exchange[2][WARP];

inline void fail(const char* message) {
  failure = message;
  switch_context(&fibres[threadIdx.x], &scheduler);
}

inline __attribute__((always_inline)) void stop(int place) {
  const int thread = threadIdx.x;
  if (thread == first_lane) stopped_at = place;
  if (place != stopped_at) fail("the lanes of a warp diverge at a barrier or warp operation");
  threadIdx.x = thread + direction;
  switch_context(&fibres[thread], thread == last_lane ? &scheduler : &fibres[threadIdx.x]);
}

inline void poison(void* start, size_t size) {
  for (size_t at = 0; at < size; at += 8) memcpy((char*)start + at, &POISON, size - at < 8 ? size - at : 8);
}

// Called where a kernel declares a static shared variable.
inline void declare_shared(void* start, size_t size, uint64_t& last_block) {
  if (last_block == block_serial) return;
  last_block = block_serial;
  poison(start, size);
  if ((shared_used += size) > MAX_SHARED) fail("more than 48 KiB of shared memory");
}

static void run_thread() {
  kernel_body(kernel_arguments);
  stop(FINISHED);
}

// Returns where the warp stopped: the end or a block barrier.
static int run_warp(int warp) {
  const int low = warp * WARP, high = low + WARP - 1;
  first_lane = direction > 0 ? low : high;
  last_lane = direction > 0 ? high : low;
  do {
    threadIdx.x = first_lane;
    switch_context(&scheduler, &fibres[first_lane]);
    phase ^= 1;
  } while (stopped_at < 0 && !failure);
  return stopped_at;
}

static void run_block(size_t shared) {
  const int warps = blockDim.x / WARP;
  ++block_serial;
  shared_used = shared;
  poison(dynamic_shared, shared);
  start_block_traffic();
  // Stacks end at different offsets, or their tops would share one cache set.
  for (unsigned t = 0; t < blockDim.x; ++t) prepare(fibres[t], stacks[t], STACK - t % 64 * 320, run_thread);
  int barrier = FINISHED;
  do {
    for (int k = 0; k < warps && !failure; ++k) {
      const int place = run_warp(direction > 0 ? k : warps - 1 - k);
      if (k && place != barrier && !failure) failure = "the warps of a block diverge at a barrier";
      barrier = place;
    }
  } while (barrier != FINISHED && !failure);
}

// Returns null, or what went wrong.
static const char* run_grid(void (*body)(void**), void** arguments, const unsigned* shape, bool backwards) {
  const size_t shared = shape[3];
  gridDim = {shape[0], shape[1], 1};
  blockDim = {shape[2], 1, 1};
  kernel_body = body;
  kernel_arguments = arguments;
  failure = nullptr;
  ASAN_POISON_MEMORY_REGION(dynamic_shared + shared, MAX_SHARED - shared);
  const uint64_t blocks = (uint64_t)gridDim.x * gridDim.y;
  for (uint64_t k = 0; k < blocks && !failure; ++k) {
    const uint64_t block = backwards ? blocks - 1 - k : k;
    blockIdx = {(unsigned)(block % gridDim.x), (unsigned)(block / gridDim.x), 0};
    direction = (k + backwards) % 2 ? -1 : 1;
    run_block(shared);
  }
  ASAN_UNPOISON_MEMORY_REGION(dynamic_shared, MAX_SHARED);
  if (failure) { ASAN_UNPOISON_MEMORY_REGION(stacks, sizeof stacks); }
  return failure;
}

}  // namespace emulation
