import pytest

from normative import InputError
from normative.base.tables import decode
from normative.cohort.table import read_table
from normative.recording.readers.plain import read_plain
from normative.recording.settings import ArrayLayout
from normative.recording.stages.files import read_hypnogram
from normative.recording.stages.hypnogram import Context


@pytest.mark.parametrize(
    ("name", "page"), [("Zoë", "cp1252"), ("Łucja", "cp1250"), ("Иван", "cp1251"), ("さくら", "cp932")]
)
def test_a_table_in_a_legacy_code_page_finds_its_files(tmp_path, name, page):
    (tmp_path / f"{name}.edf").touch()
    (tmp_path / "t.csv").write_text(f"file,age_years\n{name}.edf,3\n", page)
    assert read_table(tmp_path / "t.csv")[0].file == tmp_path / f"{name}.edf"


def test_one_stray_byte_does_not_spoil_utf8():
    assert decode("Éveil\nDurée\n".encode() + b"\xb5").startswith("Éveil\nDurée")


def test_a_spreadsheets_date_numbers_are_not_seconds(tmp_path):
    (tmp_path / "s.csv").write_text("Time,Stage\n45689.9986,W\n45689.9990,N2\n45689.9993,N2\n")
    with pytest.raises(InputError, match="date numbers"):
        read_hypnogram(tmp_path / "s.csv", Context(86_400))


def test_a_row_of_units_is_passed_over_and_a_bad_first_sample_is_no_header(tmp_path):
    def read(second_line):
        (tmp_path / "a.csv").write_text(f"F1,F2\n{second_line}\n" + "1.5,2.5\n" * 50)
        return read_plain(tmp_path / "a.csv", tmp_path, ArrayLayout(sfreq=200, unit="uV"))

    assert [channel.label for channel in read("µV,µV").channels] == ["F1", "F2"]
    with pytest.raises(InputError, match="Line 2"):
        read("#DIV/0!,2.5")
