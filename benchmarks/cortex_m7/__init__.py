"""The generated code on an emulated Cortex-M7."""
