"""What the networks share: their layer, and a way of fitting that can be stopped and taken up again."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

log = logging.getLogger(__name__)

RATE, WARMING_STEPS = 0.012, 100


class Layer(nn.Module):
    """Its weights are kept as a matrix, which is what Muon takes."""

    def __init__(
        self, before: int, after: int, size: int = 3, stride: int = 1, dilation: int = 1, padded: bool = True
    ) -> None:
        super().__init__()
        self.matrix = nn.Parameter(nn.init.kaiming_uniform_(torch.empty(after, size * size * before), a=2))
        self.norm = nn.BatchNorm2d(after)
        self._form = after, size, size, before
        self._steps = stride, padded * dilation * ((size - 1) // 2), dilation

    def forward(self, x: Tensor) -> Tensor:
        weight = self.matrix.view(self._form).permute(0, 3, 1, 2)
        return functional.relu(self.norm(functional.conv2d(x, weight, None, *self._steps)), inplace=True)

    def folded(self) -> tuple[np.ndarray, np.ndarray]:
        """The weights and biases of a plain convolution that does the same."""
        gain = self.norm.weight / (self.norm.running_var + self.norm.eps).sqrt()
        weights = (self.matrix * gain[:, None]).view(self._form).permute(0, 3, 1, 2)
        return weights.detach().numpy(), (self.norm.bias - gain * self.norm.running_mean).detach().numpy()


class Fitting:
    def __init__(self, net: nn.Module, checkpoint: Path, decay: float) -> None:
        matrices = [value for name, value in net.named_parameters() if name.endswith("matrix")]
        others = [value for name, value in net.named_parameters() if not name.endswith("matrix")]
        self._optimisers = {
            "muon": torch.optim.Muon(matrices, weight_decay=decay, ns_steps=4),
            "adam": torch.optim.AdamW(others, weight_decay=0, fused=True),
        }
        self._net, self._checkpoint, self._parts = net, checkpoint, {"net": net, **self._optimisers}
        self._losses: list[Tensor] = []
        self.step = 0
        if checkpoint.exists():
            self.step = (saved := torch.load(checkpoint))["step"]
            for name, part in self._parts.items():
                part.load_state_dict(saved[name])

    def run(self, inputs: np.ndarray) -> Any:
        with torch.autocast("cpu", torch.bfloat16):
            return self._net(torch.from_numpy(inputs).to(torch.bfloat16, memory_format=torch.channels_last))

    def learn(self, losses: Tensor, steps: int, cooling: float) -> None:
        """Over the last share `cooling` of the steps, the rate falls to nothing."""
        self.step += 1
        losses.sum().backward()
        torch.nn.utils.clip_grad_norm_(self._net.parameters(), 10.0, foreach=True)
        rate = RATE * min(self.step / WARMING_STEPS, 1, (1.005 - self.step / steps) / cooling)
        for optimiser, share in zip(self._optimisers.values(), (1, 0.3), strict=True):
            optimiser.param_groups[0]["lr"] = share * rate
            optimiser.step()
            optimiser.zero_grad()
        self._losses.append(losses.detach())

    def save(self) -> None:
        self._checkpoint.parent.mkdir(parents=True, exist_ok=True)
        states = {name: part.state_dict() for name, part in self._parts.items()}
        torch.save(states | {"step": self.step}, draft := self._checkpoint.with_suffix(".draft"))
        draft.rename(self._checkpoint)
        log.info("step %d: losses %s", self.step, torch.stack(self._losses).mean(0).numpy().round(3))
        self._losses.clear()
