// Cooperative threads: a stack each, and a switch that costs a few nanoseconds on x86-64.
#pragma once
#include <stddef.h>

namespace emulation {

#if defined(__x86_64__) && !defined(PORTABLE_FIBRES)

struct Context {
  void *stack, *frame, *resume;
};

inline void prepare(Context& context, char* stack, size_t size, void (*entry)()) {
  // A function expects a return address on top of a 16-byte boundary.
  context = {stack + size - 8, nullptr, (void*)entry};
}

#define EIGHT_VECTORS(a, b, c, d, e, f, g, h) \
  "xmm" #a, "xmm" #b, "xmm" #c, "xmm" #d, "xmm" #e, "xmm" #f, "xmm" #g, "xmm" #h

// The compiler saves what is live, as every other register is declared lost.
inline __attribute__((always_inline)) void switch_context(Context* from, Context* to) {
  asm volatile(
      "leaq 1f(%%rip), %%rax; movq %%rsp, (%0); movq %%rbp, 8(%0); movq %%rax, 16(%0);"
      "movq (%1), %%rsp; movq 8(%1), %%rbp; jmp *16(%1); 1:"
      : "+D"(from), "+S"(to)
      :
      : "rax", "rbx", "rcx", "rdx", "r8", "r9", "r10", "r11", "r12", "r13", "r14", "r15",
        EIGHT_VECTORS(0, 1, 2, 3, 4, 5, 6, 7), EIGHT_VECTORS(8, 9, 10, 11, 12, 13, 14, 15),
#ifdef __AVX512F__
        EIGHT_VECTORS(16, 17, 18, 19, 20, 21, 22, 23),
        EIGHT_VECTORS(24, 25, 26, 27, 28, 29, 30, 31),
        "k0", "k1", "k2", "k3", "k4", "k5", "k6", "k7",
#endif
        "memory", "cc");
}

#else
}  // namespace emulation
#include <ucontext.h>
namespace emulation {

using Context = ucontext_t;

inline void prepare(Context& context, char* stack, size_t size, void (*entry)()) {
  getcontext(&context);
  context.uc_stack.ss_sp = stack;
  context.uc_stack.ss_size = size;
  context.uc_link = nullptr;
  makecontext(&context, entry, 0);
}

inline void switch_context(Context* from, Context* to) { swapcontext(from, to); }

#endif

}  // namespace emulation
