"""Long expressions as people are shown them. JSON, CSV and workbooks keep them whole."""

from __future__ import annotations

LONGEST = 120
"""The letters of a top event, or of a condition, that a headline or a title has room for. A judgement."""
_GAP = " … "


def shortened(text: str, most: int = LONGEST) -> str:
    """At most so many letters: the start and the end, in whole words where that is possible, around an ellipsis."""
    if len(text) <= most:
        return text
    room = most - len(_GAP)
    start, end = text[: room - room // 3], text[len(text) - room // 3 :]
    for joint in (" and ", " or ", " "):
        if joint in start[len(start) // 2 :] and joint in end[: 2 * len(end) // 3]:
            start = start[: start.rindex(joint) + len(joint)]
            end = end[end.index(joint) :]
            break
    return start.rstrip() + _GAP + end.lstrip()


def short_event(text: str, most: int = LONGEST) -> str:
    """A top event that may have a condition. Each is shortened alone, so that neither hides the other."""
    return " given ".join(shortened(own, most) for own in text.split(" given ", 1))
