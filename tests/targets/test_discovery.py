"""`cam serve --zeroconf`, in a network of the test's own that has only a loopback interface."""

import json
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from cam.targets.server.discovery import ipv4_addresses

OWN_NETWORK = ["unshare", "--user", "--map-root-user", "--net"]


def test_only_a_server_that_asks_is_found_and_it_withdraws(models):
    if not shutil.which("unshare") or subprocess.run([*OWN_NETWORK, "true"]).returncode:
        pytest.skip("this system gives the test no network namespace of its own")
    client = [sys.executable, "-m", "tests.targets.discovery_client", models["list"]]
    seen = json.loads(subprocess.check_output(OWN_NETWORK + client, cwd=Path(__file__).parents[2]))
    assert seen["found"] == [["127.0.0.1", port] for port in sorted(seen["ports"][1:])]
    assert seen["removed"] == seen["added"]


@pytest.mark.parametrize(
    ("hosts", "expected"),
    [(["0.0.0.0"], ["192.0.2.7"]), (["::1", "127.0.0.1"], ["127.0.0.1"]), (["::"], [])],
)
def test_the_announced_addresses_are_those_that_reach_the_server(hosts, expected, monkeypatch):
    ips = [SimpleNamespace(ip=ip, is_IPv4=True) for ip in ("127.0.0.1", "192.0.2.7")]
    monkeypatch.setattr("ifaddr.get_adapters", lambda: [SimpleNamespace(ips=ips)])
    assert ipv4_addresses(hosts) == expected
