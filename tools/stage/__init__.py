"""The simulator's assets: mesh bodies, recorded and physical poses, furniture, cloth, and real rooms and people."""
