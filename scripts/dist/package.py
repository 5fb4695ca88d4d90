"""Packs a built program, and the QGIS plugin, into dist/. It needs nothing but Python and Cargo."""

import argparse
import hashlib
import io
import json
import re
import subprocess
import tarfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
DIST = ROOT / "dist"
BUNDLED = ["--locked", "--no-default-features", "--features", "bundled"]
LICENCE_NAME = re.compile(r"(licen[cs]e|copying|copyright|notice|unlicense)([-._].*)?", re.IGNORECASE)
# What the compilers link in by themselves, with the Debian files that hold their terms.
RUNTIMES = {
    "linux": {"libstdc++ and libgcc (GPL-3.0 with the GCC Runtime Library Exception)": "gcc-*-base"},
    "windows": {
        "libstdc++ and libgcc (GPL-3.0 with the GCC Runtime Library Exception)": "gcc-mingw-w64-base",
        "The mingw-w64 runtime and winpthreads": "mingw-w64-common",
    },
    "macos": {},
}

# Bytes by their paths in an archive.
Files = dict[str, bytes]


def cargo(*words: str) -> str:
    return subprocess.run(["cargo", *words, *BUNDLED], cwd=ROOT, capture_output=True, text=True, check=True).stdout


def own_licence() -> bytes:
    texts = [(ROOT / name).read_bytes() for name in ("LICENSE-MIT", "LICENSE-APACHE")]
    return b"\n\n".join([b"surveytrack is under the MIT licence or Apache-2.0, at your choice.", *texts])


def crates(system: str) -> list[dict[str, Any]]:
    """All that are built for the program, with those that only compile its C libraries."""
    target = ["--target", "x86_64-pc-windows-gnu"] if system == "windows" else []
    used = {tuple(line.split()[:2]) for line in cargo("tree", "--edges=normal,build", "--prefix=none", *target).splitlines()}
    packages = json.loads(cargo("metadata", "--format-version=1"))["packages"]
    return [one for one in packages if one["source"] and (one["name"], f"v{one['version']}") in used]


def licence_texts(crate: dict[str, Any]) -> Iterator[tuple[str, bytes]]:
    """A crate's own, and those of the libraries whose source it holds."""
    folder = Path(crate["manifest_path"]).parent
    for path in sorted(folder.rglob("*")):
        if LICENCE_NAME.fullmatch(path.name) and path.is_file() and path.suffix not in (".rs", ".c", ".h", ".py"):
            yield str(path.relative_to(folder)), path.read_bytes()
    for path in folder.glob("*/*.tar.gz"):
        with tarfile.open(path) as archive:
            for member in archive:
                if LICENCE_NAME.fullmatch(Path(member.name).name) and (file := archive.extractfile(member)):
                    yield member.name, file.read()


def third_parties(system: str) -> bytes:
    """Every licence of what is linked in. A text that several share is given once."""
    owners: dict[bytes, list[str]] = {}
    listed = ["The Rust standard library: MIT OR Apache-2.0", "SQLite: public domain"]
    listed += ["The EPSG dataset, in PROJ: owned by IOGP, https://epsg.org/terms-of-use.html"]
    for crate in crates(system):
        name = f"{crate['name']} {crate['version']}"
        listed.append(f"{name}: {crate['license'] or 'see its text below'}. {', '.join(crate['authors']) or crate['repository']}")
        for path, text in licence_texts(crate):
            owners.setdefault(text.strip(), []).append(f"{name}, {path}")
    for name, package in RUNTIMES[system].items():
        listed.append(name)
        for terms in sorted(Path("/usr/share/doc").glob(f"{package}/copyright"))[-1:]:
            owners[terms.read_bytes()] = [name]
    sections = [("=" * 100 + "\n" + "\n".join(names) + "\n\n").encode() + text for text, names in owners.items()]
    return b"\n\n".join(["surveytrack is built with the following.".encode(), "\n".join(listed).encode(), *sections])


def plugin() -> Files:
    folder = ROOT / "plugin/surveytrack"
    files = {path.name: path.read_bytes() for path in sorted(folder.iterdir()) if path.is_file()}
    return files | {"LICENSE": own_licence()}


def licences(system: str) -> Files:
    of_data = {f"licences/{path.name}": path.read_bytes() for path in sorted((ROOT / "data/licences").iterdir())}
    credits = {"licences/DATA.md": (ROOT / "docs/data.md").read_bytes(), "licences/LIBRARIES.txt": third_parties(system)}
    return {"LICENSE": own_licence(), **credits, **of_data}


def write(name: str, files: Files) -> None:
    """Everything goes into a folder called surveytrack, which is also what QGIS calls the plugin."""
    modes = {path: 0o755 if Path(path).stem == "surveytrack" else 0o644 for path in files}
    if name.endswith(".zip"):
        with zipfile.ZipFile(DIST / name, "w") as archive:
            for path, content in files.items():
                entry = zipfile.ZipInfo(f"surveytrack/{path}")
                entry.external_attr = (0o100000 | modes[path]) << 16
                archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
        return
    with tarfile.open(DIST / name, "w:gz", compresslevel=6) as packed:
        for path, content in files.items():
            member = tarfile.TarInfo(f"surveytrack/{path}")
            member.size, member.mode, member.mtime = len(content), modes[path], (ROOT / "Cargo.toml").stat().st_mtime
            packed.addfile(member, io.BytesIO(content))


def write_checksums() -> None:
    archives = sorted(DIST.glob("surveytrack-*"))
    lines = [f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}\n" for path in archives]
    (DIST / "SHA256SUMS").write_text("".join(lines))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("system", nargs="?", choices=RUNTIMES, help="without one, only the plugin is packed")
    parser.add_argument("program", nargs="?", type=Path)
    options = parser.parse_args()
    DIST.mkdir(exist_ok=True)
    if options.system is None:
        write("surveytrack-qgis.zip", plugin())
    else:
        system, name, program = options.system, options.program.name, options.program.read_bytes()
        terms, extras = licences(system), [ROOT / "sample_data/strata.gpkg", *ROOT.glob("sample_data/log-*.csv"), *ROOT.glob("docs/**/*.*"), *ROOT.glob("examples/*.*")]
        manual = {path.relative_to(ROOT).as_posix(): path.read_bytes() for path in [ROOT / "README.md", *extras]}
        write(f"surveytrack-{system}.{'zip' if system == 'windows' else 'tar.gz'}", {name: program} | terms | manual)
        sample = {"sample_data/strata.gpkg": manual["sample_data/strata.gpkg"]}
        write(f"surveytrack-qgis-{system}.zip", plugin() | {f"bin/{name}": program} | terms | sample)
    write_checksums()
