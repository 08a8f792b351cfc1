"""A case in JSON, gzipped or not."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from gridswarm.formats.events import unique_keys
from gridswarm.formats.load.files.opening import unpacked
from gridswarm.formats.text import decode, read_bytes
from gridswarm.model.errors import InputError


class Source(BaseModel):
    """An object of the source. Its unknown keys are kept, so that they can be listed."""

    model_config = ConfigDict(extra="allow", allow_inf_nan=False, defer_build=True)


_Model = TypeVar("_Model", bound=Source)


def read_document(path: Path, warn: Callable[[str], None]) -> Any:
    text = decode(unpacked(read_bytes(path, "case"), str(path), None), f"The case {path}", warn=warn)
    try:
        return json.loads(text, object_pairs_hook=unique_keys)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}. Mend it, or fetch the file again.") from None


def validated(model: type[_Model], document: Any, path: Path) -> _Model:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        faults = error.errors()[:10]
        raise InputError(*(f"{path}: {'.'.join(map(str, f['loc']))}: {f['msg']}." for f in faults)) from None
