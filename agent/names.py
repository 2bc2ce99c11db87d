"""Turns the names that people give to rooms and zones into topic levels."""

import re
import unicodedata


def topic_name(name: str) -> str:
    """Letters, digits, `_` and `-` stay, less their accents. Each run of anything else becomes one `_`."""
    letters = []
    for letter in unicodedata.normalize("NFC", name):
        base = unicodedata.normalize("NFD", letter)[0]
        letters.append(base if base.isascii() else letter)
    return re.sub(r"[^\w-]+", " ", "".join(letters)).strip().replace(" ", "_")
