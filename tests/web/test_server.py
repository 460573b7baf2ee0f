import http.client
import io
import json
import socket
from urllib.parse import urlsplit

import numpy as np
import pytest
from PIL import Image

from support.viewing import get
from uwbloc.errors import InputError
from uwbloc.models.level_pose import LevelPose
from uwbloc.monitoring.board import Board
from uwbloc.monitoring.figures import BodyCondition, BodyFigures, Frame
from uwbloc.site.model import MapPose, Site
from uwbloc.web.plans import plan_of_grid, read_plan
from uwbloc.web.server import LOOPBACK, serving


@pytest.fixture
def board():
    return Board("hall", Site(in_map=MapPose(position_m=(10.0, 0.0, 0.0), yaw_rad=np.pi / 2)), is_live=True)


@pytest.fixture
def url(board):
    with serving(board, LOOPBACK, 0, ["Robot.example"]) as url:
        yield url


def ask(url, path, method="GET", **headers):
    connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=30)
    connection.request(method, path, headers=headers)
    answer = connection.getresponse()
    answer.body = answer.read()
    connection.close()
    return answer


@pytest.mark.parametrize("path", ["/", "/page.js", "/api/state", "/plan.png"])
def test_other_sites_pages_are_kept_out_and_nothing_can_be_changed(url, board, path):
    board.set_plan(plan_of_grid(np.zeros((2, 2)), LevelPose(), 1.0))
    for host in ("localhost:1", "[::1]", "192.0.2.7:80", "robot.EXAMPLE"):
        assert ask(url, path, Host=host, Origin=f"http://{host}").status == 200
    for host in ("other.example", "localhost.other.example", "127.0.0.1.other.example"):
        assert ask(url, path, Host=host).status == 403
    for origin in ("http://other.example", "null", "http://127.0.0.1:1", ""):
        assert ask(url, path, Origin=origin).status == 403
    assert {ask(url, path, method).status for method in ("POST", "PUT", "DELETE", "OPTIONS")} == {405}
    assert "default-src 'self'" in ask(url, path).headers["Content-Security-Policy"]


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("/../server.py", 403),
        ("/%2e%2e/server.py", 403),
        ("/api/other", 404),
        ("/plan.png", 404),
        ("/api/state?at=nan", 400),
        ("/api/trails?at=1e999", 400),
        ("/api/past", 400),
        ("/api/past?about=body&name=nobody&at=-5", 200),
    ],
)
def test_a_bad_request_gets_its_answer(url, path, status):
    assert ask(url, path).status == status


def test_a_viewer_that_never_reads_holds_up_neither_the_board_nor_another_viewer(url, board):
    crowd = tuple(BodyFigures(f"{number:0200}", BodyCondition.WAITING) for number in range(1000))
    board.post(Frame(1, crowd))
    with socket.create_connection((LOOPBACK, urlsplit(url).port)) as stalled:
        stalled.sendall(b"GET /api/state HTTP/1.1\r\nHost: localhost\r\n\r\n" * 100)
        for stamp_ns in range(10**9, 6 * 10**9, 10**9):
            board.post(Frame(stamp_ns, crowd))
            assert get(url, "state")["time"] == stamp_ns / 1e9


def test_a_time_that_the_page_was_given_finds_its_own_frame(url, board):
    for count in range(20):
        board.post(Frame(1_800_000_000_123_456_789 + count * 200_000_001))
    for frame in board.frames(None, 10**12):
        assert get(url, f"state?at={json.dumps(frame.stamp_ns / 10**9)}")["time"] == frame.stamp_ns / 10**9


def test_a_port_that_is_taken_is_named(url, board):
    with pytest.raises(InputError, match="another program has that port"), serving(board, "", urlsplit(url).port):
        pass


def test_a_map_file_and_a_grid_are_drawn_the_same_way_up_and_placed_in_the_site(url, board, tmp_path):
    Image.fromarray(np.array([[0, 254, 254], [254, 254, 254]], np.uint8)).save(tmp_path / "map.pgm")
    keys = "resolution: 0.5, origin: [10, 2, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.196"
    (tmp_path / "map.yaml").write_text(f"{{image: map.pgm, {keys}}}")
    grid = plan_of_grid(np.array([[0, 0, -1], [100, 0, 0]], np.int8), LevelPose((10, 2, 0)), 0.5)
    for plan in (read_plan(tmp_path / "map.yaml"), grid):
        board.set_plan(plan)
        assert (np.asarray(Image.open(io.BytesIO(ask(url, "/plan.png").body))) < 99).tolist() == [[1, 0, 0], [0, 0, 0]]
        placed = get(url, "site")["plan"]
        assert [*placed["at"], placed["yaw"], *placed["size"]] == pytest.approx([2, 0, 0, -np.pi / 2, 1.5, 1])
