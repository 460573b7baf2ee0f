"""The node for any kit, between a pty and real DDS."""

from diagnostic_msgs.msg import DiagnosticStatus
from sensor_msgs.msg import Imu
from uwbloc_msgs.msg import RangeEpoch

from support.kits import BY_NAME, lengths, round_of
from uwbloc.devices.emulation import EmulatedPort


def test_a_linktrack_is_found_at_its_rate_and_published_with_its_imu(graph):
    ranges, imu = graph.listen(RangeEpoch, "uwb/ranges"), graph.listen(Imu, "imu")
    radio, epoch = BY_NAME["linktrack"], round_of("linktrack")
    with EmulatedPort(radio.emulation({}), baud=radio.baud) as board:
        graph.start("radio", port=str(board.port))

        def status():
            board.feed(epoch)
            health = graph.health.get("radio: radio")
            return ranges and imu and health and health.level == DiagnosticStatus.OK and health

        values = {each.key: each.value for each in graph.wait_for(status, "ranges, the IMU and good health").values}
    assert (values["kit"], values["baud"]) == ("linktrack", "921600")
    assert {each.anchor_id: round(each.distance, 3) for each in ranges[0].ranges} == lengths(epoch.ranges)
    assert (ranges[0].tag_id, round(imu[0].linear_acceleration.z, 2)) == ("T1", 9.81)


def test_a_kit_that_is_named_is_read_and_its_imu_can_be_left_out(graph):
    ranges, radio = graph.listen(RangeEpoch, "uwb/ranges"), BY_NAME["linktrack"]
    with EmulatedPort(radio.emulation({}), baud=57_600) as board:
        graph.start("radio", port=str(board.port), kit="linktrack", baud=57_600, imu=False)
        graph.wait_for(lambda: board.feed(round_of("linktrack")) or len(ranges) > 5, "ranges")
        assert graph.node.count_publishers("imu") == 0
