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
        pytest.param("#" * 2_000_000, "larger than the limit of 1 MB", id="huge"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def test_a_legacy_code_page_is_not_guessed(tmp_path):
    with pytest.raises(InputError, match=r"line 2: .* save the file as UTF-8"):
        load(tmp_path, ROOM, "cp1252")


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
