"""For the installer: writes a first room file, and prints the unit's instance name and then the room's access list.

Arguments: the folder, the room's name, the broker's address and the user name.
"""

import sys
from pathlib import Path

from agent.errors import InputError
from agent.publish.access import access_list
from agent.publish.topics import to_json
from agent.service.installed import instance_of
from agent.settings.config import Config
from agent.settings.room_file import FORMAT_VERSION, parse


def write_room_file(folder: Path, name: str, broker: str, username: str) -> str:
    instance = instance_of(name)
    path = folder / f"{instance}.toml"
    if path.exists():
        if (known := Config.load(path).room.name) != name:
            raise InputError(f"{path} already belongs to the room {known!r}; choose another name")
        print(f"{path} exists and is kept as it is; edit it to change the broker", file=sys.stderr)
        return instance
    # A JSON string is a TOML string too.
    text = (
        f"version = {FORMAT_VERSION}\n\n[room]\nname = {to_json(name)}\n\n[mqtt]\nurl = {to_json(broker)}\n"
    )
    text += f"username = {to_json(username)}\n" if username else ""
    parse(Config, text)
    path.write_text(text, "utf-8")
    return instance


if __name__ == "__main__":
    try:
        instance = write_room_file(Path(sys.argv[1]), *sys.argv[2:5])
        print(instance, *access_list(Config.load(Path(sys.argv[1], f"{instance}.toml"))), sep="\n")
    except InputError as error:
        print(f"install.sh: {error}", file=sys.stderr)
        sys.exit(2)
