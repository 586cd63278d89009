"""The syntax of VRPLIB files: `KEY : value` lines, and sections of rows."""

import re
from dataclasses import dataclass, field

import numpy as np

from ....common.errors import InputError, choice, located, shown
from ..words import lines, to_count, to_number

_KEYWORD = re.compile(r"([A-Za-z][A-Za-z_]*)\s*(?::\s*(.*)|\s(.*))?")
# For each layout: which triangle its numbers fill row by row, and its distance from the diagonal.
_TRIANGLES = {
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
}


@dataclass
class Document:
    """Readers take out what they understand, so whatever is left over can be reported."""

    specs: dict[str, str] = field(default_factory=dict)
    sections: dict[str, list[tuple[str, str]]] = field(default_factory=dict)

    @classmethod
    def parse(cls, text: str) -> "Document":
        document, rows, ended = cls(), None, False
        for place, content in lines(text):
            keyword = _KEYWORD.fullmatch(content)
            if content.startswith("#"):
                continue
            if ended:
                raise InputError("there is more text after EOF", place)
            if not keyword:
                if rows is None:
                    raise InputError(f"expected KEY : value, found {shown(content)}", place)
                rows.append((place, content))
                continue
            key, value = keyword[1].upper(), keyword[2] or keyword[3] or ""
            if key != "COMMENT" and (key in document.specs or key in document.sections):
                raise InputError(f"{key} appears twice", place)
            if key == "EOF":
                ended = True
            elif key.endswith("_SECTION"):
                rows = document.sections[key] = [(place, value)] if value else []
            else:
                document.specs[key], rows = value, None
        return document

    def spec(self, key: str) -> str:
        if key not in self.specs:
            raise InputError(f"{key} is missing")
        return self.specs.pop(key)

    def section(self, name: str) -> list[tuple[str, str]]:
        if name not in self.sections:
            raise InputError(f"{name} is missing")
        return self.sections.pop(name)

    def table(self, name: str, size: int, width: int, signed: bool = False) -> list[list[float]]:
        """A section with one row of `width` numbers for each of the nodes 1 to `size`."""
        rows: dict[int, list[float]] = {}
        for place, content in self.section(name):
            with located(place):
                node, *words = content.split()
                if len(words) != width:
                    raise InputError(f"a row of {name} needs {width + 1} numbers")
                if (index := to_count(node)) > size or index in rows:
                    raise InputError(f"number {index} is repeated, or not between 1 and {size}")
                rows[index] = [to_number(word, signed=signed) for word in words]
        if len(rows) != size:
            raise InputError(f"it has {len(rows)} rows, but the header announces {size}", name)
        return [rows[node + 1] for node in range(size)]

    def matrix(self, size: int) -> np.ndarray:
        layout, name = self.spec("EDGE_WEIGHT_FORMAT").upper(), "EDGE_WEIGHT_SECTION"
        choice("EDGE_WEIGHT_FORMAT", layout, ["FULL_MATRIX", *_TRIANGLES])
        values = [
            float(to_number(word, place))
            for place, content in self.section(name)
            for word in content.split()
        ]
        indices, offset = _TRIANGLES.get(layout, (None, 0))
        needed = size * (size + 1) // 2 - size * abs(offset) if indices else size * size
        if len(values) != needed:
            cause = f"it has {len(values)} numbers, but {layout} for {size} nodes needs {needed}"
            raise InputError(cause, name)
        if indices is None:
            return np.reshape(values, (size, size))
        matrix = np.zeros((size, size))
        matrix[indices(size, offset)] = matrix.T[indices(size, offset)] = values
        return matrix
