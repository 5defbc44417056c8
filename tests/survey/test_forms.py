"""One survey in every form of file, and those files damaged."""

import gzip
import json
import pickle
import random
import re
import struct
import zipfile
from io import BytesIO
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
from helpers import DATA, cli, refused, solved, table, warned, write

import relaysim
from relaysim.api.dataset import dataset
from relaysim.config.reader import read_config
from relaysim.errors import InputError
from relaysim.files.table import read_table
from relaysim.survey import forms
from relaysim.survey.channel_file import ReadingKeys, read_channel_file
from relaysim.survey.matlab import CHILD, matlab_arrays
from relaysim.survey.roles import assign_roles

POWER_W = pytest.approx(0.0919050, rel=1e-6)
FRAME = pd.read_csv(DATA / "plain.csv")
ROWS = [list(FRAME), *FRAME.to_numpy().tolist()]
COLUMNS = {name: np.array(FRAME[name].tolist()) for name in FRAME}
WIDE = FRAME.pivot(index=["tx", "rx"], columns="rb", values="gain_db")
ROBOTS, RELAYS = ([f"{role}{n}" for n in range(1, 5)] for role in ("robot", "relay"))
IN_DB = {
    "direct_gain_db": np.array([WIDE.loc[robot, "controller"] for robot in ROBOTS]),
    "access_gain_db": np.array([[WIDE.loc[robot, relay] for relay in RELAYS] for robot in ROBOTS]),
    "forward_gain_db": np.array([WIDE.loc[relay, "controller"] for relay in RELAYS]),
}
LINEAR = {name.removesuffix("_db"): 10 ** (gains / 10) for name, gains in IN_DB.items()}
AMPLITUDES = {name: np.sqrt(gains) * np.exp(2j * gains / gains.mean()) for name, gains in LINEAR.items()}
MATRIX = {name: np.array(WIDE.index.get_level_values(name).tolist()) for name in ("tx", "rx")}
MATRIX["gain_db"] = WIDE.to_numpy()


def saved(save):
    file = BytesIO()
    save(file)
    return file.getvalue()


def xlsx(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def npz(arrays):
    return saved(lambda file: np.savez_compressed(file, **arrays))


def mat(arrays, **options):
    return saved(lambda file: scipy.io.savemat(file, arrays, **options))


def rezipped(data, change):
    def save(file):
        with zipfile.ZipFile(BytesIO(data)) as old, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new:
            for name in old.namelist():
                new.writestr(name, change(name, old.read(name)))

    return saved(save)


FILES = {
    "g.csv.gz": lambda: gzip.compress((DATA / "plain.csv").read_bytes()),
    "g.xlsx": lambda: xlsx(
        notes=[["Hall 2"]], survey=[["Hall 2"], [], ROWS[0], ["", "", "", "dB"], *ROWS[1:]]
    ),
    "text.xlsx": lambda: xlsx(
        survey=[[None, *(str(cell).replace(".", ",") for cell in row)] for row in ROWS]
    ),
    "wrong-size.xlsx": lambda: rezipped(xlsx(a=ROWS), lambda _, xml: xml.replace(b"A1:D241", b"A1:D9")),
    "misnamed.csv": lambda: xlsx(a=ROWS),
    "db.npz": lambda: npz(IN_DB),
    "linear.npz": lambda: npz(LINEAR),
    "draws.npz": lambda: npz({name: np.stack([gains, gains - 3]) for name, gains in IN_DB.items()}),
    "columns.npz": lambda: npz(COLUMNS | {"notes": np.array([{}])}),
    "matrix.npz": lambda: npz(MATRIX),
    "records.npy": lambda: saved(
        lambda file: np.save(file, np.rec.fromarrays(COLUMNS.values(), names=ROWS[0]))
    ),
    "complex.npz": lambda: npz(AMPLITUDES),
    "complex.mat": lambda: mat(AMPLITUDES),
    "db.mat": lambda: mat(IN_DB),
    "struct.mat": lambda: mat({"survey": LINEAR}, do_compression=True),
    "nested.mat": lambda: mat({"results": {"hall": IN_DB}, "notes": np.array([np.ones(2), "a"], object)}),
    "records.mat": lambda: mat({"links": np.rec.fromarrays(COLUMNS.values(), names=ROWS[0])}),
    "chars.mat": lambda: mat(COLUMNS),
    "cells.mat": lambda: mat(MATRIX | {name: MATRIX[name].astype(object) for name in ("tx", "rx")}),
}


@pytest.mark.parametrize("name", FILES)
def test_each_form_gives_the_power_of_the_clean_csv(name):
    result = cli("solve", "--json", "--channels", write(name, FILES[name]()))
    assert json.loads(result.stdout)["power_w"] == POWER_W
    assert "not used" not in result.stderr


@pytest.mark.parametrize(
    "arrays", [IN_DB, LINEAR, COLUMNS, MATRIX, FRAME, FRAME.set_index("tx")], ids=range(6)
)
def test_arrays_go_through_the_api(arrays):
    scenario = pickle.loads(pickle.dumps(relaysim.scenario(relaysim.scenario(channels=arrays), B=1000)))
    assert relaysim.solve(relaysim.draw(scenario)).power_w == POWER_W
    assert relaysim.sweep({"scenario": {"channels": arrays}}, methods=["exact"]).power_w.tolist() == [POWER_W]


def test_arrays_are_copied_swept_and_stored_like_files():
    gains = np.ma.array([[-90.0, -80.0], [-90.0, -90.0]], mask=[[False, True], [False, False]])
    scenario = relaysim.scenario(channels=gains, B=np.array(1000))
    gains += 5
    np.testing.assert_allclose(relaysim.draw(scenario).direct_gain, [[1e-9, 0], [1e-9, 1e-9]])
    weaker = {name: values / 10 for name, values in LINEAR.items()}
    config = {"methods": ["exact"], "sweep": {"channels": [LINEAR, weaker], "N": np.array([4])}}
    relaysim.sweep(config, out="results")
    assert (table("results/sweep").power_w_mean / [1, 10]).tolist() == [POWER_W] * 2
    relaysim.sweep({"scenario": {"channels": LINEAR}}, methods=["exact"], out="one")
    relaysim.sweep({"scenario": {"channels": weaker}}, methods=["exact"], out="one")
    assert (table("one/sweep").power_w_mean / 10).tolist() == [POWER_W]


def test_vectors_are_one_gain_for_all_rbs_and_matlab_may_drop_a_last_axis():
    one_rb = {name: gains[..., 0] for name, gains in LINEAR.items()}
    draw = relaysim.draw(relaysim.scenario(channels=one_rb, M=6))
    np.testing.assert_allclose(draw.access_gain, LINEAR["access_gain"][..., [0] * 6])
    write("g.mat", mat(one_rb, oned_as="column"))
    with pytest.warns(UserWarning, match="has no effect"):
        draw = relaysim.draw(relaysim.scenario(channels="g.mat", M=6, sheet="a"))
    np.testing.assert_allclose(draw.access_gain, LINEAR["access_gain"][..., [0] * 6])


def test_a_sheet_is_named_if_several_could_be_meant():
    path = write("g.xlsx", xlsx(before=[ROWS[0], ["robot1", "controller", 1, "weak"]], after=ROWS))
    assert "the sheets before, after could be meant; set sheet" in refused("solve", "--channels", path)
    assert solved("--channels", path, "--set", "sheet=After")["power_w"] == POWER_W
    assert "did you mean 'after'" in refused("solve", "--channels", path, "--set", "sheet=aftr")
    assert "g.xlsx, sheet 'before', row 2: gain_db" in refused(
        "solve", "--channels", path, "--set", "sheet=before"
    )


SAMPLES = DATA / "surveys"


def prefixed(name, xml):
    """The same sheet as the Open XML SDK writes it, with a prefix on every tag."""
    if "worksheets/" not in name:
        return xml
    return re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")


@pytest.mark.parametrize("change", [lambda _, xml: xml, prefixed], ids=["plain", "prefixed"])
def test_formulas_errors_and_merged_cells(change):
    def sample(name, old=b"", new=b""):
        data = rezipped((SAMPLES / name).read_bytes(), lambda name, xml: change(name, xml.replace(old, new)))
        return "--channels", write(name, data)

    assert "row 3: gain_db must be a number, not '=-90-10'" in refused(
        "solve", *sample("formula_no_result.xlsx")
    )
    for result, power_w in ((b"<v>-100</v>", 9.11959e-4), (b"<v></v>", 9.11959e-2)):
        found = solved(*sample("formula_no_result.xlsx", b"</f>", b"</f>" + result))
        assert found["power_w"] == pytest.approx(power_w, rel=1e-5)
    assert "row 3: tx holds the error #N/A" in refused("solve", *sample("error_first.xlsx"))
    assert solved(*sample("merged_gain.xlsx"))["power_w"] == pytest.approx(0.00182392, rel=1e-5)


def test_merged_names_fill_down_and_a_merged_title_stays_a_title():
    book = openpyxl.Workbook()
    for row in [["Hall 2"], *ROWS, ["# checked"]]:
        book.active.append(row)
    for area in ("A1:D1", "A3:A12", "B3:B12", "A243:D243"):
        book.active.merge_cells(area)
    assert solved("--channels", write("g.xlsx", saved(book.save)))["power_w"] == POWER_W


def test_cells_that_are_merged_only_to_be_wider_hold_one_value():
    book = openpyxl.Workbook()
    for number, row in enumerate(ROWS[:3], 1):
        book.active.append(row)
        book.active.merge_cells(f"D{number}:E{number}")
    assert solved("--channels", write("g.xlsx", saved(book.save))) == solved(
        "--channels", write("g.csv", FRAME[:2].to_csv())
    )


def test_a_table_of_gains_goes_before_sheets_that_only_resemble_a_survey():
    sheets = {"summary": [["gain_db"], [-90]], "cells": [["tx", "rx", "rsrp"], ["a", "controller", -95]]}
    path = write("g.xlsx", xlsx(**sheets, survey=ROWS))
    assert solved("--channels", path)["power_w"] == POWER_W
    assert len(solved("--channels", path, "--set", "rs_power_dbm=0")["robots"]) == 1


def test_a_saved_dataset_gives_its_own_labels_without_a_warning():
    data = dataset({"scenario": {"K": 2, "N": 1, "M": 3}}, realizations=50, seed=2)
    result = cli("solve", "--json", "--channels", write("g.npz", npz(data)), "--realization", 7)
    assert json.loads(result.stdout)["power_w"] == pytest.approx(data["power_w"][6], rel=1e-9)
    assert warned(result) == "Warning: g.npz holds 50 draws; this is --realization 7"


def test_a_hidden_sheet_is_read_only_by_name():
    book = openpyxl.load_workbook(BytesIO(xlsx(old=ROWS, notes=[["Hall 2"]])))
    book["old"].sheet_state = "hidden"
    path = write("g.xlsx", saved(book.save))
    assert "The hidden sheet 'old' has one" in refused("solve", "--channels", path)
    assert solved("--channels", path, "--set", "sheet=old")["power_w"] == POWER_W


def test_one_of_two_surveys_in_structs_is_chosen_with_sheet():
    path = write("g.mat", mat({"before": SMALL, "after": IN_DB}))
    assert "set sheet to the struct to read" in refused("solve", "--channels", path)
    assert solved("--channels", path, "--set", "sheet=after")["power_w"] == POWER_W


def test_arrays_under_names_of_their_own():
    amplitudes = write("g.npz", npz({"h": np.array([1e-5j, -1e-5])}))
    assert '--set "columns={gain: h}"' in refused("solve", "--channels", amplitudes)
    assert solved("--channels", amplitudes, "--set=columns={gain: h}")["power_w"] == pytest.approx(
        2 * 9.11959e-4
    )
    log = write("g.mat", mat({"log": np.array([[2, 1, -100], [3, 1, -100]])}))
    keys = "--set=columns={tx: 1, rx: 2, gain_db: 3}", "--set=controller_name=1"
    assert solved("--channels", log, *keys)["power_w"] == pytest.approx(2 * 9.11959e-4)
    assert "holds column1, b" in refused(
        "solve", "--channels", write("g.npz", npz({"column1": np.ones(3), "b": np.ones(2)}))
    )


def test_matlab_vectors_may_be_rows_or_columns():
    one_rb = {name: gains[..., 0] for name, gains in LINEAR.items()}
    expected = relaysim.draw(relaysim.scenario(channels=one_rb, M=4)).price_w
    write("g.mat", mat(one_rb, oned_as="row"))
    np.testing.assert_array_equal(relaysim.draw(relaysim.scenario(channels="g.mat", M=4)).price_w, expected)


@pytest.mark.parametrize("save", [npz, lambda arrays: mat(arrays, do_compression=True)], ids=["npz", "mat"])
def test_arrays_that_are_not_needed_do_not_count_towards_the_limit(monkeypatch, save):
    monkeypatch.setattr(forms, "MAX_BYTES", 1_000_000)
    path = write("g", save({"price_w": np.ones(250_000), "log": {"a": np.ones(250_000)}} | IN_DB))
    assert solved("--channels", path)["power_w"] == POWER_W


def test_a_crash_of_the_matlab_reader_gives_a_message_and_the_next_file_is_read(monkeypatch):
    path = write("g.mat", mat(IN_DB))
    with monkeypatch.context() as patch:
        patch.setattr("relaysim.survey.matlab._TIMEOUT_S", 0)
        CHILD.stop()
        assert "g.mat: the file is damaged or cut short (its reader crashed)" in refused(
            "solve", "--channels", path
        )
    assert solved("--channels", path)["power_w"] == POWER_W


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("ran"),)


def changed(array, index, value):
    array = array.copy()
    array[index] = value
    return array


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: npz({"direct_gain": np.array([Trap()])}), "no plain array"),
        (lambda: npz({"H": np.ones(3)}), "holds H; it needs direct_gain ["),
        (lambda: npz({"direct_gain": IN_DB["direct_gain_db"]}), "call it direct_gain_db"),
        (lambda: npz({"direct_gain_db": LINEAR["direct_gain"]}), "look linear"),
        (lambda: mat({"direct_gain_db": np.ones((2, 2)) * 1j}), "must hold real numbers"),
        (lambda: npz(LINEAR | {"access_gain": LINEAR["access_gain"].T}), "access_gain [10, 4, 4]"),
        (lambda: npz({"direct": np.ones(2), "access": np.ones(2)}), "one of forward gains"),
        (lambda: npz(COLUMNS | {"rb": np.arange(7)}), "equally long"),
        (
            lambda: npz(IN_DB | {"access_gain_db": changed(IN_DB["access_gain_db"], (1, 2, 3), 100)}),
            "access_gain_db[1, 2, 3] (counting from 0): 100 dB",
        ),
        (lambda: b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "'-v7'"),
        (lambda: mat({"direct": np.ones((2, 2))}, format="4"), "'-v7'"),
        (lambda: b"# Created by Octave\n# name: direct\n", "'-v7'"),
        (lambda: mat({"T": np.array([np.ones(2), np.ones(3)], object)}), "writetable"),
        (lambda: mat(IN_DB, do_compression=True)[:-9], "damaged or cut short"),
        (lambda: gzip.compress(b"tx,rx,gain_db\n")[:-9], "damaged or cut short"),
        (
            lambda: xlsx(a=[*ROWS[:3], [*ROWS[3][:3], "=-90-1"]]),
            "row 4: gain_db must be a number, not '=-90-1'; for",
        ),
        (
            lambda: rezipped(xlsx(a=ROWS[:3]), lambda _, xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml),
            "entities",
        ),
    ],
    ids=range(17),
)
def test_refusals(content, message):
    assert message in refused("solve", "--channels", write("g.mat", content()))


@pytest.mark.parametrize(
    "content",
    [
        lambda: gzip.compress(b" " * 2_000_000),
        lambda: npz({"direct": np.ones(250_000)}),
        lambda: mat({name: np.ones(75_000) for name in "ab"}, do_compression=True),
        lambda: rezipped(xlsx(a=ROWS[:3]), lambda _, xml: xml + b" " * 300_000),
    ],
    ids=["gz", "npz", "mat", "xlsx"],
)
def test_the_size_limit_holds_after_unpacking(monkeypatch, content):
    monkeypatch.setattr(forms, "MAX_BYTES", 1_000_000)
    assert "unpacked, the file is larger than the limit of 1 MB" in refused(
        "solve", "--channels", write("g", content())
    )


def test_matlab_stores_whole_doubles_as_small_integers_in_either_byte_order():
    for order, mark in (("<", b"\0\1IM"), (">", b"\1\0MI")):
        # Flags of a double array, a shape of 1 by 2, a short name, and two short 16-bit integers.
        body = struct.pack(f"{order}4I2I2iI4sI2h", 6, 8, 6, 0, 5, 8, 1, 2, 0x10001, b"g", 0x40003, -90, -300)
        data = b"MATLAB 5.0".ljust(124) + mark + struct.pack(f"{order}2I", 14, len(body)) + body
        assert matlab_arrays("g.mat", data, 1000, None, bool).load("g").tolist() == [[-90, -300]]


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at, count = rng.randrange(len(data)), rng.randint(1, 3)
        new = rng.choice([rng.randbytes(count), bytes(rng.choices(b'\0\1\x0e\xff019-.,"<>e\n', k=count))])
        data[at : at + rng.choice([count, count, count, 0, 9])] = new
    return bytes(data)


SMALL = {name: gains[(slice(2),) * gains.ndim] for name, gains in IN_DB.items()}
FEW = {name: column[:3] for name, column in COLUMNS.items()}


@pytest.mark.parametrize(
    ("whole", "inside", "tries"),
    [
        (lambda: b"src,dst,channel,rssi\n,,,dBm\na,controller,11,-80\na,controller,11,x\n", None, 300),
        (lambda: b"spot,x,y,pdr,RSSI\na,0,1,0.5,-80\nb,1,1,1,x\n", None, 300),
        (lambda: b"# Rx# X(m) Power (dBm)\n 1 0.5 -71\n 2 1.5 -78\n", None, 200),
        (lambda: gzip.compress(FRAME[:3].to_csv().encode(), mtime=0), None, 100),
        (lambda: mat({"s": SMALL}), None, 40),
        (lambda: mat(FEW | {"tx": FEW["tx"].astype(object)}), None, 60),
        (lambda: npz(SMALL), None, 200),
        (lambda: npz(SMALL), ".npy", 200),
        (lambda: npz(FEW), "rb.npy", 200),
        (lambda: xlsx(a=ROWS[:4]), "sheet2.xml", 60),
    ],
    ids=range(10),
)
def test_any_damage_gives_gains_or_a_message_with_the_file(whole, inside, tries):
    rng, data, outcomes = random.Random(3), whole(), set()
    for _ in range(tries):
        if inside:
            write(
                "g.mat", rezipped(data, lambda name, own: damaged(own, rng) if name.endswith(inside) else own)
            )
        else:
            write("g.mat", damaged(data, rng))
        try:
            keys = ReadingKeys(not_heard=("x",), samples=rng.choice(["single", "mean", "draws"]))
            file = read_channel_file(Path("g.mat"), keys)
            measured, _ = assign_roles(file, {"rssi_tx_dbm": 0 if file.quantity == "rssi_dbm" else None})
            assert np.isfinite(measured.gains.direct).all()
        except InputError as error:
            outcomes.add("g.mat" in str(error))
    assert outcomes == {True}


def test_any_bytes_give_a_value_or_a_message_in_every_reader():
    rng = random.Random(4)
    starts = [
        b"",
        b"\xff\xfe",
        b"\x1f\x8b",
        b"PK\3\4",
        b"\x93NUMPY",
        b"tx,rx,gain_db\n",
        b'name: "\\',
        b"%YAML ",
    ]
    pieces = [*(bytes([n]) for n in b'\n\n,,;" :[]{}-.19uUx\\'), b"ffffffff", b"d83d", b"B", b"scenario"]
    readers = [
        read_config,
        read_channel_file,
        lambda path: read_table(path, 10**6, str, ["tx", "gain_db"], ["tx"]).numbers("gain_db"),
    ]
    for _ in range(400):
        rest = rng.randbytes(rng.randrange(40)) if rng.random() < 0.3 else b"".join(rng.choices(pieces, k=12))
        path = write("any", rng.choice(starts) + rest)
        for read in readers:
            try:
                read(path)
            except InputError as error:
                assert str(error).startswith("any")


def test_escapes_in_a_config():
    assert read_config(write("c.yaml", r'figure: {title: "\ud83d\ude00"}')).figure.title == "😀"
    for escape in (r"\ud83d", r"\Uffffffff", r"\U00110000"):
        assert "c.yaml, line 1" in refused("solve", write("c.yaml", f'figure: {{title: "{escape}"}}'))
