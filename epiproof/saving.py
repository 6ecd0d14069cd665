"""Writing a file whole or not at all."""

import os
import uuid
from contextlib import suppress
from pathlib import Path

from .symbolic.errors import InputError


def save_text(path: str | os.PathLike[str], text: str) -> None:
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{uuid.uuid4().hex}.part"
    try:
        if target.exists() and not target.is_file():  # a device or a pipe must not be replaced
            target.write_text(text, encoding="utf-8")
            return
        draft.write_text(text, encoding="utf-8", newline="")
        draft.replace(target)
    except OSError as error:
        raise InputError(
            f"{path}: cannot write the file ({error.strerror}). Check the folder and its rights."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()
