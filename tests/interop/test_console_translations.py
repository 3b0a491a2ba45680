"""Each text of the console has a Chinese translation, and no translation has outlived its text."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest

APP = Path(__file__).parents[2] / "console/public/app"
# These reach t() in a variable.
INDIRECT_TEXTS = {"The gateway does not answer.", "not taken within max_age"}


def texts():
    source = "".join(path.read_text(encoding="utf-8") for path in APP.glob("*.js"))
    return INDIRECT_TEXTS | {json.loads(text) for text in re.findall(r'\bt\(\s*("(?:[^"\\]|\\.)*")', source)}


def descriptions():
    found = set()

    def note(node):
        if isinstance(node.get("description"), str):
            found.add(node["description"].replace("\n", " "))
        return node

    json.loads(subprocess.check_output([os.environ["BOTFERRY_BIN"], "schema"]), object_hook=note)
    return found


@pytest.mark.parametrize(("name", "english"), [("ZH", texts), ("ZH_HELP", descriptions)])
def test_translations_match_the_english(name, english):
    script = (APP / f"{name.lower()}.js").read_bytes() + f"console.log(JSON.stringify({name}))".encode()
    chinese = json.loads(subprocess.check_output(["node", "--input-type=module"], input=script))

    assert english() - chinese.keys() == set(), "these lack a translation"
    assert chinese.keys() - english() == set(), "these translations are stale"
    for text, translation in chinese.items():
        assert re.search(r"[\u4e00-\u9fff]", translation), text
        assert translation.count("{}") == text.count("{}"), text
