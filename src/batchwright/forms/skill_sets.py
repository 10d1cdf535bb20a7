"""The sets of skills that can run short. Work can be shared unless one does (Hall's theorem)."""

import numpy as np

from batchwright.forms.works import Works
from batchwright.model.exact import Ints, Mask


def skill_sets(works: Works, most: int) -> tuple[list[Mask], bool]:
    """Up to so many, by skill, and whether these are all.

    Only sets matter that people connect, and that take in every skill which no other people have.
    """
    able = works.able

    def closed(skills: Mask) -> tuple[bool, ...]:
        return tuple(~able[:, ~able[skills].any(axis=0)].any(axis=1) | skills)

    found = dict.fromkeys(closed(row) for row in np.eye(len(able), dtype=bool))
    queue = list(found)
    while queue and len(found) <= most:
        skills = np.array(queue.pop(0))
        for other in np.flatnonzero(able[:, able[skills].any(axis=0)].any(axis=1) & ~skills):
            if (larger := closed(skills | (np.arange(len(able)) == other))) not in found:
                found[larger] = None
                queue.append(larger)
    return [np.array(skills) for skills in list(found)[:most]], len(found) <= most


def spare_by_edge(works: Works, skills: Mask) -> Ints:
    """The shares of the people with one of these skills, less what kept batches take of them."""
    present = works.present[:, works.able[skills].any(axis=0)].sum(axis=1)
    spare: Ints = (present - works.taken[:, skills].sum(axis=1))[works.shift_at]
    return spare
