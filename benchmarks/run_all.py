"""Run every benchmark, each in a process of its own. One that fails, or lacks its peer, stops no other."""

import subprocess
import sys
from pathlib import Path

scripts = sorted(x for x in Path(__file__).parent.glob("*.py") if x.stem not in ("run_all", "timing"))
failed = [script.name for script in scripts if subprocess.run([sys.executable, script]).returncode]
if failed:
    raise SystemExit(f"These failed: {', '.join(failed)}")
