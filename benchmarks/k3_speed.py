"""Even genera of the size that K3 surfaces bring, beside another installation, whose Python is the first argument."""

import sys

from common import chosen, classified_by, header, other_python, row, scrambled

GENERA = ["E8+D6+<40>", "E8+E6+<90>", "E8+E7+<76>", "E8+D7+<60>", "E8+E6+A2+<18>"]

if __name__ == "__main__":
    python = other_python()
    header("genus of", "rank", "determinant", "classes", "ours, s", "other, s", "ratio")
    for name in chosen({name: name for name in GENERA}):
        gram = scrambled(name)
        (count, ours, _), (other_count, other, _) = (classified_by(x, gram) for x in (sys.executable, python))
        assert count == other_count
        row(name, gram.nrows(), gram.det(), count, ours, other, other / ours)
