"""A Ray cluster of several nodes on loopback: `ray_nodes.py HEAD_PORT CLIENT_PORT`, in Ray's environment.

It answers each line of JSON on its channel, ["method", argument...], with another.
"""

import json
import signal
import sys

from quakeward.analysis.workers.ray_environment import require_ray_environment
from quakeward.runtime.child import channel_to_owner


class Nodes:
    def __init__(self, head_port, client_port):
        from ray.cluster_utils import Cluster

        # Ray takes half a minute over a silent node. A dead one refuses at once, so this is safe under load.
        quick = {"health_check_initial_delay_ms": 0, "health_check_period_ms": 300}
        self.cluster = Cluster()
        self.cluster.add_node(
            num_cpus=0,
            gcs_server_port=head_port,
            ray_client_server_port=client_port,
            include_dashboard=False,
            include_log_monitor=False,
            no_monitor=True,
            _system_config=quick,
        )
        self.workers = {}

    def add(self):
        """The process id of the node's raylet."""
        node = self.cluster.add_node(num_cpus=1)
        self.workers[pid := node.all_processes["raylet"][0].process.pid] = node
        return pid

    def kill(self, pid):
        self.cluster.remove_node(self.workers.pop(pid), allow_graceful=False)

    def kill_head(self):
        self.cluster.head_node.kill_all_processes(check_alive=False, allow_graceful=False, wait=True)

    def cores_wanted(self):
        """What the autoscaler reads."""
        from ray.autoscaler.v2.sdk import get_cluster_status

        demands = get_cluster_status(self.cluster.address).resource_demands.ray_task_actor_demand
        return sum(each.bundle["CPU"] * each.count for demand in demands for each in demand.bundles_by_count)


def main():
    channel = channel_to_owner()
    require_ray_environment()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    nodes = Nodes(*map(int, sys.argv[1:]))
    while True:
        method, *arguments = json.loads(channel.recv_bytes())
        channel.send_bytes(json.dumps(getattr(nodes, method)(*arguments)).encode())


if __name__ == "__main__":
    main()
