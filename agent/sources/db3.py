"""Reads the messages of a `.db3` file, which is a SQLite database, in the order they were written."""

import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, BinaryIO

from agent.sources.wire import MAX_MESSAGE, CutShortError, Message, kind_of

MAGIC = b"SQLite format 3\0"
TABLE_LEAF = 13
INTEGER_BYTES = (0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0)  # by SQLite's serial type


def read_db3(path: Path) -> Iterator[Message]:
    last_id = -1
    # An unfinished transaction leaves a journal. Rolling it back would write to the user's recording.
    if not Path(f"{path}-journal").exists():
        try:
            with closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as database:
                topics = {row[0]: row[1:] for row in database.execute("SELECT id, name, type FROM topics")}
                query = (
                    "SELECT id, topic_id, timestamp, data FROM messages WHERE length(data) <= ? ORDER BY id"
                )
                for row_id, topic, written_ns, data in database.execute(query, (MAX_MESSAGE,)):
                    yield _message(topics[topic], written_ns, data)
                    last_id = row_id
            return
        except (sqlite3.DatabaseError, KeyError):
            pass
    yield from _salvage(path, last_id)
    raise CutShortError


def _message(topic: tuple[str, str], written_ns: int, data: bytes) -> Message:
    return Message(topic[0], kind_of(topic[1]), True, written_ns * 1e-9, data)


def _salvage(path: Path, after_id: int) -> Iterator[Message]:
    """SQLite refuses a database whose end is missing, so take the rows from the pages that remain."""
    with path.open("rb") as file:
        size = int.from_bytes(file.read(18)[16:], "big")
        size = 65536 if size == 1 else size
        if size < 512:
            return
        topics: dict[int, tuple[str, str]] = {}
        places: dict[int, tuple[int, int]] = {}
        for number in range(2, path.stat().st_size // size + 1):
            file.seek((number - 1) * size)
            head = file.read(8)
            if head[0] != TABLE_LEAF:
                continue
            for cell in range(min(int.from_bytes(head[3:5], "big"), size // 4)):
                match _row(file, size, number, cell):
                    case row_id, [None, str(name), str(kind), *_]:
                        topics[row_id] = name, kind
                    case row_id, [None, int(), int(), bytes()] if row_id > after_id:
                        places[row_id] = number, cell
        for row_id in sorted(places):
            match _row(file, size, *places[row_id]):
                case _, [_, topic, written_ns, data] if topic in topics:
                    yield _message(topics[topic], written_ns, data)


def _row(file: BinaryIO, size: int, number: int, cell: int) -> tuple[int, list[Any]] | None:
    """One cell of a table's leaf page, as SQLite's file format lays it out; None if it is incomplete."""
    try:
        file.seek((number - 1) * size)
        page = file.read(size)
        length, at = _varint(page, struct.unpack_from(">H", page, 8 + 2 * cell)[0])
        row_id, at = _varint(page, at)
        local = length
        if length > size - 35:
            least = (size - 12) * 32 // 255 - 23
            local = least + (length - least) % (size - 4)
            local = local if local <= size - 35 else least
        payload, link = bytearray(page[at : at + local]), page[at + local : at + local + 4]
        while len(payload) < min(length, MAX_MESSAGE):
            file.seek((struct.unpack(">I", link)[0] - 1) * size)
            link, content = file.read(4), file.read(size - 4)
            if len(content) < size - 4:
                return None
            payload += content
        return row_id, _columns(bytes(payload))
    except (IndexError, struct.error, OSError, ValueError):
        return None


def _columns(payload: bytes) -> list[Any]:
    start, at = _varint(payload, 0)
    body = start
    values: list[Any] = []
    while at < start:
        kind, at = _varint(payload, at)
        size = (kind - 12) // 2 if kind >= 12 else INTEGER_BYTES[kind]
        raw, body = payload[body : body + size], body + size
        if kind >= 12:
            values.append(raw.decode() if kind % 2 else raw)
        else:
            values.append({0: None, 9: 1}.get(kind, int.from_bytes(raw, "big", signed=True)))
    return values


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for end in range(at, at + 8):
        value = value << 7 | data[end] & 0x7F
        if data[end] < 0x80:
            return value, end + 1
    return value << 8 | data[at + 8], at + 9
