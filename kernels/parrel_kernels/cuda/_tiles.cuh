// A tile in shared memory: 256 rows of 16 words, the rows `stride` words apart. See _tiles.py.
constexpr int COLUMNS = 16, TILE_WORDS = 256 * COLUMNS, HELD = TILE_WORDS / THREADS;

// Where word `k` of tile number `tile` lies in the vector.
__device__ __forceinline__ i64 tile_word(i64 tile, i64 stride, int k) {
  return insert_zeros(tile * COLUMNS, stride, 8) + k / COLUMNS * stride + k % COLUMNS;
}

// Words thread, thread + THREADS and so on of a tile, XORed with `flip`; zeros past the vector's end.
__device__ __forceinline__ void load_tile(u64 (&held)[HELD], const u64* words, i64 size, i64 tile,
                                          i64 stride, u64 flip) {
  const int count = (int)min(size, (i64)TILE_WORDS);
  i64 at = tile_word(tile, stride, threadIdx.x);
#pragma unroll
  for (int j = 0; j < HELD; ++j, at += THREADS / COLUMNS * stride) {
    held[j] = j * THREADS + (int)threadIdx.x < count ? words[at] ^ flip : 0;
  }
}

// The entries of a word whose neighbour along `bit`, 0 to 5, is above them and set.
__device__ __forceinline__ u64 below(u64 word, int bit) { return (word & in_word(bit)) >> (1 << bit); }
