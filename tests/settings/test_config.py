import numpy as np
import pytest

from agent import Config, InputError

ROOM = '[room]\nname = "Küche"\n[camera]\nheight_m = 2\npitch_deg = 25.5\n[falls]\nconfirm_after_s = 5\n'


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "room.toml").write_bytes(text.encode(encoding))
    return Config.load(tmp_path / "room.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_room_file_reads_the_same_however_it_was_saved(tmp_path, encoding):
    config = load(tmp_path, ROOM.replace("\n", "\r\n").replace("[camera]\r\nh", "[Camera]\r\nH"), encoding)
    assert (config.room.name, config.camera.height_m, config.falls.confirm_after_s) == ("Küche", 2.0, 5.0)


def test_an_empty_file_gives_the_defaults(tmp_path):
    assert load(tmp_path, "") == Config()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[camera]\nhieght_m = 2", r"in \[camera\], unknown key 'hieght_m'; did you mean 'height_m'\?"),
        ("[fall]", "did you mean 'falls'"),
        ("height_m = 2", r"belongs under \[camera\]"),
        ("[camera]\nheight_m = 2", "height_m and pitch_deg go together"),
        ("[camera]\nheight_m = 240\npitch_deg = 20", "height_m must be from 0.1 to 8, not 240"),
        ("[falls]\nconfirm_after_s = nan", "must be from"),
        ('[falls]\nconfirm_after_s = "3"', "must be a number"),
        ("[falls]\nconfirm_after_s = true", "must be a number"),
        ('room = "hall"', r"write \[room\]"),
        ("[room\n", "not valid TOML.*line 1"),
        ("version = 2", "reads version 1"),
        pytest.param("\na" + ".a" * 200_000 + " = 1", "line 2 .* limits of 16 parts", id="deep key"),
        pytest.param("[a" + ' . "a"' * 100_000 + "]", "limits of 16 parts", id="deep section"),
        pytest.param("[camera]\nfps = 0x" + "f" * 9000, "100 characters", id="long number"),
        pytest.param("#" * 2_000_000, "larger than the limit of 1 MB", id="huge"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def test_notepad_s_ansi_is_read_with_a_warning_and_another_code_page_is_refused(tmp_path, caplog):
    assert load(tmp_path, ROOM, "cp1252").room.name == "Küche"
    assert "line 2 is not UTF-8" in caplog.text
    with pytest.raises(InputError, match=r"line 2: .* save the file as UTF-8"):
        load(tmp_path, ROOM.replace("Küche", "Спальня"), "cp1251")
    (tmp_path / "room.toml").write_bytes(ROOM.encode() + b"# \xe9")
    with pytest.raises(InputError, match=r"line 8: .* save the file as UTF-8"):
        Config.load(tmp_path / "room.toml")


def test_what_is_pasted_from_a_web_page_reads_like_what_is_typed(tmp_path):
    pasted = '\u200bversion = "1"\n[room]\nname\u00a0=\u202f\u201cOma\u2019s\u201d  # \u201cit\n'
    pasted += "[camera]\n\u00a0x_m = \u22121.5\n"
    config = load(tmp_path, pasted + "serial = 'a\u00a0\u2013\u201cb\u201d'")
    assert (config.room.name, config.camera.x_m) == ("Oma\u2019s", -1.5)
    assert config.camera.serial == "a\u00a0\u2013\u201cb\u201d"


def test_places_in_centimetres_are_named_as_such(tmp_path, caplog):
    bed = "[[beds]]\nname = 'bed'\npolygon = [[-180, 280], [-80, 280], [-80, {}]]"
    load(tmp_path, bed.format(500))
    assert (
        "bed in [[beds]] reaches 506 m from the camera; places are in metres, so divide centimetres"
        in caplog.text
    )
    with pytest.raises(InputError, match=r"reaches 1200 m, .* divide centimetres by 100"):
        load(tmp_path, bed.format(1200))


def test_a_mangled_file_loads_or_is_refused_with_its_name(tmp_path):
    rng, refused = np.random.default_rng(0), 0
    for _ in range(300):
        letters = list(ROOM)
        for at in rng.integers(len(letters), size=2):
            letters[at] = rng.choice(list('[]="\n.-e9 {},'))
        try:
            load(tmp_path, "".join(letters))
        except InputError as error:
            refused += 1
            assert "room.toml" in str(error)
    assert refused > 200
