"""Scans streaming JSON text, counts its lines, and steps over what does not parse."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from harvester.parsing import limits

_SPACE = re.compile(r"[\s\ufeff\x1a\x1e]*")
_STRUCTURE = re.compile(r'["\\\[\]{},\n]')
_XML_MARKS = re.compile("[/>]")
# An object's text up to the start of its first value, or up to its end.
_OPENING = re.compile(r"[^:}]*(}|:\s*\S)")
_LONGEST_OPENING = 200
_DECODER = json.JSONDecoder()
# Room for indentation: the limit on a record is measured without it.
_LONGEST_VALUE = 4 * limits.MAX_RECORD_BYTES
_LARGE_VALUE = 1 << 17


class Unreadable(ValueError):
    pass


class LineStart(NamedTuple):
    """The first character of a line that is not a space, and its column."""

    character: str
    column: int


class Scanner:
    def __init__(self, chunks: Iterator[str]) -> None:
        self.line = 1
        self.column = 0
        self._chunks = chunks
        self._text = ""
        self._at = 0
        self._after_return = False

    def peek(self) -> str:
        """Steps up to the next character that is not a space. "" at the end."""
        while True:
            spaces = _SPACE.match(self._text, self._at)
            assert spaces
            self._move_to(spaces.end())
            if self._at < len(self._text):
                return self._text[self._at]
            if not self._read_chunk():
                return ""

    def peek_text(self, length: int) -> str:
        self.peek()
        self._read_until_holding(length)
        return self._ahead(length)

    def take(self, character: str) -> bool:
        """Steps past the character if it comes next."""
        if self.peek() != character:
            return False
        self._move_to(self._at + 1)
        return True

    def take_opening(self, pattern: re.Pattern[str]) -> bool:
        """Steps past the pattern if it comes next.

        The pattern may reach no further than the start of an object's first value,
        because the scanner waits for no more text than that.
        """
        self.peek()
        while not _OPENING.match(self._ahead(_LONGEST_OPENING)):
            if self._held() >= _LONGEST_OPENING:
                break
            if not self._read_chunk():
                break
        match = pattern.match(self._text, self._at)
        if not match:
            return False
        self._move_to(match.end())
        return True

    def take_value(self) -> Any:
        """Raises Unreadable, and stays where it was, if no JSON value comes next."""
        self.peek()
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self._at)
            except RecursionError:
                raise Unreadable(limits.TOO_DEEP) from None
            except json.JSONDecodeError as error:
                # No token spans lines, so more text can mend only the last line.
                is_in_last_line = self._text.find("\n", error.pos) < 0
                if not is_in_last_line:
                    raise _not_json(error) from None
                if not self._read_more_of_value():
                    raise _not_json(error) from None
            except ValueError:
                raise Unreadable("it holds a number that is too long") from None
            else:
                self._move_to(end)
                return value

    def skip_to_next_record(self) -> None:
        """Steps to the next line that could begin a record.

        If the bad record spans lines, those that are indented further belong to it.
        """
        indent = self.column
        spans_lines = False
        while True:
            is_outermost = self.column <= indent
            last_character = self._skip_line()
            if is_outermost and last_character in ("{", "["):
                spans_lines = True
            following = self.peek()
            if not following or not spans_lines:
                return
            if following in "{[" and self.column <= indent:
                return

    def skip_element(self, sibling: LineStart | None = None) -> None:
        """Steps to the comma or bracket that ends a bad element of a list.

        Stops early at a line that begins as the element's next `sibling` would.
        """
        if self.peek() == "<":
            self._skip_xml()
            return
        depth = 0
        in_string = False
        while mark := self._skip_to(_STRUCTURE):
            if not in_string and depth == 0 and mark in ",]}":
                return
            self._move_to(self._at + 1)
            if mark == "\\":
                self._skip_escaped_mark()
            elif mark == "\n":
                in_string = False
                first_character = self.peek()
                if LineStart(first_character, self.column) == sibling:
                    return
            elif mark == '"':
                in_string = not in_string
            elif mark in "[{" and not in_string:
                depth += 1
            elif mark in "]}" and not in_string:
                depth -= 1

    def _skip_escaped_mark(self) -> None:
        if not self._held():
            self._read_chunk()
        if self._ahead(1) in ('"', "\\"):
            self._move_to(self._at + 1)

    def _skip_xml(self) -> None:
        """Steps over the museum's stand-in for a record.

        Its quotes and commas mean nothing. It ends at a closing tag.
        """
        after_slash = False
        while mark := self._skip_to(_XML_MARKS):
            self._move_to(self._at + 1)
            ends_closing_tag = mark == ">" and after_slash
            if ends_closing_tag and self.peek() in (",", "]"):
                return
            after_slash = mark == "/"

    def _skip_line(self) -> str:
        """Returns the last character of the line that is not a space."""
        last_character = ""
        while True:
            line_end = self._text.find("\n", self._at)
            has_line_end = line_end >= 0
            end = line_end + 1 if has_line_end else len(self._text)
            skipped = self._text[self._at : end].rstrip()
            if skipped:
                last_character = skipped[-1]
            self._move_to(end)
            if has_line_end:
                return last_character
            if not self._read_chunk():
                return last_character

    def _skip_to(self, marks: re.Pattern[str]) -> str:
        """Steps up to the next of these characters, and returns it. "" at the end."""
        while True:
            match = marks.search(self._text, self._at)
            if match:
                self._move_to(match.start())
                return match[0]
            self._move_to(len(self._text))
            if not self._read_chunk():
                return ""

    def _move_to(self, end: int) -> None:
        last_line_end = self._text.rfind("\n", self._at, end)
        if last_line_end < 0:
            self.column += end - self._at
        else:
            self.line += self._text.count("\n", self._at, end)
            self.column = end - last_line_end - 1
        self._at = end

    def _held(self) -> int:
        """How many characters have been read but not yet stepped over."""
        return len(self._text) - self._at

    def _ahead(self, length: int) -> str:
        return self._text[self._at : self._at + length]

    def _read_more_of_value(self) -> bool:
        held = self._held()
        if held > _LONGEST_VALUE:
            raise Unreadable(limits.TOO_LARGE)
        grew = self._read_chunk()
        if held > _LARGE_VALUE:
            # Doubling keeps the cost of parsing the value again and again linear.
            self._read_until_holding(2 * held)
        return grew

    def _read_until_holding(self, length: int) -> None:
        while self._held() < length:
            if not self._read_chunk():
                return

    def _read_chunk(self) -> bool:
        """False at the end of the text."""
        for chunk in self._chunks:
            if chunk:
                self._text = self._text[self._at :] + self._with_plain_line_ends(chunk)
                self._at = 0
                return True
        return False

    def _with_plain_line_ends(self, chunk: str) -> str:
        # A CRLF may be split between two chunks.
        if self._after_return:
            chunk = chunk.removeprefix("\n")
        self._after_return = chunk.endswith("\r")
        return chunk.replace("\r\n", "\n").replace("\r", "\n")


def _not_json(error: json.JSONDecodeError) -> Unreadable:
    reason = error.msg.lower().removesuffix(" at")
    return Unreadable(f"it is not valid JSON: {reason}")
