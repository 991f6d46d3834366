"""`vpsvm evaluate`"""

from vpsvm.host.cli.console import show_json
from vpsvm.host.cli.data_options import DataOptions
from vpsvm.host.cli.options import DataPaths, Json, ModelPath, ProtocolChoice, Seed


def evaluate(
    model_path: ModelPath,
    data: DataPaths,
    reading: DataOptions,
    protocol: ProtocolChoice = "veb",
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Score a model on labelled data; recordings at their annotated positions.

    Example: vpsvm evaluate model.json data/mitdb --records ds2
    """
    from vpsvm.host.cli.results import show_evaluation, show_records
    from vpsvm.trainer.evaluation.windows import evaluate
    from vpsvm.trainer.model.sources import read_for_model
    from vpsvm.trainer.model.trained import Model

    model = Model.load(model_path)
    sources = read_for_model(model, data, reading.read_options())
    evaluation = evaluate(model, sources, protocol, seed)
    if json:
        show_json(evaluation.to_dict())
    else:
        show_evaluation(evaluation)
        show_records(evaluation)
