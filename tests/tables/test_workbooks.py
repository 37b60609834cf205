"""The fixtures are one workbook of our own, saved by LibreOffice. Its sheets Old and Broken are hidden."""

import io
import zipfile

import pytest
from support import DATA, write
from test_tables import workbook

import islands
from islands.tables.entries import read_entries

pytestmark = pytest.mark.filterwarnings("ignore::islands.InputWarning")


def read(suffix, sheet=""):
    return [entry.values for entry in read_entries(DATA / f"workbooks/plant.{suffix}{sheet}", "streams", "C")]


def repacked(data, member, change):
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == member else old.read(name))
    return copy.getvalue()


@pytest.mark.parametrize("suffix", ["xlsm", "xls", "ods"])
def test_values_formulas_and_merges(suffix):
    assert read(suffix) == [
        {"name": "H1", "plant": "Süd", "supply": 150, "target": 50, "cp": 10.5, "h": 0.5},
        {"name": "C1", "plant": "Süd", "supply": 40, "target": 120, "cp": 1200, "h": 2},
        {"name": "C2", "plant": "Nord", "supply": 30, "target": 80, "cp": 4, "h": 1},
    ]
    assert read(suffix, "#Old") == [{"name": "X", "supply": 9, "target": 5, "cp": 1}]


@pytest.mark.parametrize("suffix", ["xlsm", "ods"])
def test_hidden_rows_and_errors(suffix):
    with pytest.warns(islands.InputWarning, match="row 4: hidden"):
        read(suffix)
    with pytest.raises(islands.InputError, match="row 2, column h: '#DIV/0!' is not a number"):
        read(suffix, "#Broken")


def test_an_uncalculated_formula_in_ods():
    result = b' office:value-type="float" office:value="50" calcext:value-type="float"><text:p>50</text:p>'
    data = repacked((DATA / "workbooks/plant.ods").read_bytes(), "content.xml", lambda xml: xml.replace(result, b">"))
    with pytest.raises(islands.InputError, match="cell D2 has a formula that was never calculated"):
        read_entries(write("p.ods", data), "streams", "C")


def test_a_small_workbook_that_unpacks_to_very_much_is_refused():
    data = repacked(workbook(S=[["Tin"]]), "xl/worksheets/sheet1.xml", lambda xml: xml + b" " * 101_000_000)
    assert len(data) < 200_000
    with pytest.raises(islands.InputError, match="unpacks to more than 100 MB"):
        read_entries(write("s.xlsx", data), "streams", "C")


def test_an_ods_that_repeats_a_row_without_end_is_refused():
    def swell(xml):
        return xml.replace(b'table:visibility="collapse"', b'table:number-rows-repeated="1000000"')

    with pytest.raises(islands.InputError, match=r"20,000 rows|cannot be read"):
        read_entries(
            write("p.ods", repacked((DATA / "workbooks/plant.ods").read_bytes(), "content.xml", swell)), "streams", "C"
        )
