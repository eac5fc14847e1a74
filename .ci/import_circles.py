#!/usr/bin/env python3
"""Fails if files of src/ import each other in a circle.

A name counts for the file that defines it, and tests are left out.
"""

import graphlib
import re
import sys
from dataclasses import dataclass
from pathlib import Path

SOURCE = Path(__file__).parent.parent / "src"
USE = re.compile(r"(pub(?:\([^)]*\))? )?\buse ([^;]*);")

Names = tuple[str, ...]


@dataclass
class Module:
    imported: list[Names]
    exported: list[Names]
    body: str


def expand(tree: str) -> list[Names]:
    """The paths of a `use`, such as a::b and a::c for `a::{b, c}`."""
    prefix, brace, rest = tree.strip().partition("{")
    if not brace:
        return [tuple(prefix.split(" as ")[0].split("::"))] if prefix else []
    branches = [""]
    depth = 0
    for character in rest.removesuffix("}"):
        depth += (character == "{") - (character == "}")
        if character == "," and depth == 0:
            branches.append("")
        else:
            branches[-1] += character
    stem = tuple(prefix.split("::")[:-1])
    return [stem + path for branch in branches for path in expand(branch)]


def read_modules() -> dict[Names, Module]:
    modules = {}
    for file in SOURCE.rglob("*.rs"):
        name = tuple(part for part in file.relative_to(SOURCE).with_suffix("").parts if part not in ("mod", "lib"))
        if {"tests", "testing", "main"} & set(name):
            continue
        text = re.sub(r"//.*", "", file.read_text()).split("#[cfg(test)]\nmod tests {")[0]
        module = Module(imported=[], exported=[], body=re.sub(r"\bmod \w+;", "", USE.sub("", text)))
        for is_public, tree in USE.findall(text):
            (module.exported if is_public else module.imported).extend(expand(tree))
        modules[name] = module
    return modules


def home_of(path: Names, user: Names, modules: dict[Names, Module]) -> Names | None:
    """The module that defines what `user` calls `path`, unless that is in another crate."""
    here = user
    for index, name in enumerate(path):
        if name == "crate" or (name == "uphill" and index == 0):
            here = ()
        elif name == "super":
            here = here[:-1]
        elif (*here, name) in modules:
            here = (*here, name)
        elif name not in ("self", "*"):
            for known in modules[here].imported + modules[here].exported:
                if known[-1] == name and known[0] != name:
                    return home_of(known + path[index + 1 :], here, modules)
            return here if index else None
    return here


def needs_of(user: Names, modules: dict[Names, Module]) -> set[Names]:
    module = modules[user]
    paths = [tuple(path.split("::")) for path in re.findall(r"\b[a-z_0-9]+(?:::\w+)+", module.body)]
    paths += module.imported
    paths += [path for path in module.exported if re.search(rf"\b{re.escape(path[-1])}\b", module.body)]
    homes = {home_of(path, user, modules) for path in paths}
    return {home for home in homes if home is not None and home != user}


def main() -> None:
    modules = read_modules()
    try:
        graphlib.TopologicalSorter({name: needs_of(name, modules) for name in modules}).prepare()
    except graphlib.CycleError as error:
        sys.exit("These import each other: " + " <- ".join("::".join(name) or "lib" for name in error.args[1]))


if __name__ == "__main__":
    main()
