"""The version that a build gets: a number, and a digest of what ships, so that no two releases share one."""

import hashlib
from pathlib import Path

NUMBER = "0.3.0"
SHIPPED = (
    "agent/**/*.py",
    "agent/web/static/*",
    "models/*.onnx",
    "models/*.json",
    "firmware_config/presets/*",
    "docs/hubs/*",
)


def version() -> str:
    root, digest = Path(__file__).parents[1], hashlib.sha256()
    for path in sorted(path for pattern in SHIPPED for path in root.glob(pattern)):
        digest.update(path.relative_to(root).as_posix().encode())
        digest.update(path.read_bytes())
    return f"{NUMBER}+s{digest.hexdigest()[:7]}"
