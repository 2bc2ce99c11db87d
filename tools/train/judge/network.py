"""The judge's network. It is recurrent, and each memory fades at a rate in seconds that the look itself sets.

So one model serves every frame rate, and no memory can grow or swing however long a track lasts.
"""

import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import torch
from onnx import numpy_helper
from torch import Tensor, nn

from agent.compute.kernel import jitted
from agent.compute.models import FORMAT_VERSION
from agent.core import verdict
from agent.track.clues import NAMES

AT = {name: at for at, name in enumerate(NAMES)}
TIMES = [AT[name] for name in ("dt", "gap_s", "age_s")]
# It is also told how each of these differs from its own average over each of those times.
TRENDS = [AT[name] for name in ("crown", "centre", "hips", "top", "log_odds", "size", "on_floor", "length")]
TRENDS_S = (0.3, 0.8, 2.0, 6.0)
AVERAGES, MEMORY, WIDE, NARROW = len(TRENDS) * len(TRENDS_S), 64, 128, 96
INPUTS = len(NAMES) + AVERAGES
LOG_RATES = -11.0, 3.0  # from once a day to 20 times a second
MOST_DEVIATIONS = 6.0

# Gives memory number 0, 1 or 2 after each look, from the share of it that is kept and what the look brings.
Remember = Callable[[int, Tensor, Tensor], Tensor]


class Network(nn.Module):
    mean: Tensor
    spread: Tensor
    trend_rates: Tensor
    is_a_time: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("mean", torch.zeros(INPUTS))
        self.register_buffer("spread", torch.ones(INPUTS))
        self.register_buffer("trend_rates", 1 / torch.tensor(TRENDS_S).repeat_interleave(len(TRENDS)))
        self.register_buffer(
            "is_a_time", torch.zeros(len(NAMES), dtype=torch.bool).index_fill(0, torch.tensor(TIMES), True)
        )
        self.first, self.second = nn.Linear(INPUTS, WIDE), nn.Linear(WIDE + MEMORY, NARROW)
        self.third, self.last = (
            nn.Linear(NARROW + MEMORY, NARROW),
            nn.Linear(NARROW, len(verdict.Verdict._fields)),
        )
        self.gates = nn.ModuleList([nn.Linear(WIDE, 2 * MEMORY), nn.Linear(NARROW, 2 * MEMORY)])
        self.dropout = nn.Dropout(0.08)
        with torch.no_grad():
            for gate in self.gates:
                gate.get_parameter("bias")[:MEMORY] = torch.linspace(math.log(1 / 60), math.log(4), MEMORY)

    def inputs(self, clues: Tensor, elapsed_s: Tensor, remember: Remember) -> Tensor:
        """Before they are scaled. An average moves only while they are seen."""
        seen, anew = clues[:, AT["seen"], None], clues[:, AT["anew"], None]
        gap_s = torch.maximum(clues[:, AT["gap_s"], None], elapsed_s)
        now = clues[:, TRENDS * len(TRENDS_S)]
        averages = remember(0, (1 - anew) * torch.exp(-seen * gap_s * self.trend_rates), now)
        return torch.cat(
            [torch.where(self.is_a_time, torch.log(clues.abs() + 0.1), clues), now - averages], 1
        )

    def forward(
        self, clues: Tensor, elapsed_s: Tensor, remember: Remember, told: Tensor | None = None
    ) -> Tensor:
        """Log odds, in the order of a verdict. In training, `told` is 0 for the inputs that are withheld."""
        inputs = (self.inputs(clues, elapsed_s, remember) - self.mean) / self.spread
        if told is not None:
            inputs = inputs * told
        layer = torch.relu(self.first(inputs.clamp(-MOST_DEVIATIONS, MOST_DEVIATIONS)))
        for number, (gate, after) in enumerate(zip(self.gates, (self.second, self.third), strict=True), 1):
            log_rates, news = gate(self.dropout(layer)).split(MEMORY, 1)
            kept = torch.exp(-elapsed_s * torch.exp(log_rates.clamp(*LOG_RATES)))
            layer = torch.relu(after(torch.cat([layer, remember(number, kept, torch.tanh(news))], 1)))
        return self.last(layer)


def chances(log_odds: Tensor) -> Tensor:
    groups = [
        log_odds[:, group].softmax(1) for group in (verdict.WHEREABOUTS, verdict.STATES, verdict.POSTURES)
    ]
    return torch.cat([*groups, log_odds[:, verdict.FELL, None].sigmoid()], 1)


def through_time(is_first: np.ndarray) -> Remember:
    """For whole lives of tracks, one after another. `is_first` marks where each begins."""
    goes_on = torch.from_numpy(~is_first)[:, None]
    return lambda _, kept, news: _Scan.apply(kept * goes_on, (1 - kept) * news)


class _Scan(torch.autograd.Function):
    """Each row is the row before it times `kept`, plus `added`."""

    @staticmethod
    def forward(context: Any, kept: Tensor, added: Tensor) -> Tensor:
        memory = torch.from_numpy(_forwards(kept.detach().numpy(), added.detach().numpy()))
        context.save_for_backward(kept, memory)
        return memory

    @staticmethod
    def backward(context: Any, *slopes: Tensor) -> tuple[Tensor, Tensor]:
        kept, memory = context.saved_tensors
        total = torch.from_numpy(_backwards(kept.detach().numpy(), slopes[0].contiguous().numpy()))
        return total * memory.roll(1, 0), total


@jitted
def _forwards(kept: np.ndarray, added: np.ndarray) -> np.ndarray:
    memory = added.copy()
    for row in range(1, len(memory)):
        for column in range(memory.shape[1]):
            memory[row, column] += kept[row, column] * memory[row - 1, column]
    return memory


@jitted
def _backwards(kept: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    total = slopes.copy()
    for row in range(len(total) - 2, -1, -1):
        for column in range(total.shape[1]):
            total[row, column] += kept[row + 1, column] * total[row + 1, column]
    return total


class OneLook(nn.Module):
    """As the product runs it: from each track's clues and memory, to its verdict and its new memory."""

    def __init__(self, network: Network) -> None:
        super().__init__()
        self.network = network

    def forward(self, rows: Tensor) -> tuple[Tensor, Tensor]:
        clues, *memories = rows.split([len(NAMES), AVERAGES, MEMORY, MEMORY], 1)

        def remember(number: int, kept: Tensor, news: Tensor) -> Tensor:
            memories[number] = news + kept * (memories[number] - news)
            return memories[number]

        return chances(self.network(clues, clues[:, AT["dt"], None], remember)), torch.cat(memories, 1)


def save(network: Network, path: Path) -> None:
    memory, names = AVERAGES + 2 * MEMORY, ["input", "verdict", "memory"]
    path.parent.mkdir(parents=True, exist_ok=True)
    torch.onnx.export(
        OneLook(network).eval(),
        (torch.zeros(2, len(NAMES) + memory),),
        path,
        input_names=names[:1],
        output_names=names[1:],
        dynamic_axes={name: {0: "tracks"} for name in names},
        opset_version=13,
        dynamo=False,
    )
    model = onnx.load(path)
    facts = {"version": FORMAT_VERSION, "kind": "judge", "memory": memory, "clues": NAMES}
    onnx.helper.set_model_props(model, {"roomsight": json.dumps(facts)})
    onnx.save(model, path)


def load(path: Path) -> Network:
    step = OneLook(Network())
    stored = {one.name: torch.tensor(numpy_helper.to_array(one)) for one in onnx.load(path).graph.initializer}
    step.load_state_dict(step.state_dict() | stored)
    return step.network
