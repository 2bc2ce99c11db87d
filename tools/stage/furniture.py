"""Furniture, things and pets from Debian's Sweet Home 3D catalogue and props.zip. Each stands on z = 0 and faces -y."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from agent.core.frame import Intrinsics
from agent.core.pose import Pose
from agent.sim.mesh import Mesh

CATALOGUE = Path("/usr/share/sweethome3d/furniture")
TRIANGLES = 1800
PEOPLE = r"male|boy|girl|doll$|snowman"
KINDS = {
    "pet": r"\b(dog|cat|bulldog|rabbit)\b(?! house)|^(dog|cat)_",
    "bed": r"^(?!.*(bunk|baby|mezzanine|cabinet|side|child)).*(bed|mattress)",
    "sofa": r"sofa|couch",
    "chair": r"chair|seat$",
    "table": r"table$|desk$",
    "clothes": r"clothes$|jacket|suit$|dress$|trousers|clothes (rack|horse)|hanger|punching|teddy"
    r"|sleeping bag|backpack",
    "plant": r"plant|ficus|yucca|bamboo|tree|cactus|lamp$|fan$",
}
# 5 cm a pixel, with +y at the top.
ABOVE = (Pose.from_angles(200, 90), Intrinsics(64, 64, 4000, 4000, 31.5, 31.5))


@dataclass(frozen=True, eq=False)
class Piece:
    kind: str
    mesh: Mesh
    size: np.ndarray
    elevation_m: float = 0.0
    seat_m: float = 0.0  # the height at which one sits or lies on it
    back_y: float = 0.0  # where a sitter's back rests


def make_pieces(props: Path) -> list[Piece]:
    return [piece for source in (*_catalogue(), *_props(props)) if (piece := _piece(*source))]


def heights(mesh: Mesh) -> np.ndarray:
    """Its top, every 5 cm about the origin; row 0 is at +y."""
    depth = np.full((64, 64), 200, np.float32)
    mesh.draw(*ABOVE, depth, np.zeros((64, 64), np.uint8), 0)
    return 200 - depth


def _catalogue() -> Iterator[tuple[str, Mesh, np.ndarray, float]]:
    for path in sorted(CATALOGUE.glob("*.sh3f")):
        archive, items = zipfile.ZipFile(path), dict[str, dict[str, str]]()
        for line in archive.read("PluginFurnitureCatalog.properties").decode("latin1").splitlines():
            if entry := re.fullmatch(r"(\w+)#(\d+)=(.*)", line):
                items.setdefault(entry[2], {})[entry[1]] = entry[3]
        for item in items.values():
            size = np.array([float(item[side]) / 100 for side in ("width", "depth", "height")])
            if (
                0.2 < size.max() < 3
                and item["model"].endswith(".obj")
                and not re.search(PEOPLE, item["name"], re.I)
            ):
                mesh = _read(archive.read(item["model"].lstrip("/")))
                turn = np.array(item.get("modelRotation", "1 0 0 0 1 0 0 0 1").split(), float).reshape(3, 3)
                upright = Mesh((mesh.vertices @ turn.T)[:, [0, 2, 1]] * (1, -1, 1), mesh.faces)
                yield item["name"], upright, size, float(item.get("elevation", 0)) / 100


def _props(path: Path) -> Iterator[tuple[str, Mesh, np.ndarray, float]]:
    archive = zipfile.ZipFile(path)
    for row in csv.DictReader(io.StringIO(archive.read("index.csv").decode())):
        mesh, name = _read(archive.read(f"{row['name']}.obj")), f"{row['name']} {row['kind']}"
        yield name, mesh, np.ptp(mesh.vertices, axis=0), {"ceiling": 1.9, "window": 0.9}.get(row["kind"], 0.0)


def _read(content: bytes) -> Mesh:
    import trimesh

    bare = b"\n".join(re.findall(rb"^[vf] .*", re.sub(rb"/\S*|\\\r?\n", b"", content), re.M))
    loaded = trimesh.load_mesh(io.BytesIO(bare), "obj", process=False)
    return Mesh(np.asarray(loaded.vertices), np.asarray(loaded.faces))


def _piece(name: str, mesh: Mesh, size: np.ndarray, elevation_m: float) -> Piece | None:
    if not len(mesh.faces):
        return None
    shares = (mesh.vertices - mesh.vertices.min(axis=0)) / (np.ptp(mesh.vertices, axis=0) + 1e-9)
    mesh = _coarse(Mesh((shares - (0.5, 0.5, 0)) * size, mesh.faces))
    other = "small" if size.max() < 0.65 else "large"
    kind = next((kind for kind, words in KINDS.items() if re.search(words, name, re.I)), other)
    if kind not in ("bed", "sofa", "chair"):
        return Piece(kind, mesh, size, elevation_m) if len(mesh.faces) else None
    line = np.median(heights(mesh)[:, 30:34], axis=1)
    rows = np.flatnonzero(line > 0.15)
    seat_m = float(np.median(line[24:40] if kind == "bed" else line[rows[-7:-1]])) if len(rows) > 6 else 0.0
    back = np.flatnonzero(line > seat_m + 0.15)
    fits = (
        size[1] > 1.8 and size[0] < size[1] + 0.2 if kind == "bed" else len(back) and rows[-1] - back[-1] > 5
    )
    if not (fits and 0.25 < seat_m < 0.75):
        return Piece(other, mesh, size)
    return Piece(
        kind,
        mesh,
        size,
        0.0,
        seat_m,
        0.0 if kind == "bed" else max(0.05 * (31 - back[-1]), 0.05 * (31 - rows[-1]) + 0.3),
    )


def _coarse(mesh: Mesh) -> Mesh:
    """Vertices in one cell are merged. Unlike edge collapse, this copes with meshes of many loose pieces."""
    for cell_m in (0.015, 0.025, 0.035, 0.05, 0.07, 0.1):
        keys = np.floor(mesh.vertices / cell_m + 300).astype(np.int64) @ (1, 1000, 1_000_000)
        _, owner = np.unique(keys, return_inverse=True)
        faces = np.sort(owner[mesh.faces], axis=1)
        faces = faces[np.diff(faces, axis=1).all(axis=1)]
        faces = faces[np.unique(faces @ (1, 1 << 20, 1 << 40), return_index=True)[1]]
        if len(faces) <= TRIANGLES:
            break
    means = np.column_stack([np.bincount(owner, axis) / np.bincount(owner) for axis in mesh.vertices.T])
    return Mesh(means.astype(np.float32), faces.astype(np.int32))
