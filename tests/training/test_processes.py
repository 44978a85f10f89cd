"""Training as real processes: stopped by a signal, and spread over two nodes."""

import json
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
import torch

from cam.cli.main import main
from cam.training.context import TrainingContext
from cam.training.losses import Criterion
from cam.training.run_folder import load_run

ROOT = Path(__file__).parents[2]
EM = ["model=wre", "budget=2500", "stages.flat_start.iterations=3", "stages.split.iterations=1"]
TWO_NODES = [
    "trainer=ddp",
    "trainer.lightning.accelerator=cpu",
    "trainer.lightning.devices=1",
    "trainer.lightning.num_nodes=2",
    "trainer.threads=1",
]

pytestmark = pytest.mark.usefixtures("no_figures")


def tensors(run):
    return load_run(run).model.state_dict()


@pytest.mark.parametrize(
    ("owner", "method", "number", "status"),
    [
        (Criterion, "total", signal.SIGTERM, 143),
        (TrainingContext, "align", signal.SIGTERM, 143),
        (Criterion, "total", signal.SIGINT, 130),
    ],
    ids=["SIGTERM in a gradient step", "SIGTERM in a pass of EM", "Ctrl-C"],
)
def test_a_signal_gives_a_failing_status_and_the_way_to_go_on(
    on_tones, tmp_path, monkeypatch, capsys, owner, method, number, status
):
    short = ["stages.gradient.epochs=1", "stages.gradient.least_steps=0"]
    command = ["train", *on_tones, *EM, "model=ult", *short]
    original, handlers = getattr(owner, method), {n: signal.getsignal(n) for n in (2, 15)}

    def signalled(*arguments, **options):
        os.kill(os.getpid(), number)
        return original(*arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(owner, method, signalled)
        assert main(command) == status
    assert "give the same command again" in capsys.readouterr().err.splitlines()[-1]
    assert not (tmp_path / "run" / "model.pt").exists()
    assert {n: signal.getsignal(n) for n in handlers} == handlers

    assert main(command) == 0
    assert "going on with the unfinished run" in capsys.readouterr().err


def on_two_nodes(arguments, folder):
    """Launch torchrun twice on the loopback address. Each node has a cache of its own."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    loopback = next(name for _, name in socket.if_nameindex() if name.startswith("lo"))
    launches = []
    try:
        for rank in range(2):
            command = [sys.executable, "-m", "torch.distributed.run", "--nnodes=2"]
            command += [f"--node-rank={rank}", "--nproc-per-node=1", f"--master-port={port}"]
            command += ["--master-addr=127.0.0.1", "--local-addr=127.0.0.1"]
            command += [str(ROOT / "train.py"), *arguments, *TWO_NODES]
            own = {"CAM_CACHE": str(folder / f"cache{rank}"), "GLOO_SOCKET_IFNAME": loopback}
            with (folder / f"node{rank}.txt").open("w") as log:
                launches.append(
                    subprocess.Popen(command, stdout=log, stderr=log, env=os.environ | own)
                )
        statuses = [launch.wait(timeout=900) for launch in launches]
    finally:
        for launch in launches:
            launch.terminate()
    logs = [(folder / f"node{rank}.txt").read_text() for rank in range(2)]
    assert statuses == [0, 0], "\n".join(logs)
    assert [log.count("Curves:") for log in logs] == [1, 0]


def test_two_nodes_give_the_one_process_model_by_em(on_tones, tmp_path):
    recipe = [*on_tones, *EM, "criterion=none", "features.step_ms=4"]  # It makes several batches.
    assert main(["train", *recipe, f"out={tmp_path / 'one'}"]) == 0
    on_two_nodes(recipe, tmp_path)
    one, two = tensors(tmp_path / "one"), tensors(tmp_path / "run")
    torch.testing.assert_close(two, one, atol=2e-3, rtol=1e-3)


def test_two_nodes_train_a_general_model(whistled, tmp_path):
    small = ["encoder.channels=24", "encoder.size=8", "model.tied_states=9", "model.gaussians=11"]
    quick = ["stages.scenes.epochs=8", "stages.scenes.batch_size=4", "augment.noise_minutes=1"]
    more = ["stages.scenes.learning_rate=0.04", "stages.aligned_start.least_phones=1"]
    data = [f"data.corpora=[{whistled}]", f"out={tmp_path / 'run'}"]
    on_two_nodes(["experiment=en_small", *data, *small, *quick, *more], tmp_path)
    metrics = json.loads((tmp_path / "run" / "metrics.json").read_text())
    assert metrics["stages"][0]["phone_error"] > 50 and metrics["word_error"] < 25
