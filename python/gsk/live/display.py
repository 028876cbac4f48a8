"""The sink that the window and the browsers draw from."""

from typing import TYPE_CHECKING

from ..blocks.monitor import CommandMonitor
from .session import Session

if TYPE_CHECKING:
    from ..display.web.server import LiveServer


def make_display(session: Session, server: "LiveServer | None") -> CommandMonitor:
    source = session.source
    sink = CommandMonitor(session.channels, source.name)
    # A short recording fills the waterfall.
    if (length := source.plan.recording.length) and source.item_rate:
        sink.limit_span(length / source.item_rate)
    if server:
        server.show(sink.history)
    return sink


def pass_on_warnings(session: Session, sink: CommandMonitor) -> None:
    for text in (*session.said, *map(str, session.failures)):
        sink.warn(text)
