"""What a planner should know about the kept batches of a plan, though they break no rule."""

from batchwright.checking import batch_rules, route_rules, works_rules
from batchwright.model.errors import shown
from batchwright.model.notices import Notice
from batchwright.model.view import PlanView

_MOST_NOTICES = 20


def nothing_to_decide(view: PlanView) -> list[Notice]:
    """A plan that is all in the past is "optimal", however poor it was."""
    if not view.replanned or not len(view.kept) or not view.kept.all():
        return []
    rest = ", but whether to take a rejected job" * bool(view.plan.rejected_id)
    text = f"Nothing was left to decide{rest}: every batch had begun, and stays as it was."
    return [Notice.of("nothing to decide", text)]


def about_kept_batches(view: PlanView) -> list[Notice]:
    if not view.replanned or (view.machine < 0).any():
        return []
    running = view.kept & ~view.aborted & (view.end > view.now)
    notices = [
        f"The kept {view.batch_name(batch)} runs into hours that are now closed. If it is broken "
        f'off, mark it aborted ("state": "aborted", or the state column), and it is planned again.'
        for batch in batch_rules.where(running & batch_rules.unavailable(view))
    ]
    notices += [
        f"The kept {view.batch_name(batch)} lacks people for {shown(skill)} before it ends. If it "
        "will end later, give that as its actual_end."
        for batch, skill in works_rules.understaffed(view).items()
        if running[batch]
    ]
    for rule in (batch_rules.overlapping, route_rules.waiting) if view.plan.facts else ():
        notices += [
            f"The kept {view.batch_name(batch)} {fault}. If it has not begun, mark it waiting."
            for batch, fault in rule(view)
            if running[batch] and batch not in view.plan.facts and "max_wait" not in fault
        ]
    return [Notice.of("kept batch", text) for text in dict.fromkeys(notices)][:_MOST_NOTICES]
