"""A position in streaming JSON text that knows its line, and can step over what does not parse."""

import json
import re
from collections.abc import Iterator
from typing import Any

from harvester.parsing import limits

_SPACE = re.compile(r"[\s\ufeff\x1a\x1e]*")
_STRUCTURE = re.compile(r'["\\\[\]{},\n]')
_XML_MARKS = re.compile("[/>]")
_DECODER = json.JSONDecoder()
# Room for indentation: the limit on a record is measured without it.
_LONGEST_VALUE = 4 * limits.MAX_RECORD_BYTES


class Unreadable(ValueError):
    pass


class Cursor:
    def __init__(self, chunks: Iterator[str]) -> None:
        self._chunks = chunks
        self._text, self._at = "", 0
        self._after_return = False
        self.line = 1
        self.column = 0

    def _fill(self) -> bool:
        for chunk in self._chunks:
            if not chunk:
                continue
            # One kind of line end, even where a CRLF is split between chunks.
            start = self._after_return and chunk[0] == "\n"
            self._after_return = chunk[-1] == "\r"
            self._text = self._text[self._at :] + chunk[start:].replace(
                "\r\n", "\n"
            ).replace("\r", "\n")
            self._at = 0
            return True
        return False

    def _move_to(self, end: int) -> None:
        self.line += self._text.count("\n", self._at, end)
        last = self._text.rfind("\n", self._at, end)
        self.column = self.column + end - self._at if last < 0 else end - last - 1
        self._at = end

    def peek(self) -> str:
        """The next character that is not a space, or "" at the end."""
        while True:
            self._move_to(_SPACE.match(self._text, self._at).end())  # type: ignore[union-attr]
            if self._at < len(self._text) or not self._fill():
                return self._text[self._at : self._at + 1]

    def glimpse(self, length: int) -> str:
        self.peek()
        while len(self._text) - self._at < length and self._fill():
            pass
        return self._text[self._at : self._at + length]

    def take(self, character: str) -> bool:
        if found := self.peek() == character:
            self._move_to(self._at + 1)
        return found

    def take_match(self, pattern: re.Pattern[str], within: int = 200) -> str | None:
        """Steps past the pattern if it comes next. It must be settled by the first colon and what follows."""
        self.peek()
        while not re.match(
            r"[^:}]*(}|:\s*\S)", self._text[self._at : self._at + within]
        ):
            if len(self._text) - self._at >= within or not self._fill():
                break
        if match := pattern.match(self._text, self._at):
            self._move_to(match.end())
        return match[0] if match else None

    def value(self) -> Any:
        """Raises Unreadable, and stays where it was, if no JSON value comes next."""
        self.peek()
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self._at)
            except RecursionError:
                raise Unreadable(limits.TOO_DEEP) from None
            except json.JSONDecodeError as error:
                # No token spans lines, so with a later line in hand more text cannot mend it.
                if self._text.find("\n", error.pos) >= 0 or not self._read_further():
                    raise Unreadable(
                        f"it is not valid JSON: {error.msg.lower().removesuffix(' at')}"
                    ) from None
            except ValueError:
                raise Unreadable("it holds a number that is too long") from None
            else:
                self._move_to(end)
                return value

    def _read_further(self) -> bool:
        held = len(self._text) - self._at
        if held > _LONGEST_VALUE:
            raise Unreadable(limits.TOO_LARGE)
        grew = self._fill()
        # A large value doubles each time, so that parsing it again stays linear.
        while held > 1 << 17 and len(self._text) - self._at < 2 * held and self._fill():
            pass
        return grew

    def skip_to_next_record(self) -> None:
        """Steps to the next line that could begin one. Lines indented further belong to the bad record."""
        indent, spans_lines = self.column, False
        while True:
            start = self.column
            first_line = self._skip_line()
            spans_lines |= start <= indent and first_line in ("{", "[")
            following = self.peek()
            if (
                not following
                or not spans_lines
                or (following in "{[" and self.column <= indent)
            ):
                return

    def _skip_line(self) -> str:
        """Returns the last character of the line that is not a space."""
        last = ""
        while (end := self._text.find("\n", self._at)) < 0:
            last = self._text[self._at :].rstrip()[-1:] or last
            self._move_to(len(self._text))
            if not self._fill():
                return last
        last = self._text[self._at : end].rstrip()[-1:] or last
        self._move_to(end + 1)
        return last

    def skip_element(self, sibling: tuple[str, int] | None = None) -> None:
        """Steps to the comma or bracket that ends a bad element of a list, or to its `sibling`:

        a line that begins with that character in that column.
        """
        if self.peek() == "<":
            return self._skip_xml()
        depth, in_string = 0, False
        while mark := self._next(_STRUCTURE):
            if not in_string and depth == 0 and mark in ",]}":
                break
            self._move_to(self._at + 1)
            if mark == "\\":
                if self._at < len(self._text) or self._fill():
                    self._move_to(
                        self._at + (self._text[self._at : self._at + 1] in ('"', "\\"))
                    )
            elif mark == "\n":
                in_string = False
                if (self.peek(), self.column) == sibling:
                    break
            elif mark == '"':
                in_string = not in_string
            elif not in_string:
                depth += (mark in "[{") - (mark in "]}")
        return None

    def _skip_xml(self) -> None:
        """The museum's stand-in for a record. Its quotes and commas mean nothing; it ends at a tag."""
        closing = False
        while mark := self._next(_XML_MARKS):
            self._move_to(self._at + 1)
            if mark == ">" and closing and self.peek() in (",", "]"):
                return
            closing = mark == "/"

    def _next(self, characters: re.Pattern[str]) -> str:
        """Steps up to the next of these characters, and returns it; "" at the end."""
        while not (match := characters.search(self._text, self._at)):
            self._move_to(len(self._text))
            if not self._fill():
                return ""
        self._move_to(match.start())
        return match[0]
