"""A result's warnings, for files that are passed on to others."""

import json
import re

import xarray as xr

# A warning about input begins with its file, which has a suffix or is followed by a line.
_FOLDERS = re.compile(r"^(?:(?!: ).)*[/\\](?=[^/\\]*?(?:\.\w+(?:: |, column )|, line \d))")


def published_warnings(result: xr.Dataset) -> list[str]:
    """Each names its file without the folders, which mean nothing on another machine."""
    return [_FOLDERS.sub("", warning) for warning in json.loads(result.warnings)]
