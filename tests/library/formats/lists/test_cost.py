"""Small files stay cheap. For a longer run: python -m tests.library.formats.lists.test_cost N."""

import random
import resource
import subprocess
import sys
import time
from pathlib import Path

import pytest

from aoisched import TooLarge
from tests.library.formats.lists.reader import problem
from tests.library.formats.lists.test_formats import PIECES, damaged, ends_clearly
from tests.library.formats.test_workbooks import with_sheet_changed, workbook

MOST_BYTES = 2**30
SECONDS_PER_FILE = 10  # of processor time: a hundred times what a file needs
LARGE = ("4000000000", "1e99999999", "0-4000000000", "9" * 5_000, "1/" + "9" * 70)
OPENERS = ('CM_ "', "BO_ 1 ", 'BA_ "CANFD_BRS" ', "```\n", "[", "![", "rate,", "name,", "1 ")


def swollen(rng):
    """A damaged file in which a number is huge, or a piece is repeated thousands of times."""
    data, options = damaged(rng)
    at = rng.randint(0, len(data))
    piece = rng.choice([*PIECES, *OPENERS]).encode() if rng.random() < 0.7 else data[at : at + 30]
    more = piece * (rng.choice([900, 20_000]) // max(1, len(piece)))
    return data[:at] + rng.choice([more, more, rng.choice(LARGE).encode()]) + data[at:], options


def fuzz(count):
    """The kernel ends this process if a file takes too long, or too much memory."""
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    slowest, hard = 0.0, resource.getrlimit(resource.RLIMIT_CPU)[1]
    for seed in range(count):
        start = time.process_time()
        resource.setrlimit(resource.RLIMIT_CPU, (int(start) + SECONDS_PER_FILE, hard))
        print(seed, end="\r", flush=True)
        ends_clearly(*swollen(random.Random(seed)))
        slowest = max(slowest, time.process_time() - start)
    print(f"{count:,} files, of which the slowest took {slowest:.2f} s")


def test_swollen_files_are_read_under_a_cap_on_memory_and_time():
    command = [sys.executable, "-m", "tests.library.formats.lists.test_cost", "150"]
    root = Path(__file__).parents[4]
    done = subprocess.run(command, cwd=root, capture_output=True, text=True, check=False)
    assert done.returncode == 0, (done.stdout[-20:], done.stderr)


@pytest.mark.parametrize(
    "rows",
    [
        b"<row><c/></row>" * 200_000,
        b'<row><c r="XFD3"/></row>' * 2_000,
        b'<row><c><f t="shared" si="0">%b1</f></c>%b</row>'
        % (b"A1+" * 9_000, b'<c><f t="shared" si="0"/></c>' * 2_000),
    ],
    ids=["tags", "far cells", "shared formulas"],
)
def test_a_workbook_that_inflates_is_refused(rows):
    data = workbook(List=[["id", "max_age"], ["a", 2]])
    with pytest.raises(TooLarge, match="for its size"):
        problem(with_sheet_changed(data, b"</sheetData>", rows + b"</sheetData>"))


def test_short_rows_under_a_wide_header_are_refused():
    with pytest.raises(TooLarge, match="too many columns"):
        problem("period" + ",x id" * 1_000 + "\n1" * 5_000)


if __name__ == "__main__":
    fuzz(int(sys.argv[1]))
