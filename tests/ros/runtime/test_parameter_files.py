import pytest
import rclpy
from rclpy.signals import SignalHandlerOptions

from uwbloc.errors import InputError
from uwbloc_ros.runtime.parameter_files import parameters_for
from uwbloc_ros.runtime.processes import private_domain

FILE = """
/**: {ros__parameters: {everyone: 1, no_date: 2024-13-45}}
/**/tracker: {ros__parameters: {anywhere: 2, settings: {nested: 3}}}
/*/tracker: {ros__parameters: {one_deep: 4}}
tracker: {ros__parameters: {at_the_root: 5}}
hall:
  tracker: {ros__parameters: {in_the_hall: 6}}
/hall/*: {ros__parameters: {all_in_the_hall: 7}}
/hall/tracker_2: {ros__parameters: {another: 8}}
"""


@pytest.mark.parametrize("namespace", ["", "/hall", "/site/hall"])
def test_a_file_gives_a_node_what_ros_gives_it(tmp_path, namespace):
    path, context = tmp_path / "parameters.yaml", rclpy.Context()
    path.write_text(FILE)
    with private_domain() as domain:
        arguments = ["--ros-args", "--params-file", str(path)]
        rclpy.init(args=arguments, context=context, domain_id=domain, signal_handler_options=SignalHandlerOptions.NO)
        node = rclpy.create_node(
            "tracker", namespace=namespace, context=context, automatically_declare_parameters_from_overrides=True
        )
        given = {name: each.value for name, each in node.get_parameters_by_prefix("").items()}
        node.destroy_node()
        context.shutdown()
    assert parameters_for(f"{namespace}/tracker", path) == {k: str(v) for k, v in given.items() if type(v) is not bool}


@pytest.mark.parametrize("content", [b"tracker: [", b"\xff\x00\x81", b"&loop {tracker: *loop}"])
def test_a_file_that_cannot_be_read_is_named(tmp_path, content):
    (tmp_path / "bad.yaml").write_bytes(content)
    with pytest.raises(InputError, match=r"bad\.yaml is not a ROS parameter file"):
        parameters_for("/tracker", tmp_path / "bad.yaml")
