"""Reads text files however an editor saved them, and finds files whatever their letter case."""

import codecs
import json
from pathlib import Path
from typing import Any

from agent.errors import InputError

MEGABYTE = 1 << 20


def read_text(path: Path, limit_mb: int = 1) -> str:
    """The file's text with Unix line ends. UTF-8, UTF-16 and UTF-32 are told apart by their first bytes."""
    try:
        with path.open("rb") as file:
            raw = file.read(limit_mb * MEGABYTE + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(raw) > limit_mb * MEGABYTE:
        raise InputError(f"{path} is larger than the limit of {limit_mb} MB")
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not UTF-8 or UTF-16 text; save the file as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def read_json(path: Path, limit_mb: int = 1) -> dict[str, Any]:
    try:
        content = json.loads(read_text(path, limit_mb))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold a JSON object")
    return content


def child(folder: Path, name: str) -> Path:
    """`folder / name`, in the letter case that it has on disk."""
    if not (folder / name).exists() and folder.is_dir():
        for entry in sorted(folder.iterdir()):
            if entry.name.lower() == name.lower():
                return entry
    return folder / name


def _encoding(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in raw[:2]:
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return "utf-8-sig"
