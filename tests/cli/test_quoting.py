import re
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dirdep._cli.quoting import quoted

WORDS = st.text(""" a"'\\$`!%&|;,@(){}<>*?#~=é“’""", max_size=6)


@pytest.mark.parametrize(
    "word", ["body mass", ";", "it's", "a&b", "größe (m)", r"C:\my data\a.csv", "", "@a"]
)
def test_ordinary_words_are_quoted_alike_for_every_shell(word):
    assert quoted(word, windows=True) == quoted(word, windows=False) == f'"{word}"'


@pytest.mark.skipif(sys.platform == "win32", reason="needs bash")
@given(st.lists(WORDS | st.just("tab\there"), min_size=5, max_size=20))
def test_bash_reads_the_words_back(words):
    line = "printf '%s\\0' " + " ".join(quoted(word, windows=False) for word in words)
    printed = subprocess.run(["bash", "-c", line], capture_output=True, check=True).stdout
    assert printed.decode().split("\0")[:-1] == words


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("a,b", '"a,b"'),
        ("price ($)", '"price ($)"'),
        ('5" disk', '"5"" disk"'),
        ("C:\\my data\\", '"C:\\my data\\\\"'),
        ("it's $total", "'it''s $total'"),
    ],
)
def test_windows(word, expected):
    assert quoted(word, windows=True) == expected


@given(WORDS)
def test_powershell_is_given_nothing_to_expand(word):
    text = quoted(word, windows=True)
    assert text.startswith("'") or not re.search(r"`|\$[\w({]", text)
