import gzip

import pytest

from stream_sched.feeds.errors import FeedError
from stream_sched.feeds.text import read_source
from tests.feeds.samples import TOWNS, source


@pytest.mark.parametrize(
    "data",
    [
        *(TOWNS.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(TOWNS.replace("\n", end).encode() for end in ("\r\n", "\r", "\r\r\n")),
        gzip.compress(TOWNS.encode("utf-16"), mtime=0),
        f"```csv\n{TOWNS}```\n".encode(),
    ],
    ids=range(10),
)
def test_what_the_file_itself_marks_is_read_without_a_word(data):
    file = source(data)
    assert (file.text.strip(), file.notes) == (TOWNS.strip(), [])


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("São Paulo,Zürich,Conceição", "cp1252"),
        ("Москва,Нижний Новгород", "cp1251"),
        ("北京,上海,广州,深圳,重庆,武汉", "gbk"),
        ("東京,大阪,さいたま,ひたちなか", "cp932"),
        ("서울,부산,인천,대구,대전", "cp949"),
    ],
)
def test_a_code_page_is_guessed_and_the_guess_is_shown(names, encoding):
    text = "name\n" + names.replace(",", ",1\n") + ",1\n"
    file = source(text.encode(encoding))
    assert file.text == text
    assert f'line 2 has "{names.split(",")[0]},1"' in file.notes[0]
    assert "--encoding" in file.notes[0]


def test_a_named_encoding_is_used_for_a_code_page_but_not_for_utf8():
    assert source("Łódź".encode("cp1250"), encoding="cp1250").text == source("Łódź", encoding="cp1250").text == "Łódź"


def test_one_stray_byte_does_not_spoil_the_utf8_around_it():
    assert source("Tōkyō Zürich ".encode() + b"Bogot\xe1 DC").text == "Tōkyō Zürich Bogotá DC"


def test_xml_is_decoded_as_it_declares():
    assert source('<?xml version="1.0" encoding="ISO-8859-2"?><a>Łódź</a>'.encode("latin2")).xml.text == "Łódź"


def test_json_may_have_comments_and_last_commas_but_its_strings_are_left_alone():
    file = source('// exported today\n{"a": "http://x,]", // why\n "b": [1, NaN,],}')
    assert (file.kind, file.json) == ("json", {"a": "http://x,]", "b": [1, "NaN"]})


@pytest.mark.parametrize(
    ("content", "part", "cause"),
    [
        ('{"a": 1,\n "b" 2}', "json", "broken JSON at line 2, column 6"),
        ('{"a": [1, 2', "json", "cut short"),
        ("[" * 500 + "]" * 500, "json", "nested too deeply"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "xml", "has a DTD"),
        ("<a>\n<b></a>", "xml", "broken XML: mismatched tag: line 2"),
        ("<!DOCTYPE html><html>", "xml", "is a web page"),
        ("tasks:\n- id: a\n  lat: 1\n", "kind", "is YAML"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "kind", "Excel workbook: save it as xlsx"),
        (bytes(range(256)), "kind", "is not text"),
        (" \n", "kind", "is empty"),
        (gzip.compress(b"abc")[:-6], "kind", "broken gzip"),
    ],
    ids=range(11),
)
def test_an_unreadable_file_is_named_with_the_cause(content, part, cause):
    with pytest.raises(FeedError, match=f"^f: .*{cause}"):
        getattr(source(content), part)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(FeedError, match=r"cannot read .*gone\.csv: No such file"):
        read_source(str(tmp_path / "gone.csv"))
