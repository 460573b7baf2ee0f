"""When messages came, for a middleware that does not say.

Cyclone DDS gives 0 on Humble, and from Jazzy on the time at which a message is taken from its queue. It does give the
time of sending, by the sender's clock.
"""

from collections.abc import Sequence
from itertools import accumulate

from uwbloc.measurements import NS_PER_S

_CLOCKS_APART_NS = NS_PER_S // 10  # as far as the hosts' clocks are asked to agree


def arrivals_ns(sent_ns: Sequence[int], empty_ns: int, now_ns: int) -> list[int]:
    """For the messages of one queue, which keep their order. They came between `empty_ns` and now.

    If the newest was not sent at about that time, its sender's clock is off, and it is taken to have just come.
    """
    is_plausible = empty_ns - _CLOCKS_APART_NS <= sent_ns[-1] <= now_ns + _CLOCKS_APART_NS
    shift_ns = 0 if is_plausible else now_ns - sent_ns[-1]
    # From the newest back, since one that is far ahead must not hold up those after it.
    backwards_ns = accumulate((min(max(each + shift_ns, empty_ns), now_ns) for each in reversed(sent_ns)), min)
    return list(backwards_ns)[::-1]
