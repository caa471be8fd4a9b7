"""Timing pld against its peers. `pld run` loads these studies when a config names one."""

from .convex import Convex
from .follow_ups import FollowUps
from .large import Large
from .operation import Operation
from .peers import Benchmark
from .policies import Policies
from .scaling import Growth
from .startup import AdapterCost, InsidePypsa, Startup

STUDIES = {
    "benchmark": Benchmark,
    "scaling": Growth,
    "large": Large,
    "startup": Startup,
    "pypsa": InsidePypsa,
    "adapter": AdapterCost,
    "convex": Convex,
    "operation": Operation,
    "follow-up": FollowUps,
    "policy": Policies,
}
