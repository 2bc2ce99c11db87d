"""Keeps the seconds of coarse depth around each alarm, so that anyone can see why it rang."""

import io
import logging
import threading
import time
import zipfile
from collections import deque
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from agent.core.frame import Calibration, Frame
from agent.core.state import ALARMS, RoomState
from agent.files.durable import write_atomically
from agent.pipeline import Pipeline
from agent.settings.names import topic_name
from agent.sources.folder import folder_files
from agent.web.kept import clip_names

log = logging.getLogger(__name__)

FPS = 8
BEFORE_S, AFTER_S = 15, 5
LEAD_IN_S = 2  # of the empty room as it was known, so that a replay starts from the same knowledge
MAX_CLIPS = 30
SWEEP_S = 600


class Clips:
    """With `days` at 0 it records nothing, and deletes what was kept before."""

    def __init__(self, folder: Path, days: float) -> None:
        self.folder, self._days = folder, days
        self._frames: dict[str, deque[Frame]] = {}
        self._alarms: list[tuple[float, str]] = []  # when each clip is due, and its name
        self._tick, self._sweep_t = -1, 0.0
        self._writing = threading.Lock()

    def follow(self, state: RoomState, pipeline: Pipeline) -> None:
        """For each turn of the loop. The disk is left to other threads."""
        if state.t >= self._sweep_t:
            self._sweep_t = state.t + SWEEP_S
            threading.Thread(target=self._sweep, daemon=True).start()
        if not self._days:
            return
        if (tick := int(state.t * FPS)) > self._tick and not state.blind:
            self._tick = tick
            for view in pipeline.views():
                frames = self._frames.setdefault(view.frame.camera, deque())
                if frames and frames[-1].calibration.depth != view.lens:
                    frames.clear()
                frames.append(Frame(tick / FPS, _millimetres(view.depth), None, Calibration(view.lens)))
        for event in state.events:
            if event.event_type in ALARMS:
                stamp = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime())
                self._alarms.append((state.t + AFTER_S, f"{stamp}-{event.event_type}"))
        while self._alarms and (state.t >= self._alarms[0][0] or state.blind):
            self._keep(self._alarms.pop(0)[1], pipeline)
        for frames in self._frames.values():
            while frames and (state.t - frames[0].t > BEFORE_S + AFTER_S or state.camera == "paused"):
                frames.popleft()

    def _keep(self, name: str, pipeline: Pipeline) -> None:
        for camera, scene in pipeline.scenes().items():
            if frames := self._frames.get(camera):
                empty, start_t = replace(frames[0], depth=_millimetres(scene.depth)), frames[0].t - LEAD_IN_S
                clip = [replace(empty, t=at / FPS) for at in range(LEAD_IN_S * FPS)]
                clip += [replace(frame, t=frame.t - start_t) for frame in frames]
                path = self.folder / f"{name}{camera and '-' + topic_name(camera)}.zip"
                threading.Thread(target=self._write, args=(path, clip), daemon=True).start()

    def _write(self, path: Path, frames: list[Frame]) -> None:
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            for name, content in folder_files(frames, FPS):
                archive.writestr(name, content)
        try:
            with self._writing:
                self.folder.mkdir(parents=True, exist_ok=True)
                write_atomically(path, buffer.getvalue())
        except OSError as error:
            log.warning("cannot keep the depth around an alarm in %s (%s)", self.folder, error.strerror)
        self._sweep()

    def _sweep(self) -> None:
        with self._writing, suppress(OSError):
            kept = clip_names(self.folder)[: MAX_CLIPS * bool(self._days)]
            for file in self.folder.glob("*.zip*"):  # with any that a power cut left half written
                if file.name not in kept or time.time() - file.stat().st_mtime > 86_400 * self._days:
                    file.unlink()


def _millimetres(depth: np.ndarray) -> np.ndarray:
    return (1000 * depth).round().astype(np.uint16)
