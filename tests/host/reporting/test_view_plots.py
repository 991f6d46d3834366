import numpy as np

from tests.trainer.svm.events import moving_events
from vpsvm.host.reporting.model_plots import learned_plots
from vpsvm.host.reporting.view_plots import importances
from vpsvm.host.validation.results import Example
from vpsvm.trainer import Dataset, RecipeOptions, Recording, cut_windows, train


def test_the_pictures_name_each_channel_and_give_hertz():
    rng = np.random.default_rng(0)
    recordings = [
        Recording(
            name, rng.normal(size=(900, 2)).cumsum(0) % span, 100.0, ("lift", "roll"), ("", "")
        )
        for name, span in (("calm", 9), ("rough", 2))
    ]
    model = train(recordings, options=RecipeOptions(window=0.32), view="bank", n_features=10)
    rows = cut_windows(model, recordings)
    truths = [model.labels.index(label) for label in rows.labels]
    examples = [Example("", n, n, 1, tuple(w)) for n, w in zip(truths, rows.windows, strict=True)]

    windows, filters, weighty, spectra, _ = learned_plots(model, examples)
    assert all(word in filters.svg for word in (">calm<", ">rough<", "order ", ">ms<"))
    assert all(word in spectra.svg for word in (">lift<", ">roll<", ">Hz<"))
    assert all(word in windows.svg for word in (">lift<", ">roll<", ">calm<", ">rough<"))
    assert "channel 1" not in weighty.svg
    assert [plot.caption for plot in learned_plots(model, ())] == [weighty.caption]


def test_the_feature_that_tells_the_classes_weighs_the_most():
    windows, _ = moving_events(rows=40, length=16)
    classes = np.arange(40) // 2 % 2
    table = Dataset(np.column_stack([windows, classes]), classes.astype(str))
    for kernel in ("linear", "rbf"):
        classifier = train(table, options=RecipeOptions(extras=1), kernel=kernel).classifier
        assert importances(classifier).argmax() == classifier.views.width - 1
