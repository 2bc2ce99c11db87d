"""Runs the fall blueprint in a real Home Assistant core, with a notifier that fails in each way that one can.

It needs Home Assistant's own Python, and nothing of Roomsight: `make blueprints`.
"""

import asyncio
import logging
import shutil
import sys
import tempfile
from pathlib import Path

from homeassistant import bootstrap, config_entries, core, loader
from homeassistant.exceptions import HomeAssistantError
from homeassistant.setup import async_setup_component

BLUEPRINT = Path(__file__).parents[1] / "docs/hubs/notify-on-fall.yaml"
FALL = "binary_sensor.bedroom_fall"
PERIOD_S = 0.6


async def start_hub(folder: Path) -> core.HomeAssistant:
    (folder / "blueprints/automation").mkdir(parents=True)
    shutil.copy(BLUEPRINT, folder / "blueprints/automation")
    hass = core.HomeAssistant(str(folder))
    hass.config.skip_pip = True
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)
    hass.config.components.update(("http", "websocket_api"))  # so that no server starts
    inputs = {"fall": FALL, "notifier": "notify.phone", "repeat_minutes": PERIOD_S / 60}
    automation = {"id": "fall", "use_blueprint": {"path": BLUEPRINT.name, "input": inputs}}
    await async_setup_component(hass, "homeassistant", {})
    await async_setup_component(hass, "automation", {"automation": [automation]})
    return hass


async def check(folder: Path) -> bool:
    hass, failures, calls = await start_hub(folder), list[Exception](), list[bool]()

    async def phone(_: core.ServiceCall) -> None:
        calls.append(not failures)
        if failures:
            raise failures.pop()

    async def expect(story: str, state: str | None, periods: float, wanted: list[bool]) -> bool:
        calls.clear()
        if state:
            hass.states.async_set(FALL, state)
        await asyncio.sleep(periods * PERIOD_S)
        print("ok  " if calls == wanted else "FAIL", story, calls)
        return calls == wanted

    hass.states.async_set(FALL, "on")
    await hass.async_start()
    results = [await expect("on at the hub's start, before the notifier is there", None, 0.5, [])]
    hass.services.async_register("notify", "phone", phone)
    results.append(await expect("the notifier has loaded", None, 1, [True]))
    failures += [HomeAssistantError("no phone"), OSError("no network")]
    results.append(await expect("the notifier fails twice", None, 3, [False, False, True]))
    results.append(await expect("the daemon has died", "unavailable", 2, [True, True]))
    results.append(await expect("it is back, and the messages are not doubled", "on", 1.5, [True, True]))
    hass.bus.async_fire("automation_reloaded")
    results.append(await expect("automations are reloaded", None, 1.5, [True, True]))
    results.append(await expect("cleared", "off", 2, []))
    results.append(await expect("unavailable with no alarm", "unavailable", 2, []))
    await hass.async_stop()
    return all(results)


if __name__ == "__main__":
    logging.disable(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not asyncio.run(check(Path(scratch))))
