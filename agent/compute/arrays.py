"""The kinds of array that kernels take. Each is contiguous by rows, and is named for its numbers and its axes.

To a type checker they are all plain arrays. A kernel is compiled for the ones that its annotations name.
"""

from typing import Annotated

import numpy as np

F64_1D = Annotated[np.ndarray, np.float64, 1]
F64_2D = Annotated[np.ndarray, np.float64, 2]
F64_3D = Annotated[np.ndarray, np.float64, 3]
F32_1D = Annotated[np.ndarray, np.float32, 1]
F32_2D = Annotated[np.ndarray, np.float32, 2]
F32_3D = Annotated[np.ndarray, np.float32, 3]
I64_1D = Annotated[np.ndarray, np.int64, 1]
I64_2D = Annotated[np.ndarray, np.int64, 2]
I32_1D = Annotated[np.ndarray, np.int32, 1]
I32_2D = Annotated[np.ndarray, np.int32, 2]
U32_1D = Annotated[np.ndarray, np.uint32, 1]
U16_1D = Annotated[np.ndarray, np.uint16, 1]
U16_2D = Annotated[np.ndarray, np.uint16, 2]
U8_1D = Annotated[np.ndarray, np.uint8, 1]
U8_2D = Annotated[np.ndarray, np.uint8, 2]
U8_3D = Annotated[np.ndarray, np.uint8, 3]
