"""Names for the kinds of array that pass between modules."""

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]  # packed bytes, unpacked bits or labels
Complex = NDArray[np.complex64]
Floats = NDArray[np.float32]
Indices = NDArray[np.int32]
Labels = Bytes | NDArray[np.uint16]  # the latter for 1024QAM
Llrs = NDArray[np.int16]
Mask = NDArray[np.bool_]
