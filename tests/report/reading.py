"""Reads the reports back, with parsers that are not ours."""

import csv
from collections import Counter
from html.parser import HTMLParser
from xml.etree import ElementTree


class Page(HTMLParser):
    """Its tags and attributes, its text, each table row's cells, and its commands."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = Counter(), [], ""
        self._rows, self._commands, self._open = [], [], {}
        self.feed(html)
        self.rows = [[" ".join("".join(cell).split()) for cell in row] for row in self._rows]
        self.commands = ["".join(each) for each in self._commands]

    def handle_starttag(self, tag, attributes):
        self.tags[tag] += 1
        self.attributes += attributes
        if tag == "tr":
            self._rows.append([])
        if tag == "td" or ("class", "command") in attributes:
            self._open[tag] = []
            (self._rows[-1] if tag == "td" else self._commands).append(self._open[tag])

    def handle_endtag(self, tag):
        self._open.pop(tag, None)

    def handle_data(self, data):
        self.text += data
        for each in self._open.values():
            each.append(data)


def junit_cases(path):
    """Each one's outcome, or None for a pass. The suite's totals must agree with them."""
    (suite,) = ElementTree.parse(path).getroot()
    cases = {
        case.get("name"): next((each.tag for each in case if each.tag != "system-out"), None)
        for case in suite.iter("testcase")
    }
    counts = Counter(cases.values())
    totals = [int(suite.get(key)) for key in ("tests", "failures", "errors", "skipped")]
    assert totals == [len(cases), counts["failure"], counts["error"], counts["skipped"]]
    return cases


def csv_rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
