"""What the daemon must remember through a crash, apart from the runs themselves."""

from ._audit import AuditLog
from ._ledger import Ledger, Statement, remember
from ._outbox import Outbox
from ._replies import Replies

__all__ = ["AuditLog", "Ledger", "Outbox", "Replies", "Statement", "remember"]
