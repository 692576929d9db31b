"""What the daemon must remember through a crash, apart from the runs themselves."""

from ._audit import AuditLog
from ._ledger import Ledger, Statement, remember
from ._outbox import Outbox
from ._queue import Entry, JobQueue, Progress
from ._replies import Replies
from ._stored import read_tune

__all__ = [
    "AuditLog",
    "Entry",
    "JobQueue",
    "Ledger",
    "Outbox",
    "Progress",
    "Replies",
    "Statement",
    "read_tune",
    "remember",
]
