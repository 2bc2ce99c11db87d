"""Events that the broker has not acknowledged yet. They are held in memory, and mirrored on disk if it allows."""

import json
import logging
import re
import sqlite3
from pathlib import Path

from agent.files.durable import set_aside

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
MAX_EVENTS = 10_000  # past this, the oldest that is no alarm goes
INSERT = "INSERT OR REPLACE INTO events VALUES (?, ?, ?)"
DISK_TROUBLE = "locked|readonly|full|I/O|unable to open"  # in SQLite's words; the file itself may be sound


class Outbox:
    def __init__(self, path: Path | None = None) -> None:
        self.waiting: dict[
            int, tuple[str, bool]
        ] = {}  # oldest first: each payload, and whether it is an alarm
        self.failing = False
        self._database: sqlite3.Connection | None = None
        if path:
            self._open(path, first_try=True)
        self._next = max(self.waiting, default=0) + 1

    def add(self, payload: str, alarm: bool) -> int:
        number, self._next = self._next, self._next + 1
        self.waiting[number] = payload, alarm
        # Any commit survives a killed process. Only an alarm is worth the wear of surviving a power cut too.
        self._execute(f"PRAGMA synchronous = {'FULL' if alarm else 'NORMAL'}")
        self._execute(INSERT, number, payload, alarm)
        if len(self.waiting) > MAX_EVENTS:
            self.remove(next((old for old, (_, is_alarm) in self.waiting.items() if not is_alarm), 0))
        return number

    def remove(self, number: int) -> None:
        if self.waiting.pop(number, None):
            self._execute("DELETE FROM events WHERE number = ?", number)

    def _open(self, path: Path, first_try: bool) -> None:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._database = database = sqlite3.connect(
                path, timeout=0.2, isolation_level=None, check_same_thread=False
            )
            if (version := database.execute("PRAGMA user_version").fetchone()[0]) not in (0, FORMAT_VERSION):
                raise sqlite3.DatabaseError(f"version {version} is from a newer Roomsight")
            if version:
                rows = database.execute(
                    "SELECT number, CAST(payload AS TEXT), alarm FROM events ORDER BY number"
                )
                for number, payload, alarm in rows:
                    json.loads(payload)["event_type"]  # raises if it is damaged
                    self.waiting[int(number)] = payload, bool(alarm)
            database.execute("PRAGMA journal_mode = WAL")
            database.execute(
                "CREATE TABLE IF NOT EXISTS events (number INTEGER PRIMARY KEY, payload TEXT, alarm INTEGER)"
            )
            database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
        except (OSError, sqlite3.Error, ValueError, TypeError, KeyError) as error:
            if isinstance(error, OSError) or re.search(DISK_TROUBLE, str(error)):
                self._fail(error)
                return
            if self._database:
                self._database.close()
            self._database = None
            if first_try:
                set_aside(path, error)
                self._open(path, first_try=False)
                for number, event in self.waiting.items():  # those before the damage
                    self._execute(INSERT, number, *event)

    def _execute(self, statement: str, *values: object) -> None:
        try:
            if self._database:
                self._database.execute(statement, values)
                self.failing &= not statement.startswith("INSERT")
        except (sqlite3.Error, ValueError) as error:
            self._fail(error)

    def _fail(self, error: Exception) -> None:
        if not self.failing:
            log.warning("the outbox cannot be written (%s); events wait in memory only", error)
        self.failing = True
