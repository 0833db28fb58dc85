"""Other platforms, run on one x86 Debian machine: Windows under Wine, and 64-bit ARM Linux under QEMU."""
