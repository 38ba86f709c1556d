"""An admission rule: the longer the queue, the more a job must be worth."""

import rejsched as rs


def keep_room(job, state):
    wait = min(state.free) - state.now
    return wait <= 60 or job.gain >= 2 * job.duration


method = rs.online(keep_room)
