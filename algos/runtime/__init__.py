"""All that touches Numba: the kinds of kernel, their cache, threads, SIMD and interrupts."""
