"""Instruction counts on emulated Cortex-M cores: python -m benchmarks.device --help."""
