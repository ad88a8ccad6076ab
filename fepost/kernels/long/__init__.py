"""Kernels for long histories. They work on eight samples at a time, in single precision."""
