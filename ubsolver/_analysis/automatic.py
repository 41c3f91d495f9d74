"""The open-ended work, after the drawn mechanisms: polishing, the search and the lower bound."""

import math
from dataclasses import replace

from ubsolver._analysis.stress_field import StressField
from ubsolver._basics.effort import Clock, Effort
from ubsolver._basics.notes import Note, Topic
from ubsolver._basics.status import PRECEDENCE, Status
from ubsolver._blocks.minimise import formulate, minimise
from ubsolver._blocks.trial import Trial
from ubsolver._lower import improve
from ubsolver._model.doubts import bends
from ubsolver._model.mechanism import Mechanism
from ubsolver._model.model import Model, structure_of
from ubsolver._search.search import SCHEDULES, Search

# Shares of the time that is left. The lower bound is the slower of the two, and gets the rest.
_SEARCH_SHARE = 0.35
_QUICK_SEARCH_SHARE = 0.2
# In polishing, the work that follows counts for as much as this many mechanisms.
_LATER_WORK = 2
# A quick search is worth a warning if it finds less than this share of the best drawn mechanism.
_NOTABLY_LOWER = 0.995
# With a gap to meet, the mesh may grow this many times further; with a time limit, to the most.
_MORE_TRIANGLES = 3
_MOST_TRIANGLES = 40_000
# With a gap to meet, small gains end the work only within this gap.
_CONTENT = 0.01
# With nothing to carry, the stress field is scaled as if for this many roundings.
_NOMINAL_LOAD = 1e5
# Both bounds are checked to 1e-6, so they may cross by a few times that and no more.
_CROSSING = 1e-5


class Automatic:
    """Each step adds to `trials` or `notes`, or sets `stress_field`."""

    def __init__(self, model: Model, trials: list[Trial], effort: Effort, clock: Clock) -> None:
        self.model, self.structure = model, structure_of(model)
        self.trials, self.effort, self.clock = list(trials), effort, clock
        self.notes: list[str] = list(bends(self.structure))
        self.stress_field: StressField | None = None

    def run(self, *, search: bool, polish: bool, lower_bound: bool, gap: float | None) -> None:
        if polish:
            self._polish(later=_LATER_WORK if search or lower_bound else 0)
        cut_short = self.clock.interrupted and self.trials
        if search and self._status != Status.DEAD_LOAD and not cut_short:
            share = _SEARCH_SHARE if lower_bound else 1
            self.trials.append(self._searched(self.effort, self.clock.share(share)))
        if lower_bound and self._status == Status.SOLVED:
            self._bracket(gap, searched=search)

    @property
    def _status(self) -> Status:
        found = (trial.outcome.status for trial in self.trials)
        return min(found, key=PRECEDENCE.index, default=Status.LOCKED)

    def _free_name(self, name: str) -> str:
        taken = {trial.mechanism.name for trial in self.trials}
        names = (name, *(f"{name} {number}" for number in range(2, len(taken) + 3)))
        return next(free for free in names if free not in taken)

    def _polish(self, later: int) -> None:
        solved = [t for t in self.trials if t.outcome.status == Status.SOLVED and t.mechanism.cuts]
        for number, start in enumerate(solved):
            if self.clock.interrupted:
                return
            clock = self.clock.share(1 / (len(solved) - number + later))
            search = Search(self.structure, start.mechanism, SCHEDULES[self.effort], clock)
            name = self._free_name(f"{start.mechanism.name} polished")
            self.trials.append(_named(search.improve(start), name, clock))

    def _searched(self, effort: Effort, clock: Clock) -> Trial:
        like = Mechanism(self._free_name("search"))
        starts = [trial for trial in self.trials if trial.bounds_the_intact_structure]
        trial = Search(self.structure, like, SCHEDULES[effort], clock).find(starts)
        if trial is None and clock.interrupted:
            raise KeyboardInterrupt
        trial = trial or Trial(like, minimise(formulate(self.structure, like)))
        return _named(trial, like.name, clock)

    def _bracket(self, gap: float | None, *, searched: bool) -> None:
        """The meshes aim at the best upper bound, so a quick search runs first if none has."""
        intact = [trial for trial in self.trials if trial.bounds_the_intact_structure]
        upper = min((trial.factor for trial in intact), default=math.inf)
        if not searched and not self.clock.interrupted:
            quick = self._searched("low", self.clock.share(_QUICK_SEARCH_SHARE))
            if quick.outcome.status == Status.DEAD_LOAD:
                self.trials.append(quick)
                return
            if quick.outcome.status == Status.SOLVED:
                intact.append(quick)
            if quick.factor < _NOTABLY_LOWER * upper:
                self.notes.append(
                    f"a quick search finds {quick.factor:.5g}, below any uncracked mechanism drawn."
                    " Ask for the search to narrow the bracket."
                )
        if self.clock.interrupted:
            text = "there is no lower bound, as the run was interrupted."
            self.notes.append(Note(text, Topic.INTERRUPTED))
        elif not intact:
            self.notes.append("there is no lower bound, as no uncracked mechanism can move.")
        else:
            self._find_field(min(intact, key=lambda trial: trial.factor), gap)
        if self.stress_field and gap is not None and upper > 0:
            reached = 1 - self.stress_field.load_factor / upper
            if reached > gap:
                self.notes.append(
                    f"the gap is {reached:.2%}, above the {gap:.2%} that was asked for."
                )

    def _find_field(self, guide: Trial, gap: float | None) -> None:
        aim, schedule, clock = guide.factor, improve.SCHEDULES[self.effort], self.clock
        if gap is not None:
            most = _MORE_TRIANGLES * schedule.triangles
            schedule = schedule._replace(
                gap=gap,
                content=min(gap, _CONTENT),
                triangles=_MOST_TRIANGLES if clock.left < math.inf else most,
            )
        if guide.outcome.carries_nothing:
            aim, schedule = _NOMINAL_LOAD * guide.outcome.rounding, schedule._replace(gap=1.0)
        best = improve.LowerSearch(self.model, aim, schedule, clock).find(guide.cuts)
        if clock.stopped:
            so_far = " It is the best checked one so far." if best else ""
            self.notes.append(clock.note(f"the lower bound {clock.stopped}.{so_far}"))
        if best is None:
            text = "there is no lower bound: no stress field was found that passes the check."
            if any(load.dead for load in self.model.loads):
                text += " Concrete with neither ft nor smeared steel cannot hang its own weight."
            self.notes.append(text)
        elif best.field.factor > guide.factor * (1 + _CROSSING):
            self.notes.append(
                f"there is no lower bound: the field's {best.field.factor:.7g} exceeds a"
                f" mechanism's {guide.factor:.7g}, so one of them is wrong."
            )
        else:
            factor = min(best.field.factor, guide.factor)
            self.stress_field = StressField(self.model, factor, best.residuals, best.field)
            if factor == 0 and not guide.outcome.carries_nothing:
                self.notes.append(
                    "no stress field that carries load was found, so the lower bound is only 0."
                )


def _named(trial: Trial, name: str, clock: Clock) -> Trial:
    drawn = trial.mechanism
    named = Mechanism(name, cuts=drawn.cuts, cracks=drawn.cracks, rotations=drawn.rotations)
    found = Trial(named, trial.outcome)
    if clock.stopped:
        note = clock.note(f"it {clock.stopped}; this is the best checked mechanism so far.")
        return replace(found, warnings=(note,))
    return found
