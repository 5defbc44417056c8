"""Recognising a channel file's format by its content, since files are often misnamed, and loading it."""

from dataclasses import replace
from pathlib import Path

from relaysim.config.in_memory import InMemoryChannels
from relaysim.errors import InputError, listing
from relaysim.files.packed import ZIP_START, read_bytes, zip_members
from relaysim.files.table import Table, csv_table
from relaysim.files.text import OLD_WORKBOOK_START, decoded
from relaysim.survey.array_content import array_content, holds_survey
from relaysim.survey.arrays import Arrays, loaded_arrays, npy_arrays, npz_arrays
from relaysim.survey.columns import SurveyColumns
from relaysim.survey.matlab import matlab_arrays
from relaysim.survey.readings import Markers, Readings, table_readings
from relaysim.survey.workbook import workbook_table

MAX_BYTES = 200_000_000


def read_values(
    path: Path | InMemoryChannels, sheet: str | None, wanted: SurveyColumns, markers: Markers, sampled: bool
) -> Readings:
    content, legacy = _content(path, sheet, wanted)
    found = array_content(content, wanted, markers) if isinstance(content, Arrays) else content
    readings = table_readings(found, wanted, markers, sampled) if isinstance(found, Table) else found
    warnings = list(readings.warnings)
    if legacy and (names := [node for node in readings.ends.nodes if not node.isascii()]):
        warnings.append(
            f"{path} is not UTF-8, so its names are read as Windows-1252: {listing(names)}; "
            "if they are wrong, save it as UTF-8"
        )
    if sheet and readings.source == str(path):
        warnings.append(f"sheet has no effect, as {path} has no sheets")
    return replace(readings, warnings=tuple(warnings))


def _content(
    path: Path | InMemoryChannels, sheet: str | None, wanted: SurveyColumns
) -> tuple[Table | Arrays, bool]:
    """Return the file's table or arrays, and whether its text had to be decoded as Windows-1252."""
    source = str(path)
    if isinstance(path, InMemoryChannels):
        return loaded_arrays(source, path.arrays), False
    if arrays := npz_arrays(source, path, MAX_BYTES):  # from the disk, so that only the needed arrays count
        return arrays, False
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(b"\x93NUMPY"):
        return npy_arrays(source, data), False
    if data.startswith(ZIP_START):
        if arrays := npz_arrays(source, data, MAX_BYTES):
            return arrays, False
        members = zip_members(source, data, MAX_BYTES)
        if "xl/workbook.xml" in members:
            return workbook_table(source, members, sheet, wanted), False
    # The oldest MATLAB files and Octave's text files have no mark, and only get advice.
    elif (data.startswith(b"MATLAB ") and data[126:128] in (b"IM", b"MI")) or (
        path.suffix.lower() == ".mat" and (b"\0" in data[:200] or b"# name:" in data[:400])
    ):
        return matlab_arrays(source, data, MAX_BYTES, sheet, lambda names: holds_survey(names, wanted)), False
    if data.startswith((ZIP_START, OLD_WORKBOOK_START)):
        raise InputError(
            f"{source}: this kind of workbook or archive is not read; unpack it, "
            "or save it as .xlsx without a password, or as CSV"
        )
    text = decoded(source, data, legacy="cp1252")
    legacy = not data.isascii() and len(text) + data.count(b"\r\n") == len(data)  # a character for each byte
    del data
    return csv_table(source, text, wanted), legacy
