"""Times hereditas and its peers back to back, on one thread, and prints a Markdown table.

Usage, with requirements.txt installed: python benches/peers/race.py [WORKLOAD...]
"""

import json
import os
import subprocess
import sys
from pathlib import Path


def our_times(workload: str) -> dict[tuple[str, float, str], float]:
    command = ["cargo", "run", "--quiet", "--release", "--all-features", "--example", "workloads", "--", workload]
    output = subprocess.run(command, cwd=Path(__file__).parents[2], stdout=subprocess.PIPE, text=True, check=True)
    rows = map(json.loads, output.stdout.splitlines())
    return {(row["workload"], row["target"], row["path"]): row["seconds"] for row in rows}


def main() -> None:
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", RAYON_NUM_THREADS="1")
    # NumPy reads the number of threads when it is imported.
    from peers import PEERS

    print("| Workload | Target | Peer | Peer, ms | Promise, ms | Ratio | Tolerance, ms | Ratio |")
    print("|---" * 8 + "|")
    for name in sys.argv[1:] or PEERS:
        ours = our_times(name)
        for peer in PEERS[name]():
            own = [ours[peer.workload, peer.target, path] for path in ("promise", "tolerance")]
            times = " | ".join([f"{1e3 * peer.seconds:.3g}", *(f"{1e3 * s:.3g} | {peer.seconds / s:.2g}" for s in own)])
            print(f"| {peer.workload} | {peer.target:.0e} | {peer.peer} | {times} |", flush=True)


if __name__ == "__main__":
    main()
