"""Install pcaopt from a built wheel and from a Git URL, and run the main job outside the checkout.

    python tools/check_install.py

Both are made from the last commit. The dependencies come from the package index.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
JOB = (
    "pcaopt solve pca-3-20-3.yaml --time-limit 2",
    "pcaopt verify array.csv",
    "python -m pcaverify array.csv",
    "pcaopt solve video-upload.pict --time-limit 1 -o tests.xlsx",
    "pcaopt verify tests.xlsx --instance video-upload.pict",
    "pcaopt report array.csv -o report.html",
    "python -m pcaopt bounds pca-3-20-3.yaml --plot bounds.png",
)


def call(*command: str | Path, cwd: Path) -> None:
    """Run a command that must succeed, with no way to import from the checkout."""
    print("$", *command, flush=True)
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    subprocess.run(command, cwd=cwd, env=environment, check=True)


def main() -> None:
    """Check each source in turn."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        call("git", "clone", "--quiet", ROOT, "source", cwd=scratch)
        # The wheel is built from the source archive, which checks that too.
        call(sys.executable, "-m", "build", "--outdir", "dist", "source", cwd=scratch)
        venv.create(scratch / "venv", with_pip=True)
        programs = scratch / "venv" / "bin"
        (wheel,) = (scratch / "dist").glob("*.whl")
        for number, source in enumerate((wheel, f"git+{(scratch / 'source').as_uri()}")):
            work = scratch / f"work-{number}"
            shutil.copytree(ROOT / "instances", work)
            call(programs / "pip", "install", "--quiet", source, cwd=work)
            for program, *arguments in map(str.split, JOB):
                call(programs / program, *arguments, cwd=work)
            call(programs / "pip", "uninstall", "--quiet", "--yes", "pcaopt", cwd=work)
    print("Both installs ran the main job.")


if __name__ == "__main__":
    main()
