"""What to do about a body or an anchor."""

from uwbloc.monitoring.figures import AnchorCondition, BodyCondition

BODY_ADVICE = {
    BodyCondition.LOST: "Do not steer by it. Check the tag's power, and that it is within the anchors' reach.",
    BodyCondition.UNWATCHED: "Its tracker has fallen silent. Check that the node runs, and the network to it.",
    BodyCondition.COASTING: "No usable radio lately. Check the tag, and its view of the anchors.",
    BodyCondition.WAITING: "It needs ranges or TDoAs to three or four anchors whose places are known. Check the tag.",
    BodyCondition.TRACKING: "",
    BodyCondition.SEARCHING: "It is where its odometry says, and looks for beacons.",
}
ANCHOR_ADVICE = {
    AnchorCondition.DEAD: "It is not heard, though it is within reach. Check its power, and its line of sight.",
    AnchorCondition.MOVED: "It is not where the site file says. Put it back, or measure it, edit the file and reload.",
    AnchorCondition.OBSTRUCTED: "It reads long. Clear its line of sight, and check that it has not been moved away.",
    AnchorCondition.UNHEARD: "No range to it has come yet. That is no fault if no tag has been near it.",
    AnchorCondition.HEALTHY: "",
}
