"""From files to a model file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vpsvm.trainer.data.finding import Paths
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.model.file import is_model_file
from vpsvm.trainer.model.sources import read_for_training
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.outputs import check_file
from vpsvm.trainer.support.progress import noting_warnings
from vpsvm.trainer.training.pipeline import train


def train_files(
    data: Paths, output: Path, reading: ReadOptions, training: Mapping[str, Any]
) -> Model:
    """Train with these keywords of `train`, and save the model with the warnings of its making."""
    check_file(output, ours=is_model_file)
    with noting_warnings():
        model = train(read_for_training(data, training.get("recipe"), reading), **training)
    model.save(output)
    return model
