"""Fits the network. It saves as it goes, and goes on from there when it is run again."""

import logging
import time
from collections.abc import Callable
from pathlib import Path

import torch

from tools.train.shape.net import Net, losses
from tools.train.shape.samples import Samples

log = logging.getLogger(__name__)

BATCH, RATE, SAVE_STEPS = 32, 0.012, 500
COOLING = 0.67  # the last share of the steps, over which the rate falls to nothing


def fit(checkpoint: Path, files: Callable[[], list[Path]], steps: int) -> None:
    torch.manual_seed(0)
    net, step = Net(), 0
    matrices = [value for name, value in net.named_parameters() if name.endswith("matrix")]
    others = [value for name, value in net.named_parameters() if not name.endswith("matrix")]
    optimisers = (
        torch.optim.Muon(matrices, weight_decay=0.02, ns_steps=4),
        torch.optim.AdamW(others, weight_decay=0, fused=True),
    )
    parts = {"net": net, "muon": optimisers[0], "adam": optimisers[1]}
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        step = saved["step"]
        for name, part in parts.items():
            part.load_state_dict(saved[name])
    while step < steps:
        samples, mean, start = Samples(files(), step), torch.zeros(4), time.monotonic()
        for step in range(step + 1, min(step + SAVE_STEPS, steps) + 1):  # noqa: B020
            inputs, answers = map(torch.from_numpy, samples.batch(BATCH))
            with torch.autocast("cpu", torch.bfloat16):
                out = net(inputs.to(torch.bfloat16, memory_format=torch.channels_last))
            (loss := losses(out, answers)).sum().backward()
            torch.nn.utils.clip_grad_norm_(net.parameters(), 10.0, foreach=True)
            for optimiser, share in zip(optimisers, (1, 0.3), strict=True):
                optimiser.param_groups[0]["lr"] = (
                    share * RATE * min(step / 100, 1, (1.005 - step / steps) / COOLING)
                )
                optimiser.step()
                optimiser.zero_grad()
            mean += loss.detach() / SAVE_STEPS
        states = {name: part.state_dict() for name, part in parts.items()}
        torch.save(states | {"step": step}, draft := checkpoint.with_suffix(".draft"))
        draft.rename(checkpoint)
        log.info(
            "step %d of %d: losses %s in %.0f s", step, steps, mean.numpy().round(3), time.monotonic() - start
        )
