// Counts the bytes of global memory that a launch moves.
//
// With COUNT_TRAFFIC, g++ calls a hook before every load and store. Memory moves in sectors of 32
// bytes. Each block starts with an empty 32 KiB cache, and blocks share nothing: a sector costs 32
// bytes when it is fetched, and 32 more when it is first written.
#pragma once
#include <stdint.h>
#include <string.h>

#define EXPORT extern "C" __attribute__((visibility("default")))

#ifdef COUNT_TRAFFIC
#define UNHOOKED __attribute__((no_sanitize("kernel-address")))

namespace emulation {

constexpr uintptr_t SECTOR = 32, SETS = 64, WAYS = 16;
struct Line {
  uintptr_t sector;
  bool fetched, written;
};
static Line cache[SETS][WAYS];
// Pairs of start and end addresses of the launch's arrays, closed by a zero.
static const uintptr_t* global_ranges;
static uint64_t bytes_moved;

UNHOOKED static void touch_sector(uintptr_t sector, bool write) {
  Line* set = cache[(sector * 0x9E3779B97F4A7C15 >> 32) % SETS];
  uintptr_t way = 0;
  while (way < WAYS - 1 && set[way].sector != sector) ++way;
  Line line = set[way].sector == sector ? set[way] : Line{sector, false, false};
  if (write ? !line.written : !line.fetched && !line.written) bytes_moved += SECTOR;
  (write ? line.written : line.fetched) = true;
  for (; way; --way) set[way] = set[way - 1];
  set[0] = line;
}

UNHOOKED static void touch(uintptr_t address, uintptr_t size, bool write) {
  for (const uintptr_t* range = global_ranges; range && *range; range += 2) {
    if (address < range[0] || address >= range[1]) continue;
    for (uintptr_t s = address / SECTOR; s <= (address + size - 1) / SECTOR; ++s) touch_sector(s, write);
    return;
  }
}

UNHOOKED static void start_block_traffic() { memset(cache, 0, sizeof cache); }

}  // namespace emulation

#define HOOKS(name, size, ...)                                                          \
  extern "C" UNHOOKED void __asan_load##name##_noabort(uintptr_t at, ##__VA_ARGS__) {   \
    emulation::touch(at, size, false);                                                  \
  }                                                                                     \
  extern "C" UNHOOKED void __asan_store##name##_noabort(uintptr_t at, ##__VA_ARGS__) {  \
    emulation::touch(at, size, true);                                                   \
  }
HOOKS(1, 1) HOOKS(2, 2) HOOKS(4, 4) HOOKS(8, 8) HOOKS(16, 16) HOOKS(N, size, uintptr_t size)
extern "C" void __asan_handle_no_return() {}

// Watches `ranges` from now on, and returns the bytes moved since the last call.
EXPORT UNHOOKED uint64_t watch_traffic(const uintptr_t* ranges) {
  const uint64_t moved = emulation::bytes_moved;
  emulation::bytes_moved = 0;
  emulation::global_ranges = ranges;
  return moved;
}

#else
namespace emulation {
inline void start_block_traffic() {}
}  // namespace emulation
#endif
