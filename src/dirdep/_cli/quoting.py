"""Write a word so that a shell reads it back unchanged.

Double quotes mean the same to POSIX shells, cmd and PowerShell, so they are used wherever they are enough.
"""

import os
import re
import shlex
import sys

from dirdep._base.text import printable

_PLAIN = re.compile(r"[\w+=:./-][\w+=:./,@-]*", re.ASCII)
_SPECIAL_TO_POSIX = re.compile(r'["$`!]|\\(\\|$)')
_SPECIAL_TO_POWERSHELL = re.compile(r"[`“”„]|\$[\w({?^$:]")


def quoted(word: str, windows: bool = sys.platform == "win32") -> str:
    if _PLAIN.fullmatch(word) and not (windows and "," in word):  # to PowerShell, a comma makes a list
        return word
    return _for_windows(printable(word)) if windows else _for_posix(word)


def _for_posix(word: str) -> str:
    if printable(word) != word:
        # A page cannot hold control characters, so these go as bytes, in the form $'...'.
        return "$'" + "".join(f"\\x{byte:02x}" for byte in os.fsencode(word)) + "'"
    return shlex.quote(word) if _SPECIAL_TO_POSIX.search(word) else f'"{word}"'


def _for_windows(word: str) -> str:
    if _SPECIAL_TO_POWERSHELL.search(word):  # no form suits cmd as well
        return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", word) + "'"
    # Backslashes are doubled only before a quote.
    return '"' + re.sub(r'(\\*)("|$)', r"\1\1\2\2", word) + '"'
