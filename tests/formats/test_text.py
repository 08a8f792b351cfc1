import pytest

from gridswarm.formats.text import read_bytes, read_text
from gridswarm.model.errors import InputError


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_with_any_line_end(tmp_path, encoding, line_end):
    (tmp_path / "f").write_bytes(f'name = "Süd"{line_end}x = 1{line_end}'.encode(encoding))
    assert read_text(tmp_path / "f", "plant file") == 'name = "Süd"\nx = 1\n'


@pytest.mark.parametrize(
    ("name", "code_page"),
    [
        *[(name, "cp1252") for name in ("Größe in €", "Süd", "Año;Día", "Prévision à J-1", "Kesäöä;Previsão")],
        *[(name, "cp932") for name in ("実績(万kW)", "東京")],
        *[(name, "cp1251") for name in ("Нагрузка", "Юг;Север")],
        *[(name, "cp949") for name in ("1시,2시", "현재수요(MW)")],
        ("电力负荷", "gbk"),
        ("日期,負載", "big5"),
        ("Obciążenie", "cp1250"),
        ("Φορτίο", "cp1253"),
    ],
)
def test_a_code_page_is_worked_out_and_reported(tmp_path, name, code_page):
    warnings = []
    (tmp_path / "f").write_bytes(f"time,{name}\n".encode(code_page))
    assert read_text(tmp_path / "f", "load file", warnings.append) == f"time,{name}\n"
    assert code_page in warnings[0]


def test_refusals_name_the_file(tmp_path):
    with pytest.raises(InputError, match="There is no plant file"):
        read_text(tmp_path / "absent", "plant file")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path, "plant file")
    (tmp_path / "f").write_bytes(b"12345")
    assert read_bytes(tmp_path / "f", "plant file", 5) == b"12345"
    with pytest.raises(InputError, match="larger than the limit"):
        read_bytes(tmp_path / "f", "plant file", 4)


def test_stray_bytes_and_padding_in_utf_8(tmp_path):
    (tmp_path / "f").write_bytes("Süd,Größe,Né".encode() + b"\xeb\0\0,1\n")
    assert read_text(tmp_path / "f", "load file") == "Süd,Größe,Néë,1\n"
