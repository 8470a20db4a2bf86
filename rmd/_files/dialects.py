"""Text that is almost a table, rewritten as one."""

import re
from collections import Counter

SAMPLE_BYTES = 2**16
MOST = 0.8  # of the lines
_LABEL = re.compile(rb"(?<![\w.])([A-Za-z_][\w.]{0,40}) ?[:=] ?(?=[-+.\d]|nan)")


def as_table(data: bytes) -> bytes:
    head = data[:SAMPLE_BYTES]
    if b"\n# type: " in head and data.count(b"# name: ") > 1:
        raise ValueError("it is Octave's text format, with several variables: use save -v7")
    sample = [line for line in head.split(b"\n")[:-1][:200] if line.strip()]
    if not sample:
        return data
    if all(line.startswith(b"'") for line in sample):
        return data.replace(b"'", b'"')
    labels, count = Counter(tuple(_LABEL.findall(line)) for line in sample).most_common(1)[0]
    dated = any(re.search(rb"\dT\d\d:", line) for line in sample)
    return (
        _under_labels(data, labels)
        if labels and count >= MOST * len(sample) and not dated
        else data
    )


def _under_labels(data: bytes, labels: tuple[bytes, ...]) -> bytes:
    """Lines such as X:2.5,Y:1, after a serial monitor's clock or not. Chatter is left out."""
    lines = data.split(b"\n")[:-1]
    clocked = 2 * data.count(b" -> ") > len(lines)
    values = (re.escape(label) + rb" ?[:=] ?([-+.\w]*)[^\d\n]*?" for label in labels)
    pattern = re.compile(rb"([\d:.]+) -> " * clocked + rb"\s*" + b"".join(values))
    matches = [pattern.fullmatch(line) for line in lines]
    if sum(map(bool, matches)) < MOST * sum(map(bool, lines)):
        return data
    rows = [b",".join([b"time"] * clocked + list(labels))]
    for line, match in zip(lines, matches, strict=True):
        if match:
            rows.append(b",".join(match.groups()))
        elif len(rows) > 1 and any(label in line for label in labels):
            rows.append(
                b",".join([b"nan"] * pattern.groups)
            )  # a garbled sample still took its time
    return b"\n".join([*rows, b""])
