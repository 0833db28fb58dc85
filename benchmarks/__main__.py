"""Print the table of docs/performance.md, or some groups of its rows. Nothing else should be running."""

import argparse

from benchmarks import blocks, commands, pqmf, processors, realtime, throughput
from benchmarks.race import PeerMissing, Row
from rtfb.kernels.host import host

GROUPS = {
    group.__name__: group
    for group in (
        blocks.blocks,
        blocks.one_call,
        blocks.short_hop,
        processors.compressor,
        blocks.short_calls,
        throughput.ffmpeg,
        throughput.formats,
        throughput.pytorch,
        pqmf.pqmf,
        throughput.pywavelets,
        throughput.sizes,
        realtime.short_blocks,
        realtime.subnormals,
        realtime.threads,
        commands.an_hour,
        commands.starting,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of: {', '.join(GROUPS)}")
    chosen = parser.parse_args().groups or GROUPS
    if unknown := set(chosen) - set(GROUPS):
        parser.error(f"no such group: {', '.join(unknown)}")
    print(f"Kernels for {host().name}, with {8 * host().vector_bytes}-bit vectors. Pairs are analysis and synthesis.\n")
    print("| Work | Measured | Target | |\n|---|---|---|---|")
    for name in chosen:
        try:
            for row in GROUPS[name]():
                print(row, flush=True)
        except PeerMissing as missing:
            print(Row(name, f"not measured: {missing}"))


if __name__ == "__main__":
    main()
