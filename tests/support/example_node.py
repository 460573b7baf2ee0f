"""The smallest node on `UwbNode`, for the tests of that base."""

from std_msgs.msg import Float64

from uwbloc_ros.runtime.node import UwbNode, spin


class Divider(UwbNode):
    def __init__(self):
        super().__init__("divider")
        dividend = self.parameter("dividend", 1.0, "What is divided.", most=100.0)
        self.parameter("mode", "exact", "Unused.", choices=("exact", "rough"))
        self.parameter("names", (), "Unused.")
        quotients = self.publisher(Float64, "quotient")
        self.subscribe(Float64, "divisor", lambda divisor: quotients.publish(Float64(data=dividend / divisor.data)))


def main():
    spin(Divider)
