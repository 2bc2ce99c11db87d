"""Many rooms' publishers on one broker, through a restart of the broker and one of the hub."""
