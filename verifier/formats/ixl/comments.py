"""Finds the comments of a station file and the statement that each belongs to."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence

from verifier.model.station import Comment
from verifier.support.errors import Source

_COMMENT = re.compile(r'^((?:[^"#\n]++|"[^"\n]*+")*+)(#.*)', re.MULTILINE)


def find_comments(text: str, statements: Sequence[tuple[Source, int]]) -> Iterator[Comment]:
    """`statements` has the source and the last line of each statement that the writer can anchor a comment to."""
    starts = [source.line for source, _ in statements]
    line, position = 1, 0
    for match in _COMMENT.finditer(text) if "#" in text else ():
        line += text.count("\n", position, match.start())
        position = match.start()
        comment, alone = match[2].rstrip(), not match[1].strip()
        before, after = bisect_right(starts, line) - 1, bisect_left(starts, line)
        if before >= 0 and line <= statements[before][1]:
            yield Comment(comment, "beside" if starts[before] == line else "above", statements[before][0])
        elif before < 0 or not alone:
            yield Comment(comment, "head")
        elif after < len(starts):
            yield Comment(comment, "above", statements[after][0])
        else:
            yield Comment(comment, "foot")
