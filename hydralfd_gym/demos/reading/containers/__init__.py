"""Opens the binary formats (HDF5, MATLAB, NumPy and workbooks) as listings of columns."""
