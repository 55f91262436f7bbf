"""`python -m tests.benchmarks [NAME ...]` runs each module's `main()`. They measure and print; none is a test."""

import sys
from pathlib import Path
from subprocess import run

names = sorted(path.stem for path in Path(__file__).parent.glob("*.py") if "def main(" in path.read_text())
for name in sys.argv[1:] or names:
    print(f"\n== {name}", flush=True)
    # A process each, so that no benchmark inherits another's memory or caches.
    run([sys.executable, "-c", f"from tests.benchmarks.{name} import main; main()"], check=True)
