"""Works out a proposal's effect, a chunk at a time, through the fold. It writes only its sums."""

import logging
from datetime import date, timedelta

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import QuerySet
from django.utils import timezone

from accounts.models import Office
from events.jobs import chunking, lighting_effect, loading, messages
from events.jobs.loading import Place
from events.jobs.planning import Target, plan
from events.models import Progress
from events.models.proposals import Study, StudyChunk
from events.rules.effect import Effect, moved_back
from events.rules.fold import work_out
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from tariffs.rules.changes import changed
from tariffs.rules.rates import Rates
from tariffs.store import current_rates

log = logging.getLogger(__name__)

LIGHTING = 0  # no account has this id, so it marks the chunk of the lighting bills

RATES_MOVED = Message(
    "study_rates_moved", "", _("The rates changed before the effect was worked out.")
)
STUDY_FAILED = Message(
    "study_failed",
    "",
    _("Faifa failed while working out the effect ({error}). Tell the system's administrator."),
)


def start(study: Study) -> Study:
    spans = chunking.spans(_billed_since(study.first_month))
    chunks = [StudyChunk(study=study, **span) for span in spans]
    if lighting_effect.bills_in(study).exists():
        chunks.append(StudyChunk(study=study, first_id=LIGHTING, last_id=LIGHTING, accounts=0))
    study.accounts = sum(chunk.accounts for chunk in chunks)
    study.started_at = study.progressed_at = timezone.now()
    study.finished_at = None if chunks else study.started_at
    with transaction.atomic():
        study.save()
        StudyChunk.objects.bulk_create(chunks)
        _tell_workers(study)
    return study


def stop(studies: QuerySet[Study], reason: Reason) -> None:
    with transaction.atomic():
        studies.filter(finished_at=None).update(finished_at=timezone.now(), stopped=reason)
        StudyChunk.objects.filter(study__in=studies).delete()


def resume_stalled(patience: timedelta) -> None:
    for study in chunking.stalled(Study.objects.filter(finished_at=None), patience):
        _tell_workers(study)


def study_chunk(chunk_id: int, *, today: date) -> None:
    """Safe to call twice, also at the same time."""
    chunk = StudyChunk.objects.select_related("study__proposal").filter(pk=chunk_id).first()
    if chunk is None:
        return
    study, rates = chunk.study, current_rates()
    itself = Study.objects.filter(pk=study.pk)
    if rates.revision != study.revision:
        stop(itself, RATES_MOVED())
        return
    try:
        effect = _effect_of(chunk, rates, today)
    except (OperationalError, InterfaceError):
        raise
    except Exception as error:
        log.exception("A study failed", extra={"study": study.pk})
        stop(itself, STUDY_FAILED(error=type(error).__name__))
        return
    with transaction.atomic():
        study = itself.select_for_update().get()
        if StudyChunk.objects.filter(pk=chunk_id).delete()[0]:
            study.effect.merge(effect)
            study.accounts_done += chunk.accounts
            study.progressed_at = timezone.now()
            study.finished_at = None if study.chunks.exists() else study.progressed_at
            study.save()


def _effect_of(chunk: StudyChunk, rates: Rates, today: date) -> Effect:
    study = chunk.study
    if chunk.first_id == LIGHTING:
        return lighting_effect.work_out(study, rates)
    rows = _billed_since(study.first_month).filter(pk__gte=chunk.first_id, pk__lte=chunk.last_id)
    # A group's members outside the chunk are worked out too, and counted in their turn.
    own = range(chunk.first_id, chunk.last_id + 1)
    price = _as_if if study.as_if else _replacements
    return price(loading.places_by_group(rows), own, study, rates, today)


def _billed_since(month: Month) -> QuerySet[Progress]:
    return Progress.objects.filter(closed_through__gte=month)


def _tell_workers(study: Study) -> None:
    ids = study.chunks.order_by("pk").values_list("pk", flat=True)
    messages.send("study_chunk", [(chunk,) for chunk in ids], queue="close")


def _replacements(
    groups: list[list[Place]], own: range, study: Study, rates: Rates, today: date
) -> Effect:
    """The plan that the job of corrections would store after approval (E12)."""
    first, effect = study.first_month, Effect()
    marked = [
        [
            place._replace(redo_from=min(place.redo_from or first, first))
            if (place.closed_through or 0) >= first
            else place
            for place in places
        ]
        for places in groups
    ]
    codes = dict(Office.objects.values_list("pk", "code"))
    planned = plan(loading.load(marked), changed(rates, study.proposal.change), Target(), today)
    for each in (each for plans in planned for each in plans if each.place.id in own):
        old = {bill.month: bill.priced(codes[bill.office_id]) for bill in each.cancel}
        new = {bill.month: bill for bill, _replaced in each.issue}
        for month in old.keys() | new.keys():
            effect.count(old.get(month), new.get(month))
        for result in each.closed:
            if result.month >= first and result.month not in new:
                effect.count(result.bill, result.bill)
        effect.held += bool(each.hold and each.hold.month <= (each.place.closed_through or 0))
    return effect


def _as_if(
    groups: list[list[Place]], own: range, study: Study, rates: Rates, today: date
) -> Effect:
    first, last, effect = study.first_month, study.last_month, Effect()
    sides = moved_back(rates, study.proposal.change, first, last)
    for group in loading.load(groups, first):
        through = {p.number: p.closed_through and min(p.closed_through, last) for p in group.places}
        before, after = (work_out(group.members, side, through) for side in sides)
        for place in (place for place in group.places if place.id in own):
            old, new = before[place.number], after[place.number]
            for was, would_be in zip(old.closed, new.closed, strict=False):
                if was.month >= first:
                    effect.count(was.bill, would_be.bill)
            effect.held += bool(old.hold or new.hold)
    return effect
