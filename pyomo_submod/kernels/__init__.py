"""Hot loops, in Cython's pure-Python mode with C types in the .pxd beside each file.

Kernels trust their input: indices are int32 and in range, and matrices are canonical
(see `pyomo_submod.core.arrays`). Each counts the array entries it visits in `work`, which lets a
caller run it in short, repeatable batches.
"""
