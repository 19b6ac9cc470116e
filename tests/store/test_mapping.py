import subprocess
import sys

import pytest

UNDER_A_LIMIT = """
import resource, sys
from timereach.system.mapping import PrivateMap
with open(sys.argv[1], "w+b") as file:
    file.truncate(8 << 30)
    resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))
    large, small = PrivateMap(file.fileno(), 8 << 30), PrivateMap(file.fileno(), 1 << 20)
print(large.is_writable, small.is_writable, len(bytearray(1 << 26)) >> 20)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux counts maps as data")
def test_a_file_past_the_limit_on_memory_is_read_and_leaves_room(tmp_path):
    done = subprocess.run([sys.executable, "-c", UNDER_A_LIMIT, tmp_path / "sparse"], capture_output=True, text=True)
    assert done.stdout.split() == ["False", "True", "64"], done.stderr
