"""The manual as a whole. A page's own tables are checked beside the code that they describe."""

import re
import tomllib
from itertools import chain
from pathlib import Path

from tools.surface import commands

ROOT = Path(__file__).parents[1]
DOCS = sorted(ROOT.glob("docs/*.md"))


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.S)


def links(page):
    """Each as the file and the anchor that it names."""
    targets = (each.partition("#") for each in re.findall(r'(?:\]\(|src=")([^)"]+)', prose(page)))
    return [((page.parent / path).resolve() if path else page.resolve(), anchor) for path, _, anchor in targets]


def anchors(page):
    """As GitHub makes them from the headings."""
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in re.findall("(?m)^#+ (.+)", prose(page))}


def test_every_link_leads_somewhere():
    broken = [
        (page.name, target.name, anchor)
        for page in (ROOT / "README.md", *DOCS, *ROOT.glob("tools/*/README.md"))
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_readme_leads_to_every_page():
    assert {page.resolve() for page in DOCS} - {target for target, _ in links(ROOT / "README.md")} == set()


def test_the_table_of_commands_has_each_with_its_options():
    found = {  # campaign's are those of campaign uplink
        name.split()[1]: {option for each in command.params for option in each.opts if option.startswith("--")}
        for name, command in list(commands())[1:]
    }
    rows = re.findall(r"(?m)^\| `sdrss (\w+).* \| (.+) \|$", prose(ROOT / "docs/running.md"))
    assert {name: set(re.findall(r"`(--[\w-]+)`", options)) for name, options in rows} == found


def test_every_dependency_has_its_licence_listed():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    groups = [project["build-system"]["requires"], project["project"]["dependencies"]]
    wanted = chain(*groups, *project["project"]["optional-dependencies"].values())
    listed = re.findall(r"[\w-]+", prose(ROOT / "docs/licences.md").lower())
    assert {re.match(r"[\w-]+", each)[0].lower() for each in wanted} - set(listed) == set()
