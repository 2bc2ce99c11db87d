"""For install.sh: refuses a bad room name or broker address before anything is installed."""

import sys

from agent.errors import InputError
from agent.settings.broker_address import host_and_port
from agent.settings.names import check_name

try:
    check_name(sys.argv[1], "a room")
    host_and_port(sys.argv[2])
except InputError as error:
    print(f"install.sh: {error}", file=sys.stderr)
    sys.exit(2)
