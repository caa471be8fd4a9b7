"""The processor that object files are made for, and how they are entered."""

from functools import cache
from typing import Any

from llvmlite import binding as llvm

# The one function of an object file. It has numba's calling convention: it returns a status, and
# takes pointers to a result, to an exception, and then to our arguments and our result.
ENTRY, ENTRY_POINTERS = "pld_entry", 4
MOST_WORDS = 256  # in the arguments of a kernel that machine code calls


@cache
def processor() -> tuple[str, str]:
    """Its name and its features."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return llvm.get_host_cpu_name(), ""


def target_machine() -> Any:
    name, features = processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    # Position-independent code for POWER and static code for x86 are what LLVM's loader expects.
    model = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(
        name, features, opt=2, reloc=model, codemodel="jitdefault", jit=True
    )
