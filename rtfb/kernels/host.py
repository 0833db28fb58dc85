"""The processor that the kernels are compiled for. numba's environment variables can name another one."""

import os
from functools import cache
from typing import NamedTuple

import llvmlite.binding as llvm


class Host(NamedTuple):
    triple: str
    name: str
    features: str

    @property
    def vector_bytes(self) -> int:
        features = self.features.split(",")
        return 64 if "+avx512f" in features else 32 if "+avx" in features else 16

    @property
    def registers(self) -> int:
        return 16 if self.triple.startswith("x86") and self.vector_bytes < 64 else 32

    def lanes(self, itemsize: int) -> int:
        """The samples in one vector register."""
        return self.vector_bytes // itemsize

    def machine(self) -> llvm.TargetMachine:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        target = llvm.Target.from_triple(self.triple)
        # As numba chooses for code that is loaded into a running process.
        relocation = "static" if target.name.startswith("x86") else "pic" if "ppc" in target.name else "default"
        return target.create_target_machine(self.name, self.features, 3, relocation, "jitdefault", jit=True)


@cache
def host() -> Host:
    name = os.environ.get("NUMBA_CPU_NAME", llvm.get_host_cpu_name())
    features = os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        try:
            features = "" if name == "generic" else llvm.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot list them on every system
            features = ""
    return Host(llvm.get_process_triple(), name, features)
