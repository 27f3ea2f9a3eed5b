#!/usr/bin/env python3
"""Run the shell and Python blocks of the manual as a reader would, each page in a fresh folder.

Usage: manual.py [PAGE...]. The program is $NSFLOW, or else target/release/nsflow.
The Python blocks need the packages that docs/python.md names.

The folder has the repository's cases and examples. A TOML block whose first line is `# NAME.toml`
is saved under that name. If a text block follows a command's block, with at most one paragraph
between, the command must print its lines, with the same numbers to 0.1 %. Commands that install,
build, benchmark or need other machines are left out, and so is a page that needs a missing tool.
"""

import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```\n", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"# (\w+\.toml)\n")
LEFT_OUT = re.compile(
    r"^(apt|pip|cargo|mpirun|paraview|scripts/|fuzz/|srun|if .*sbatch)(.*\\\n)*.*\n", re.MULTILINE
)
# A page may take the result of a shipped case for granted.
REPORTED = re.compile(r"^nsflow report results/(\w+)", re.MULTILINE)
TOOLS = ["gmsh", "jq", "blockMesh"]


def is_same(quoted: str, printed: str) -> bool:
    try:
        return math.isclose(float(quoted), float(printed), rel_tol=1e-3)
    except ValueError:
        return quoted == printed


def is_printed(line: str, output: str) -> bool:
    words = line.split()
    rows = (row.split() for row in output.splitlines())
    return any(len(row) == len(words) and all(map(is_same, words, row)) for row in rows)


def run(command: list[str], folder: Path) -> tuple[str, list[str]]:
    """What it prints, and its fault if it fails."""
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    output = done.stdout + done.stderr
    return output, [f"{command[-1]} failed with:\n{output}"] if done.returncode else []


def check_page(text: str, folder: Path) -> list[str]:
    faults: list[str] = []
    for name in set(REPORTED.findall(text)):
        faults += run(["nsflow", "run", f"cases/{name}.toml"], folder)[1]
    output, end = None, 0
    for block in BLOCK.finditer(text):
        language, code = block.groups()
        is_near = "\n\n" not in text[end : block.start()].strip()
        if language == "text" and output is not None and is_near:
            lines = filter(str.strip, code.splitlines())
            faults += [f"not printed: {line}" for line in lines if not is_printed(line, output)]
        output, end = None, block.end()
        if language == "toml" and (name := FILE_NAME.match(code)):
            (folder / name[1]).write_text(code, encoding="utf-8")
        elif language == "sh":
            output, failure = run(["bash", "-eo", "pipefail", "-c", LEFT_OUT.sub("", code)], folder)
            faults += failure
        elif language == "python" and "from paraview" in code:
            if shutil.which("pvpython"):
                output, failure = run(["pvpython", "-c", code], folder)
                faults += failure
            else:
                print("a block is skipped, as it needs pvpython")
        elif language == "python":
            (folder / "example.py").write_text(code, encoding="utf-8")
            output, failure = run([sys.executable, "example.py"], folder)
            faults += [code + fault for fault in failure]
    return faults


def main() -> None:
    program = Path(os.environ.get("NSFLOW", ROOT / "target/release/nsflow")).resolve()
    os.environ["PATH"] = f"{program.parent}{os.pathsep}{os.environ['PATH']}"
    os.environ["MPLBACKEND"] = "agg"
    pages = [Path(name) for name in sys.argv[1:]] or [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    has_failed = False
    for page in sorted(pages):
        text = page.read_text(encoding="utf-8")
        commands = " ".join(code for language, code in BLOCK.findall(text) if language == "sh")
        if missing := [tool for tool in TOOLS if tool in commands and not shutil.which(tool)]:
            print(f"{page.name}: skipped, as it needs {', '.join(missing)}")
            continue
        with tempfile.TemporaryDirectory() as folder:
            for name in ("cases", "examples"):
                shutil.copytree(ROOT / name, Path(folder, name))
            faults = check_page(text, Path(folder))
        print(f"{page.name}: {'FAILED' if faults else 'ok'}", *faults, sep="\n", flush=True)
        has_failed |= bool(faults)
    sys.exit(has_failed)


if __name__ == "__main__":
    main()
