// Runs a straight-line program with a thread per scenario. See scenarios.py.
#include "_common.cuh"

constexpr int BLOCK = 128;

struct Slots {
  double *near, *far;
  int near_count;
  i64 lanes;

  // Every thread of a warp asks for the same slot, so the branch never diverges.
  __device__ double read(int slot) const {
    return slot < near_count ? near[slot * BLOCK] : far[(slot - near_count) * lanes];
  }
  __device__ void write(int slot, double value) const {
    if (slot < near_count) {
      near[slot * BLOCK] = value;
    } else {
      far[(slot - near_count) * lanes] = value;
    }
  }
};

// `inputs` holds the slots of 0, 1, q_0, p_0, q_1 and so on. It is null unless the launch begins
// the program, and `outputs` is null unless it ends it. Strides are in bytes.
extern "C" __global__ void __launch_bounds__(BLOCK, 4)
run_scenarios(const int* __restrict__ inputs, i64 n,
              const char* __restrict__ q, i64 q_stride, i64 q_component_stride,
              const char* __restrict__ p, i64 p_stride, i64 p_component_stride,
              const int4* __restrict__ operands, const int* __restrict__ targets,
              i64 first_step, i64 last_step,
              const int* __restrict__ outputs, i64 output_count, double* __restrict__ results,
              i64 scenarios, i64 first, i64 last, i64 near_count, double* scratch, i64 lanes) {
  extern __shared__ double near[];
  const i64 lane = grid_thread();
  if (lane >= lanes) return;
  const Slots slots{near + threadIdx.x, scratch + lane, (int)near_count, lanes};
  for (i64 scenario = first + lane; scenario < last; scenario += lanes) {
    if (inputs) {
      slots.write(inputs[0], 0.0);
      slots.write(inputs[1], 1.0);
      for (i64 i = 0; i < n; ++i) {
        const double failed = *(const double*)(q + scenario * q_stride + i * q_component_stride);
        const double working =
            p ? *(const double*)(p + scenario * p_stride + i * p_component_stride) : 1.0 - failed;
        slots.write(inputs[2 + 2 * i], failed);
        slots.write(inputs[3 + 2 * i], working);
      }
    }
    for (i64 k = first_step; k < last_step; ++k) {
      const int4 of = operands[k];
      const double second = slots.read(of.z) * slots.read(of.w);
      slots.write(targets[k], __fma_rn(slots.read(of.x), slots.read(of.y), second));
    }
    if (outputs) {
      for (i64 k = 0; k < output_count; ++k) {
        results[k * scenarios + scenario] = slots.read(outputs[k]);
      }
    }
  }
}
