"""Turns a YAML file or value into mappings, lists and text, and keeps the line of each key."""

import codecs
import re
from collections.abc import Callable
from pathlib import Path

import yaml

from sdrss.config.problems import Key, Places, dotted, shown
from sdrss.errors import SettingsError

# Each holds with the aliases expanded too.
MAX_BYTES = 256 * 1024
MAX_VALUES = 10_000
MAX_DEPTH = 16

_TOO_LARGE = f"a settings file holds at most {MAX_BYTES // 1024} KiB"
_TOO_MANY = f"there are more than {MAX_VALUES} values."
_TOO_DEEP = f"values are nested more than {MAX_DEPTH} deep."
_NULLS = ("", "~", "null", "Null", "NULL")
_PLAIN_TAGS = {f"tag:yaml.org,2002:{kind}" for kind in ("str", "seq", "map")}
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_file(path: Path) -> tuple[dict[str, object], Places]:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise SettingsError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}.") from None
    if len(raw) > MAX_BYTES:
        raise SettingsError(f"{path}: {_TOO_LARGE}.")
    reader = _Reader(str(path), numbered=True)
    values = reader.read(_decode(raw, path))
    if values is None:
        raise SettingsError(f"{path}: the file holds no settings.")
    if not isinstance(values, dict):
        raise SettingsError(f"{path}: expected lines of `key: value`, and found {shown(values)}.")
    return values, {**reader.places, (): str(path)}


def read_value(key: str, text: str) -> object:
    """The VALUE of KEY=VALUE."""
    return _Reader(key, numbered=False).read(text)


def _decode(raw: bytes, path: Path) -> str:
    # Without a mark, the zero byte beside the first character shows UTF-16 (YAML 1.2 clause 5.2).
    unmarked = "utf-16-be" if raw[:1] == b"\0" else "utf-16-le" if raw[1:2] == b"\0" else "utf-8"
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), unmarked)
    try:
        return raw.decode(encoding).lstrip("\N{ZERO WIDTH NO-BREAK SPACE}")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise SettingsError(f"{path}:{line}: this is not {encoding.upper()} text; save the file as UTF-8.") from None


class _Composer(yaml.BaseLoader):
    """Gives up at a limit. PyYAML would take seconds to reach the end of such a file."""

    def __init__(self, text: str, error: Callable[[int, str], SettingsError]) -> None:
        super().__init__(text)
        self._error = error
        self._values = self._depth = 0

    def compose_node(self, parent: yaml.Node | None, index: int) -> yaml.Node | None:
        self._values += not (isinstance(parent, yaml.MappingNode) and index is None)  # which is a key
        if self._values > MAX_VALUES or self._depth > MAX_DEPTH:
            raise self._error(self.line, _TOO_DEEP if self._depth > MAX_DEPTH else _TOO_MANY)
        self._depth += 1
        node = super().compose_node(parent, index)
        self._depth -= 1
        return node

    def fetch_more_tokens(self) -> None:
        """The scanner runs far ahead of the composer, and ever more slowly, within brackets."""
        if self.flow_level > MAX_DEPTH + 1:
            raise self._error(self.line, _TOO_DEEP)
        super().fetch_more_tokens()


class _Reader:
    def __init__(self, source: str, numbered: bool) -> None:
        self.places: Places = {}
        self._source = source
        self._numbered = numbered
        self._values = self._characters = 0

    def read(self, text: str) -> object:
        text = self._with_plain_spaces(text)
        try:
            node = _Composer(text, self._error).get_single_node()
        except yaml.MarkedYAMLError as error:
            mark = error.problem_mark
            start = error.context_mark
            since = (
                f" from line {start.line + 1}" if self._numbered and start and mark and start.line != mark.line else ""
            )
            cause = f"{error.context}{since}, {error.problem}" if error.context else error.problem
            raise self._error(mark.line if mark else 0, f"this is not valid YAML: {cause}.") from None
        except yaml.reader.ReaderError as error:
            line = text.count("\n", 0, error.position)
            raise self._error(line, f"the control character U+{error.character:04X} is not allowed.") from None
        except (ValueError, OverflowError) as error:  # PyYAML lets these out for an escape such as \UFFFFFFFF
            raise self._error(0, f"this is not valid YAML: {error}.") from None
        return None if node is None else self._convert(node, ())

    def _with_plain_spaces(self, text: str) -> str:
        """PyYAML refuses tabs even where YAML allows them, and web pages put no-break spaces in what is copied."""
        lines = re.split(r"\r\n|\r|\n", text.replace("\N{NO-BREAK SPACE}", " "))
        for index, line in enumerate(lines):
            if re.match(r" *\t\s*[^\s#]", line):
                raise self._error(index, "the line is indented with a tab; YAML needs spaces.")
            if line.startswith("```"):
                raise self._error(index, "the line is a code fence from Markdown; remove it, and its twin.")
        return "\n".join(lines).replace("\t", " ")

    def _convert(self, node: yaml.Node, key: Key) -> object:
        line = node.start_mark.line
        self._values += 1
        if len(key) > MAX_DEPTH:
            raise self._error(line, _TOO_DEEP)
        if self._values > MAX_VALUES:
            raise self._error(line, _TOO_MANY)
        if node.tag not in _PLAIN_TAGS:
            raise self._error(line, f"the tag {shown(node.tag)} is not allowed; write the value without it.")
        self.places.setdefault(key, self._place(line))
        if isinstance(node, yaml.ScalarNode):
            return None if node.style is None and node.value in _NULLS else self._text(node)
        if isinstance(node, yaml.SequenceNode):
            return [self._convert(item, (*key, index)) for index, item in enumerate(node.value)]
        return self._mapping(node.value, key)

    def _mapping(self, pairs: list[tuple[yaml.Node, yaml.Node]], parent: Key) -> dict[str, object]:
        mapping: dict[str, object] = {}
        for name, value in pairs:
            line = name.start_mark.line
            if not isinstance(name, yaml.ScalarNode):
                raise self._error(line, "a key must be a word, not a list or a mapping.")
            key = (*parent, self._text(name))
            if name.value in mapping:
                first = f", first at {self.places[key]}" if self._numbered else ""
                raise self._error(line, f"{shown(dotted(key))} is given twice{first}.")
            self.places[key] = self._place(line)
            mapping[name.value] = self._convert(value, key)
        return mapping

    def _text(self, node: yaml.ScalarNode) -> str:
        self._characters += len(node.value)
        if self._characters > MAX_BYTES:
            raise self._error(node.start_mark.line, f"{_TOO_LARGE}, with its aliases expanded.")
        return str(node.value)

    def _place(self, line_index: int) -> str:
        return f"{self._source}:{line_index + 1}" if self._numbered else self._source

    def _error(self, line_index: int, message: str) -> SettingsError:
        return SettingsError(f"{self._place(line_index)}: {message}")
