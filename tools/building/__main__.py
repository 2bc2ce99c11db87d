"""Runs a building's rooms on one Mosquitto on loopback, restarts the broker and the hub, and times the alarms."""

import argparse
import math
import multiprocessing
import resource
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from agent.publish.loopback import HOST
from agent.settings.config import MqttSettings
from tools.building import rooms
from tools.building.listeners import Heard, listen
from tools.mosquitto import Broker

SPREAD_S_A_ROOM = 0.06  # as the manual advises
DOWN_S = 10.0
LIMIT_S = 1.0


def delays(raised: dict[rooms.Raised, float], outages: list[tuple[float, float]]) -> np.ndarray:
    """From each alarm, or from the end of the outage that it fell in, to when it was heard."""
    return np.array(
        [
            heard_t - max([t] + [back_t for down_t, back_t in outages if t < back_t and heard_t > down_t])
            for (_, _, t), heard_t in raised.items()
        ]
    )


def report(name: str, seconds: np.ndarray) -> bool:
    timely = float(np.mean(seconds <= LIMIT_S))
    print(
        f"{name}: {100 * timely:.1f}% of {len(seconds)} within {LIMIT_S:g} s; "
        f"median {np.median(seconds):.3f} s, slowest {seconds.max():.2f} s"
    )
    return timely >= 0.99


def judge(
    raised: list[rooms.Raised],
    calls: Heard,
    hubs: list[Heard],
    broker: tuple[float, float],
    hub: tuple[float, float],
) -> bool:
    lost, alarms = set(raised) - calls.events.keys(), [event for event in raised if event[1] == "fall"]
    print(f"{len(lost)} of {len(raised)} events lost")
    called = {alarm: calls.events.get(alarm, math.inf) for alarm in alarms}
    timely = report("alarms, as events", delays(called, [broker]))
    held = {alarm: t for alarm, t in called.items() if broker[0] < alarm[2] < broker[1]}
    timely &= report("  those raised while the broker was down", delays(held, [broker]))
    rang = [heard for one in hubs for heard in one.alarms]
    shown = {
        alarm: min((t for room, t in rang if room == alarm[0] and t >= alarm[2]), default=math.inf)
        for alarm in alarms
    }
    report("alarms, as the hub's state", at_the_hub := delays(shown, [broker, hub]))
    busiest = max(count for one in hubs for second, count in one.traffic.items() if second > broker[0])
    print(f"the hub's busiest second after a restart: {busiest} messages, apart from retained ones")
    return timely and not lost and bool((at_the_hub < rooms.RINGS_S).all())


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.building", description=__doc__)
    parser.add_argument("--rooms", type=int, default=1000)
    parser.add_argument("--spread", type=float, help="the rooms' spread_s (default: as the manual advises)")
    options = parser.parse_args()
    spread_s = (
        max(SPREAD_S_A_ROOM * options.rooms, MqttSettings.spread_s)
        if options.spread is None
        else options.spread
    )
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    floors = [range(at, min(at + rooms.ROOMS, options.rooms)) for at in range(0, options.rooms, rooms.ROOMS)]
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        signals = stack.enter_context(multiprocessing.Manager())
        pool = stack.enter_context(multiprocessing.Pool(len(floors) + 2))
        lively, rooms_over, hub_over, over = (signals.Event() for _ in range(4))
        (broker := Broker(folder)).start()
        stack.callback(broker.stop)
        calls = pool.apply_async(listen, (broker.port, False, over))
        hubs = [pool.apply_async(listen, (broker.port, True, hub_over))]
        time.sleep(1)
        settings = MqttSettings(url=f"mqtt://{HOST}:{broker.port}", spread_s=spread_s)
        running = [
            pool.apply_async(rooms.live, (floor, settings, folder, lively, rooms_over)) for floor in floors
        ]
        print(f"{options.rooms} rooms start, with spread_s = {spread_s:g}", flush=True)
        time.sleep(5 + 0.04 * options.rooms)
        lively.set()
        time.sleep(DOWN_S)

        print("the broker restarts", flush=True)
        down_t = time.monotonic()
        broker.stop()
        time.sleep(DOWN_S)
        broker_outage = down_t, broker.start()
        time.sleep(1.2 * spread_s + DOWN_S)

        print("the hub restarts", flush=True)
        down_t = time.monotonic()
        hub_over.set()
        time.sleep(DOWN_S)
        hub_outage = down_t, time.monotonic()
        hubs.append(pool.apply_async(listen, (broker.port, True, over)))
        time.sleep(spread_s + DOWN_S)

        rooms_over.set()
        raised = [event for floor in running for event in floor.get()]
        time.sleep(3)
        over.set()
        heard = [hub.get() for hub in hubs]
        print(f"{len(heard[1].announced)} rooms announced themselves to the new hub")
        passed = judge(raised, calls.get(), heard, broker_outage, hub_outage)
    return int(not passed or len(heard[1].announced) != options.rooms)


if __name__ == "__main__":
    sys.exit(main())
