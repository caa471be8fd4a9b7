"""The data of one stock plan, which the tests of the adapters write in each tool."""

import numpy as np

_RNG = np.random.default_rng(1)
PRICE, DEMAND = _RNG.uniform(5, 50, 48), _RNG.uniform(1, 4, 48)
AT_ONCE = {"method": "barrier", "time_limit": 1e-9}  # so the point is the one nearest to 0
