"""Fill the cache of compiled code with what most tests need."""

import tempfile
from pathlib import Path

from reliefroute import check, example, search, solve

with tempfile.TemporaryDirectory() as folder:
    proof = Path(folder, "proof")
    check(example(), solve(example(), "cost", certificate=proof), certificate=proof)
search(example(), iterations=1)
