"""The exact best weights for fixed centres, under the squared hinge."""

import numpy as np

from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.svm.objective import Rows

_MAX_STEPS = 40
_MAX_HALVINGS = 20
# Keeps the bias determined when no row is inside the margin.
_BIAS_RIDGE = 1e-9


def best_weights(similarities: Floats, penalty: Floats, rows: Rows, start: Floats) -> Floats:
    """Minimise over the weights from `start`, of shape (centres + 1, scores), bias last."""
    full_penalty = np.pad(penalty, (0, 1))
    full_penalty[-1, -1] = _BIAS_RIDGE
    return np.column_stack(
        [
            _minimise(similarities, full_penalty, targets, rows.costs, weights)
            for targets, weights in zip(rows.targets.T, start.T, strict=True)
        ]
    )


def _minimise(
    similarities: Floats, penalty: Floats, targets: Floats, costs: Floats, weights: Floats
) -> Floats:
    """Fit least squares to the rows inside the margin, until those rows stay the same."""

    def slack_of(weights: Floats) -> Floats:
        return 1 - targets * (similarities @ weights[:-1] + weights[-1])

    def value_of(weights: Floats, slack: Floats) -> float:
        return float(costs @ np.square(np.maximum(slack, 0)) + 0.5 * weights @ penalty @ weights)

    slack = slack_of(weights)
    for _ in range(_MAX_STEPS):
        active = slack > 0
        root_costs = np.sqrt(2 * costs[active])
        design = np.empty((len(root_costs), len(weights)))
        np.multiply(similarities[active], root_costs[:, None], out=design[:, :-1])
        design[:, -1] = root_costs
        goal = np.linalg.solve(
            design.T @ design + penalty, design.T @ (root_costs * targets[active])
        )
        goal_slack = slack_of(goal)
        if np.array_equal(goal_slack > 0, active):
            return goal

        value = value_of(weights, slack)
        for _ in range(_MAX_HALVINGS):
            if value_of(goal, goal_slack) < value:
                break
            goal, goal_slack = (goal + weights) / 2, (goal_slack + slack) / 2
        else:
            break
        weights, slack = goal, goal_slack
    return weights
