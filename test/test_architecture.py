"""Imports point one way."""

import ast
from pathlib import Path

import pytest

import stereo_slam

PACKAGE = Path(stereo_slam.__file__).parent
VALUES = {"errors", "settings", "exchange", "geometry"}
STAGES = {"tracking", "mapping", "io", "checks", "evaluation", "simulation"}
MAY_IMPORT = {
    "geometry": {"errors"},
    "tracking": VALUES,
    "mapping": VALUES,
    "checks": VALUES,
    "io": VALUES | {"checks"},
    "evaluation": VALUES | {"io"},
    "simulation": VALUES | {"io"},
    "pipeline": VALUES | STAGES,
    "cli": VALUES | STAGES | {"pipeline"},
    "ros": VALUES | STAGES | {"pipeline"},
}


def imports(folder):
    for path in (PACKAGE / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_every_folder_has_a_rule():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(MAY_IMPORT)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_point_one_way(folder):
    ours = {name.split(".")[1] for name in imports(folder) if name.startswith("stereo_slam.")}
    assert ours <= MAY_IMPORT[folder] | {folder}


@pytest.mark.parametrize(("library", "home"), [("g2opy", "mapping"), ("rclpy", "ros")])
def test_library_is_used_in_one_folder(library, home):
    users = {
        folder
        for folder in MAY_IMPORT
        if any(name.split(".")[0] == library for name in imports(folder))
    }
    assert users == {home}


def test_public_names():
    assert stereo_slam.__all__ == ["Settings", "StereoSlamError", "run"]
    assert all(callable(getattr(stereo_slam, name)) for name in stereo_slam.__all__)
