import pytest

from benchbase.documents import check_format, read_yaml
from benchbase.errors import InputError
from benchbase.output import whole_file


def test_yaml_traps_read_as_people_mean_them(tmp_path):
    (tmp_path / "a.yaml").write_text("a: 8e-7\nb: no\nc: 1:10\nd: 010\ne: true\nf:\n")
    expected = {"a": 8e-7, "b": "no", "c": "1:10", "d": "010", "e": True, "f": None}
    assert read_yaml(tmp_path / "a.yaml") == expected


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_yaml_saved_on_windows(tmp_path, encoding):
    (tmp_path / "a.yaml").write_bytes("name: Wöhler\r\nunit: kN·m\r\n".encode(encoding))
    assert read_yaml(tmp_path / "a.yaml") == {"name": "Wöhler", "unit": "kN·m"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [("a: 1\nb: 2\na: 3", 'line 3.*"a" is given twice'), ("a: [", "line 1"), ("", "is empty")],
)
def test_bad_yaml_names_the_place(tmp_path, text, cause):
    (tmp_path / "a.yaml").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_yaml(tmp_path / "a.yaml")


def test_a_failed_write_leaves_the_old_file_alone(tmp_path):
    def fail():
        with whole_file(tmp_path / "out.csv") as partial:
            partial.write_text("half")
            raise OSError(28, "No space left on device")

    (tmp_path / "out.csv").write_text("old")
    with pytest.raises(InputError, match="No space left"):
        fail()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


LAUGHS = "k0: &k0 [1]\n" + "".join(f"k{i + 1}: &k{i + 1} [{f'*k{i},' * 9}]\n" for i in range(9))
UNREADABLE = {
    "tab": (b"a:\n\tb: 1\n", "line 2.*there is a tab"),
    "tab after a key": (b"a: 1\nb:\t1\n", "line 2.*there is a tab"),
    "no-break indent": ("a:\n\xa0\xa0b: 1\n".encode(), "line 2.*no-break space"),
    "no-break after a key": ("a: 1\r\nb:\xa01\r\n".encode(), "line 2.*no-break space"),
    "backslash": (b'a: "C:\\loads"\n', "line 1.*single quotes"),
    "stray byte": ("a: ö\nb: ".encode() + b"\xf6\n", "line 2: a byte does not fit"),
    "cp1251": ("a: 1\nb: Стенд".encode("cp1251"), "line 2.*neither Unicode"),
    "cp850": ("a: Wöhler".encode("cp850"), "line 1.*neither Unicode"),
    "cp932": ("a: ギア".encode("cp932"), "line 1.*neither Unicode"),
    "deep": (b"a: " + b"[" * 60, "50 levels"),
    "aliases": (LAUGHS.encode(), "1,000,000 values"),
    "alias in itself": (b"a: &a [*a]", "1,000,000 values"),
    "large": (b"#" * 4_100_000, "limit for such a file is 4 MB"),
    "huge escape": (rb'a: "\U99999999"', "not valid YAML"),
    "list tagged as a mapping": (b"a: !!map [1, 2]", "line 1: not valid YAML"),
    "wrong tag": (b"a: !!bool 3", "not valid YAML"),
}


@pytest.mark.parametrize("case", UNREADABLE)
def test_unreadable_yaml_names_the_cause(tmp_path, case):
    content, cause = UNREADABLE[case]
    (tmp_path / "a.yaml").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_yaml(tmp_path / "a.yaml")


def test_ordinary_aliases_and_western_text_pass(tmp_path):
    text = "a: &a {n: Größe „alt“ à 5\xa0m³}\nb: {<<: *a, m: 1}\n"
    (tmp_path / "a.yaml").write_bytes(text.encode("cp1252"))
    assert read_yaml(tmp_path / "a.yaml")["b"] == {"n": "Größe „alt“ à 5\xa0m³", "m": 1}


@pytest.mark.parametrize(("version", "cause"), [("1", "no quotes"), (2, "newer benchtool")])
def test_only_a_higher_format_blames_a_newer_release(version, cause):
    with pytest.raises(InputError, match=cause):
        check_format({"format": version}, 1, "a.yaml")
