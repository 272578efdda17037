"""Chooses how to bound all cases of a block."""

from energyplan.solver.adversary.boxes import Boxes
from energyplan.solver.adversary.hunt import Hunt
from energyplan.solver.adversary.proof import Proof, Verdict

__all__ = ["Verdict", "judge"]


def judge(hunt: Hunt, allowance: float, thorough: bool) -> Verdict:
    choices = hunt.choices
    if choices.pick_rules.shape[0] or len(set(choices.stage.tolist())) > 1:
        return Proof(hunt, allowance, thorough).verdict()
    boxes = Boxes(hunt, allowance)
    survives = boxes.search()
    return Verdict(boxes.case, boxes.answer, boxes.ceiling if survives else float("inf"))
