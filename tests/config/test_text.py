import unicodedata

import pytest

from tandemgc.config.errors import InputError
from tandemgc.config.rig import BUNDLED_RIGS, load_rig
from tandemgc.config.text import decode, printable, read_text

TEXT = "name = 'Größe, 5 µl à 60 °C'\nk = 1\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_unicode_and_line_ends_need_no_assumption(encoding, end):
    assert decode(TEXT.replace("\n", end).encode(encoding)) == (TEXT, ())


def test_accents_are_composed():
    assert decode(unicodedata.normalize("NFD", TEXT).encode())[0] == TEXT


@pytest.mark.parametrize("data", [TEXT.encode("cp1252"), TEXT.encode().replace("ö".encode(), b"\xf6")])
def test_western_bytes_are_read_with_a_note(data, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "utf-8")
    text, notes = decode(data)
    assert text == TEXT and "Windows-1252" in notes[0]


@pytest.mark.parametrize(("name", "code_page"), [("гексан", "cp1251"), ("苯", "gbk"), ("ヘキサン", "cp932")])
def test_another_code_page_is_not_guessed_unless_it_is_this_computers(name, code_page, monkeypatch):
    data = f"compound\n{name},1\n".encode(code_page)
    monkeypatch.setattr("locale.getencoding", lambda: "utf-8")
    with pytest.raises(InputError, match=r"line 2.*save the file as UTF-8"):
        decode(data)
    assert decode(data, any_code_page=True)[0].endswith(",1\n")
    monkeypatch.setattr("locale.getencoding", lambda: code_page)
    assert name in decode(data)[0]


def test_toml_pasted_from_a_web_page_is_read(tmp_path):
    text = (BUNDLED_RIGS / "a.toml").read_text(encoding="utf-8").replace("carrier =", "carrier\xa0=")
    (tmp_path / "rig.toml").write_text(f"```toml\n{text}```\n", encoding="utf-16")
    assert load_rig(tmp_path / "rig.toml").columns == load_rig("a").columns


def test_a_no_break_space_in_quotes_is_kept(tmp_path):
    (tmp_path / "a").write_text('a\xa0= "b\xa0c"', encoding="utf-8")
    assert read_text(tmp_path / "a", max_bytes=99) == 'a = "b\xa0c"'


@pytest.mark.parametrize(("name", "cause"), [("big", "limit"), ("absent", "no such file"), ("", "is a folder")])
def test_an_unreadable_file_is_named_with_the_cause(tmp_path, name, cause):
    (tmp_path / "big").write_bytes(b"x" * 100)
    with pytest.raises(InputError, match=cause) as caught:
        read_text(tmp_path / name, max_bytes=99)
    assert str(tmp_path / name) in str(caught.value)


def test_printable_text_cannot_drive_a_terminal():
    assert printable(" \x1b[31mred\x1b[0m\n\x07\x9bline\0") == "red line"
