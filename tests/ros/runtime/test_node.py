import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from rcl_interfaces.srv import DescribeParameters
from std_msgs.msg import Float64

from support.paths import TESTS
from uwbloc.errors import InputError
from uwbloc_ros.runtime.parameters import Parameter

DIVIDER = "support.example_node"


@pytest.fixture(autouse=True)
def _importable_example(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(TESTS), prepend=":")


def test_a_node_outlives_a_failing_callback_and_ends_cleanly_on_sigterm(graph):
    node = graph.start(DIVIDER, name="divider", dividend=6, moode="rough")
    quotients = graph.listen(Float64, "quotient")
    divisors = graph.publisher(Float64, "divisor")
    graph.wait_for(lambda: graph.skipped("divider"), meanwhile=lambda: divisors.publish(Float64(data=0.0)))
    assert graph.health["divider: input"].level == DiagnosticStatus.WARN
    assert "ZeroDivisionError" in graph.health["divider: input"].message
    graph.wait_for(lambda: quotients, meanwhile=lambda: divisors.publish(Float64(data=2.0)))
    assert quotients[0].data == 3.0

    (described,) = graph.call(DescribeParameters, "divider/describe_parameters", names=["dividend"]).descriptors
    assert (described.description, described.floating_point_range[0].to_value) == ("What is divided.", 100.0)
    node.process.terminate()
    assert node.process.wait(60) == 0
    assert node.output.count("Traceback") == 1
    assert "did you mean 'mode'?" in node.output
    graph.processes.remove(node)  # its traceback is wanted


def test_a_bad_parameter_is_refused_with_its_cause(graph):
    assert "parameter dividend:=101: expected a number from 0 to 100" in graph.refusal(DIVIDER, dividend=101)


@pytest.mark.parametrize(
    ("default", "given", "value"),
    [(1.0, 5, 5.0), (1.0, "2.5", 2.5), (1, 3.0, 3), (False, "True", True), ((), "a, b", ("a", "b")), ((), "", ())],
)
def test_parameters_take_what_people_type(default, given, value):
    parsed = Parameter("p", default, "", 0, 10, ()).parse(given)
    assert (parsed, type(parsed)) == (value, type(value))


@pytest.mark.parametrize(("default", "given"), [(1.0, "nan"), (1.0, True), (1, 1.5), (False, 2), ("", 83), ((), [83])])
def test_parameters_refuse_what_would_be_misread(default, given):
    with pytest.raises(InputError, match="parameter p:="):
        Parameter("p", default, "", 0, 10, ()).parse(given)
