"""Turns the automatic work into a result, with a warning for all that falls short."""

from collections.abc import Iterator

from ubsolver._analysis import loose
from ubsolver._analysis.automatic import WIDE, Automatic
from ubsolver._analysis.case import Case
from ubsolver._analysis.mechanism_result import reported
from ubsolver._analysis.result import Result, TraceBracket
from ubsolver._analysis.stress_field import StressField
from ubsolver._basics.notes import Note, Topic
from ubsolver._basics.status import Status
from ubsolver._model.doubts import bends
from ubsolver._model.problem import Kind
from ubsolver._model.trace import cannot_hang_its_weight

# A wider gap than this gets a warning.
_TOO_WIDE = 0.05
# A quick search is worth a warning if it finds less than this share of the best drawn mechanism.
_NOTABLY_LOWER = 0.995
# Both bounds are checked to 1e-6, so they may cross by a few times that and no more.
_CROSSING = 1e-5
# A field is still rising if its last stage closed more than this share of the gap that is left.
_RISING = 0.2
# A trace that does more than this share of the work is no longer only a device.
_LEANS = 0.1


def conclude(work: Automatic, member: Kind | None) -> Result:
    given, trace, request = work.given, work.trace, work.request
    is_loose = _is_loose(work)
    shown = trace if trace and is_loose else given
    trials = list(shown.listed)
    if request.search and (shown.found or shown.status != Status.DEAD_LOAD):
        if shown.found is None and not trials and work.clock.interrupted:
            raise KeyboardInterrupt
        trials.append(shown.search_entry())
    elif shown.found and shown.found.outcome.status == Status.DEAD_LOAD:
        trials.append(shown.search_entry())
    found = tuple(reported(shown.model, trial) for trial in trials)

    notes: list[str] = []
    if request.search or request.polish or request.lower_bound:
        notes += bends(given.structure)
    if shown.status != Status.SOLVED:
        return Result(given.model, found, member=member, _notes=tuple(notes))
    field = None if is_loose else _sound_field(given, notes)
    bracket = None
    if trace and work.ft and trace.status == Status.SOLVED and _is_worth_showing(given, trace):
        assert trace.best is not None
        trace.keep(given.proof)
        best = reported(trace.model, trace.search_entry() if trace.found else trace.best)
        bracket = TraceBracket(work.ft, best, _sound_field(trace, notes))
        notes += _on_the_trace(work, trace)
    result = Result(given.model, found, field, with_trace=bracket, member=member)
    if request.lower_bound:
        notes += _on_the_bracket(work, shown, result)
    return Result(given.model, found, field, with_trace=bracket, member=member, _notes=tuple(notes))


def _is_loose(work: Automatic) -> bool:
    given, trace = work.given, work.trace
    if given.status != Status.DEAD_LOAD or not trace or trace.status != Status.SOLVED:
        return False
    if trace.best is None or not loose.only_pieces_fall(given):
        return False
    return not loose.stands_by_the_trace_alone(given, trace)


def _is_worth_showing(given: Case, trace: Case) -> bool:
    return trace.best is not None and (
        given.status == Status.DEAD_LOAD or given.carries_nothing or given.gap > WIDE
    )


def _sound_field(case: Case, notes: list[str]) -> StressField | None:
    if case.lower > case.upper * (1 + _CROSSING) and not case.carries_nothing:
        notes.append(
            f"there is no lower bound: the field's {case.lower:.7g} exceeds a mechanism's"
            f" {case.upper:.7g}, so one of them is wrong."
        )
        return None
    return case.stress_field


def _on_the_trace(work: Automatic, trace: Case) -> Iterator[str]:
    given, remedy = (
        work.given,
        "Give the concrete a small ft, or steel that holds it, to avoid this.",
    )
    if given.status == Status.DEAD_LOAD:
        yield (
            f"with ft = 0, {loose.piece_text(loose.falling(given)[0])} drops off under the dead"
            " load. That is loose cover and not the structure's collapse, so all results are for a"
            f" trace of tension, ft = {work.ft:g} MPa. {remedy}"
        )
    elif given.best and given.carries_nothing:
        yield (
            f"with ft = 0, nothing holds {loose.piece_text(given.best)} against the live load."
            f" {remedy}"
        )
    assert trace.best is not None
    share = 1 - loose.without_trace(given, trace.best) / max(trace.upper, 1e-300)
    if share > _LEANS:
        yield (
            f"the trace of tension does {min(share, 1):.0%} of the work in its governing mechanism,"
            " so that result rests on the assumed ft. Give the concrete its own ft, or more steel."
        )


def _on_the_bracket(work: Automatic, shown: Case, result: Result) -> Iterator[str]:
    request, trace = work.request, result.with_trace
    drawn = result.upper_bound
    if (
        not request.search
        and shown.found
        and (drawn is None or shown.upper < _NOTABLY_LOWER * drawn)
    ):
        yield (
            f"a quick search finds {shown.upper:.5g}, below any uncracked mechanism drawn. Ask for"
            " the search to narrow the bracket."
        )
    has_field = result.stress_field or (trace and trace.stress_field)
    if work.clock.interrupted:
        so_far = "this is the best checked one so far" if has_field else "there is none"
        yield Note(f"the lower bound was interrupted, and {so_far}.", Topic.INTERRUPTED)
        return
    if shown.best is None and not shown.search_stopped:
        yield "there is no lower bound, as no uncracked mechanism can move."
        return
    stopped = work.stopped or (shown.search_stopped and not request.search)
    if stopped:
        so_far = "this is the best checked one so far" if has_field else "there is no lower bound"
        yield f"the lower bound reached its time limit, and {so_far}. Allow more time."
    for case, words in ((work.given, ""), (work.trace, " with the trace of tension")):
        listed = result.stress_field if case is work.given else trace and trace.stress_field
        if case and listed and case.structure.dead_force and case.dead_proof is None:
            yield (
                f"that the dead load alone is carried{words} is unproved: no checked field was"
                " found for it. The bracket holds only if it is. Raise the effort, or solve the"
                " dead load as a live one."
            )
    if trace and trace.stress_field and shown is work.given and work.given.gap > _TOO_WIDE:
        yield _why_strict_is_wide(work.given)
    best = work.trace if trace and work.trace and work.trace.gap < work.given.gap else shown
    if shown.best and not stopped and (not has_field or best.gap > _TOO_WIDE):
        yield _why_wide(work, best)
    if request.gap is not None and result.gap is not None and result.gap > request.gap:
        yield f"the gap is {result.gap:.2%}, above the {request.gap:.2%} that was asked for."


def _why_strict_is_wide(given: Case) -> str:
    cause = "a field must fit its mesh exactly, and none was found that carries more"
    if cannot_hang_its_weight(given.model):
        cause = "concrete that has no smeared steel to hang from cannot hold its own weight"
    elif given.structure.dead_force and given.dead_proof is None:
        cause = "no field was found for the dead load, which cover outside the bars may not hold"
    state = "there is no lower bound" if given.stress_field is None else "the gap stays wide"
    return (
        f"with ft = 0 {state}: {cause}. Use the bracket with a trace of tension, or give the"
        " concrete a small ft."
    )


def _why_wide(work: Automatic, case: Case) -> str:
    further = "Raise the effort, or ask for a gap and allow a time limit."
    if case.stress_field is None:
        return (
            f"there is no lower bound: no stress field was found that passes the check. {further}"
        )
    state = f"the gap{'' if case is work.given else ' with the trace'} stays at {case.gap:.1%}"
    if work.gain > _RISING * case.gap:
        return f"{state}: the stress field was still rising when the effort was spent. {further}"
    if any(bends(case.structure)):
        return (
            f"{state}: the stress field has stopped rising, and it gives bent bars no force at"
            " their bends. If the structure relies on them, put the bends in small rigid regions."
        )
    remedy = "Raise the effort" if work.request.search else "Ask for the search"
    return (
        f"{state}: the stress field has stopped rising, so the mechanism may be well above the"
        f" collapse load. {remedy}, or draw a mechanism where the field yields and polish it."
    )
