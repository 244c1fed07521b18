"""The example studies that `relia init` copies."""

import re
from pathlib import Path

from relia_cli.errors import InputError, suggest

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the examples inside the package; a checkout keeps them beside it.
_FOLDER = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "studies"
_CREDITS = "data/CREDITS.md"


def list_examples() -> list[tuple[str, str, str]]:
    """The name, the kind and the title of each."""
    texts = {path.stem: path.read_text(encoding="utf-8") for path in sorted(_FOLDER.glob("*.yaml"))}
    return [(name, _value("kind", text), _value("title", text)) for name, text in texts.items()]


def _value(key: str, text: str) -> str:
    return str(re.findall(rf"^{key}: (.+)$", text, re.MULTILINE)[0])


def copy_example(name: str, target: Path) -> list[Path]:
    """Copy a study and the files that it names. An existing file is never changed."""
    names = [example[0] for example in list_examples()]
    name = name.removesuffix(".yaml").replace("_", "-")
    if name not in names:
        raise InputError(f"there is no example {name}", suggest(name, names))
    text = (_FOLDER / f"{name}.yaml").read_text(encoding="utf-8")
    others = (path.relative_to(_FOLDER).as_posix() for path in sorted(_FOLDER.glob("*/*")) if path.is_file())
    files = [f"{name}.yaml", *(file for file in others if file in text)]
    if any(file.startswith("data/") for file in files) and _CREDITS not in files:
        files.append(_CREDITS)
    contents = {target / file: (_FOLDER / file).read_bytes() for file in files}
    try:
        for path, content in contents.items():
            if path.exists() and path.read_bytes() != content:
                raise InputError(
                    f"{path} exists and differs from the example's",
                    "Move it away, or give another folder with --out.",
                )
        for path, content in contents.items():
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("xb") as stream:
                    stream.write(content)
    except OSError as error:
        raise InputError(
            f"the example cannot be copied: {error}", "Give another folder with --out."
        ) from None
    return list(contents)
