"""Rules and blocks of limits that were made for a problem's models, and never attached."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import count

from formulations.flat.names import join
from formulations.problems.collect import Collector, Known, is_stand_in
from hxmodels.errors import InputError, excerpt, listing
from hxmodels.language import Attachment, Model, Quantity
from hxmodels.language.algebra.conditions import Condition
from hxmodels.language.containers import contents
from hxmodels.language.holder import read_containers
from hxmodels.language.record import record_of
from hxmodels.language.rules import Rule, Ticket


def not_applied(ticket: Ticket) -> str:
    return (
        f"{ticket} was made but never attached, so it does not apply. Assign it to a model, "
        "or give it in subject_to."
    )


def report_loose(collector: Collector) -> Iterator[str]:
    """A sentence for each. A rule that the program threw away has no other use, so it applies."""
    known, numbers = collector.known, count(1)
    for block in (x for x in known if isinstance(x, Attachment) and isinstance(x._host, Model)):
        record_of(block._host).unlisted.pop(record_of(block).serial, None)
    for item in list(known):
        if isinstance(item, Model):
            yield from _loose_blocks(item, collector)
            yield from _hidden(item)
        if isinstance(item, Quantity) and (lost := vars(item).get("_lost")) is not None:
            yield (
                f"The comparison '{excerpt(repr(lost))}' was made but never attached, or was "
                "overwritten, so it does not apply."
            )
        for ticket in item._tickets if isinstance(item, Quantity) else ():
            if ticket.claimed or ticket in known:
                continue
            known[ticket], rule = "", ticket.content
            if not (
                ticket.discarded and all(q in known or is_stand_in(q) for q in rule.quantities)
            ):
                yield not_applied(ticket)
                continue
            name = next(k for i in numbers if not collector.has_rule(k := f"unattached[{i}]"))
            collector.add_rule(name, rule)
            note = f"{ticket} was made but never attached. It applies as {name}: give it a name."
            warnings.warn(note, stacklevel=6)
            yield note


UNLISTED = "was made but is in no problem, so its limits do not apply. Give it in subject_to."


def added_later(known: Known) -> list[str]:
    """A sentence if a problem's models have gained limits, or models, since it was made."""
    late = []
    for model in [item for item in known if isinstance(item, Model)]:
        if record_of(model).listed:
            with suppress(InputError):
                read_containers(model)
        for key, member in record_of(model).members.items():
            if isinstance(member, Rule | Model) and (model, key, member) not in known:
                late.append(join(known[model], key))
    note = f"The model gained {listing(late)} after this problem was made, so that does not apply."
    return [f"{note} Make the problem again."] if late else []


def _hidden(model: Model) -> Iterator[str]:
    for key, held in vars(model).items():
        parts = contents(held) if key.startswith("_") else ()
        if any(isinstance(part, Condition) and part.is_unused for _, part in parts):
            yield f"{key} begins with an underscore, so it is private, and no limit."


def _loose_blocks(model: Model, collector: Collector) -> Iterator[str]:
    yield from (f"A block {title} {UNLISTED}" for title in record_of(model).unlisted.values())
    for made in record_of(model).made:
        members = record_of(made).members.values()
        has_limits = any(isinstance(member, Rule) and not member.implicit for member in members)
        if has_limits and made not in collector.known and record_of(made).parent is None:
            yield (
                f"{type(model).__name__} made a {type(made).__name__} but never attached it, so "
                "its limits do not apply. Assign it to the model."
            )
