import json

import cv2
import numpy as np
import pytest

from agent import InputError
from agent.cli import main
from agent.sources.mot import read_boxes

ROWS = "1,-1,10.5,20,30,60,0.9,-1,-1,-1\n2,-1,12,20,30,60,0.8,-1,-1,-1\n"


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        ROWS.replace(",", " "),
        ROWS.replace(",", ", ").replace("\n", "\r\n\r\n"),
        ROWS.replace(",", ";").replace(".", ","),
        ROWS.replace(",", "\t"),
        "frame,id,x,y,w,h,score\n" + ROWS,
    ],
)
def test_boxes_read_the_same_as_spreadsheets_save_them(tmp_path, text):
    (tmp_path / "det.txt").write_text(text, "utf-16")
    boxes = read_boxes(tmp_path / "det.txt")
    assert {frame: rows.tolist() for frame, rows in boxes.items()} == {
        1: [[-1, 10.5, 20, 30, 60, 0.9]],
        2: [[-1, 12, 20, 30, 60, 0.8]],
    }


@pytest.mark.parametrize(
    "row", ["3,-1,1,2", "3,-1,a,2,3,4,1", "0,-1,1,2,3,4,1", "3,-1,nan,2,3,4,1", "inf,1,1,1,1,1"]
)
def test_a_bad_row_is_named(tmp_path, row):
    (tmp_path / "det.txt").write_text(ROWS + row)
    with pytest.raises(InputError, match="line 3"):
        read_boxes(tmp_path / "det.txt")


def test_two_people_who_cross_keep_their_ids_from_given_boxes(tmp_path, capsys):
    for folder in ("img1", "gt"):
        (tmp_path / folder).mkdir()
    (tmp_path / "seqinfo.ini").write_text("[Sequence]\nframeRate=10\n")
    truth, detections = [], []
    for frame in range(1, 51):
        picture = np.full((160, 320, 3), 140, np.uint8)
        for person, left, top, color in (
            (1, 20 + 5 * frame, 30, (30, 30, 200)),
            (2, 270 - 5 * frame, 36, (40, 190, 40)),
        ):
            picture[top : top + 90, left : left + 30] = color
            truth.append(f"{frame},{person},{left},{top},30,90,1")
            if person == 2 or abs(frame - 25) > 2:
                detections.append(f"{frame},-1,{left},{top},30,90,0.99")
        cv2.imwrite(str(tmp_path / f"img1/{frame:06d}.jpg"), picture)
    (tmp_path / "gt/gt.txt").write_text("\n".join(truth))
    (tmp_path / "det.txt").write_text("\n".join(detections))
    results = str(tmp_path / "out.txt")
    assert main(["replay", str(tmp_path), "--detections", str(tmp_path / "det.txt"), "--mot", results]) == 0
    assert main(["evaluate", str(tmp_path), "--results", results, "--json"]) == 0
    total = json.loads(capsys.readouterr().out.splitlines()[-1])
    assert total["switches"] == 0
    assert total["idf1"] > 95
