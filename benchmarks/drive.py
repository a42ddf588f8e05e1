"""`make bench` and `make bench-compare`: asv with no questions asked, and a second look at each slowdown."""

import os
import re
import subprocess
import sys

FACTOR = "1.15"
# A slowdown counts only if it shows in so many comparisons running.
LOOKS = 3


def asv(*arguments: str) -> tuple[int, str]:
    lines = []
    with subprocess.Popen(
        [sys.executable, "-m", "asv", *arguments], stdout=subprocess.PIPE, text=True
    ) as process:
        assert process.stdout is not None
        for line in process.stdout:
            print(line, end="", flush=True)
            lines.append(line)
    return process.returncode, "".join(lines)


def compare(base: str, pattern: str) -> int:
    for _ in range(LOOKS):
        options = ["--factor", FACTOR, "--interleave-rounds", "--show-stderr", "--bench", pattern]
        code, output = asv("continuous", *options, base, "HEAD")
        slower = re.findall(r"^\|\s*\+\s*\|.*\|\s*(suite\.\S+)", output, re.MULTILINE)
        if code != 1 or not slower or re.search(r"^\|\s*!\s*\|", output, re.MULTILINE):
            return code
        pattern = "|".join(map(re.escape, slower))
    return 1


def main(base: str | None = None) -> int:
    pattern = f"suite.*({os.environ.get('STRUCTLP_CASES', '')})"
    asv("machine", "--yes")
    if base is not None:
        return compare(base, pattern)
    code, _ = asv("run", "--show-stderr", "--bench", pattern, "HEAD^!")
    code = asv("publish")[0] or code
    print("The site is in .asv/html; `.venv/bin/asv preview` serves it on loopback.")
    return code


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
