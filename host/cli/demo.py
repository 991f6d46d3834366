"""`vpsvm demo`"""

from pathlib import Path

from vpsvm.host.cli.console import show
from vpsvm.host.cli.options import Json, OutputFolder

_TRAINING_PEOPLE = range(20)
_TEST_PEOPLE = range(20, 25)
_SECONDS = 120


def demo(output: OutputFolder = Path("vpsvm-demo"), json: Json = False) -> None:
    """Run the whole chain on simulated ECG. It needs no data, board or network.

    Example: vpsvm demo -o vpsvm-demo
    """
    from vpsvm.host.building.firmware import check_build_folder
    from vpsvm.host.cli.results import finish_deployment
    from vpsvm.host.workflows.deployment import deploy
    from vpsvm.trainer.simulation.ecg import simulate_ecg
    from vpsvm.trainer.support.progress import log
    from vpsvm.trainer.training.pipeline import train

    check_build_folder(output)
    log.info(
        f"Training on simulated ECG of {len(_TRAINING_PEOPLE)} people, "
        f"testing on {len(_TEST_PEOPLE)} others"
    )
    model = train([simulate_ecg(_SECONDS, seed=seed) for seed in _TRAINING_PEOPLE], "ecg")
    test = [simulate_ecg(_SECONDS, seed=seed) for seed in _TEST_PEOPLE]
    results = deploy(model, output, test, command="vpsvm demo", simulated=True)
    finish_deployment(model, results, output, json)
    if not json:
        show("\nThese heartbeats were simulated, and are easier than real ones. For real data:")
        show("  vpsvm fetch mitdb")
        show("  vpsvm deploy data/mitdb --records ds1 --test-records ds2 -o out")
