"""Section 2 of the paper: any control-affine plant and operator, and any barriers.

Only this folder needs SymPy, which is slow to import.
"""
