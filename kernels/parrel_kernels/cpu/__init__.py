"""numba kernels. Each file has a twin of the same name and signatures in cuda/."""
